"""Small problems with zones as plain JSON, and every layout's exact cost."""

import math
from fractions import Fraction
from itertools import combinations_with_replacement, product

from awkward import Ambiguous, amount_drawer, cost_drawer


def random_zoned(rng, units, is_awkward=True):
    """The weights between zones are drawn freely, so most break the triangle inequality."""
    price = cost_drawer(rng) if is_awkward else lambda: rng.randint(0, 9)
    amount = amount_drawer(rng) if is_awkward else lambda: rng.randint(1, 5)
    names, features = ["z0", "z1", "z2", "z3"][: rng.choice([2, 3, 3, 3, 4])], ["owl", "elk", "oak"]
    sets = {f"u{at}": {e: amount() for e in features if rng.random() < 0.6} for at in range(units)}

    def need(e, part):
        amounts = [held[e] for held in sets.values() if e in held and rng.random() < part]
        hair = rng.choice([0, 0, 1e-12, 1e-9, 1e-6, 0.3]) * rng.choice([-1, -1, 1])
        return math.fsum(amounts) * (1 + hair)

    def contribution():
        each = {
            e: rng.choice([0, 0.5, 1, {s: rng.choice([0.25, 1]) for s in sets}]) for e in features
        }
        return rng.choice([0, 0.5, 1, 1, each])

    zones = {
        name: {
            "costs": {s: price() for s in sets if name != "z0" or rng.random() < 0.2},
            "contribution": contribution() if name != "z0" else 0,
            "requirements": {e: need(e, 0.35) for e in features if rng.random() < 0.3},
        }
        for name in names
    }
    weights = [
        [a, b, rng.choice([0, 0, 0, 1, -1] if a == b else [0, 1, 1, 2, 9, -1])]
        for a, b in combinations_with_replacement(names, 2)
    ]
    edges = [[rng.choice(list(sets)), rng.choice(list(sets)), price()] for _ in range(2 * units)]
    return {
        "sets": sets,
        "elements": {e: {"requirement": need(e, 0.4)} for e in features},
        "zones": zones,
        "zone_boundaries": {"edges": edges * (rng.random() < 0.85), "weights": weights},
        "allowed_zones": {
            s: rng.sample(names, rng.randint(1, 2)) for s in sets if rng.random() < 0.2
        },
    }


def exact_cost(case, layout):
    borders = case["zone_boundaries"]
    weights = {frozenset((a, b)): weight for a, b, weight in borders["weights"]}
    total = sum(Fraction(case["zones"][zone]["costs"].get(s, 0)) for s, zone in layout.items())
    return total + sum(
        Fraction(length) * (1 if a == b else weights[frozenset((layout[a], layout[b]))])
        for a, b, length in borders["edges"]
    )


def shortfalls(case, layout):
    """As fractions, by name. Raises Ambiguous for a target that is met to within rounding."""

    def part(s, e):
        given = case["zones"][layout[s]]["contribution"]
        given = given[e] if isinstance(given, dict) else given
        return Fraction(given[s] if isinstance(given, dict) else given)

    lines = []
    for e, given in case["elements"].items():
        amounts = {s: Fraction(held[e]) for s, held in case["sets"].items() if e in held}
        lines.append(
            (f"{e} overall", sum(a * part(s, e) for s, a in amounts.items()), given["requirement"])
        )
        for name, zone in case["zones"].items():
            has = sum(a for s, a in amounts.items() if layout[s] == name)
            lines.append((f"{e} in {name}", has, zone["requirements"].get(e, 0)))
    shorts = {name: 1 - has / Fraction(needs) for name, has, needs in lines if needs}
    if any(4e-16 < short < 3e-15 for short in shorts.values()):
        raise Ambiguous
    return {name: short * (short > 1e-15) for name, short in shorts.items()}


def missed(case, layout):
    """The targets and limits, by name."""
    names, first = (
        {name for name, short in shortfalls(case, layout).items() if short},
        next(iter(case["zones"])),
    )
    for limit in case.get("limits", []):
        counted = {limit["zone"]} if "zone" in limit else set(case["zones"]) - {first}
        load = sum(weight for s, weight in limit["sets"].items() if layout[s] in counted)
        if not limit.get("at_least", 0) <= load <= limit.get("at_most", math.inf):
            names.add(limit["name"])
    return names


def coverage(case, layout):
    shorts, earned, total = shortfalls(case, layout), 0, 0
    for e, given in case["elements"].items():
        if (short := shorts.get(f"{e} overall")) is not None:
            credit = 1 - short if case.get("partial_credit") else not short
            earned, total = earned + given.get("profit", 1) * credit, total + given.get("profit", 1)
    return Fraction(earned) / total if total else 1


def with_traits(rng, case):
    """Profits, perhaps partial credit, and perhaps limits, some of them for one zone."""
    case["partial_credit"], case["limits"] = rng.random() < 0.5, []
    for given in case["elements"].values():
        given["profit"] = rng.randint(1, 5)
    for zone in case["zones"].values():
        zone["requirements"] = {} if rng.random() < 0.6 else zone["requirements"]
    for at in range(rng.choice([0, 0, 1, 2])):
        weights = {s: rng.choice([0.5, 1, 1, 3]) for s in case["sets"] if rng.random() < 0.7}
        kind, part = rng.choice([("at_most", 0.6), ("at_least", 0.3)])
        limit = {"name": f"rule {at}", "sets": weights, kind: round(part * sum(weights.values()))}
        case["limits"].append(limit | rng.choice([{}, {"zone": rng.choice(list(case["zones"]))}]))
    return case


def layouts(case):
    choices = [case["allowed_zones"].get(s, case["zones"]) for s in case["sets"]]
    return [dict(zip(case["sets"], zones, strict=True)) for zones in product(*choices)]


def outcomes(case):
    return [(exact_cost(case, layout), missed(case, layout)) for layout in layouts(case)]
