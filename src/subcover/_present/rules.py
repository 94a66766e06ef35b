"""A result's limits, group targets and patches as tables. The tightest rules come first."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from subcover._results.result import Result

BINDING = 0.01  # a bound binds if this fraction of it, or less, is to spare


def rule_tables(result: Result) -> dict[str, dict[str, list[Any]]]:
    tables = {}
    if limits := sorted(result.limits, key=_room):
        zones = [line.get("zone") for line in limits]
        tables["limits"] = {
            "limit": [line["name"] for line in limits],
            **({"zone": zones} if any(zones) else {}),
            "at least": [line["at_least"] for line in limits],
            "at most": [line["at_most"] for line in limits],
            "reached": [line["reached"] for line in limits],
            "binds": ["yes" if _room(line) <= BINDING else "" for line in limits],
        }
    if groups := sorted(
        result.group_coverage, key=lambda line: (line["reached"] or 0) - line["target"]
    ):
        tables["group targets"] = {
            "group": [line["name"] for line in groups],
            "target": [line["target"] for line in groups],
            "coverage": [line["reached"] for line in groups],
        }
    if patches := result.patches:
        tables["patches"] = {
            "patch": list(range(1, len(patches) + 1)),
            "sets": [len(line["sets"]) for line in patches],
            "size": [line["size"] for line in patches],
            "first set": [str(line["sets"][0]) for line in patches],
        }
    return tables


def _room(line: dict[str, Any]) -> float:
    reached, most = line["reached"], line["at_most"]
    bounds = [*filter(None, [line["at_least"]]), *([] if most is None else [most])]
    if reached is None or not bounds:
        return math.inf
    return min(abs(reached - bound) / (bound or 1) for bound in bounds)
