"""How far people go under a plan: to the nearest chosen set or, under capacities, as assigned."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from subcover._base.arrays import Floats, Indices, Mask, accurate_sum, totals
from subcover._base.units import SECONDS, SIZES
from subcover._geo.distances import Coordinates, Distances, ListedDistances, Radius

from .data import ProblemData


class Trips(NamedTuple):
    """Of the elements that have a route. Under capacities an element may make several."""

    sets: Indices
    elements: Indices
    weights: Floats
    lengths: Floats
    unit: str

    @property
    def average(self) -> float | None:
        total = accurate_sum(self.weights)
        return accurate_sum(self.weights * self.lengths) / total if total else None

    @property
    def longest(self) -> float | None:
        """Of those that anyone makes."""
        return float(self.lengths[self.weights > 0].max()) if self.weights.any() else None

    def by_element(self, count: int) -> Floats:
        """Each one's mean trip, or NaN."""
        weights = np.where(self.weights > 0, self.weights, 1.0)
        with np.errstate(invalid="ignore"):
            parts = totals(self.elements, weights * self.lengths, count)
            return parts / totals(self.elements, weights, count)


def has_trips(problem: ProblemData) -> bool:
    """A reserve's features lie somewhere too, but nobody travels from them."""
    if problem.zoning or problem.distances is not None:
        return not problem.zoning
    if (positions := problem.positions) is None or problem.pairs.has_amounts:
        return False
    return not (np.isnan(positions.sets).all() or np.isnan(positions.elements).all())


def distances_of(problem: ProblemData) -> Distances:
    """Positions alone give straight lines."""
    if problem.distances is not None:
        return problem.distances
    assert problem.positions
    return Coordinates(problem.positions, Radius(1, "km" * problem.positions.geographic))


def trip_unit(problem: ProblemData) -> tuple[str, float]:
    """The unit of trips, and how many of it the unit of the distances is."""
    distances, positions = distances_of(problem), problem.positions
    own = distances.radius.unit
    if isinstance(distances, Coordinates) and positions and not positions.geographic:
        unit = positions.unit
    elif isinstance(distances, ListedDistances):
        unit = own
    else:
        unit = "min" if own in SECONDS else "km"
    return unit, SIZES[own] / SIZES[unit] if own and unit else 1.0


# Every output asks for those of the plan, and of what was there before it.
_kept: WeakKeyDictionary[ProblemData, dict[bytes, Trips]] = WeakKeyDictionary()
MOST_KEPT = 3


def trips_of(problem: ProblemData, chosen: Mask) -> Trips:
    kept, key = _kept.setdefault(problem, {}), chosen.tobytes()
    if key not in kept:
        for old in list(kept)[: 1 - MOST_KEPT]:
            kept.pop(old, None)
        kept[key] = _found(problem, chosen)
    return kept[key]


def _found(problem: ProblemData, chosen: Mask) -> Trips:
    distances, (unit, factor) = distances_of(problem), trip_unit(problem)
    if problem.service:
        sets, elements, weights, *_ = problem.assignment(chosen)
        lengths = distances.between(sets, elements)
    else:
        sets, lengths = distances.nearest(chosen, len(problem.elements))
        elements, weights = np.arange(len(sets)), problem.profit
    known = np.isfinite(lengths)
    return Trips(sets[known], elements[known], weights[known], factor * lengths[known], unit)
