"""The runs that the page can start, through the public functions."""

from collections.abc import Callable
from dataclasses import replace
from threading import Event
from typing import Any

from subcover._api.comparing import compare
from subcover._api.ordering import order
from subcover._api.planning import alternatives, curve
from subcover._api.solving import solve, start_notes
from subcover._present.numbers import format_number, percent
from subcover._problem.data import ProblemData
from subcover._problem.option_table import at_stage
from subcover._problem.problem import Problem, as_problem
from subcover._results.result import Progress

from .plans import Answer
from .questions import boundary_weight
from .state import Json

BUDGET_SHARES = (0.25, 0.5, 0.75, 1, 1.25, 1.5, 2)  # of the budget that is asked about
WEIGHT_FACTORS = (0, 0.1, 0.3, 1, 3, 10)
TELLING = 100  # a penalty that is less than the land by this factor hardly shapes a reserve


def answered(
    kind: str,
    problem: ProblemData,
    options: Json,
    start: Any,
    stop: Event,
    progress: Callable[[Progress], None],
) -> Answer:
    """`start` is the plan to begin from, or those to compare."""
    running: Json = {key: one for key, one in options.items() if key in at_stage("run")}
    running |= {"stop": stop, "progress": progress}
    if kind == "plan":
        result = solve(as_problem(problem, Problem), start=start, **running)
        # The start was the page's idea, so what it took to repair it is no news.
        repairs = start_notes(problem, start)
        return replace(result, notes=[one for one in result.notes if one not in repairs])
    if kind == "alternatives":
        own = {key: one for key, one in options.items() if key in at_stage("alternatives")}
        return alternatives(as_problem(problem, Problem), **running | own)
    if kind == "compare":
        return compare(as_problem(problem, Problem), start, **running)
    if kind == "order":
        own = {key: options[key] for key in ("budgets", *at_stage("order")) if key in options}
        return order(as_problem(problem, Problem), **running | own)
    if kind == "varied":
        return curve(as_problem(problem, Problem), vary=options["vary"], **running)
    if kind == "blms":
        return curve(
            as_problem(problem, Problem), blms=options.get("blms") or _weights(problem), **running
        )
    if "budget" in options and problem.budget and not problem.travel:
        running["budgets"] = [float(f"{share * problem.budget:.12g}") for share in BUDGET_SHARES]
    return curve(as_problem(problem, Problem), **running)


def _weights(problem: ProblemData) -> list[float]:
    """Around the present weight. If that is too small to tell, around one at which the whole
    boundary costs as much as the land."""
    middle = weight = boundary_weight(problem)
    if not problem.zoning:
        land = problem.money.highest
        even = land / (problem.with_blm(1).costs.highest - land or 1)
        middle = even if weight * TELLING < even else weight
    return sorted({weight, *(float(f"{one * (middle or 1):.2g}") for one in WEIGHT_FACTORS)})


def progress_words(now: Progress) -> str:
    if now.cost is None:
        return ""
    if now.trip is not None:
        low, high = format_number(now.trip_bound or 0, "down"), format_number(now.trip, "up")
        return f"In the best plan the trip is between {low} and {high}"
    if now.coverage_bound is not None:
        low, high = percent(now.coverage or 0), percent(now.coverage_bound, "up")
        return f"The best plan covers between {low} and {high}"
    low, high = format_number(now.lower_bound or 0, "down"), format_number(now.cost)
    return f"The best plan comes to between {low} and {high}"
