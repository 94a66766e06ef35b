"""Given plans beside the best ones, as a sentence and tables."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from subcover._problem.wording import PLAIN_WORDING

from .decision import has_costs, money, money_of, penalty
from .headline import covered_share
from .numbers import counted, format_number, percent
from .travel import minimised
from .trips import rounded_trip, trip_text, with_unit

if TYPE_CHECKING:
    from subcover._problem.data import ProblemData
    from subcover._results.result import Result
    from subcover._results.studies import Comparison


def comparison_headline(study: Comparison, problem: ProblemData | None) -> str:
    words = problem.wording if problem else PLAIN_WORDING
    is_plain = problem is not None and not problem.zoning and not problem.oracles
    fixed = int(problem.baseline.sum()) if problem and is_plain else 0
    paid = money(problem, problem.baseline) if problem and is_plain else 0.0
    is_priced = not (problem and is_plain) or has_costs(problem)

    def built(result: Result) -> str:
        count = counted(len(result.selected) - fixed, "new " * bool(fixed) + words.set_noun)
        kinds = problem and problem.kinds
        changes = int(kinds.is_change[problem.members(result)].sum()) if problem and kinds else 0
        parts = [count] if len(result.selected) > fixed or not changes else []
        return " and ".join(parts + [f"{counted(changes, 'change')} of kind"] * bool(changes))

    def sized(result: Result) -> str:
        count = built(result)
        price = words.money(format_number(money_of(result) - paid))
        return f"{count} at a {'further ' * bool(paid)}cost of {price}" if is_priced else count

    first, best, cheapest = study.plans[0], study.same_cost, study.same_coverage
    if first.minimise or first.trip_cost is not None:
        return " ".join(_about_trips(study, sized))
    whole = f" of {words.profit}" if words.profit else f" of the {words.elements}"
    text = f"{first.name!r}, with {sized(first)}, covers {covered_share(first)}{whole}"
    parts = [text + (", and breaks a rule." if first.faults else ".")]
    same = "For the same money" if is_priced else "With no more"
    if best and best.cost is None:
        parts.append(f"{same}, {_none(best)} keeps to the rules.")
    elif best and percent(best.coverage or 0) != percent(first.coverage or 0):
        lead = " and within the rules" * bool(first.faults)
        parts.append(f"{same}{lead}, {built(best)} can cover {percent(best.coverage or 0)}.")
    elif best:
        is_most = best.status == "optimal" and best.coverage == first.coverage
        parts.append(
            f"{same}, "
            + ("no plan covers more." if is_most else "no plan was found that covers much more.")
        )
    if cheapest and cheapest.cost is None:
        parts.append(f"At that coverage, {_none(cheapest)} keeps to the rules.")
    elif cheapest and (first.faults or (cheapest.cost or 0) < (first.cost or 0) * (1 - 1e-12)):
        shape = ", with less of a boundary penalty" * (
            money_of(cheapest) >= money_of(first) and penalty(cheapest) < penalty(first)
        )
        parts.append(f"{sized(cheapest)} would do as well{shape}.")
    elif cheapest:
        parts.append(
            "No cheaper plan does as well."
            if cheapest.status == "optimal"
            else "No cheaper plan was found that does as well."
        )
    return " ".join(parts)


def _about_trips(study: Comparison, sized: Callable[[Result], str]) -> Iterator[str]:
    first, best, cheapest = study.plans[0], study.same_cost, study.same_coverage
    breaks = ", and breaks a rule." if first.faults else "."
    if first.trip_cost is not None:
        total = format_number(first.cost or 0)
        yield f"{first.name!r}, with {sized(first)}, comes to {total} with its trips{breaks}"
        if cheapest and cheapest.cost is not None:
            total = format_number(cheapest.cost)
            yield f"The best plan found, with {sized(cheapest)}, comes to {total}."
        return

    def length(result: Result) -> str:
        return (
            "leaves someone with no trip"
            if result.trip_value is None
            else trip_text(result.trip_value, result.trip_unit)
        )

    what = minimised(first.minimise, first.target)
    makes = "" if first.trip_value is None else f"makes {what} "
    yield f"{first.name!r}, with {sized(first)}, {makes}{length(first)}{breaks}"
    if best and best.cost is None:
        yield f"For the same money, {_none(best)} keeps to the rules."
    elif best and length(best) != length(first):
        yield f"For the same money, {what} can be {length(best)}."
    elif best:
        yield "For the same money, no plan " + (
            "does much better." if best.status == "optimal" else "was found that does much better."
        )
    yield (
        f"{sized(cheapest)} would do as well."
        if cheapest
        else "No cheaper plan was found that does as well."
    )


def _none(result: Result) -> str:
    return "no plan" if result.status == "infeasible" else "no plan that was found"


def comparison_tables(
    study: Comparison, results: list[Result], figures: dict[str, list[Any]]
) -> dict[str, dict[str, list[Any]]]:
    """`figures` are the columns that every study has."""
    changes = {line["name"]: line for line in study.changes}
    overview = {"plan": [one.name for one in results], **figures}
    for key in ("gains", "loses"):
        overview[key] = [changes[one.name][key] if one.name in changes else None for one in results]
    faults = [(one.name, fault) for one in study.plans for fault in one.faults or ()]
    tables: dict[str, dict[str, list[Any]]] = {
        "plans": overview,
        "faults": {"plan": [one[0] for one in faults], "fault": [one[1] for one in faults]},
    }
    if lines := study.plans[0].districts:
        tables["districts"] = {
            key.replace("name", "district"): [line[key] for line in lines]
            for key in ("name", "profit")
        }
        for one in (one for one in results if one.districts):
            tables["districts"][f"coverage: {one.name}"] = [
                line["coverage"] for line in one.districts or ()
            ]
    return tables


def trip_columns(results: list[Result]) -> dict[str, list[Any]]:
    unit = next((one.trip_unit for one in results if one.average_trip is not None), None)
    if unit is None:
        return {}
    left_out = [one.unreached for one in results]
    return {
        with_unit(key.replace("_", " "), unit): [rounded_trip(getattr(one, key)) for one in results]
        for key in ("average_trip", "longest_trip")
    } | ({"with no trip": left_out} if any(left_out) else {})
