"""The distances between sets and elements over a road network."""

from functools import cached_property
from typing import Self

import numpy as np

from subcover._base.arrays import Array, Floats, Indices, Mask, row_starts
from subcover._base.tolerances import LARGEST_NUMBER
from subcover._base.units import SECONDS, SIZES
from subcover._geo.dijkstra_kernel import Graph, Search, collect, spread
from subcover._geo.distances import AT_THE_RIM, Radius
from subcover._geo.searched import Searched, Searcher

from ..travel import WALKING, Travel
from .joining import Spots
from .network import Network

KMH = 1000 / 3600


def _graph(tails: Array, heads: Array, lengths: Floats, count: int) -> Graph:
    order = np.argsort(tails, kind="stable")
    starts = row_starts(tails, count).astype(np.int64)
    return Graph(starts, heads[order].astype(np.int32), lengths[order])


class Trips(Searched):
    """Searches start at the sets, so for travel to them every road is turned round.

    Lengths are in the radius's unit. `spots` has the sets' first, and then the elements'.
    """

    stage = "Following the roads"

    def __init__(
        self, network: Network, spots: Spots, set_count: int, travel: Travel, radius: Radius
    ) -> None:
        self.network, self.radius, self.way = network, radius, str(travel)
        is_timed, size = radius.unit in SECONDS, SIZES[radius.unit]
        speeds = network.speeds[:, ::-1] if travel.is_to_sites else network.speeds
        with np.errstate(divide="ignore"):
            paces = 1 / (size * (KMH * speeds if is_timed else speeds > 0))
        nodes, count, (start, end, segment, share) = _chained(network, spots)
        metres = network.metres[segment] * share
        is_open = np.isfinite(paces)[segment]
        arcs = [
            (tail[own], head[own], metres[own] * paces[segment[own], side])
            for side, (tail, head) in enumerate([(start, end), (end, start)])
            for own in [np.flatnonzero(is_open[:, side])]
        ]
        tails, heads, lengths = map(np.concatenate, zip(*arcs, strict=True))
        self.graph = _graph(tails, heads, lengths, count)
        legs = np.where(spots.segment < 0, np.inf, spots.leg)
        legs = legs / (size * (KMH * WALKING if is_timed else 1))
        self.set_nodes, self.element_nodes = np.split(nodes.astype(np.int32), [set_count])
        self.set_legs, self.element_legs = np.split(legs, [set_count])
        every = np.arange(len(self.element_nodes))
        self._homes = _graph(self.element_nodes, every, self.element_legs, count)

    def among(self, sets: Indices, radius: Radius) -> Self:
        other = super().among(sets, radius)
        other.set_legs = self.set_legs[sets]
        return other

    def searcher(self, limit: float) -> Searcher:
        count, search = len(self.element_nodes), Search.over(self.graph)
        elements, lengths = np.empty(count, np.int32), np.empty(count)

        def from_set(at: int) -> tuple[Array, Floats]:
            own = slice(at, at + 1)
            reached = spread(self.graph, search, self.set_nodes[own], self.set_legs[own], limit)
            size = collect(search, reached, self._homes, limit, elements, lengths)
            return elements[:size].copy(), lengths[:size].copy()

        return from_set

    def _from_all(self, chosen: Mask, limit: float, delays: Floats | float = 0.0) -> Search:
        search, legs = Search.over(self.graph), self.set_legs + delays
        spread(self.graph, search, self.set_nodes[chosen], legs[chosen], float(limit))
        return search

    def nearest(self, chosen: Mask, count: int) -> tuple[Indices, Floats]:
        search = self._from_all(chosen, np.finfo(float).max)
        lengths = search.length[self.element_nodes] + self.element_legs
        sets = np.append(np.flatnonzero(chosen), -1)[search.origin[self.element_nodes]]
        is_known = np.isfinite(lengths)
        return np.where(is_known, sets, -1), np.where(is_known, lengths, np.nan)

    def reached_segments(self, chosen: Mask, segments: Indices) -> Mask:
        """Those that are within a set's widest radius from end to end."""
        widest, own = self.radius.length, self.radius.own
        delays = widest - own.widest_by_set() if own else 0.0
        lengths = self._from_all(chosen, min(widest * AT_THE_RIM, LARGEST_NUMBER), delays).length
        return np.isfinite(lengths[self.network.ends[segments]].max(axis=1))

    @cached_property
    def longest_trip(self) -> float:
        legs = np.append(self.set_legs, self.element_legs)
        return float(self.graph.lengths.sum() + 2 * legs[np.isfinite(legs)].max(initial=0))


def _chained(network: Network, spots: Spots) -> tuple[Indices, int, tuple[Array, ...]]:
    """Each spot's node, the number of nodes, and the links: ends, segment and share of it."""
    segment, along = np.maximum(spots.segment, 0), spots.along
    nodes = network.ends[segment, along.round().astype(int)].astype(np.int64)
    inner = np.flatnonzero((along > 0) & (along < 1))
    keys, rank = np.unique(segment[inner] + 1j * along[inner], return_inverse=True)
    first_new = len(network.vertices)
    nodes[inner] = first_new + rank
    on, at, new = keys.real.astype(np.int64), keys.imag, first_new + np.arange(len(keys))
    is_first, is_last = np.diff(on, prepend=-1) != 0, np.diff(on, append=-1) != 0
    whole = np.delete(np.arange(len(network.ends)), on)
    links = [
        (*network.ends[whole].T, whole, np.ones(len(whole))),
        (
            np.where(is_first, network.ends[on, 0], new - 1),
            new,
            on,
            np.where(is_first, at, at - np.roll(at, 1)),
        ),
        (new[is_last], network.ends[on[is_last], 1], on[is_last], 1 - at[is_last]),
    ]
    return nodes, first_new + len(keys), tuple(map(np.concatenate, zip(*links, strict=True)))
