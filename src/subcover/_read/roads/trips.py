"""The distances between sets and elements over a road network."""

import math
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from functools import cached_property

import numpy as np

from subcover._base.arrays import Array, Floats, Indices, Mask, row_starts
from subcover._base.errors import InputError
from subcover._base.host import in_batches
from subcover._base.size_limits import PAIRS
from subcover._base.tolerances import LARGEST_NUMBER
from subcover._base.units import SECONDS, SIZES
from subcover._core.incidence import Incidence
from subcover._geo.dijkstra_kernel import Graph, Search, collect, spread
from subcover._geo.distances import AT_THE_RIM, Check, ListedDistances, Radius

from ..travel import WALKING, Travel
from .joining import Spots
from .network import Network

THREADS, SETS_PER_BATCH = 2, 16
MOST_PAIRS_FOR_A_REMEDY, MOST_DOUBLINGS = 20_000_000, 12
KMH = 1000 / 3600


def _graph(tails: Array, heads: Array, lengths: Floats, count: int) -> Graph:
    order = np.argsort(tails, kind="stable")
    starts = row_starts(tails, count).astype(np.int64)
    return Graph(starts, heads[order].astype(np.int32), lengths[order])


class Trips:
    """Searches start at the sets, so for travel to them every road is turned round.

    Lengths are in the radius's unit. `spots` has the sets' first, and then the elements'.
    """

    def __init__(
        self, network: Network, spots: Spots, set_count: int, travel: Travel, radius: Radius
    ) -> None:
        self.network, self.radius, self.way = network, radius, str(travel)
        self.horizon = np.inf  # a longer trip may have a short cut by roads that were not read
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

    @cached_property
    def listed(self) -> ListedDistances:
        return self._listed(self.radius.length, None)

    def within(self, length: float, shape: tuple[int, int], check: Check | None) -> Incidence:
        if length == math.inf:
            return Incidence.of_pairs(np.zeros(0, np.int32), np.zeros(0, np.int32), shape)
        listed = (
            self.listed
            if length == self.radius.length or self.radius.is_endless
            else self._listed(length, check)
        )
        return listed.within(length, shape, check)

    def listed_within(self, length: float) -> ListedDistances:
        return self.listed if length == self.radius.length else self._listed(length, None)

    def among(self, sets: Indices, radius: Radius) -> "Trips":
        other = copy(self)
        other.set_nodes, other.set_legs = self.set_nodes[sets], self.set_legs[sets]
        other.radius, other.listed = radius, self.listed.among(sets, radius)
        return other

    def between(self, sets: Indices, elements: Indices) -> Floats:
        return self.listed.between(sets, elements)

    def _listed(self, length: float, check: Check | None) -> ListedDistances:
        count, limit = len(self.element_nodes), float(min(length * AT_THE_RIM, LARGEST_NUMBER))
        homes = _graph(
            self.element_nodes, np.arange(count), self.element_legs, len(self.graph.starts) - 1
        )

        def from_each(search: Search, sets: Indices) -> list[tuple[Array, Floats]]:
            elements, lengths, found = np.empty(count, np.int32), np.empty(count), []
            for at in sets.tolist():
                own = slice(at, at + 1)
                reached = spread(self.graph, search, self.set_nodes[own], self.set_legs[own], limit)
                size = collect(search, reached, homes, limit, elements, lengths)
                found.append((elements[:size].copy(), lengths[:size].copy()))
            return found

        searches = [Search.over(self.graph) for _ in range(THREADS)]
        # Shuffled, so that the sets that are done are a fair sample of all.
        sets = np.random.default_rng(0).permutation(len(self.set_legs))
        from_each(searches[0], sets[:1])  # so that it is this thread that compiles
        rows = [(np.zeros(0, np.int32), np.zeros(0))] * (len(sets) + 1)
        total = squares = 0
        with ThreadPoolExecutor(THREADS) as pool:
            for batch in in_batches("Following the roads", len(sets), SETS_PER_BATCH):
                shares = [sets[batch][at::THREADS] for at in range(THREADS)]
                for own, found in zip(shares, pool.map(from_each, searches, shares), strict=True):
                    for at, row in zip(own, found, strict=True):
                        rows[at], size = row, len(row[0])
                        total, squares = total + size, squares + size**2
                done = min(batch.stop, len(sets))
                least = _least_total(total, squares, done, len(sets))
                if check:
                    check(least)
                sample = (
                    f"to judge from {done:,} of the {len(sets):,} sites, " if least > total else ""
                )
                PAIRS.check(
                    least, f"{sample}a radius of {length:g}{self.radius.unit} gives at least"
                )
        owners = np.repeat(np.arange(len(rows), dtype=np.int32), [len(row[0]) for row in rows])
        elements, lengths = map(np.concatenate, zip(*rows, strict=True))
        return ListedDistances(owners, elements, lengths, self.radius.widened(length))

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

    def to_cover(self, requirement: Indices, allowed: Mask) -> Floats:
        radii = np.nan_to_num(self.nearest(allowed, len(requirement))[1], nan=np.inf)
        has_own = self.radius.own is not None
        radii[((requirement > 1) | has_own) & np.isfinite(radii)] = np.nan
        length = self.radius.length or 1.0
        for _ in range(MOST_DOUBLINGS):
            if not np.isnan(radii[requirement <= allowed.sum()]).any():
                break
            try:
                found = self._listed(length := 2 * length, _refuse_many)
            except InputError:
                break
            own = found.to_cover(requirement, allowed)
            # Beyond the length, a pair that is not listed might be the first to hold.
            is_final = (own <= length * AT_THE_RIM) | (length > self._longest_trip)
            radii = np.where(np.isnan(radii) & is_final, own, radii)
        radii[radii > self.horizon] = np.nan
        return np.where(requirement > allowed.sum(), np.inf, radii)

    @cached_property
    def _longest_trip(self) -> float:
        legs = np.append(self.set_legs, self.element_legs)
        return float(self.graph.lengths.sum() + 2 * legs[np.isfinite(legs)].max(initial=0))


def _least_total(total: int, squares: int, done: int, count: int) -> int:
    """The pairs that `count` sets are all but sure to have, from those of a random `done` of them.

    For the rest, the mean is lowered by four standard errors. That is not enough where the sample
    is all alike, so it also allows for a share of empty sets that is missed once in e^10 times.
    """
    if not (rest := count - done):
        return total
    mean = total / done
    error = math.sqrt(max(squares / done - mean**2, 0) * (1 / done + 1 / rest))
    return total + int(rest * max(mean * (1 - 10 / done) - 4 * error, 0))


def _refuse_many(pair_count: int) -> None:
    if pair_count > MOST_PAIRS_FOR_A_REMEDY:
        raise InputError("too many pairs for a remedy")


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
