"""Where a place joins the roads: the nearest spot on a segment that it can leave and return to."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from subcover._base.arrays import Floats, Indices
from subcover._base.host import check_stop

from .network import Network

# A part is large by its share of the longest one, or by its length. Any other is a scrap, unless
# it is an island: one with some metres of road, and a strait between it and the large parts.
LARGE_SHARE, LARGE_METRES, ISLAND_METRES, STRAIT_METRES = 0.1, 20_000.0, 500.0, 150.0
CANDIDATES_PER_BATCH = 1_000_000


class Spots(NamedTuple):
    segment: Indices  # or -1, for a place with no position
    along: Floats  # from 0 to 1
    leg: Floats  # in metres


class Parts(NamedTuple):
    """In a part every vertex can reach every other."""

    of_segment: Indices  # or -1, as for every ferry
    metres: Floats  # on land
    loose_metres: Floats  # of each piece that no road joins to another, the longest first


class Finder:
    """Long segments are indexed piece by piece, so that the nearest is among few candidates."""

    def __init__(self, network: Network, segments: Indices) -> None:
        metres = network.metres[segments]
        self.network, self.piece = network, 1.5 * float(metres.mean())
        counts = np.maximum(np.ceil(metres / self.piece), 1).astype(np.int64)
        self.owner = np.repeat(segments, counts)
        rank = np.arange(len(self.owner)) - np.repeat(np.cumsum(counts) - counts, counts)
        along = ((rank + 0.5) / np.repeat(counts, counts))[:, None]
        start, end = (network.points[ends] for ends in network.ends[self.owner].T)
        self.tree = KDTree(start + along * (end - start), balanced_tree=False, compact_nodes=False)

    def nearest(self, points: Floats) -> Spots:
        spots = Spots(np.full(len(points), -1), np.zeros(len(points)), np.full(len(points), np.inf))
        left, count = np.flatnonzero(~np.isnan(points).any(axis=1)), 8
        while len(left):
            count, unsure = min(count, self.tree.n), []
            for batch in np.array_split(left, 1 + len(left) * count // CANDIDATES_PER_BATCH):
                check_stop()
                apart, found = self.tree.query(points[batch], range(1, count + 1))
                self._take_best(points[batch], self.owner[found], spots, batch)
                unsure.append(batch[apart[:, -1] < spots.leg[batch] + self.piece / 2])
            left, count = np.concatenate(unsure)[: len(left) * (count < self.tree.n)], 4 * count
        return spots._replace(leg=self.network.on_ground(spots.leg))

    def _take_best(self, points: Floats, segments: Indices, spots: Spots, at: Indices) -> None:
        start, end = (self.network.points[self.network.ends[segments, side]] for side in (0, 1))
        offset, way = points[:, None] - start, end - start
        along = np.clip((offset * way).sum(2) / np.maximum((way * way).sum(2), 1e-300), 0, 1)
        legs = np.linalg.norm(offset - along[..., None] * way, axis=2)
        best = np.arange(len(points)), legs.argmin(axis=1)
        spots.segment[at], spots.along[at], spots.leg[at] = segments[best], along[best], legs[best]


def parts_of(network: Network) -> Parts:
    (start, end), is_open = network.ends.T, network.speeds > 0
    tails = np.concatenate([start[is_open[:, 0]], end[is_open[:, 1]]])
    heads = np.concatenate([end[is_open[:, 0]], start[is_open[:, 1]]])
    shape = (len(network.vertices),) * 2
    graph = coo_array((np.ones(len(tails)), (tails, heads)), shape).tocsr()
    count, part = connected_components(graph, connection="strong")
    is_inside, on_land = part[start] == part[end], network.metres * ~network.is_ferry
    of_segment = np.where(is_inside & ~network.is_ferry, part[start], -1)
    metres = np.bincount(of_segment + 1, on_land, count + 1)[1:]
    links = coo_array(
        (np.ones((~is_inside).sum()), part[network.ends[~is_inside].T]), (count, count)
    )
    loose = np.bincount(connected_components(links, directed=False)[1][part[start]], on_land)
    return Parts(of_segment, metres.astype(float), np.sort(loose[loose > 0].astype(float))[::-1])


def join(network: Network, parts: Parts, points: Floats) -> Spots:
    """`points` are in the network's space."""
    if not parts.metres.any():  # one-way roads with no way back
        return Finder(network, np.flatnonzero(~network.is_ferry)).nearest(points)
    is_large = np.append(parts.metres >= min(LARGE_SHARE * parts.metres.max(), LARGE_METRES), False)
    spots = (finder := Finder(network, np.flatnonzero(is_large[parts.of_segment]))).nearest(points)
    is_long = np.append(parts.metres >= ISLAND_METRES, False) & ~is_large
    small = np.flatnonzero(is_long[parts.of_segment])
    apart, part = (
        finder.nearest(network.points[network.ends[small, 0]]).leg,
        parts.of_segment[small],
    )
    islands = np.setdiff1d(part, part[apart < STRAIT_METRES])
    if not len(islands):
        return spots
    own = Finder(network, small[np.isin(parts.of_segment[small], islands)]).nearest(points)
    return Spots(*(np.where(own.leg < spots.leg, *both) for both in zip(own, spots, strict=True)))
