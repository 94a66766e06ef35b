"""Rules on patches: against enumeration and a recount, and as a planner meets them."""

import json
import math
import random

import numpy as np
import pytest
from truth import (
    assert_honest,
    broken_patch_rules,
    build,
    optimum,
    patches_of,
    random_case,
    random_patch_rules,
    random_patches,
    selections,
)

import subcover as sc
from subcover._problem.problem import data_of

LINE = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "e")]


def shaped_case(seed, sets=10):
    rng = random.Random(seed)
    case = random_case(seed, rng.choice([("linear",), ("linear", "boundary")]), sets, most=2)
    if rng.random() < 0.4:
        case["forced"] = [
            s for s in rng.sample(list(case["sets"]), 3) if s not in case["forbidden"]
        ]
    return case | {"patches": random_patches(rng, list(case["sets"]), random_patch_rules(rng))}


def along_a_line(**details):
    sets = {"a": ["owl"], "b": [], "c": [], "d": [], "e": ["newt"]}
    rules = {key: details.pop(key) for key in ("at_most", "min_size", "attached") if key in details}
    return sc.Problem(sets, patches=sc.Patches(LINE, **rules), **details)


@pytest.mark.parametrize("seed", range(60))
def test_the_search_and_its_proofs_agree_with_enumeration(seed, monkeypatch):
    monkeypatch.setattr("subcover._solver.exact.enumeration.MOST_CELLS", 64)
    case = shaped_case(seed)
    best, result = (
        optimum(case),
        sc.solve(build(case), work_limit=20_000, threads=1, method="exact"),
    )
    if best == math.inf:
        assert result.status == "infeasible"
        return
    assert_honest(case, result)
    assert (result.status, result.cost) == ("optimal", pytest.approx(best))
    found = sorted(sorted(line["sets"]) for line in result.patches)
    assert found == sorted(map(sorted, patches_of(case, result.selected)))


@pytest.mark.parametrize("seed", range(30))
def test_no_cut_or_exclusion_loses_an_allowed_selection_and_the_check_knows_them(seed):
    case, rng = shaped_case(seed, 7), np.random.default_rng(seed)
    data = data_of(problem := build(case | {"target": 0}))
    points = np.maximum(rng.choice([0, 0, 0.3, 0.6, 1, 1], (30, 7)), data.forced)
    constraints = data.instance().constraints
    cuts = [one for point in (None, *points, *points.round()) for one in constraints.cuts(point)]
    for chosen in selections(case):
        mask, is_kept = data.mask(chosen), not broken_patch_rules(case, chosen)
        assert sc.check(problem, chosen).ok == is_kept == (constraints.miss(mask) == 0)
        if is_kept:
            assert data.usable[mask].all()
            assert all((rows @ mask >= floor - 1e-9).all() for rows, floor in cuts)


def test_sets_that_cover_nothing_make_the_bridge_and_the_rule_has_its_price():
    result = sc.solve(along_a_line(at_most=1))
    assert (result.status, result.patches) == ("optimal", [{"sets": list("abcde"), "size": 5}])
    assert result.without_patch_rules == {"cost": 2, "coverage": 1, "patches": 2, "gap": 0}


def test_a_long_corridor_between_three_reserves_is_proved():
    side = 30
    pairs = [(at, at + 1) for at in range(side**2) if (at + 1) % side]
    pairs += [(at, at + side) for at in range(side**2 - side)]
    ends, patches = [0, side - 1, side**2 - side // 2], sc.Patches(pairs, at_most=1)
    sets = {at: [at] * (at in ends) for at in range(side**2)}
    result = sc.solve(sc.Problem(sets, forced=ends, patches=patches), work_limit=500)
    assert (result.status, result.cost) == ("optimal", 2 * side - 1)


@pytest.mark.parametrize(
    ("details", "words"),
    [
        ({"at_most": 1}, "2 islands that no allowed sets join: those of 'a', 'd'"),
        ({"at_most": 1, "forced": ["a", "e"]}, "so they alone make 2 patches: 'a', 'e'"),
        ({"attached": True, "forced": ["a"]}, "For 'newt', sets such as 'e' are needed"),
        ({"min_size": 3}, "The forbidden sets beside them are 'c'"),
    ],
)
def test_an_impossible_rule_is_explained_with_the_place(details, words):
    result = sc.solve(along_a_line(forbidden=["c"], **details))
    assert (result.status, len(result.conflict)) == ("infeasible", 1)
    assert words in " ".join(result.notes)


def test_tables_and_flags_pose_the_rules_and_a_file_keeps_them(tmp_path, command):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/sets.csv").write_text("id,cost\na,1\nb,1\nc,7\nd,1\ne,1\n")
    (tmp_path / "in/coverage.csv").write_text("set,element\na,owl\ne,newt\n")
    refused = command("solve", tmp_path / "in", "--min-patch", "2")
    assert refused.code == 2 and "Add a table 'neighbours'" in refused.err
    (tmp_path / "in/neighbours.csv").write_text(
        "id1,id2\n" + "".join(f"{a},{b}\n" for a, b in LINE)
    )
    assert command("solve", tmp_path / "in", "--min-patch", "2", "--json").data["cost"] == 4
    assert "area of every set" in command("solve", tmp_path / "in", "--min-patch", "2km2").err
    sc.write(sc.read(tmp_path / "in", max_patches=1), tmp_path / "p.json")
    assert json.loads((tmp_path / "p.json").read_text())["patches"]["at_most"] == 1
    shown = command("solve", tmp_path / "p.json", "--output", tmp_path / "r.json").out
    assert "has 2 patches and costs 9 less" in shown
    assert sc.check(sc.read(tmp_path / "p.json"), tmp_path / "r.json").ok
