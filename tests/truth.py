"""Independent truth: random small problems as plain JSON, a plain recount, and enumeration."""

import json
import math
import random
from collections import Counter
from fractions import Fraction
from itertools import combinations, pairwise
from pathlib import Path

import highspy
import pytest

from subcover._problem.problem import Problem, as_problem
from subcover._read.problems.problem_json import problem_from_json

KINDS = ("linear", "setup", "max", "power", "polyline", "boundary")
MIXES = [*((kind,) for kind in KINDS), ("linear", "boundary"), KINDS[:-1], KINDS]
SHARED = Path(__file__).resolve().parents[2] / "shared"


def shared(name):
    if not (SHARED / name).exists():
        pytest.skip(f"{name} is not at hand")
    return SHARED / name


def build(case):
    return as_problem(problem_from_json(json.loads(json.dumps(case))), Problem)


def random_case(seed, kinds=KINDS, sets=8, elements=9, most=3, scale=1, feasible=True):
    rng = random.Random(f"{seed}{kinds}")
    while True:
        case = _draw(rng, kinds, sets, elements, most, scale)
        if not feasible or meets(case, set(case["sets"]) - set(case["forbidden"])):
            return case


def _draw(rng, kinds, sets, elements, most, scale):
    names, items = [f"s{i}" for i in range(sets)], [f"e{i}" for i in range(elements)]
    density, whole = rng.uniform(0.25, 0.6), rng.random() < 0.6

    def figure():
        return rng.randint(0, 9) if whole else rng.uniform(0, 9)

    def some(factor=1):
        return {s: figure() * factor for s in rng.sample(names, rng.randint(1, sets))}

    def term(kind):
        if kind == "linear":
            return {"kind": kind, "costs": {s: figure() * scale for s in names}}
        if kind == "setup":
            return {"kind": kind, "cost": figure() * scale, "sets": list(some())}
        if kind == "max":
            return {"kind": kind, "weights": some(scale)}
        if kind == "power":
            curve = {"power": rng.choice([0.3, 0.5, 0.9, 1]), "scale": figure() * scale}
            return {"kind": "concave", "weights": some(), **curve}
        if kind == "polyline":
            points = [[0, 0], [4, 12 * scale], [10, 20 * scale], [13, rng.choice([20, 21]) * scale]]
            return {"kind": "concave", "weights": some(), "points": points}
        edges = [[rng.choice(names), rng.choice(names), figure() * scale] for _ in names]
        return {"kind": kind, "edges": edges}

    ruled = rng.sample(names, 2)
    return {
        "format": "subcover/1",
        "target": rng.choice([0.3, 0.5, 0.7, 0.9, 1, 1]),
        "sets": {s: [e for e in items if rng.random() < density] for s in names},
        "elements": {e: {"profit": figure(), "requirement": rng.randint(1, most)} for e in items},
        "cost": [term(kind) for kind in kinds for _ in range(1 if kind == "linear" else 2)],
        "forced": ruled[: rng.random() < 0.3],
        "forbidden": ruled[1 : 1 + (rng.random() < 0.3)],
    }


def with_amounts(case, seed):
    rng = random.Random(seed)
    sets = {s: {e: rng.uniform(0.7, 2.5) for e in held} for s, held in case["sets"].items()}
    return case | {"sets": sets}


def cost_of(case, chosen):
    chosen, total = set(chosen), 0
    for term in case["cost"]:
        weights = [w for s, w in term.get("weights", term.get("costs", {})).items() if s in chosen]
        if term["kind"] == "setup":
            total += term["cost"] * bool(chosen & set(term["sets"]))
        elif term["kind"] == "max":
            total += max(weights, default=0)
        elif term["kind"] == "boundary":
            total += sum(w for a, b, w in term["edges"] if (a in chosen) != (b in chosen))
        elif "power" in term:
            total += term["scale"] * sum(weights) ** term["power"]
        elif "points" in term:
            lines = pairwise(term["points"])
            total += min(b + (d - b) * (sum(weights) - a) / (c - a) for (a, b), (c, d) in lines)
        else:
            total += sum(weights)
    return total


def coverage_of(case, chosen):
    """The covered share, exactly."""
    counts = Counter()
    for held in map(case["sets"].get, set(chosen)):
        counts.update(held if isinstance(held, dict) else set(held))
    profits = [
        (Fraction(given["profit"]), counts[e] >= given["requirement"])
        for e, given in case["elements"].items()
    ]
    total = sum(profit for profit, _ in profits)
    return sum(profit for profit, covered in profits if covered) / total if total else Fraction(1)


def meets(case, chosen, target=None):
    return coverage_of(case, chosen) >= Fraction(str(case["target"] if target is None else target))


def is_allowed(case, chosen):
    return set(case["forced"]) <= set(chosen) and not set(case["forbidden"]) & set(chosen)


def patches_of(case, chosen):
    patches = [{s} for s in chosen]
    for pair in case["patches"]["neighbours"]:
        if len(joined := [one for one in patches if one & set(pair)]) == 2:
            patches = [one for one in patches if one not in joined] + [joined[0] | joined[1]]
    return patches


def broken_patch_rules(case, chosen):
    """By the names that a conflict gives them."""
    rules, chosen = case.get("patches"), set(chosen) & set(case["sets"])
    if not rules:
        return set()
    patches, forced = patches_of(case, chosen), set(case["forced"])
    sizes = [
        sum(rules.get("sizes", {}).get(s, 1) for s in one) for one in patches if not one & forced
    ]
    least, most, needs = (rules.get(key, 0) for key in ("min_size", "at_most", "min_neighbours"))
    near = [
        {t for pair in rules["neighbours"] if s in pair for t in pair} - {s}
        for s in chosen - forced
    ]
    verdicts = {
        f"patches of at least {least}": any(size < least for size in sizes),
        f"at most {most} patch{'es' * (most != 1)}": len(patches) > most > 0,
        "patches attached to a forced set": rules.get("attached") and sizes,
        f"at least {needs} chosen neighbour{'s' * (needs != 1)} each": any(
            len(own & chosen) < min(needs, len(own)) for own in near
        ),
    }
    return {name for name, is_broken in verdicts.items() if is_broken}


def random_patches(rng, names, rules):
    pairs = [rng.sample(names, 2) for _ in range(rng.randint(len(names) // 2, 2 * len(names)))]
    return {
        "neighbours": pairs,
        "sizes": {s: rng.choice([0, 0.5, 1, 1, 1, 2]) for s in names},
    } | rules


def random_patch_rules(rng, keys=("min_size", "at_most", "attached", "min_neighbours")):
    values = {"min_size": [1.5, 2, 3], "at_most": [1, 1, 2], "attached": [True]}
    return {
        key: rng.choice(values.get(key, [1, 2, 3]))
        for key in rng.sample(keys, rng.choice([1, 1, 2]))
    }


def selections(case):
    names = list(case["sets"])
    for size in range(len(names) + 1):
        yield from (set(c) for c in combinations(names, size) if is_allowed(case, c))


def optimum(case):
    return min(
        (
            cost_of(case, c)
            for c in selections(case)
            if meets(case, c) and not broken_patch_rules(case, c)
        ),
        default=math.inf,
    )


def by_highs(path):
    """The optimum of a model file, as another solver reads it."""
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("mip_rel_gap", 0)
    solver.readModel(str(path))
    solver.run()
    is_solved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return solver.getObjectiveValue() if is_solved else math.inf


def assert_honest(case, result):
    """The answer is allowed, meets the target, and says of itself only what is true."""
    assert is_allowed(case, result.selected)
    assert meets(case, result.selected)
    assert not broken_patch_rules(case, result.selected)
    assert result.selected == [s for s in case["sets"] if s in result.selected]
    assert result.cost == pytest.approx(cost_of(case, result.selected), rel=1e-9, abs=0)
    assert result.coverage == pytest.approx(float(coverage_of(case, result.selected)))
    assert 0 <= result.lower_bound <= result.cost


def san_francisco():
    """The arguments that read spopt's tables as they are published."""
    folder = shared("data/spopt")
    roles = [
        "coverage.set=name",
        "coverage.element=DestinationName",
        "elements.id=NAME",
        "elements.profit=POP2000",
    ]
    return [
        folder / "SF_network_distance_candidateStore_16_censusTract_205_new.csv",
        *("--elements", folder / "SF_demand_205_centroid_uniform_weight.csv"),
        *(word for role in roles for word in ("--column", role)),
    ]


def mutated(content, rng):
    content = bytearray(content if isinstance(content, bytes) else content.encode())
    splices = [
        b"",
        b"",
        b'"',
        b",",
        b"\n",
        b"-",
        b"9" * 30,
        b"\0",
        b"\xff",
        b"[]",
        b"null",
        b"1e999",
        b"0",
        b" ",
    ]
    for _ in range(rng.integers(1, 4)):
        at = rng.integers(len(content) + 1)
        content[at : at + rng.choice([0, 1, 1, 5, 9999])] = splices[rng.integers(len(splices))]
    return bytes(content)
