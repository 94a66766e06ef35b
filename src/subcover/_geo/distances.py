"""Pairs from distances: a listed column of them, or coordinates on the plane or the globe."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy.sparse import csr_array, vstack

from subcover._base.arrays import Floats, Indices, Mask, row_starts
from subcover._base.errors import InputError, show
from subcover._base.size_limits import PAIRS
from subcover._base.units import METRES, SECONDS, UNITS
from subcover._base.values import number
from subcover._core.incidence import Incidence

from .positions import Positions

EARTH_METRES = 6_371_008.8
AT_THE_RIM = 1 + 1e-12  # a point at just the radius is inside, however its distance rounds
NOWHERE = 1e120  # stands for a missing coordinate, and is beyond any radius
PAIRS_PER_BATCH = 2_000_000

Check = Callable[[int], None]  # may refuse a number of pairs, before they are listed


@dataclass(frozen=True)
class Radius:
    length: float
    unit: str  # empty for the unit of the data

    def __str__(self) -> str:
        return f"{self.length:g}{self.unit}"


def check_radius(given: Any, what: str = "the radius") -> Radius:
    if isinstance(given, Radius):
        return given
    if not isinstance(given, str):
        return Radius(number(given, what), "")
    match = re.fullmatch(r"\s*((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*([a-z]*)\s*", given.lower())
    if not match or (match[2] and match[2] not in UNITS):
        raise InputError(f"{what} is {show(given)}. Write it as 5000, 15km, 200m, 3mi or 20min.")
    return Radius(number(float(match[1]), what), UNITS.get(match[2], ""))


class Distances(Protocol):
    @property
    def radius(self) -> Radius: ...

    @property
    def way(self) -> str:
        """Such as `by car`, if it is known."""

    def within(self, length: float, shape: tuple[int, int], check: Check) -> Incidence:
        """The pairs at another radius, in the same unit."""

    def to_cover(self, requirement: Indices, allowed: Mask) -> Floats:
        """The radius at which each element is covered, in the radius's unit. Infinite if never,
        and NaN if it is unknown, but above those that are known."""

    def between(self, sets: Indices, elements: Indices) -> Floats:
        """Of some pairs that are within the radius."""

    def nearest(self, chosen: Mask, count: int) -> tuple[Indices, Floats]:
        """For each of `count` elements its nearest chosen set, or -1, and the distance, or NaN."""


@dataclass(frozen=True, eq=False)
class ListedDistances:
    sets: Indices
    elements: Indices
    lengths: Floats
    radius: Radius
    way = ""

    def within(self, length: float, shape: tuple[int, int], check: Check) -> Incidence:
        check(int((kept := self.lengths <= length).sum()))
        return Incidence.of_pairs(self.sets[kept], self.elements[kept], shape)

    def between(self, sets: Indices, elements: Indices) -> Floats:
        width = int(self.elements.max(initial=0)) + 1
        keys = self.sets.astype(np.int64) * width + self.elements
        order = np.lexsort((self.lengths, keys))
        return self.lengths[order[np.searchsorted(keys[order], sets * np.int64(width) + elements)]]

    def to_cover(self, requirement: Indices, allowed: Mask) -> Floats:
        order = np.flatnonzero(allowed[self.sets])
        keys = self.elements[order].astype(np.int64) * len(allowed) + self.sets[order]
        order = order[np.unique(keys, return_index=True)[1]]
        order = order[np.lexsort((self.lengths[order], self.elements[order]))]
        starts = row_starts(self.elements[order], len(requirement))
        radii, enough = np.full(len(requirement), np.inf), np.diff(starts) >= requirement
        radii[enough] = self.lengths[order[(starts[:-1] + requirement - 1)[enough]]]
        return radii

    def nearest(self, chosen: Mask, count: int) -> tuple[Indices, Floats]:
        order = np.flatnonzero(chosen[self.sets])
        order = order[np.argsort(-self.lengths[order], kind="stable")]
        sets, lengths = np.full(count, -1), np.full(count, np.nan)
        sets[self.elements[order]], lengths[self.elements[order]] = (
            self.sets[order],
            self.lengths[order],
        )
        return sets, lengths


class Coordinates:
    """Points on the globe are kept in 3-D, where the date line and the poles are no edge."""

    way = ""

    def __init__(self, positions: Positions, radius: Radius) -> None:
        unit, self._positions = positions.unit, positions
        if radius.unit in SECONDS:
            raise InputError(
                "the radius is a time, but coordinates give only lengths. Give a length, or a "
                "table of travel times."
            )
        if positions.geographic and not radius.unit:
            raise InputError(
                f"the radius {radius.length:g} has no unit, which the globe needs. "
                f"Write {radius.length:g}km, {radius.length:g}m or {radius.length:g}mi."
            )
        if radius.unit and not (positions.geographic or unit):
            raise InputError(
                f"the radius is in {radius.unit}, but x and y have no known unit. Give a plain "
                "number in their unit, or give latitude and longitude."
            )
        self.radius, self.sets, self.elements = radius, positions.sets, positions.elements
        self._reach, self._earth = radius.length * AT_THE_RIM, 0.0
        if radius.unit and not positions.geographic:
            factor = METRES[unit] / METRES[radius.unit]
            self.sets, self.elements = factor * self.sets, factor * self.elements
        if positions.geographic:
            self.sets, self.elements = on_unit_sphere(self.sets), on_unit_sphere(self.elements)
            self._earth = EARTH_METRES / METRES[radius.unit]
            self._reach = 2 * math.sin(min(self._reach / self._earth, math.pi) / 2) + 1e-15
        self.sets = np.nan_to_num(self.sets, nan=NOWHERE)
        self.elements = np.nan_to_num(self.elements, nan=-NOWHERE)

    def within(self, length: float, shape: tuple[int, int], check: Check) -> Incidence:
        return Coordinates(self._positions, Radius(length, self.radius.unit)).pairs(check)

    def pairs(self, check: Check | None = None) -> Incidence:
        from scipy.spatial import KDTree

        elements, count = KDTree(self.elements), len(self.sets)
        total = int(KDTree(self.sets).count_neighbors(elements, self._reach))
        if check:
            check(total)
        PAIRS.check(total, f"a radius of {self.radius} gives")
        blocks = []
        for batch in np.array_split(self.sets, min(max(count, 1), 1 + total // PAIRS_PER_BATCH)):
            near = KDTree(batch).sparse_distance_matrix(
                elements, self._reach, output_type="ndarray"
            )
            blocks.append(Incidence.of_pairs(near["i"], near["j"], (len(batch), elements.n)).by_set)
        return Incidence(csr_array(vstack(blocks, format="csr")))

    def to_cover(self, requirement: Indices, allowed: Mask) -> Floats:
        from scipy.spatial import KDTree

        sets, radii = KDTree(self.sets[allowed]), np.full(len(requirement), np.inf)
        for needs in np.unique(requirement[requirement <= sets.n]).tolist():
            lengths = sets.query(self.elements[requirement == needs], [needs])[0][:, 0]
            radii[requirement == needs] = self._along_the_ground(lengths)
        return radii

    def nearest(self, chosen: Mask, count: int) -> tuple[Indices, Floats]:
        from scipy.spatial import KDTree

        lengths, found = KDTree(self.sets[chosen]).query(
            self.elements, workers=-1 if count > 50_000 else 1
        )
        lengths, members = self._along_the_ground(lengths), np.append(np.flatnonzero(chosen), -1)
        is_known = np.isfinite(lengths)
        return np.where(is_known, members[found], -1), np.where(is_known, lengths, np.nan)

    def between(self, sets: Indices, elements: Indices) -> Floats:
        squares = np.zeros(len(sets))
        for own, other in zip(self.sets.T, self.elements.T, strict=True):
            squares += (own.take(sets) - other.take(elements)) ** 2
        return self._along_the_ground(np.sqrt(squares))

    def between_sets(self, first: Indices, second: Indices) -> Floats:
        return self._along_the_ground(np.linalg.norm(self.sets[first] - self.sets[second], axis=1))

    def _along_the_ground(self, lengths: Floats) -> Floats:
        arcs = 2 * self._earth * np.arcsin(np.minimum(lengths / 2, 1)) if self._earth else lengths
        return np.where(lengths < NOWHERE / 2, arcs, np.inf)


def on_unit_sphere(points: Floats) -> Floats:
    longitude, latitude = np.radians(points).T
    ring = np.cos(latitude)
    return np.c_[ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)]
