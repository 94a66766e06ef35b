"""A curve or alternatives as a sentence and tables, for every place that shows them."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, TypeGuard

from .decision import money_of, penalty
from .headline import allowance
from .numbers import counted, format_number, percent, plural

if TYPE_CHECKING:
    from subcover._problem.data import ProblemData
    from subcover._results.result import Result
    from subcover._results.studies import Alternatives, Study

Table = dict[str, list[Any]]  # columns by header
LAST_FEW = 0.0399  # the least step of a curve that its headline prices
SHARES = (
    "target",
    "coverage",
    "coverage bound",
    "share",
    "above the best",
    "coverage without",
    "loss",
)
ROUNDED_UP = ("target", "above the best", "coverage bound")
ROUNDED_DOWN = ("lower bound", "coverage", "share")


def _are_alternatives(study: Study) -> TypeGuard[Alternatives]:
    return hasattr(study, "alternatives")


def results_of(study: Study) -> list[Result]:
    return vars(study)["alternatives" if _are_alternatives(study) else "points"]


def _varies(study: Study) -> str | None:
    return vars(study).get("varies")


def _cost_without_boundary(result: Result) -> float | None:
    rest = [cost for name, cost in result.cost_by_term.items() if name != "boundary"]
    return None if result.cost is None else math.fsum(rest)


def study_headline(study: Study, problem: ProblemData | None = None) -> str:
    answers = [result for result in results_of(study) if result.cost is not None]
    if study.status == "unknown":
        return "No selection was found, and there is no proof that none exists."
    if not answers and _varies(study) == "budget":
        return "No selection fits any of the budgets."
    if not answers:
        return (
            "No selection is allowed." if _are_alternatives(study) else "No target is within reach."
        )
    first, last = answers[0], answers[-1]
    if _are_alternatives(study) and first.target is None:
        return (
            f"{counted(len(answers), 'selection')} within {percent(study.within, 'up')} of the best"
            f" coverage found, {percent(first.coverage or 0)},"
            f" {allowance(first.budget, first.choose)}."
        )
    if _are_alternatives(study):
        return (
            f"{counted(len(answers), 'selection')} within {percent(study.within, 'up')} of the "
            f"best cost found, {_in_parts(first)}."
        )
    if _varies(study) == "blm":
        ends = [
            f"a weight of {format_number(end.blm or 0)} gives a boundary of "
            f"{format_number(end.boundary_length or 0)} at a cost of "
            f"{format_number(_cost_without_boundary(end) or 0)}"
            for end in (first, last)
        ]
        return f"{', and '.join(dict.fromkeys(ends))}.".capitalize()
    if _varies(study) == "budget":
        ends = [
            f"{format_number(end.budget or 0)} covers {percent(end.coverage or 0)}"
            for end in (first, last)
        ]
        return f"A budget of {', and '.join(dict.fromkeys(ends))}."
    whole = ""
    if problem and has_own_targets(problem):
        whole = f" of the {plural(problem.wording.element_noun)}"
    ends = [
        f"{percent(end.target or 0, 'up')}{whole} costs {format_number(money_of(end))}"
        for end in (first, last)
    ]
    aside = ", without the boundary penalty" * any(map(penalty, answers))
    costs = f"{', and '.join(dict.fromkeys(ends))}{aside}.{_last_step(answers)}"
    if not (problem and whole):
        return f"Covering {costs}"
    return (
        f"Meeting the targets of {costs} Each {problem.wording.element_noun}'s own target stays "
        "as it is: --requirement changes that."
    )


def _in_parts(result: Result) -> str:
    total, charged = format_number(result.cost or 0), penalty(result)
    if not charged:
        return total
    return (
        f"{total}: {format_number(money_of(result))} in money, and {format_number(charged)} as a "
        "boundary penalty"
    )


def has_own_targets(problem: ProblemData) -> bool:
    """As a reserve's features do, so that a bare share could be taken for theirs."""
    return problem.pairs.has_amounts or bool((problem.shares > 0).any())


def _last_step(answers: list[Result]) -> str:
    """What the last few per cent cost."""
    last = answers[-1]
    before = [one for one in answers[1:-1] if (last.target or 0) - (one.target or 0) >= LAST_FEW]
    if not before or not money_of(last):
        return ""
    step, extra = (
        (last.target or 0) - (before[-1].target or 0),
        money_of(last) - money_of(before[-1]),
    )
    if extra < 0:  # a shorter boundary was bought before
        return ""
    return (
        f" The last {percent(step, 'nearest')} adds {format_number(extra)}, which is "
        f"{round(100 * extra / money_of(last))}% of the whole."
    )


def study_tables(study: Study) -> dict[str, Table]:
    """By title. The first is the overview."""
    results = results_of(study)
    columns: Table = {
        "status": [result.status for result in results],
        "cost": [result.cost for result in results],
        "lower bound": [result.lower_bound for result in results],
        "coverage": [result.coverage for result in results],
        "sets": [len(result.selected) for result in results],
    }
    if _varies(study) == "blm":
        parts: Table = {"cost without boundary": list(map(_cost_without_boundary, results))}
        parts["boundary length"] = [result.boundary_length for result in results]
        return {"trade-off": {"blm": [result.blm for result in results], **parts, **columns}}
    if any(map(penalty, results)):
        for header, part in (("money", money_of), ("penalty", penalty)):
            columns[header] = [None if one.cost is None else part(one) for one in results]
    has_budget = any(result.target is None for result in results)
    if has_budget:
        del columns["lower bound"]
        columns["coverage bound"] = [result.coverage_bound for result in results]
    if _varies(study) == "budget":
        return {"budgets": {"budget": [result.budget for result in results], **columns}}
    if not _are_alternatives(study):
        costs = columns["cost"]
        steps = [
            None if None in pair else pair[1] - pair[0]
            for pair in zip([None, *costs], costs, strict=False)
        ]
        return {
            "curve": {
                "target": [result.target for result in results],
                **columns,
                "extra cost": steps,
            }
        }
    numbers, best = list(range(1, len(results) + 1)), results[0].cost if results else 0
    above = [(result.cost or 0) / best - 1 if best else 0.0 for result in results]
    keys = {
        "set": "set",
        "cost without": "cost",
        "extra cost": "extra",
        "lower bound": "lower_bound",
        "status": "status",
    }
    columns["above the best"] = above
    if has_budget:
        del columns["above the best"]
        keys = {
            "set": "set",
            "coverage without": "coverage",
            "loss": "loss",
            "coverage bound": "coverage_bound",
            "status": "status",
        }
    return {
        "alternatives": {"alternative": numbers, **columns},
        "differences": (
            {"alternative": numbers} | {f"from {n}": study.differences[n - 1] for n in numbers}
        ),
        "frequency": {
            "set": [str(line["set"]) for line in study.frequency],
            "alternatives": [line["count"] for line in study.frequency],
            "share": [line["share"] for line in study.frequency],
        },
        "without": (
            {header: [line[key] for line in study.without] for header, key in keys.items()}
            | {"set": [str(line["set"]) for line in study.without]}
        ),
    }


CAPTIONS = {
    "trade-off": "Cost against boundary length",
    "budgets": "What each budget buys",
    "curve": "Cost against coverage",
    "alternatives": "The alternatives",
    "differences": "Sets in just one of two alternatives",
    "frequency": "How often each set is chosen",
    "without": "Doing without each set of the best answer",
    "limits": "Limits",
    "group targets": "Group targets",
    "patches": "Patches",
    "zones": "Zones",
    "zone targets": "Targets",
    "choices": "The sets of each answer",
}


def shown_rows(table: Table, most: int | None = None) -> list[list[str]]:
    """The header and the first rows, in words."""
    columns = [
        [header, *(_shown(header, cell) for cell in cells[:most])]
        for header, cells in table.items()
    ]
    shown = dict(zip(table, columns, strict=True))
    # A bound that is attained is the same figure, and must not be rounded the other way.
    for bound, figure in (("coverage bound", "coverage"), ("lower bound", "cost")):
        for at in range(len(columns[0]) - 1) if {bound, figure} <= shown.keys() else ():
            if table[bound][at] == table[figure][at]:
                shown[bound][at + 1] = shown[figure][at + 1]
    return list(map(list, zip(*columns, strict=True)))


def _shown(header: str, cell: Any) -> str:
    if cell is None or isinstance(cell, str):
        return cell or ""
    direction = "up" if header in ROUNDED_UP else "down" if header in ROUNDED_DOWN else "nearest"
    return percent(cell, direction) if header in SHARES else format_number(cell, direction)
