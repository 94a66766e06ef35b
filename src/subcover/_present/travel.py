"""Questions about the length of trips, and their answers, in words."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from subcover._problem.travel import LONGEST

from .numbers import counted, format_number, percent, plural
from .trips import newly_reached, trip_text

if TYPE_CHECKING:
    from subcover._problem.data import ProblemData
    from subcover._results.result import Result


def is_about_trips(result: Result) -> bool:
    return any(one is not None for one in (result.minimise, result.trip_cost, result.fade_to))


def travel_cost(result: Result) -> float:
    return 0.0 if result.trip_cost is None else result.cost_by_term.get("trips", 0.0)


def minimised(minimise: str | None, target: float | None) -> str:
    """Such as `the average trip`."""
    if minimise != LONGEST:
        return "the average trip"
    return (
        "the longest trip"
        if target in (None, 1)
        else f"the longest trip of the nearest {percent(target or 0, 'up')}"
    )


def achieved(result: Result) -> str:
    """What follows the sets that are chosen, as in `for an average trip of 3 km`."""
    if result.minimise is None:
        average = trip_text(result.average_trip or 0, result.trip_unit)
        return (
            f"with trips that cost {format_number(travel_cost(result))}"
            + f" and average {average}" * (result.average_trip is not None)
        )
    length = trip_text(result.trip_value or 0, result.trip_unit)
    before = (result.before or {}).get(result.minimise.replace("-", "_"))
    is_whole = result.target in (None, 1)
    was = (
        f", down from {trip_text(before, result.trip_unit)}"
        if before and is_whole and before > (result.trip_value or 0) and not newly_reached(result)
        else ""
    )
    return f"to make {minimised(result.minimise, result.target)} {length}{was}"


def range_of_trips(result: Result) -> str:
    what, ends = (
        minimised(result.minimise, result.target),
        (
            f"{format_number(result.trip_bound or 0, 'down')} and "
            f"{format_number(result.trip_value or 0, 'up')}"
        ),
    )
    return f"In the best possible plan {what} is between {ends} {result.trip_unit or ''}".rstrip()


def travel_question(problem: ProblemData, is_nearly: bool = False) -> str:
    """Without its rules and its question mark."""
    travel, words, distances = problem.travel, problem.wording, problem.trip_distances
    assert travel
    sets, choose, radius = plural(words.set_noun), problem.goal.choose, distances.radius
    way, nearly = f" {distances.way}".rstrip(), "nearly " * is_nearly
    if choose is not None:
        sets = counted(choose, "new " * bool(problem.forced.any()) + words.set_noun)
    if travel.minimise:
        needs = int(problem.requirement.max(initial=1))
        to = f" to {counted(needs, words.set_noun)}" if needs > 1 else ""
        text = (
            f"Which {sets} make{'s' * (choose == 1)} "
            f"{minimised(travel.minimise, problem.target)}{to}{way} {nearly}shortest"
        )
    else:
        unit = problem.trip_unit[0] or "unit of distance"
        text = (
            f"Which {sets} cost{'s' * (choose == 1)} {nearly}the least, if each {unit}{way} "
            f"costs {travel.trip_cost:g} for each "
            + (f"unit of {words.profit}" if words.profit else words.element_noun)
        )
    if not radius.is_endless:
        text += f", with no trip over {format_number(radius.length)} {radius.unit}".rstrip()
    if problem.capacity is not None:
        text += ", within their capacities"
    is_limited = problem.budget is not None and problem.budget < math.inf
    return text + (f", on a budget of {format_number(problem.budget or 0)}" if is_limited else "")
