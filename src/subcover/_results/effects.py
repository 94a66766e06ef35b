"""What a plan does, beside what it was asked to: its trips, its districts, and what it adds."""

from dataclasses import replace
from typing import Any

import numpy as np

from subcover._base.arrays import Array, Mask, known_numbers, mask_of, plain_numbers
from subcover._base.finishing import is_overdue
from subcover._geo.distances import ListedDistances
from subcover._problem.data import ProblemData
from subcover._problem.trips import Trips, has_trips, trips_of

from .result import Result

MOST_WHEN_OVERDUE = 300_000  # elements, whose trips take a moment
NO_TIME = (
    "The run ended before the trips were measured. Run it again with this answer as the start."
)


def with_effects(problem: ProblemData, result: Result) -> Result:
    if result.cost is None or result.trip_unit is not None or result.districts is not None:
        return result
    plan, keys = problem.choice(result), dict[str, Any]()
    is_measured = has_trips(problem)
    if (
        is_measured
        and result.interrupted
        and is_overdue()
        and len(problem.elements) > MOST_WHEN_OVERDUE
    ):
        is_measured, keys["notes"] = False, [*result.notes, NO_TIME]
    trips = trips_of(problem, plan) if is_measured else None
    if trips:
        keys |= _trip_figures(problem, trips) | {"trip_unit": trips.unit}
    if trips and problem.baseline.any():
        before = _trip_figures(problem, trips_of(problem, problem.baseline))
        keys["before"] = {"coverage": problem.coverage(problem.baseline), **before}
    return replace(result, districts=district_lines(problem, plan, trips), **keys)


def _trip_figures(problem: ProblemData, trips: Trips) -> dict[str, Any]:
    if _are_unsaved(problem, trips).any():
        return dict.fromkeys(("average_trip", "longest_trip", "unreached"))
    return {
        "average_trip": trips.average,
        "longest_trip": trips.longest,
        "unreached": int(_are_left_out(problem, trips).sum()),
    }


def _are_left_out(problem: ProblemData, trips: Trips) -> Mask:
    return (problem.profit > 0) & ~mask_of(trips.elements, len(problem.elements))


def _are_unsaved(problem: ProblemData, trips: Trips) -> Mask:
    """The elements that go further than saved trips tell. A mean without them would flatter."""
    saved, count = problem.distances, len(problem.elements)
    if problem.service or not isinstance(saved, ListedDistances) or np.isinf(saved.horizon):
        return np.zeros(count, bool)
    return _are_left_out(problem, trips) & mask_of(saved.elements, count)


def district_lines(
    problem: ProblemData, plan: Array, trips: Trips | None
) -> list[dict[str, Any]] | None:
    if (districts := problem.told_districts) is None:
        return None
    profit = problem.profit_at_stake
    whole, missed = districts.totals(profit), districts.totals(profit * (1 - problem.credit(plan)))
    averages = np.full(len(whole), np.nan)
    with np.errstate(invalid="ignore"):
        shares = 1 - missed / whole
        if trips:
            travel = districts.totals(trips.weights * trips.lengths, trips.elements)
            averages = travel / districts.totals(trips.weights, trips.elements)
            averages[districts.totals(_are_unsaved(problem, trips).astype(float)) > 0] = np.nan
    columns = districts.names, plain_numbers(whole), known_numbers(shares), known_numbers(averages)
    keys = "name", "profit", "coverage", "average_trip"
    return [dict(zip(keys, line, strict=True)) for line in zip(*columns, strict=True)]
