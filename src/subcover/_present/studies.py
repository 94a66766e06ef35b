"""A curve or alternatives as a sentence and tables, for every place that shows them."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, TypeGuard, cast

from subcover._problem.wording import PLAIN_WORDING

from .comparison import comparison_headline, comparison_tables, trip_columns
from .decision import money_of, penalty
from .headline import allowance, covered_share
from .numbers import counted, format_number, percent, plural
from .order import order_headline, order_tables
from .travel import is_about_trips, minimised, travel_cost
from .trips import trip_text

if TYPE_CHECKING:
    from subcover._problem.data import ProblemData
    from subcover._results.result import Result
    from subcover._results.studies import Alternatives, Comparison, Curve, Order, Study

Table = dict[str, list[Any]]  # columns by header
LAST_FEW = 0.0399  # the least step of a curve that its headline prices
SHARES = (
    "target",
    "coverage",
    "coverage bound",
    "coverage alone",
    "share",
    "above the best",
    "coverage without",
    "loss",
)
ROUNDED_UP = ("target", "above the best", "coverage bound")
ROUNDED_DOWN = ("trip bound", "lower bound", "coverage", "coverage alone", "share")


def _are_alternatives(study: Study) -> TypeGuard[Alternatives]:
    return hasattr(study, "alternatives")


def _is_order(study: Study) -> TypeGuard[Order]:
    return hasattr(study, "phases")


def results_of(study: Study) -> list[Result]:
    if _is_order(study):
        return study.phases
    if _is_comparison(study):
        return [*study.plans, *filter(None, (study.same_cost, study.same_coverage))]
    return vars(study)["alternatives" if _are_alternatives(study) else "points"]


def _is_comparison(study: Study) -> TypeGuard[Comparison]:
    return hasattr(study, "plans")


def has_own_problems(study: Study) -> bool:
    """Whether it is a curve over an option that changes more than the goal."""
    is_plain = _varies(study) in ("target", "budget", "blm") and not any(
        map(is_about_trips, results_of(study))
    )
    return _varies(study) is not None and not is_plain


def option_title(name: str) -> str:
    own = {"choose": "number to choose", "blm": "boundary weight", "busy": "share of time busy"}
    return own.get(name, name.replace("_", " "))


def value_text(name: str, value: Any) -> str:
    if isinstance(value, str):
        return value
    return (
        percent(value, "up")
        if name in ("target", "group_target", "slack", "busy")
        else format_number(value)
    )


def _varied_headline(study: Curve, problem: ProblemData | None) -> str:
    words, ends = problem.wording if problem else PLAIN_WORDING, []
    found = [
        pair for pair in zip(study.values, study.points, strict=True) if pair[1].cost is not None
    ]
    for value, point in found[:1] + found[1:][-1:]:
        does = f"costs {words.money(format_number(money_of(point)))}"
        if point.minimise:
            does = (
                f"makes {minimised(point.minimise, point.target)} "
                f"{trip_text(point.trip_value or 0, point.trip_unit)}"
            )
        elif point.trip_cost is not None:
            does += f", and its trips {format_number(travel_cost(point))}"
        elif point.target is None:
            does = f"covers {covered_share(point)}"
        ends.append((value_text(study.varies, value), does))
    if not ends:
        return f"There is no plan at any {option_title(study.varies)} that was tried."
    text = (
        f"With {ends[0][0]} as the {option_title(study.varies)}, the best plan found {ends[0][1]}"
    )
    return text + "".join(f", and with {value} it {does}" for value, does in ends[1:]) + "."


def _varies(study: Study) -> str | None:
    return vars(study).get("varies")


def _cost_without_boundary(result: Result) -> float | None:
    rest = [cost for name, cost in result.cost_by_term.items() if name != "boundary"]
    return None if result.cost is None else math.fsum(rest)


def study_headline(study: Study, problem: ProblemData | None = None) -> str:
    if _is_order(study):
        return order_headline(study, problem)
    if _is_comparison(study):
        return comparison_headline(study, problem)
    if has_own_problems(study):
        return _varied_headline(cast("Curve", study), problem)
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
    if _are_alternatives(study) and first.minimise:
        best = trip_text(first.trip_value or 0, first.trip_unit)
        return (
            f"{counted(len(answers), 'selection')} within {percent(study.within, 'up')} of the "
            f"best found, in which {minimised(first.minimise, first.target)} is {best}."
        )
    if _are_alternatives(study) and first.coverage_bound is not None:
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
    priced = (problem.wording if problem else PLAIN_WORDING).money
    if _varies(study) == "budget":
        ends = [
            f"{priced(format_number(end.budget or 0))} covers {covered_share(end)}"
            for end in (first, last)
        ]
        return f"A budget of {', and '.join(dict.fromkeys(ends))}."
    whole = ""
    if problem and has_own_targets(problem):
        whole = f" of the {plural(problem.wording.element_noun)}"
    ends = [
        f"{percent(end.target or 0, 'up')}{whole} costs {priced(format_number(money_of(end)))}"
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


def study_tables(study: Study, problem: ProblemData | None = None) -> dict[str, Table]:
    """By title. The first is the overview."""
    if _is_order(study):
        return order_tables(study, problem)
    tables = _own_tables(study)
    next(iter(tables.values())).update(trip_columns(results_of(study)))
    if lines := vars(study).get("frequency") if _varies(study) else None:
        counts = {
            "plans": [line["count"] for line in lines],
            "share": [line["share"] for line in lines],
        }
        tables["frequency"] = {"set": [str(line["set"]) for line in lines], **counts}
    return tables


def _own_tables(study: Study) -> dict[str, Table]:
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
    if _is_comparison(study):
        del columns["lower bound"]
        return comparison_tables(study, results, columns)
    has_budget = any(result.target is None and result.trip_cost is None for result in results)
    if any(one.minimise for one in results):
        del columns["lower bound"], columns["coverage"]
        for key in ("trip_value", "trip_bound"):
            columns[key.replace("_value", "").replace("_", " ")] = [
                getattr(one, key) for one in results
            ]
    elif has_budget:
        del columns["lower bound"]
        columns["coverage bound"] = [result.coverage_bound for result in results]
    if _varies(study) == "budget" and not has_own_problems(study):
        return {"budgets": {"budget": [result.budget for result in results], **columns}}
    if has_own_problems(study):
        name, values = vars(study)["varies"], vars(study)["values"]
        return {
            "variation": {option_title(name): [value_text(name, one) for one in values], **columns}
        }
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
    "variation": "The plan at each value",
    "phases": "The phases",
    "order": "The sets in order, with the figures so far",
    "feature curves": "How much of each feature is held",
    "plans": "The plans side by side",
    "faults": "Rules that are broken",
    "districts": "Districts",
    "trips": "How far people go",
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
    for bound, figure in (
        ("coverage bound", "coverage"),
        ("lower bound", "cost"),
        ("trip bound", "trip"),
    ):
        for at in range(len(columns[0]) - 1) if {bound, figure} <= shown.keys() else ():
            if table[bound][at] == table[figure][at]:
                shown[bound][at + 1] = shown[figure][at + 1]
    return list(map(list, zip(*columns, strict=True)))


def _shown(header: str, cell: Any) -> str:
    if cell is None or isinstance(cell, str):
        return cell or ""
    header = header.partition(": ")[0]
    direction = "up" if header in ROUNDED_UP else "down" if header in ROUNDED_DOWN else "nearest"
    return percent(cell, direction) if header in SHARES else format_number(cell, direction)
