"""How two plans differ: in their data, their questions, their figures and their sites."""

import numpy as np

from subcover._base.arrays import Array
from subcover._present.decision import money_of
from subcover._present.numbers import format_number, percent, percent_text
from subcover._present.question import profit_word
from subcover._present.trips import trip_text
from subcover._problem.data import ProblemData
from subcover._results.result import Result
from subcover._write.shown_tables import labels

from .plan_view import option_words
from .plans import Plan
from .questions import boundary_weight
from .state import Json

MOST_LISTED = 300
Side = tuple[Plan, ProblemData, Result]


def are_alike(one: ProblemData, other: ProblemData) -> bool:
    pairs = (one.sets, other.sets), (one.elements, other.elements)
    return all(first is second or first.items == second.items for first, second in pairs)


def compared(this: Side, other: Side) -> Json:
    """Each is judged under its own question."""
    (_, problem, result), (_, before, earlier) = this, other
    rows = _differences(this, other)
    if result.cost is None or earlier.cost is None:
        return {"summary": "One of the two has no plan.", "rows": rows, "lists": []}
    extra = money_of(result) - money_of(earlier)
    cost = f"{problem.wording.money(format_number(abs(extra)))} {'more' if extra > 0 else 'less'}"
    shares = " against ".join(percent(one.coverage or 0) for one in (result, earlier))
    summary = f"This plan costs {cost if round(extra, 9) else 'the same'}, and covers {shares}."
    for name, key in (("Average trip", "average_trip"), ("Longest trip", "longest_trip")):
        if None not in (lengths := [getattr(one, key) for one in (result, earlier)]):
            rows.append(
                [
                    name,
                    trip_text(lengths[0], result.trip_unit),
                    trip_text(lengths[1], earlier.trip_unit),
                ]
            )
    if result.boundary_length is not None and earlier.boundary_length is not None:
        rows.append(
            [
                "Boundary length",
                *(format_number(one.boundary_length or 0) for one in (result, earlier)),
            ]
        )
    if not are_alike(problem, before) or bool(problem.zoning) != bool(before.zoning):
        # Ids say which sites differ, but not who gains.
        own = [
            _listed(title, one, 0, 1.0 * _lacking(one, first, second))
            for title, one, first, second in (
                ("Only in this plan", problem, result, earlier),
                ("Only in the other", before, earlier, result),
            )
        ]
        summary += " Their data have different sites or places."
        return {"summary": summary, "rows": rows, "lists": own}
    now, then = problem.choice(result), before.choice(earlier)
    if problem.zoning:
        return {
            "summary": summary,
            "rows": rows,
            "lists": [_listed("In another zone", problem, 0, 1.0 * (now != then))],
        }
    if problem.pairs.has_amounts:
        differ = np.flatnonzero(problem.requirement != before.requirement)[:MOST_LISTED]
        needs = (map(format_number, one.requirement[differ].tolist()) for one in (problem, before))
        rows += [
            [f"Target for {name}", *pair]
            for name, *pair in zip(labels(problem, 1, differ), *needs, strict=True)
        ]
    change = problem.profit * (problem.credit(now) - before.credit(then))
    lists = [
        _listed("Only in this plan", problem, 0, 1.0 * (now & ~then)),
        _listed("Only in the other", problem, 0, 1.0 * (then & ~now)),
        _listed("Who gains", problem, 1, change),
        _listed("Who loses", problem, 1, -change),
    ]
    return {"summary": summary, "rows": rows, "lists": lists}


def _lacking(problem: ProblemData, result: Result, other: Result) -> Array:
    """Whether each set is in the one plan, and not in the other."""
    ids = set(map(str, result.selected)) - set(map(str, other.selected))
    return problem.selection(result) & np.isin(list(map(str, problem.sets.items)), list(ids))


def _asked(plan: Plan, problem: ProblemData, _: Result) -> Json:
    """With what an empty blank stood for."""
    usual: Json = {"blm": f"{boundary_weight(problem):g}"}
    if plan.state.mode == "target":
        usual["target"] = percent_text(problem.target)
    if not problem.pairs.has_amounts:
        usual["requirement"] = "1" if (problem.requirement == 1).all() else "each its own"
    return usual | plan.options


def _differences(*sides: Side) -> list[list[str]]:
    this, other = (side[0] for side in sides)
    files = this.state.files, other.state.files
    rows = [
        [name, "one version", "another version"]
        if all(name in own for own in files)
        else [name, *("there" if name in own else "not there" for own in files)]
        for name in sorted(files[0].keys() | files[1].keys())
        if files[0].get(name) != files[1].get(name)
    ]
    if not rows and this.stated.sources != other.stated.sources:
        rows.append(["How the files are read", "its own way", "another way"])
    asked, was_asked = (_asked(*side) for side in sides)
    for name in dict.fromkeys([*asked, *was_asked]):
        values = asked.get(name), was_asked.get(name)
        is_moot = name == "column" or (name == "penalty_outside" and None in values)
        if str(values[0]) != str(values[1]) and not is_moot:
            (label, first), (_, second) = (option_words(name, one) for one in values)
            rows.append([label, first, second])
    return rows


def _listed(title: str, problem: ProblemData, side: int, weights: Array) -> Json:
    count, word = int(np.count_nonzero(weights > 0)), profit_word(problem) if side else ""
    members = np.argsort(-weights, kind="stable")[: min(count, MOST_LISTED)]
    names, title = labels(problem, side, members), f"{title}: {count:,}"
    if word and count:
        names = [
            f"{name} ({format_number(weights[at])})"
            for name, at in zip(names, members, strict=True)
        ]
        title += f", {word} {format_number(weights[weights > 0].sum())}"
    return {"title": title, "names": names, "more": count - len(names)}
