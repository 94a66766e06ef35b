"""Recompute a selection's cost and coverage in plain Python, with nothing from subcover."""

from collections import Counter
from collections.abc import Iterable
from itertools import pairwise
from typing import Any


def curve(term: dict[str, Any], load: float) -> float:
    if "power" in term:
        return term.get("scale", 1) * load ** term["power"]
    segments = pairwise(term["points"])
    return min(
        y + (next_y - y) / (next_x - x) * (load - x) for (x, y), (next_x, next_y) in segments
    )


def term_cost(term: dict[str, Any], chosen: set[str]) -> float:
    if term["kind"] == "setup":
        return 0 if chosen.isdisjoint(term["sets"]) else term["cost"]
    if term["kind"] == "boundary":
        return sum(cost for a, b, cost in term["edges"] if (a in chosen) != (b in chosen))
    weights = [w for name, w in term.get("costs", term.get("weights")).items() if name in chosen]
    if term["kind"] == "max":
        return max(weights, default=0)
    return curve(term, sum(weights)) if term["kind"] == "concave" else sum(weights)


def cost_if_feasible(case: dict[str, Any], selected: Iterable[str]) -> float | None:
    chosen, elements = set(selected), case["elements"]
    counts = Counter(element for name in chosen for element in case["sets"][name])
    covered = sum(e["profit"] for name, e in elements.items() if counts[name] >= e["requirement"])
    if covered < (case["target"] - 1e-12) * sum(e["profit"] for e in elements.values()):
        return None
    return sum(term_cost(term, chosen) for term in case["cost"])
