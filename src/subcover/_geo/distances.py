"""Pairs from distances: a listed column of them, or coordinates on the plane or the globe."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
from scipy.sparse import csr_array, vstack

from subcover._base.arrays import Floats, Indices, Mask, members_of, row_starts
from subcover._base.errors import InputError, show
from subcover._base.size_limits import PAIRS
from subcover._base.units import METRES, SECONDS, UNITS
from subcover._base.values import number
from subcover._core.incidence import Incidence

from .positions import Positions
from .radii import OwnRadii, bands_of

EARTH_METRES = 6_371_008.8
AT_THE_RIM = 1 + 1e-12  # a point at just the radius is inside, however its distance rounds
NOWHERE = 1e120  # stands for a missing coordinate, and is beyond any radius
PAIRS_PER_BATCH = 2_000_000

Check = Callable[[int], None]  # may refuse a number of pairs, before they are listed


@dataclass(frozen=True)
class Radius:
    """Where the pairs have their `own`, the length is the widest of those."""

    length: float
    unit: str  # empty for the unit of the data
    own: OwnRadii | None = None

    def __str__(self) -> str:
        return f"{'up to ' if self.own else ''}{self.length:g}{self.unit}"

    @property
    def is_endless(self) -> bool:
        """As for a question about trips of any length, for which no pairs are listed."""
        return self.length == math.inf

    def widened(self, length: float) -> "Radius":
        """Each pair's own grows in proportion."""
        if self.own is None or not self.length:
            return Radius(length, self.unit)
        return Radius(length, self.unit, self.own.scaled(length / self.length))

    def holds(self, sets: Indices, elements: Indices, lengths: Floats) -> Mask:
        radii = self.own.of_pairs(sets, elements) if self.own else self.length
        return lengths <= radii * AT_THE_RIM

    def needed_for(self, sets: Indices, elements: Indices, lengths: Floats) -> Floats:
        """How far it must be widened for each pair to hold."""
        if self.own is None:
            return lengths
        with np.errstate(divide="ignore", invalid="ignore"):
            needed = lengths * (self.length / self.own.of_pairs(sets, elements))
        return np.where(lengths > 0, np.nan_to_num(needed, nan=np.inf, posinf=np.inf), 0.0)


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

    def within(self, length: float, shape: tuple[int, int], check: Check | None) -> Incidence:
        """The pairs at another radius, in the same unit."""

    def among(self, sets: Indices, radius: Radius) -> "Distances":
        """For these sets, which may repeat, and another radius that is no wider."""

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
    horizon: float = math.inf  # longer pairs may not be listed
    way = ""

    def within(self, length: float, shape: tuple[int, int], check: Check | None) -> Incidence:
        kept = self.radius.widened(length).holds(self.sets, self.elements, self.lengths)
        if check:
            check(int(kept.sum()))
        return Incidence.of_pairs(self.sets[kept], self.elements[kept], shape)

    def among(self, sets: Indices, radius: Radius) -> "ListedDistances":
        count = int(max(self.sets.max(initial=0), sets.max(initial=0))) + 1
        owners, rows = members_of(self.sets, count, sets)
        return ListedDistances(
            owners, self.elements[rows], self.lengths[rows], radius, self.horizon
        )

    def between(self, sets: Indices, elements: Indices) -> Floats:
        width = int(self.elements.max(initial=0)) + 1
        keys = self.sets.astype(np.int64) * width + self.elements
        order = np.lexsort((self.lengths, keys))
        return self.lengths[order[np.searchsorted(keys[order], sets * np.int64(width) + elements)]]

    def to_cover(self, requirement: Indices, allowed: Mask) -> Floats:
        order = np.flatnonzero(allowed[self.sets])
        keys = self.elements[order].astype(np.int64) * len(allowed) + self.sets[order]
        order = order[np.unique(keys, return_index=True)[1]]
        lengths = self.radius.needed_for(self.sets, self.elements, self.lengths)
        order = order[np.lexsort((lengths[order], self.elements[order]))]
        starts = row_starts(self.elements[order], len(requirement))
        radii, enough = np.full(len(requirement), np.inf), np.diff(starts) >= requirement
        radii[enough] = lengths[order[(starts[:-1] + requirement - 1)[enough]]]
        return np.where(radii > self.horizon * AT_THE_RIM, np.nan, radii)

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
        if radius.is_endless:
            radius = Radius(math.inf, "km" if positions.geographic else unit)
        if radius.unit in SECONDS:
            raise InputError(
                "the radius is a time, but coordinates give only lengths. Give a length, or a "
                "table of travel times."
            )
        if positions.geographic and radius.own and not radius.unit:
            raise InputError(
                "the column of radii has no unit, which the globe needs. Name it in the header, as "
                "in 'reach (km)'."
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
        self.earth = 0.0
        if radius.unit and not positions.geographic:
            factor = METRES[unit] / METRES[radius.unit]
            self.sets, self.elements = factor * self.sets, factor * self.elements
        if positions.geographic:
            self.sets, self.elements = on_unit_sphere(self.sets), on_unit_sphere(self.elements)
            self.earth = EARTH_METRES / METRES[radius.unit]
        self.sets = np.nan_to_num(self.sets, nan=NOWHERE)
        self.elements = np.nan_to_num(self.elements, nan=-NOWHERE)

    def within(self, length: float, shape: tuple[int, int], check: Check | None) -> Incidence:
        return Coordinates(self._positions, self.radius.widened(length)).pairs(check)

    def among(self, sets: Indices, radius: Radius) -> "Coordinates":
        return Coordinates(replace(self._positions, sets=self._positions.sets[sets]), radius)

    def pairs(self, check: Check | None = None) -> Incidence:
        from scipy.spatial import KDTree

        if self.radius.is_endless:
            return Incidence(csr_array((len(self.sets), len(self.elements)), dtype=bool))
        if self.radius.own:
            return self._own_pairs(self.radius.own, check)
        elements, count = KDTree(self.elements), len(self.sets)
        reach = self._straight(self.radius.length)
        total = int(KDTree(self.sets).count_neighbors(elements, reach))
        self._check(total, check)
        blocks = []
        for batch in np.array_split(self.sets, min(max(count, 1), 1 + total // PAIRS_PER_BATCH)):
            near = KDTree(batch).sparse_distance_matrix(elements, reach, output_type="ndarray")
            blocks.append(Incidence.of_pairs(near["i"], near["j"], (len(batch), elements.n)).by_set)
        return Incidence(csr_array(vstack(blocks, format="csr")))

    def _own_pairs(self, own: OwnRadii, check: Check | None) -> Incidence:
        """Band by band, so that a few wide radii do not widen the search around the others."""
        from scipy.spatial import KDTree

        shape = len(self.sets), len(self.elements)
        straight = OwnRadii(
            self._straight(own.sets),
            None if own.elements is None else self._straight(own.elements),
            self._straight(own.usual),
        )
        radii = np.full(shape[1], np.nan) if straight.elements is None else straight.elements
        searches, set_bands = [], bands_of(straight.sets)
        for held in bands_of(radii):
            tree = KDTree(self.elements[held])
            for holders in set_bands:
                reach = np.fmin(straight.sets[holders].max(), radii[held].max())
                reach = straight.usual if np.isnan(reach) else reach
                count = int(KDTree(self.sets[holders]).count_neighbors(tree, reach))
                searches.append((holders, held.astype(np.int32), tree, reach, count))
        self._check(sum(search[-1] for search in searches), check)
        found = [(np.zeros(0, np.int32),) * 2]
        for holders, held, tree, reach, count in searches:
            batches = min(len(holders), 1 + count // PAIRS_PER_BATCH)
            for batch in np.array_split(holders.astype(np.int32), batches):
                near = KDTree(self.sets[batch]).sparse_distance_matrix(
                    tree, reach, output_type="ndarray"
                )
                sets, elements = batch[near["i"]], held[near["j"]]
                kept = near["v"] <= straight.of_pairs(sets, elements)
                found.append((sets[kept], elements[kept]))
        sets, elements = map(np.concatenate, zip(*found, strict=True))
        return Incidence.of_pairs(sets, elements, shape)

    def _check(self, total: int, check: Check | None) -> None:
        if check:
            check(total)
        PAIRS.check(total, f"a radius of {self.radius} gives")

    def _straight(self, radii: Any) -> Any:
        """As the trees measure them, which on the globe is by the chord."""
        if not self.earth:
            return radii * AT_THE_RIM
        return 2 * np.sin(np.minimum(radii * AT_THE_RIM / self.earth, math.pi) / 2) + 1e-15

    def to_cover(self, requirement: Indices, allowed: Mask) -> Floats:
        from scipy.spatial import KDTree

        sets, radii = KDTree(self.sets[allowed]), np.full(len(requirement), np.inf)
        for needs in np.unique(requirement[requirement <= sets.n]).tolist():
            if self.radius.own:
                needy = np.flatnonzero(requirement == needs)
                radii[needy] = self._own_to_cover(sets, np.flatnonzero(allowed), needy, needs)
            else:
                lengths = sets.query(self.elements[requirement == needs], [needs])[0][:, 0]
                radii[requirement == needs] = self.along_the_ground(lengths)
        return radii

    def _own_to_cover(self, tree: Any, members: Indices, needy: Indices, needs: int) -> Floats:
        """The nearest sets need not be the first to reach. So ever more are tried, until even the
        widest set would be no better from further off."""
        assert self.radius.own
        own = self.radius.own.sets[members]
        widest = members[[np.nan_to_num(own, nan=-1).argmax(), np.isnan(own).argmax()]]
        radii, waiting, count = np.zeros(len(needy)), np.arange(len(needy)), needs
        while len(waiting):
            is_open = []
            for batch in np.array_split(waiting, 1 + len(waiting) * count // PAIRS_PER_BATCH):
                elements = needy[batch, None]
                lengths, found = tree.query(self.elements[needy[batch]], np.arange(1, count + 1))
                lengths = self.along_the_ground(lengths)
                needed = self.radius.needed_for(members[found], elements, lengths)
                radii[batch] = np.partition(needed, needs - 1, axis=1)[:, needs - 1]
                beyond = self.radius.needed_for(widest[None], elements, lengths[:, -1:])
                is_open.append((beyond.min(axis=1) < radii[batch]) & (count < tree.n))
            waiting, count = waiting[np.concatenate(is_open)], min(4 * count, tree.n)
        return radii

    def nearest(self, chosen: Mask, count: int) -> tuple[Indices, Floats]:
        from scipy.spatial import KDTree

        lengths, found = KDTree(self.sets[chosen]).query(
            self.elements, workers=-1 if count > 50_000 else 1
        )
        lengths, members = self.along_the_ground(lengths), np.append(np.flatnonzero(chosen), -1)
        is_known = np.isfinite(lengths)
        return np.where(is_known, members[found], -1), np.where(is_known, lengths, np.nan)

    def between(self, sets: Indices, elements: Indices) -> Floats:
        squares = np.zeros(len(sets))
        for own, other in zip(self.sets.T, self.elements.T, strict=True):
            squares += (own.take(sets) - other.take(elements)) ** 2
        return self.along_the_ground(np.sqrt(squares))

    def between_sets(self, first: Indices, second: Indices) -> Floats:
        return self.along_the_ground(np.linalg.norm(self.sets[first] - self.sets[second], axis=1))

    def along_the_ground(self, lengths: Floats) -> Floats:
        arcs = 2 * self.earth * np.arcsin(np.minimum(lengths / 2, 1)) if self.earth else lengths
        return np.where(lengths < NOWHERE / 2, arcs, np.inf)


def on_unit_sphere(points: Floats) -> Floats:
    longitude, latitude = np.radians(points).T
    ring = np.cos(latitude)
    return np.c_[ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)]
