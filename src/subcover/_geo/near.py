"""The pairs that matter to the length of trips, found as they are wanted. There is no table of all.

Elements go by their places in `order`, in which near ones come together.
"""

import copy
import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from subcover._base.arrays import Array, Floats, Indices, least_by_key, owners, row_starts

from .distances import Coordinates, ListedDistances
from .near_kernel import BLOCK, Boxes, Scan, scan_list, scan_points

SLACK = 1 + 1e-9  # of a box, for the rounding of the distance to it


class Columns(NamedTuple):
    """The pairs of some sets."""

    sets: Indices
    starts: Array
    elements: Array
    lengths: Floats


class Near(ABC):
    order: Indices
    farthest: Floats  # each element has no pair beyond this
    horizon = math.inf  # nothing is known of longer pairs

    def __init__(self, floor: float, limit: float) -> None:
        """A shorter pair counts as `floor`, and one beyond the limit is none."""
        self.floor, self.limit = float(floor), float(limit)

    @abstractmethod
    def _scan(self, sets: Indices, scan: Scan) -> int: ...

    @abstractmethod
    def two_nearest(self, sets: Indices) -> tuple[Indices, Floats, Floats]:
        """For each element its nearest of these, or -1, and the two least lengths, or infinity."""

    def gains(self, sets: Indices, weights: Floats, radii: Floats) -> Floats:
        """For each set, the weighted lengths by which its pairs are shorter than the radii."""
        return self._scanned(sets, radii, weights, 0)[0].gains

    def columns(self, sets: Indices, radii: Floats, most: int) -> Columns:
        """Of the first of the sets, as far as they have about `most` pairs within the radii."""
        room = min(most, len(sets) * len(self.order)) + len(self.order) + 1
        scan, done = self._scanned(sets, radii, np.zeros(0), room)
        used = scan.starts[done]
        return Columns(
            sets[:done], scan.starts[: done + 1], scan.elements[:used], scan.lengths[:used]
        )

    def _scanned(
        self, sets: Indices, radii: Floats, weights: Floats, room: int
    ) -> tuple[Scan, int]:
        found = (
            np.zeros(len(sets)),
            np.zeros(len(sets) + 1, np.int64),
            np.empty(room, np.int32),
            np.empty(room),
        )
        scan = Scan(
            np.array(radii, float), self.floor, self.limit, np.array(weights, float), *found
        )
        return scan, self._scan(sets, scan)

    def _as_counted(self, lengths: Floats) -> Floats:
        return np.where(lengths <= self.limit, np.maximum(lengths, self.floor), np.inf)


class NearPoints(Near):
    def __init__(
        self, coordinates: Coordinates, elements: Indices, floor: float, limit: float
    ) -> None:
        from scipy.spatial import KDTree

        super().__init__(floor, limit)
        self.coordinates = coordinates
        tree = KDTree(
            coordinates.elements[elements], BLOCK // 2, compact_nodes=False, balanced_tree=False
        )
        self.order, self.sites = elements[tree.indices], self._in_space(coordinates.sets)
        self.hold(self._in_space(coordinates.elements[self.order]))

    def merged(self, weights: Floats, most: int) -> tuple["NearPoints", Indices]:
        """With one element at the centre of each cell of a grid, and each element's cell."""
        offsets = self.points - self.points.min(axis=0)
        side = (offsets.max() or 1.0) / math.sqrt(most) / 3

        def keys(rows: Floats) -> Array:
            return (rows / side).astype(np.int64) @ np.array([1, 1 << 20, 1 << 40])

        while len(np.unique(keys(offsets[::4]))) > most:
            side *= 1.3
        _, first, cells = np.unique(keys(offsets), return_index=True, return_inverse=True)
        cells = np.argsort(np.argsort(first))[cells]  # so that near ones still come together
        sums = [np.bincount(cells, weights * axis) for axis in self.points.T]
        other = copy.copy(self)
        other.order = self.order[np.sort(first)]
        other.hold(np.column_stack(sums) / np.bincount(cells, weights)[:, None])
        return other, cells

    def hold(self, points: Floats) -> None:
        self.points, self.farthest = points, np.full(len(points), self.limit)
        self._small = _reduced(np.minimum, self.points), _reduced(np.maximum, self.points)
        self._large = _reduced(np.minimum, self._small[0]), _reduced(np.maximum, self._small[1])

    def _in_space(self, points: Floats) -> Floats:
        padded = np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
        return np.ascontiguousarray(padded * (self.coordinates.earth or 1))

    def _scan(self, sets: Indices, scan: Scan) -> int:
        reach = _reduced(np.maximum, np.minimum(scan.radii, self.limit)) * SLACK
        boxes = Boxes(*self._small, reach), Boxes(*self._large, _reduced(np.maximum, reach))
        return scan_points(
            self.points, *boxes, float(self.coordinates.earth), self.sites[sets], scan
        )

    def two_nearest(self, sets: Indices) -> tuple[Indices, Floats, Floats]:
        from scipy.spatial import KDTree

        chords, found = KDTree(self.sites[sets]).query(self.points, [1, 2])
        lengths = self.coordinates.along_the_ground(chords / (self.coordinates.earth or 1))
        first, second = self._as_counted(lengths).T
        return np.where(first < np.inf, np.append(sets, -1)[found[:, 0]], -1), first, second


def _reduced(how: np.ufunc, values: Floats) -> Floats:
    return how.reduceat(values, np.arange(0, len(values), BLOCK)) if len(values) else values


class NearListed(Near):
    def __init__(
        self,
        listed: ListedDistances,
        shape: tuple[int, int],
        elements: Indices,
        floor: float,
        limit: float,
    ) -> None:
        super().__init__(floor, limit)
        place = np.full(shape[1], -1, np.int32)
        place[elements] = np.arange(len(elements))
        kept = np.flatnonzero((place[listed.elements] >= 0) & (listed.lengths <= limit))
        keys = listed.sets[kept].astype(np.int64) * shape[1] + listed.elements[kept]
        if (np.diff(keys) <= 0).any():  # of a pair that is listed twice, the shorter counts
            by_key = np.lexsort((listed.lengths[kept], keys))
            kept = kept[by_key[np.diff(keys[by_key], prepend=-1) > 0]]
        self.order, self.elements, self.lengths = (
            elements,
            place[listed.elements[kept]],
            listed.lengths[kept].astype(float),
        )
        self.starts = row_starts(listed.sets[kept], shape[0]).astype(np.int64)
        self.farthest = np.full(len(elements), float(floor))
        np.maximum.at(self.farthest, self.elements, self.lengths)

    def _scan(self, sets: Indices, scan: Scan) -> int:
        return scan_list(self.starts, self.elements, self.lengths, sets.astype(np.int64), scan)

    def two_nearest(self, sets: Indices) -> tuple[Indices, Floats, Floats]:
        count = len(self.order)
        _, starts, elements, lengths = self.columns(sets, np.full(count, np.inf), len(self.lengths))
        best = least_by_key(elements, lengths, count)
        site, first, second = np.full(count, -1), np.full(count, np.inf), np.full(count, np.inf)
        site[elements[best]], first[elements[best]] = sets[owners(starts)[best]], lengths[best]
        lengths[best] = np.inf
        np.minimum.at(second, elements, lengths)
        return site, first, second
