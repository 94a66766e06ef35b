"""An order as a sentence and tables."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from subcover._problem.wording import PLAIN_WORDING

from .decision import money_of
from .headline import covered_share
from .numbers import counted, format_number, percent
from .travel import minimised
from .trips import trip_text

if TYPE_CHECKING:
    from subcover._problem.data import ProblemData
    from subcover._results.result import Result
    from subcover._results.studies import Order

Table = dict[str, list[Any]]
MOST_NAMED = 3


def has_phases(order: Order) -> bool:
    """As against one plan, put in order."""
    return order.gap is not None


def _does(result: Result) -> str:
    if result.minimise:
        length = trip_text(result.trip_value or 0, result.trip_unit)
        return f"makes {minimised(result.minimise, result.target)} {length}"
    if result.trip_cost is not None:
        return f"comes to {format_number(result.cost or 0)} with its trips"
    return f"covers {covered_share(result)}"


def order_headline(order: Order, problem: ProblemData | None) -> str:
    words = problem.wording if problem else PLAIN_WORDING
    if order.status in ("infeasible", "unknown"):
        lack = "There is no plan" if order.status == "infeasible" else "No plan was found"
        return f"{lack} to put in order."
    new = [step for step in order.steps if step["phase"] != 0]
    if not new:
        return f"There is nothing to add. As it stands, the plan {_does(order.phases[-1])}."
    planned = [step for step in new if step["phase"]] or new
    ids = [step["set"] for step in planned[:MOST_NAMED]]
    names = problem.set_labels(problem.sets.find(ids, "the order")) if problem else ids
    first = f"Begin with {', then '.join(map(str, names))}."
    if not has_phases(order):
        plan, count = order.phases[0], sum(step["phase"] == 1 for step in new)
        if not count:
            return f"{first} All {counted(len(new), words.set_noun)} have a rank."
        rest = "one is" if len(new) - count == 1 else f"{len(new) - count:,} are"
        more = f" The other {rest} ranked after those." * (len(new) > count)
        cost = words.money(format_number(money_of(plan)))
        return (
            f"{first} The whole plan adds {counted(count, words.set_noun)}, costs {cost} and "
            f"{_does(plan)}.{more}"
        )
    ends = dict.fromkeys([1, len(order.phases)])
    said = ", and ".join(f"phase {at} {_does(order.phases[at - 1])}" for at in ends)
    proof = (
        f"Their sum is within {percent(order.gap, 'up')} of the best possible."
        if order.gap
        else "No phases do better in sum."
    )
    return f"{said[0].upper()}{said[1:]}. {first} {proof}"


def phase_table(order: Order) -> Table:
    phases = [one for one in order.phases if one.cost is not None]
    numbers, first = range(1, len(phases) + 1), phases[0] if phases else None
    table: Table = {"phase": list(numbers)}
    if first and has_phases(order) and first.choose is None:
        table["budget"] = [one.budget for one in phases]
    table["new sets"] = [sum(step["phase"] == at for step in order.steps) for at in numbers]
    table["cost"] = list(map(money_of, phases))
    keys = {"coverage": "coverage", "coverage alone": "alone", "coverage bound": "coverage_bound"}
    if first and first.minimise:
        keys = {"trip": "trip_value", "trip alone": "alone", "trip bound": "trip_bound"}
    elif first and first.trip_cost is not None:
        keys = {"with trips": "cost", "with trips alone": "alone", "lower bound": "lower_bound"}
    for header, key in list(keys.items())[: 3 if has_phases(order) else 1]:
        table[header] = [getattr(one, key) for one in phases]
    return table


def step_table(order: Order, problem: ProblemData | None = None) -> Table:
    """With the problem, the sets have their names."""
    steps = order.steps
    table: Table = {
        "rank": list(range(1, len(steps) + 1)),
        "set": [str(one["set"]) for one in steps],
    }
    if problem and (names := problem.wording.set_names):
        table["name"] = [names[at] for at in problem.sets.find([one["set"] for one in steps], "")]
    keys = ["phase", "cost", "money", "coverage", "average_trip"]
    for key in (key for key in keys if steps and key in steps[0]):
        table[key.replace("_", " ")] = [one[key] for one in steps]
    return table


def feature_table(order: Order) -> Table:
    """The share that is held of the worst feature, of the mean one, and of each."""
    curves = order.curves
    table = {key: [line[key] for line in curves] for key in ("rank", "cost")}
    table |= {f"share: {key} feature": [line[key] for line in curves] for key in ("worst", "mean")}
    for at, name in enumerate(order.features):
        header = f"share: {name}" + f" ({at + 1})" * (f"share: {name}" in table)
        table[header] = [line["shares"][at] for line in curves]
    return table


def order_tables(order: Order, problem: ProblemData | None = None) -> dict[str, Table]:
    tables = {"phases": phase_table(order), "order": step_table(order, problem)}
    return tables | ({"feature curves": feature_table(order)} if order.curves else {})
