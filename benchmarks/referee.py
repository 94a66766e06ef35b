"""Recompute a selection's cost and coverage in plain Python, with nothing from subcover."""

import math
from collections import defaultdict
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
    if term["kind"] == "boundary" and term.get("directed"):
        return sum(cost for a, b, cost in term["edges"] if a in chosen and b not in chosen)
    if term["kind"] == "boundary":
        return sum(cost for a, b, cost in term["edges"] if (a in chosen) != (b in chosen))
    weights = [w for name, w in term.get("costs", term.get("weights")).items() if name in chosen]
    if term["kind"] == "max":
        return max(weights, default=0)
    return curve(term, sum(weights)) if term["kind"] == "concave" else sum(weights)


def weighted(members: Any) -> dict[str, float]:
    """A list gives each of its members 1."""
    return members if isinstance(members, dict) else dict.fromkeys(members, 1)


def elements_of(case: dict[str, Any]) -> dict[str, tuple[float, float]]:
    """Each one's profit and requirement, with defaults and shares worked out."""
    totals, details = holdings(case, case["sets"]), case.get("elements", {})
    found = {}
    for name in dict.fromkeys([*details, *totals]):
        needs = details.get(name, {}).get("requirement", 1)
        if isinstance(needs, str):
            needs = float(needs.rstrip("%")) / 100 * totals.get(name, 0)
        found[name] = details.get(name, {}).get("profit", 1), needs
    return found


def holdings(case: dict[str, Any], sets: Iterable[str]) -> dict[str, float]:
    amounts = defaultdict(list)
    for name in sets:
        for element, amount in weighted(case["sets"][name]).items():
            amounts[element].append(amount)
    return {element: math.fsum(parts) for element, parts in amounts.items()}


def cost_if_feasible(case: dict[str, Any], selected: Iterable[str]) -> float | None:
    chosen, elements = set(selected), elements_of(case)
    held = holdings(case, chosen)
    for goal in [{"elements": elements, "target": case["target"]}, *case.get("group_targets", [])]:
        profits = {name: elements[name][0] for name in goal["elements"]}
        met = (name for name in profits if held.get(name, 0) >= elements[name][1] * (1 - 1e-12))
        if sum(profits[name] for name in met) < (goal["target"] - 1e-12) * sum(profits.values()):
            return None
    for limit in case.get("limits", []):
        load = math.fsum(w for name, w in weighted(limit["sets"]).items() if name in chosen)
        if not limit.get("at_least", 0) <= load <= limit.get("at_most", math.inf):
            return None
    if not chosen.issuperset(case.get("forced", [])) or chosen & set(case.get("forbidden", [])):
        return None
    return sum(term_cost(term, chosen) for term in case["cost"])


def objective(case: dict[str, Any], selected: Iterable[str], budget: float | None) -> float | None:
    """The cost or, under a budget, the covered profit negated. None if it is not allowed."""
    if budget is None:
        return cost_if_feasible(case, selected)
    chosen = set(selected)
    cost, held = cost_if_feasible(case | {"target": 0}, chosen), holdings(case, chosen)
    if cost is None or cost > budget:
        return None
    elements = elements_of(case).items()
    return -sum(profit for name, (profit, needs) in elements if held.get(name, 0) >= needs)
