"""A plan with zones in words and tables: each zone's share of it, and each target."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from subcover._base.arrays import Floats, plain_numbers, totals
from subcover._problem.data import ProblemData
from subcover._problem.zoning import OVERALL

from .numbers import counted, format_number, percent, plural

if TYPE_CHECKING:
    from subcover._results.result import Result

MOST_NAMED = 6


def zone_conditions(problem: ProblemData, is_full: bool) -> str:
    """`is_full` says that the overall targets are hard too."""
    assert problem.zoning
    is_overall, words = problem.zone_targets.zone == OVERALL, problem.wording
    counts = {"overall target": is_overall.sum() * is_full, "zone target": (~is_overall).sum()}
    targets = " and ".join(counted(int(count), noun) for noun, count in counts.items() if count)
    text = f"each {words.set_noun} is in one of {len(problem.zoning.names)} zones"
    return f"{text}, to meet {targets or 'no target'}" if targets or is_full else text


def targets_met(problem: ProblemData, result: Result) -> tuple[int, int]:
    """How many are met, and how many there are."""
    is_met = _held(problem, result) >= problem.zoned.needs[: len(problem.zone_targets.zone)]
    return int(is_met.sum()), len(is_met)


def _held(problem: ProblemData, result: Result) -> Floats:
    return problem.zoned.held(problem.choice(result))[: len(problem.zone_targets.zone)]


def zone_action(problem: ProblemData, result: Result) -> str:
    table, words = zone_table(problem, result), problem.wording
    parts = [
        f"{count:,} in {name}" for name, count in zip(table["zone"], table["sets"], strict=True)
    ]
    if len(parts) > MOST_NAMED:
        parts = [f"{len(result.selected):,} outside {table['zone'][0]}"]
    met, count = targets_met(problem, result)
    gain = counted(count, "target")
    if met < count:
        gain = f"{met:,} of {gain} and cover {percent(result.coverage or 0)}"
    elif count > 1:
        gain = f"all {gain}"
    return (
        f"Of the {plural(words.set_noun)}, put {', '.join(parts)}, at a cost of "
        f"{words.money(format_number(math.fsum(table['cost'])))}, to meet {gain}"
    )


def zone_tables(problem: ProblemData, result: Result) -> dict[str, dict[str, list[Any]]]:
    if result.zones is None:
        return {}
    return {"zones": zone_table(problem, result), "zone targets": target_table(problem, result)}


def zone_table(problem: ProblemData, result: Result) -> dict[str, list[Any]]:
    zoning, layout = problem.zoning, problem.layout(result.zones or {})
    assert zoning
    count = len(zoning.names)
    return {
        "zone": list(zoning.names),
        "sets": np.bincount(layout, minlength=count).tolist(),
        "cost": plain_numbers(totals(layout, zoning.paid(layout), count)),
    }


def target_table(problem: ProblemData, result: Result) -> dict[str, list[Any]]:
    """By element: its overall target, and then those in zones."""
    assert problem.zoning
    (zone, element, amount), names = problem.zone_targets, problem.wording.element_names
    held = _held(problem, result)
    order = np.lexsort((zone, element))
    ids = problem.elements.items
    return {
        "element": [(names and names[at]) or str(ids[at]) for at in element[order]],
        "zone": [[*problem.zoning.names, "overall"][at] for at in zone[order]],
        "needs": plain_numbers(amount[order]),
        "has": plain_numbers(held[order]),
    }


def zone_assumptions(problem: ProblemData) -> list[str]:
    zoning, noun = problem.zoning, problem.wording.set_noun
    assert zoning
    parts = []
    for name, own in zip(zoning.names, zoning.contribution.T, strict=True):
        ends = dict.fromkeys(
            f"{100 * one:.4g}%" for one in (own.min(initial=np.inf), own.max(initial=0))
        )
        parts.append(f"{' to '.join(ends)} in {name}")
    found = []
    if len(zoning.contribution) and (problem.zone_targets.zone == OVERALL).any():
        found.append(f"Towards an overall target an amount counts {', '.join(parts)}.")
    if limited := int(np.count_nonzero(~zoning.allowed.all(axis=1))):
        found.append(f"{counted(limited, noun)} may not be in every zone.")
    if (problem.forced | problem.forbidden).any() or len(problem.limits) > len(
        problem.limits.zones
    ):
        found.append(f"A {noun} counts as chosen if it is outside {zoning.names[0]}.")
    if zoning.has_lengths and zoning.blm != 1:
        found.append(f"The boundary between zones is weighted by {format_number(zoning.blm)}.")
    return found
