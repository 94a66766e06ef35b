"""A plan as the page shows it: its figures, its tables and its map, or the points of a curve."""

import math

import numpy as np

from subcover._present.decision import decision, key_figures, money_of, penalty
from subcover._present.numbers import counted, format_number, percent
from subcover._present.question import proof, question
from subcover._present.studies import study_headline
from subcover._problem.data import ProblemData
from subcover._report.sections import answer_sections
from subcover._results.result import Result
from subcover._results.studies import Curve, Study
from subcover._write.shown_tables import labels

from .plans import Answer, Plan
from .questions import BY_NAME, boundary_weight
from .state import Json
from .words import CALLED, for_page

MOST_ROWS, MOST_LISTED, MOST_QUOTED = 500, 300, 5
_IN_THE_SENTENCE = ("target", "budget", "choose", "radius", "travel", "penalty_outside")
_NO_PART_OF_IT = ("time_limit", "seed", "title", "currency", "column", "count", "within", "blms")


def summary_of(problem: ProblemData, answer: Answer) -> str:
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
    return f"{sets}, cost {cost}, {percent(answer.coverage or 0)}"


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
        "isCutShort": answer.interrupted,
        "notes": [for_page(one) for one in [*answer.warnings, *answer.notes]],
        "assumptions": answer.assumptions,
        "remedies": plan.remedies,
        "overview": None,
        "result": None,
    }
    if isinstance(answer, Study):
        view["overview"] = _overview(problem, answer, results) | {"at": at}
    if results:
        view["result"] = _result(at_point(problem, answer, results[at]), results[at], is_brief)
    return view


def usual_point(plan: Plan, problem: ProblemData) -> int:
    """The best alternative, or the point of a curve that is nearest to the question."""
    if not isinstance(plan.answer, Curve):
        return 0
    varies = plan.answer.varies
    asked = {"target": problem.target, "budget": problem.budget, "blm": boundary_weight(problem)}[
        varies
    ] or 0
    misses = [(one.cost is None, abs(getattr(one, varies) - asked)) for one in plan.results]
    return misses.index(min(misses)) if misses else 0


def at_point(problem: ProblemData, answer: Answer, result: Result) -> ProblemData:
    if not isinstance(answer, Curve):
        return problem
    if answer.varies == "blm":
        return problem.with_blm(result.blm or 0)
    return (
        problem.asking(result.target)
        if result.budget is None
        else problem.with_budget(result.budget)
    )


def _overview(problem: ProblemData, study: Study, results: list[Result]) -> Json:
    varies = study.varies if isinstance(study, Curve) else ""
    has_penalty = any(map(penalty, results)) or varies == "blm"
    headers = [
        {"": "Alternative", "blm": "Boundary weight"}.get(varies, varies.capitalize()),
        "Cost",
        "Covered",
    ]
    headers += ["Boundary length", "Penalty, not money"] if has_penalty else []
    rows = []
    for number, one in enumerate(results, 1):
        value = getattr(one, varies) if varies else number
        cells = [percent(value, "up") if varies == "target" else format_number(value)]
        if one.cost is not None:
            cells += [
                problem.wording.money(format_number(money_of(one))),
                percent(one.coverage or 0),
            ]
            cells += (
                [format_number(one.boundary_length or 0), format_number(penalty(one))]
                if has_penalty
                else []
            )
        else:
            cells.append("out of reach" if one.status == "infeasible" else "no plan found")
        point = (
            None
            if one.cost is None
            else [
                money_of(one),
                one.boundary_length if varies == "blm" else 100 * (one.coverage or 0),
            ]
        )
        rows.append({"cells": cells, "point": point})
    axes = ["Cost", "Boundary length" if varies == "blm" else "Covered, %"] if varies else None
    return {
        "headline": for_page(study_headline(study, problem)),
        "headers": headers,
        "rows": rows,
        "axes": axes,
    }


def _result(problem: ProblemData, result: Result, is_brief: bool) -> Json:
    has_plan = result.cost is not None
    members = problem.sets.find(result.selected, "the plan")
    members = members[np.argsort(problem.forced[members], kind="stable")][:MOST_LISTED]
    sections = (
        [vars(one) for one in answer_sections(problem, result)] if has_plan and not is_brief else []
    )
    return {
        "hasPlan": has_plan,
        "headline": for_page(decision(problem, result)),
        "proof": proof(result, bool(penalty(result))),
        "figures": key_figures(problem, result),
        "sites": list(
            zip(map(str, problem.sets.at(members)), labels(problem, 0, members), strict=True)
        ),
        "tables": [
            {key: one[key] for key in ("name", "title", "lead", "headers", "is_number")}
            | {"keys": [list(map(_sort_key, row)) for row in one["keys"][:MOST_ROWS]]}
            | {
                "rows": one["rows"][:MOST_ROWS],
                "more": one["more"] + max(len(one["rows"]) - MOST_ROWS, 0),
            }
            for one in sections
        ],
    }


def _sort_key(cell: object) -> float | None:
    return cell if isinstance(cell, int | float) and math.isfinite(cell) else None
