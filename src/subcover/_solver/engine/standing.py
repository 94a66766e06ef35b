"""How a selection stands against each limit and group target, in the user's own names."""

import math
from typing import Any, NamedTuple

import numpy as np

from subcover._base.arrays import Mask
from subcover._base.tolerances import CHANCE_ERROR, SUM_ERROR
from subcover._present.numbers import format_number
from subcover._problem.data import ProblemData


class Breach(NamedTuple):
    kind: str  # at_least, at_most or target
    asked: float
    reached: float


def broken_rules(problem: ProblemData, fewest: Mask, most: Mask) -> dict[str, Breach]:
    """By name, those that every selection from the fewest sets up to the most breaks."""
    if not problem.has_rules:
        return {}
    limits, groups, broken = problem.limits, problem.group_targets, {}
    (floor, ceiling), low, high = limits.bounds, limits.loads(fewest), limits.loads(most)
    for at in np.flatnonzero(low > ceiling):
        broken[limits.labels[at]] = Breach("at_most", limits.at_most[at], low[at])
    for at in np.flatnonzero(high < floor):
        broken[limits.labels[at]] = Breach("at_least", limits.at_least[at], high[at])
    shares = problem.group_coverage(most)
    slack = (CHANCE_ERROR if problem.chances else SUM_ERROR) * (groups.targets < 1)
    for at in np.flatnonzero(shares < groups.targets * (1 - slack)):
        broken[groups.labels[at]] = Breach("target", groups.targets[at], shares[at])
    return broken


def rule_lines(problem: ProblemData, chosen: Mask | None) -> dict[str, list[dict[str, Any]]]:
    """A result's `limits` and `group_coverage`. Caps of one name and bound share their
    fullest's."""
    if not problem.has_rules:
        return {}
    limits, groups = problem.limits, problem.group_targets
    loads = np.full(len(limits), np.nan) if chosen is None else problem.loads(chosen)
    shares = np.full(len(groups), np.nan) if chosen is None else problem.group_coverage(chosen)
    lines: dict[object, dict[str, Any]] = {}
    columns = (map(_plain, one.tolist()) for one in (limits.at_least, limits.at_most, loads))
    for at, (name, least, most, load) in enumerate(zip(limits.labels, *columns, strict=True)):
        zone = {"zone": limits.zones[at]} if at in limits.zones else {}
        key = (name, most, limits.zones.get(at)) if least is None else at
        if key not in lines or (load or 0) > (lines[key]["reached"] or 0):
            lines[key] = {"name": name, "at_least": least, "at_most": most, "reached": load, **zone}
    return {
        "limits": list(lines.values()),
        "group_coverage": [
            {"name": name, "target": target, "reached": _plain(share)}
            for name, target, share in zip(
                groups.labels, groups.targets.tolist(), shares.tolist(), strict=True
            )
        ],
    }


def _plain(value: float) -> float | None:
    return None if math.isnan(value) else int(value) if value % 1 == 0 and value < 2**53 else value


def penalty_warnings(problem: ProblemData, result: dict[str, Any]) -> list[str]:
    """`result` holds a result's keys."""
    penalty = (result.get("blm") or 0) * (result.get("boundary_length") or 0)
    if result["budget"] is None or problem.goal.penalty_outside or not penalty:
        return []
    return [
        f"The boundary penalty, which is no money, took {format_number(penalty)} of the budget of "
        f"{format_number(result['budget'])}. To count only money, give --penalty-outside."
    ]
