"""How far people go under a plan: to the nearest chosen set or, under capacities, as assigned."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from subcover._base.arrays import Floats, Indices, Mask, accurate_sum, totals
from subcover._base.errors import InputError
from subcover._base.tolerances import LARGEST_NUMBER

from .data import ProblemData
from .travel import LONGEST, TravelAim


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


def trips_of(problem: ProblemData, chosen: Mask) -> Trips:
    unit, factor = problem.trip_unit
    if problem.service:
        sets, elements, weights, *_ = problem.assignment(chosen)
        lengths = problem.trip_distances.between(sets, elements)
    else:
        sets, lengths = problem.nearest(chosen)
        elements, weights = np.arange(len(sets)), problem.profit
    known = np.isfinite(lengths)
    return Trips(sets[known], elements[known], weights[known], factor * lengths[known], unit)


def with_travel(problem: ProblemData, travel: TravelAim, has_capacity: bool = False) -> ProblemData:
    """Its distances must already end at the longest trip that counts."""
    if problem.distances is None:
        raise InputError(
            "a question about trips needs distances. Give the sites and the places coordinates, or "
            "give a table of distances."
        )
    if problem.distances.radius.own:
        raise InputError(
            "a reach for each site or place cannot go with a question about trips: that has one "
            "radius for all. Leave out one of the two."
        )
    radius, shape = problem.distances.radius, problem.pairs.by_set.shape
    if radius.is_endless and (has_capacity or problem.capacity is not None):
        problem = replace(
            problem, pairs=problem.distances.within(LARGEST_NUMBER, shape, lambda _: None)
        )
    return replace(problem, travel=travel)


def refuse_idle_travel(problem: ProblemData) -> None:
    if problem.travel is None and problem.distances and problem.distances.radius.is_endless:
        raise InputError("the problem has no radius. Give it one, or give minimise or trip_cost.")
    if not (travel := problem.travel) or travel.fades:
        return
    if travel.minimise and problem.budget is None:
        raise InputError(
            "--minimise needs to know how many sites there may be. Give --choose or --budget."
        )
    if problem.target < 1 and travel.minimise != LONGEST:
        raise InputError(
            "everyone's trip counts here, so a target does not apply. Leave --target out."
        )
