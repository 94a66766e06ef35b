"""A plan as the page shows it: its figures, its tables and its map, or the points of a curve."""

import math

import numpy as np

from subcover._present.decision import decision, key_figures, money_of, penalty
from subcover._present.numbers import counted, format_number, percent
from subcover._present.question import proof, question
from subcover._present.trips import trip_text
from subcover._problem.data import ProblemData
from subcover._read.terrain.trips import overland_of
from subcover._report.order_sections import order_sections
from subcover._report.sections import Section, answer_sections, changes_section
from subcover._results.result import Result
from subcover._results.studies import Comparison, Curve, Order, Study
from subcover._write.shown_tables import labels

from .plans import Answer, Plan
from .points import at_point, overview
from .questions import BY_NAME
from .state import Json
from .words import CALLED, for_page

MOST_ROWS, MOST_LISTED, MOST_QUOTED = 500, 300, 5
_IN_THE_SENTENCE = (
    "target",
    "budget",
    "choose",
    "radius",
    "travel",
    "penalty_outside",
    "minimise",
    "trip_cost",
    "fade_to",
)
_NO_PART_OF_IT = (
    "time_limit",
    "seed",
    "title",
    "currency",
    "column",
    "count",
    "within",
    "blms",
    "vary",
    "budgets",
    "counts",
    "all",
)


def summary_of(problem: ProblemData, answer: Answer) -> str:
    if isinstance(answer, Comparison):
        return summary_of(problem, answer.plans[0])
    if isinstance(answer, Order):
        return f"{counted(len(answer.steps), problem.wording.set_noun)} in order"
    if isinstance(answer, Study):
        return (
            counted(len(answer.points), "point") if isinstance(answer, Curve) else "nearly the best"
        )
    if answer.cost is None:
        return "no plan"
    sets, cost = (
        counted(len(answer.selected), problem.wording.set_noun),
        problem.wording.money(format_number(money_of(answer))),
    )
    length = answer.trip_value or (answer.average_trip if answer.trip_cost else None)
    does = percent(answer.coverage or 0) if length is None else trip_text(length, answer.trip_unit)
    return f"{sets}, cost {cost}, {does}"


def option_words(name: str, value: object) -> tuple[str, str]:
    """What an option is called, and its value."""
    label = (
        {"fix": "Locked in", "rule_out": "Ruled out"}.get(name)
        or BY_NAME[name].label
        or CALLED.get(name, name).removeprefix("the ").capitalize()
    )
    if isinstance(value, list | tuple):
        more = f" and {len(value) - MOST_QUOTED:,} more" if len(value) > MOST_QUOTED else ""
        text = (
            "each its own"
            if name == "requirement"
            else ", ".join(map(str, value[:MOST_QUOTED])) + more
        )
    else:
        text = "yes" if value is True else "no" if value is False else str(value)
        text = "not given" if value is None else text
    return label, text


def further_options(plan: Plan) -> str:
    """The part of the question that its sentence leaves out."""
    pairs = (
        option_words(*one)
        for one in plan.options.items()
        if one[0] not in (*_IN_THE_SENTENCE, *_NO_PART_OF_IT)
    )
    return "; ".join(f"{label}: {text}" for label, text in pairs)


def plan_view(plan: Plan, problem: ProblemData, at: int, is_brief: bool = False) -> Json:
    """`at` is the point of a curve, or the alternative, that is shown in full."""
    answer, results = plan.answer, plan.results
    view: Json = {
        "kind": plan.kind,
        "question": question(problem, answer),
        "options": further_options(plan),
        "hasTrips": problem.distances is not None and not problem.pairs.has_amounts,
        "isOverLand": overland_of(problem) is not None,
        "isCutShort": answer.interrupted,
        "notes": [for_page(one) for one in [*answer.warnings, *answer.notes]],
        "assumptions": answer.assumptions,
        "remedies": plan.remedies,
        "overview": None,
        "result": None,
    }
    if isinstance(answer, Study):
        view["overview"] = overview(problem, answer, results) | {"at": at}
    if results:
        own = at_point(problem, answer, at)
        sections = (
            list(answer_sections(own, results[at]))
            if results[at].cost is not None and not is_brief
            else []
        )
        if isinstance(answer, Comparison) and at and sections:
            sections.insert(0, changes_section(own, results[0], results[at]))
        if isinstance(answer, Order):
            sections[:0] = (one for one in order_sections(problem, answer) if one.name != "phases")
        view["result"] = _result(own, results[at]) | {"tables": list(map(_table, sections))}
        view["notes"] += results[at].faults or []
    return view


def _result(problem: ProblemData, result: Result) -> Json:
    members = problem.members(result)
    members = members[np.argsort(problem.is_fixed[members], kind="stable")][:MOST_LISTED]
    ids = map(str, problem.sets.at(members))
    return {
        "hasPlan": result.cost is not None,
        "headline": for_page(decision(problem, result)),
        "proof": proof(result, bool(penalty(result))),
        "figures": key_figures(problem, result),
        "sites": list(zip(ids, labels(problem, 0, members), strict=True)),
    }


def _table(section: Section) -> Json:
    chart = section.chart
    return {
        key: vars(section)[key] for key in ("name", "title", "lead", "headers", "is_number")
    } | {
        "rows": section.rows[:MOST_ROWS],
        "keys": [list(map(_sort_key, row)) for row in section.keys[:MOST_ROWS]],
        "bars": section.bars and section.bars[:MOST_ROWS],
        "chart": chart and {"x": vars(chart.x), "y": vars(chart.y), "lines": chart.lines},
        "more": section.more + max(len(section.rows) - MOST_ROWS, 0),
    }


def _sort_key(cell: object) -> float | None:
    return cell if isinstance(cell, int | float) and math.isfinite(cell) else None
