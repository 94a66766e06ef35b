"""The points of a curve, alternatives, and compared plans: each with its own question."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

from subcover._api.ordering import phase_problems
from subcover._base.errors import InputError
from subcover._base.findings import Finding, Refusal
from subcover._present.comparison import trip_columns
from subcover._present.decision import money_of, penalty
from subcover._present.numbers import format_number, percent, percent_text
from subcover._present.order import has_phases
from subcover._present.studies import has_own_problems, option_title, study_headline, value_text
from subcover._present.trips import trip_text
from subcover._problem.data import ProblemData
from subcover._problem.travel import LONGEST
from subcover._problem.varying import Variation, size_of, variation_of, varied
from subcover._results.result import Result
from subcover._results.studies import Comparison, Curve, Order, Study

from .data import Data
from .plans import Answer, Plan, for_answering
from .questions import QUESTIONS, blank_for, boundary_weight, typed
from .state import Json, State
from .words import for_page


def state_at(state: State, changes: Mapping[str, Any]) -> State:
    """With options as they would be typed. One that a question needs chooses that question."""
    for name, value in changes.items():
        is_about_trips = QUESTIONS[state.mode].is_about_trips
        mode = name if name in QUESTIONS and not is_about_trips else state.mode
        text = (
            value
            if isinstance(value, str)
            else percent_text(value)
            if name in ("target", "group_target", "slack", "busy")
            else f"{value:.12g}"
        )
        targets = {} if name == "requirement" else state.targets
        blank = blank_for(name, mode) if is_about_trips else name
        state = replace(state.with_options({blank: text}), mode=mode, targets=targets)
    return state


def variation_in(state: State) -> Variation:
    name, text = state.options.get("varied", ""), str(state.options.get("varied_values", ""))
    try:
        if not (name and text):
            raise InputError("choose what to vary, and give its values, as in 5; 10; 15.")
        values = (
            variation_of({name: text}).values
            if name not in ("target", "group_target")
            else [typed(name, one) for one in text.replace(",", ";").split(";")]
        )
        return variation_of({name: values})
    except InputError as error:
        raise Refusal(Finding("option", str(error), role="varied_values", blocks=True)) from None


def answering(data: Data, state: State) -> ProblemData:
    """The state's problem, which can be asked again with other options."""

    @lru_cache(3)
    def asked(changes: tuple[tuple[str, Any], ...]) -> ProblemData:
        problem = for_answering(data.posed(state_at(state, dict(changes)))[0], data)
        return replace(problem, asker=lambda more: asked(tuple(more.items())))

    return asked(())


def at_point(problem: ProblemData, answer: Answer, at: int) -> ProblemData:
    if isinstance(answer, Order) and has_phases(answer):
        budgets, counts = (
            [vars(one)[key] for one in answer.phases] for key in ("budget", "choose")
        )
        given = (budgets, None) if counts[0] is None else (None, counts)
        return phase_problems(problem, *given)[at]
    if not isinstance(answer, Curve):
        return problem
    if has_own_problems(answer):
        return varied(problem, {answer.varies: answer.values[at]})
    result = answer.points[at]
    if answer.varies == "blm":
        return problem.with_blm(result.blm or 0)
    return (
        problem.asking(result.target)
        if result.budget is None
        else problem.with_budget(result.budget)
    )


def point_as_plan(plan: Plan, at: int) -> tuple[dict[str, Any], Result]:
    """The options by which its question differs from the plan's, and its result."""
    answer, result = plan.answer, plan.results[at]
    if isinstance(answer, Result) or result.cost is None or result.status == "given":
        raise InputError("There is no plan to keep in this row. Choose another.")
    changes: dict[str, Any] = {}
    if isinstance(answer, Curve):
        changes = {answer.varies: _values(answer)[at]}
    elif isinstance(answer, Order) and has_phases(answer):
        # The phases took the place of the sentence's own goal, so that is emptied.
        changes = dict.fromkeys(("slack", "with_budget", "choose"), "")
        changes |= {"budget": result.budget} if result.choose is None else {"choose": result.choose}
        result = replace(result, notes=[f"This is phase {at + 1} of an order.", *answer.notes])
    elif isinstance(answer, Comparison):
        changes = {"target": result.target} if result.budget is None else {"budget": result.budget}
        changes = {name: one for name, one in changes.items() if one is not None}
    return changes, replace(
        result, assumptions=answer.assumptions, input_notes=answer.input_notes, name=None
    )


def _values(curve: Curve) -> list[Any]:
    return curve.values or [getattr(one, curve.varies) for one in curve.points]


def usual_point(plan: Plan, problem: ProblemData) -> int:
    """The first, or the point of a curve that is nearest to the question."""
    answer = plan.answer
    if isinstance(answer, Order):
        return max(len(answer.phases) - 1, 0)
    if not isinstance(answer, Curve) or not answer.points:
        return 0
    own = {"target": problem.target, "budget": problem.budget, "blm": boundary_weight(problem)}
    misses = [
        (one.cost is None, abs((size_of(value) or 0) - (own.get(answer.varies) or 0)))
        for one, value in zip(answer.points, _values(answer), strict=True)
    ]
    return misses.index(min(misses))


def overview(problem: ProblemData, study: Study, results: list[Result]) -> Json:
    varies = study.varies if isinstance(study, Curve) else ""
    if isinstance(study, Curve):
        first, names = option_title(varies), [value_text(varies, one) for one in _values(study)]
    else:
        first = {Comparison: "plan", Order: "phase"}.get(type(study), "alternative")
        names = [one.name or str(at) for at, one in enumerate(results, 1)]
    money = [problem.wording.money(format_number(money_of(one))) for one in results]
    columns = {"cost": money, "covered": [percent(one.coverage or 0) for one in results]}
    if any(map(penalty, results)) or varies == "blm":
        columns["boundary length"] = [format_number(one.boundary_length or 0) for one in results]
        columns["penalty, not money"] = [format_number(penalty(one)) for one in results]
    if any(one.minimise or one.trip_cost is not None for one in results):
        del columns["covered"]
    for header, lengths in list(trip_columns(results).items())[: 2 - ("covered" in columns)]:
        columns[header] = ["" if one is None else format_number(one) for one in lengths]
    if any(one.minimise == LONGEST and one.trip_value != one.longest_trip for one in results):
        lengths = [trip_text(one.trip_value or 0, one.trip_unit) for one in results]
        columns["trip that is made shortest"] = lengths
    if isinstance(study, Order) and has_phases(study):
        columns |= _beside_alone(results)
    rows = []
    for at, one in enumerate(results):
        cells = [cells[at] for cells in columns.values()]
        if one.cost is None:
            cells = ["out of reach" if one.status == "infeasible" else "no plan found"]
        point = None if one.cost is None else _point(study, at, one)
        rows.append(
            {"cells": [names[at], *cells], "point": point, "isGiven": one.status == "given"}
        )
    return {
        "headline": for_page(study_headline(study, problem)),
        "headers": [one.capitalize() for one in (first, *columns)],
        "rows": rows,
        "axes": _axes(study) if isinstance(study, Curve) else None,
        "isOrder": isinstance(study, Order) and bool(study.steps),
        "hasFrequency": not isinstance(study, Comparison | Order)
        and sum(bool(one["point"]) for one in rows) > 1,
    }


def _beside_alone(phases: list[Result]) -> dict[str, list[str]]:
    """What each phase could reach by itself, named for what is measured."""
    alone = [one.alone or 0 for one in phases]
    if phases[0].minimise:
        trips = [trip_text(one, phases[0].trip_unit) for one in alone]
        return {"trip, with no regard to the others": trips}
    if phases[0].trip_cost is None:
        return {"covered, with no regard to the others": list(map(percent, alone))}
    return {
        "cost with trips": [format_number(one.cost or 0) for one in phases],
        "the same, with no regard to the others": list(map(format_number, alone)),
    }


def _axes(curve: Curve) -> list[str] | None:
    if not has_own_problems(curve):
        return ["Cost", "Boundary length" if curve.varies == "blm" else "Covered, %"]
    units, first = {_parted(one)[1] for one in curve.values}, curve.points[0]
    measure = (
        "Trip"
        if first.minimise
        else "Covered, %"
        if first.target is None and first.trip_cost is None
        else "Cost"
    )
    title = ", ".join(filter(None, (option_title(curve.varies).capitalize(), *units)))
    return [title, measure] if len(units) == 1 else None


def _parted(value: Any) -> tuple[float, str]:
    """Its figure and its unit."""
    unit = str(value).lstrip("0123456789.e+-")
    return float(str(value).removesuffix(unit) or 0), unit


def _point(study: Study, at: int, result: Result) -> list[float | None]:
    money, covered = money_of(result), 100 * (result.coverage or 0)
    if isinstance(study, Curve) and has_own_problems(study):
        measure = (
            result.trip_value
            if result.minimise
            else covered
            if result.coverage_bound is not None
            else money
        )
        return [_parted(study.values[at])[0], measure]
    return [money, result.boundary_length if vars(study).get("varies") == "blm" else covered]
