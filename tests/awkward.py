"""Problems with awkward numbers, and every selection's exact cost and profit.

A problem is a disjoint union of tiny parts. Its best answers come from enumerating each part and
merging the parts' frontiers, so they are known at sizes that the solver cannot enumerate.
"""

import math
import operator
from fractions import Fraction
from itertools import combinations, pairwise

from truth import (
    KINDS,
    broken_patch_rules,
    is_allowed,
    random_patch_rules,
    random_patches,
    selections,
)


def cost_drawer(rng):
    return rng.choice(
        [
            lambda: rng.randint(0, 9),
            lambda: rng.choice([0.01, 0.02, 0.07, 1, 1e9, 1e9 + 0.01]),
            lambda: round(10 ** rng.uniform(-2, 9), 2),
            lambda: 10 ** rng.uniform(-6, 9),
            lambda: 1e9 + rng.randint(0, 3) / 100,
            lambda: 1 + rng.randint(0, 3) * 1e-7,
            lambda: rng.randint(1, 9) / 10,
            lambda: rng.choice([rng.uniform(0, 9), rng.uniform(0, 9), 1e9]),
        ]
    )


def profit_drawer(rng):
    return rng.choice(
        [
            lambda: rng.randint(0, 9),
            lambda: 10 ** rng.uniform(-9, 9),
            lambda: rng.choice([1e-9, 1e-4, 1, 1e9]),
            lambda: rng.choice([1, 2, 3, 10**9]),
            lambda: 1 + rng.randint(0, 3) * 1e-8,
            lambda: 0.1,
        ]
    )


def amount_drawer(rng):
    return rng.choice(
        [
            lambda: rng.randint(1, 5),
            lambda: rng.randint(1, 9) / 10,
            lambda: 10 ** rng.uniform(-18, 9),
            lambda: rng.choice([1e-18, 1e-9, 1, 1e9]),
            lambda: 1e-18 * rng.uniform(1, 3),
            lambda: 1 + rng.randint(0, 3) * 1e-8,
        ]
    )


def give_amounts(rng, case, amount):
    """Each requirement is a share, or a hair from what some of the sets hold."""
    case["sets"] = {s: {e: amount() for e in held} for s, held in case["sets"].items()}
    for e, given in case["elements"].items():
        amounts = [held[e] for held in case["sets"].values() if e in held] or [amount()]
        some = math.fsum(rng.sample(amounts, rng.randint(1, len(amounts))))
        is_share = rng.random() < 0.2 and any(e in held for held in case["sets"].values())
        share = rng.choice(["10%", "30%", "50%", "100%"])
        hair = rng.choice([0, 0, 1e-12, 1e-9, 1e-6, 1e-2, 0.3]) * rng.choice([-1, -1, 1])
        given["requirement"] = share if is_share else some * (1 + hair)


def give_rules(rng, case, label):
    """Each bound is a hair from a sum that some sets or elements reach."""
    names, elements = list(case["sets"]), case["elements"]
    weight = rng.choice([lambda: 1, lambda: 1, amount_drawer(rng)])

    def near(values):
        hair = rng.choice([0, 0, 0, 1e-12, 1e-9, 1e-6, 0.3]) * rng.choice([-1, 1])
        return math.fsum(rng.sample(values, rng.randint(0, len(values)))) * (1 + hair)

    for at in range(rng.randint(0, 2)):
        weights = {s: weight() for s in rng.sample(names, rng.randint(1, len(names)))}
        keys = rng.choice([["at_least"], ["at_most"], ["at_most"], ["at_least", "at_most"]])
        bounds = sorted(near(list(weights.values())) for _ in keys)
        limit = {"name": f"{label}l{at}", "sets": weights} | dict(zip(keys, bounds, strict=True))
        case["limits"].append(limit)
    for at in range(rng.choice([0, 0, 1, 4])):
        case["limits"].append({"name": f"{label}c{at}", "sets": rng.sample(names, 2), "at_most": 1})
    for at in range(rng.randint(0, 2)):
        members = rng.sample(list(elements), rng.randint(1, len(elements)))
        profits = [elements[e]["profit"] for e in members]
        target = min(near(profits) / (math.fsum(profits) or 1), 1) * rng.choice([1, 1, 0.3])
        case["group_targets"].append(
            {"name": f"{label}g{at}", "elements": members, "target": target}
        )


def broken_rules(case, chosen):
    """Their names. Raises Ambiguous for a sum that may or may not count as within rounding."""
    misses = []
    for limit in case["limits"]:
        weights = (
            limit["sets"] if isinstance(limit["sets"], dict) else dict.fromkeys(limit["sets"], 1)
        )
        load = sum(Fraction(weight) for s, weight in weights.items() if s in chosen)
        misses.append((limit["name"], load, Fraction(limit.get("at_least", 0))))
        misses.append((limit["name"], Fraction(limit.get("at_most", load)), load))
    for group in case["group_targets"]:
        profits = {e: Fraction(case["elements"][e]["profit"]) for e in group["elements"]}
        if "capacities" in case:
            earned = exact_served(case, chosen, profits)
            misses.append(
                (group["name"], earned, Fraction(group["target"]) * sum(profits.values()))
            )
            if 0 < misses[-1][2] - earned < case["speck"] + 1e-15 * earned:
                raise Ambiguous
            continue
        if group["target"] == 1:
            profits = {e: Fraction(profit > 0) for e, profit in profits.items()}
        earned = sum(profit * exact_credit(case, e, chosen) for e, profit in profits.items())
        misses.append((group["name"], earned, Fraction(group["target"]) * sum(profits.values())))
    if any(3e-16 * needs < needs - has < 8e-15 * needs for _, has, needs in misses):
        raise Ambiguous
    missed = {name for name, has, needs in misses if needs - has > 1e-15 * needs}
    return missed | broken_patch_rules(case, chosen)


def part(rng, label, size, kinds, price, profit):
    names, items = (
        [f"{label}s{i}" for i in range(size)],
        [f"{label}e{i}" for i in range(rng.randint(1, 7))],
    )
    density, most, ruled = rng.uniform(0.3, 0.7), rng.randint(1, 3), rng.sample(names, 2)

    def some(draw):
        return {s: draw() for s in rng.sample(names, rng.randint(1, size))}

    def term(kind):
        if kind == "linear":
            return {"kind": kind, "costs": {s: price() for s in names}}
        if kind == "setup":
            return {"kind": kind, "cost": price(), "sets": list(some(price))}
        if kind == "max":
            return {"kind": kind, "weights": some(price)}
        if kind == "power":
            curve = {"power": rng.choice([0.3, 0.5, 0.9]), "scale": rng.choice([1, price()])}
            return {"kind": "concave", "weights": some(price), **curve}
        if kind == "polyline":
            knot = price() or 1
            points = [
                [0, 0],
                [knot, 2 * knot],
                [4 * knot, 4 * knot],
                [8 * knot, rng.choice([4, 5]) * knot],
            ]
            return {"kind": "concave", "weights": some(price), "points": points}
        edges = [[*rng.sample(names, 2), price()] for _ in names]
        return {"kind": kind, "edges": edges, "directed": rng.random() < 0.3}

    return {
        "sets": {s: [e for e in items if rng.random() < density] for s in names},
        "elements": {e: {"profit": profit(), "requirement": rng.randint(1, most)} for e in items},
        "cost": [term(kind) for kind in kinds],
        "limits": [],
        "group_targets": [],
        "forced": ruled[: rng.random() < 0.25],
        "forbidden": ruled[1 : 1 + (rng.random() < 0.2)],
    }


def exact_cost(case, chosen):
    """A power has the error of two roundings, and the rest is exact."""
    total = Fraction(0)
    for term in case["cost"]:
        given = term.get("weights", term.get("costs", {}))
        weights = [Fraction(w) for s, w in given.items() if s in chosen]
        load = sum(weights, Fraction(0))
        if term["kind"] == "setup":
            total += Fraction(term["cost"]) * any(s in chosen for s in term["sets"])
        elif term["kind"] == "max":
            total += max(weights, default=0)
        elif term["kind"] == "boundary":
            is_paid = operator.gt if term["directed"] else operator.ne
            total += sum(
                Fraction(w) for a, b, w in term["edges"] if is_paid(a in chosen, b in chosen)
            )
        elif "power" in term:
            total += Fraction(term["scale"]) * Fraction(float(load) ** term["power"])
        elif "points" in term:
            lines = pairwise([Fraction(x), Fraction(y)] for x, y in term["points"])
            total += min(b + (d - b) * (load - a) / (c - a) for (a, b), (c, d) in lines)
        else:
            total += load
    return total


def exact_credit(case, element, chosen):
    """Raises Ambiguous where an amount is neither surely within rounding of enough, nor short."""
    amounts = {
        s: Fraction(held[element]) if isinstance(held, dict) else 1
        for s, held in case["sets"].items()
        if element in held
    }
    needs = case["elements"][element]["requirement"]
    if isinstance(needs, str):
        needs = Fraction(int(needs[:-1]), 100) * sum(amounts.values())
    part = sum(amounts.get(s, 0) for s in chosen) / Fraction(needs)
    if 4e-16 < 1 - part < 2e-15:
        raise Ambiguous
    return 1 if 1 - part < 1e-15 else part * case["partial_credit"]


def exact_served(case, chosen, weights=None):
    """The least cut: some sets are full, and the others serve all that they reach."""
    demand = weights or {e: Fraction(given["profit"]) for e, given in case["elements"].items()}
    limited = [s for s in chosen if s in case["capacities"]]
    return min(
        sum(Fraction(case["capacities"][s]) for s in full)
        + sum(demand.get(e, 0) for e in {e for s in {*chosen} - {*full} for e in case["sets"][s]})
        for size in range(len(limited) + 1)
        for full in combinations(limited, size)
    )


def give_capacities(rng, case, profit):
    """Some are a hair from the demand of some of their elements. Groups may not overlap."""
    case["capacities"] = {}
    for given in case["elements"].values():
        given["requirement"] = 1
    for s, held in case["sets"].items():
        some = math.fsum(case["elements"][e]["profit"] for e in held if rng.random() < 0.6)
        hair = rng.choice([0, 0, 1e-12, 1e-6, 0.3]) * rng.choice([-1, 1])
        if rng.random() < 0.85:
            case["capacities"][s] = rng.choice([some * (1 + hair), profit()])
    del case["group_targets"][1:]


def exact_profit(case, chosen):
    if "capacities" in case:
        return exact_served(case, chosen)
    elements = case["elements"].items()
    return sum(Fraction(given["profit"]) * exact_credit(case, e, chosen) for e, given in elements)


class Ambiguous(Exception):
    pass


def frontier(points):
    """The pairs of cost and profit that no other beats in both."""
    kept = []
    for cost, profit in sorted(points, key=lambda point: (point[0], -point[1])):
        if not kept or profit > kept[-1][1]:
            kept.append((cost, profit))
    return kept


class Union:
    def __init__(self, rng, count):
        price, profit = cost_drawer(rng), profit_drawer(rng)
        kinds = rng.sample(KINDS, rng.randint(1, 3))
        kinds += ["linear"] * ("linear" not in kinds and rng.random() < 0.7)
        sizes = [rng.randint(2, 6) if count == 1 else rng.randint(3, 5) for _ in range(count)]
        self.parts = [
            part(rng, f"p{at}", size, kinds, price, profit) for at, size in enumerate(sizes)
        ]
        amount, is_partial = amount_drawer(rng) if rng.random() < 0.4 else None, rng.random() < 0.15
        for one in self.parts:
            one["partial_credit"] = is_partial
            if amount:
                give_amounts(rng, one, amount)
        ruled = rng.sample(range(count), min(count, 2)) if rng.random() < 0.4 else []
        for at in ruled:
            give_rules(rng, self.parts[at], f"p{at}")
        has_capacities = not amount and not is_partial and rng.random() < 0.25
        for one in self.parts * has_capacities:
            give_capacities(rng, one, profit)
        has_patches = not has_capacities and rng.random() < 0.3
        self.is_counted = not (amount or is_partial or ruled or has_capacities or has_patches)
        self.case = (
            {"partial_credit": is_partial}
            | {
                key: {k: v for one in self.parts for k, v in one[key].items()}
                for key in ("sets", "elements")
            }
            | {
                key: [v for one in self.parts for v in one[key]]
                for key in ("cost", "forced", "forbidden", "limits", "group_targets")
            }
        )
        self.total = sum(Fraction(given["profit"]) for given in self.case["elements"].values())
        self.speck = self.total * Fraction(has_capacities, 10**16)  # which a flow may round away
        if has_capacities:
            self.case["capacities"] = {
                k: v for one in self.parts for k, v in one["capacities"].items()
            }
            for one in self.parts:
                one["speck"] = self.speck
        if has_patches:
            self._give_patches(rng)
        self.outcomes = [
            [
                (
                    chosen,
                    exact_cost(one, chosen),
                    exact_profit(one, chosen),
                    broken_rules(one, chosen),
                )
                for chosen in selections(one)
            ]
            for one in self.parts
        ]
        self.frontier = self.frontier_without(None)
        # Without a common step, a proof may overlook one part in 1e9, unless it enumerates.
        figures = [w for t in self.case["cost"] for w in _figures(t)]
        in_cents = not {"power", "polyline"} & set(kinds) and all(round(w, 2) == w for w in figures)
        self.power_error = Fraction(4, 10**16) * ("power" in kinds)
        self.cost_slack = 1e-14 if in_cents or count == 1 else 2e-9
        are_whole = all(given["profit"] % 1 == 0 for given in self.case["elements"].values())
        self.profit_slack = 1e-14 if (are_whole and not is_partial) or count == 1 else 2e-9
        # Partial credit is itself rounded, so a target within that of a selection goes either way.
        self.credit_error = Fraction(3, 10**15) * (is_partial or has_capacities)
        if has_capacities:
            self.profit_slack = 2e-9
            figures = [given["profit"] for given in self.case["elements"].values()]
            near_all = (0 < self.total - served < 1e-14 * self.total for _, served in self.frontier)
            if any(near_all) or any(0 < one < 1e-13 * self.total for one in figures):
                raise Ambiguous

    def _give_patches(self, rng):
        """A most number of patches would tie the parts together."""
        keys = ["min_size", "attached", "min_neighbours"] + ["at_most"] * (len(self.parts) == 1)
        rules = random_patch_rules(rng, keys)
        self.case["patches"] = whole = {"neighbours": [], "sizes": {}} | rules
        for one in self.parts:
            one["patches"] = random_patches(rng, list(one["sets"]), rules)
            whole["neighbours"] += one["patches"]["neighbours"]
            whole["sizes"] |= one["patches"]["sizes"]

    def frontier_without(self, barred, rules=None):
        """Under the named rules, which by default are all."""
        merged = [(0, 0)]
        for outcomes in self.outcomes:
            own = frontier(
                (cost, profit)
                for chosen, cost, profit, broken in outcomes
                if barred not in chosen and not (broken if rules is None else broken & set(rules))
            )
            merged = frontier((a + c, b + d) for a, b in merged for c, d in own)
        return merged

    def least_cost(self, target, barred=None, rules=None):
        points = self.frontier_without(barred, rules) if barred or rules else self.frontier
        needed = min(Fraction(target) * (1 + self.credit_error), 1) * self.total
        needed = min(needed + self.speck * (target > 0), self.total)
        return next((c for c, profit in points if profit >= needed), math.inf)

    def most_profit(self, budget, rules=None):
        points = self.frontier_without(None, rules) if rules else self.frontier
        budget = Fraction(budget) * (1 - self.power_error)
        return max((profit for cost, profit in points if cost <= Fraction(budget)), default=None)

    def recount(self, selected):
        assert is_allowed(self.case, selected) and not broken_rules(self.case, selected)
        return exact_cost(self.case, set(selected)), exact_profit(self.case, selected)


def _figures(term):
    yield from term.get("weights", term.get("costs", {})).values()
    yield from (edge[2] for edge in term.get("edges", []))
    yield term.get("cost", 0)


def a_hair_from(rng, value):
    hair = rng.choice([0, 0, 2e-16, 1e-15, 1e-13, 1e-11, 1e-9, 1e-7, 1e-5, 1e-2])
    return float(value) * (1 + rng.choice([-1, 1]) * hair)
