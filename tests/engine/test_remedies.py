"""Every piece of advice is taken as a user would take it, and enumeration must find it enough."""

import itertools
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import subcover as sc
from subcover._planning.series import status_of
from subcover._present.headline import headline
from subcover._solver.engine import trials


def draw(rng):
    sets = pd.DataFrame(rng.integers(0, 12, (7, 4)), columns=["x", "y", "cost", "area"])
    sets["id"] = list("ABCDEFG")
    sets["status"] = rng.choice(["", "forced", "forbidden"], 7, p=[0.6, 0.15, 0.25])
    homes = pd.DataFrame(rng.integers(0, 12, (6, 2)), columns=["x", "y"])
    homes["id"], homes["group"] = list("uvwxyz"), list("NNNSSS")
    bounds = {"area<=": rng.integers(3, 30), "count>=": rng.integers(1, 6), "count<=": 3}
    return {
        "sets": sets,
        "elements": homes,
        "radius": rng.choice([2.5, 4.5, 6.5]),
        "bounds": {rule: bound for rule, bound in bounds.items() if rng.random() < 0.4},
        "spacing": 3.5 if rng.random() < 0.3 else None,
        "group_target": 0.3 if rng.random() < 0.3 else None,
        "target": rng.choice([0.5, 0.8, 1]),
        "budget": int(rng.integers(0, 15)) if rng.random() < 0.35 else None,
    }


def can_be_solved(case):
    sets, homes = case["sets"], case["elements"]
    picks = np.array(list(itertools.product([0, 1], repeat=len(sets))))
    sites, forced = sets[["x", "y"]].to_numpy(), (sets["status"] == "forced").to_numpy()
    lengths = np.linalg.norm(sites[:, None] - homes[["x", "y"]].to_numpy(), axis=2)
    covered = picks @ (lengths <= case["radius"] + 1e-9) > 0
    ok = picks[:, forced].all(1) & ~picks[:, sets["status"] == "forbidden"].any(1)
    for rule, bound in case["bounds"].items():
        load = picks @ (sets["area"].to_numpy() if "area" in rule else np.ones(len(sets)))
        ok &= load <= bound if "<" in rule else load >= bound
    if case["spacing"] is not None:
        close = np.triu(np.linalg.norm(sites[:, None] - sites, axis=2) <= case["spacing"], 1)
        ok &= ((picks @ (close & ~np.outer(forced, forced))) * picks).sum(1) == 0
    for group in "NS" if case["group_target"] else "":
        share = case.get(group, case["group_target"])
        ok &= covered[:, homes["group"] == group].mean(1) >= share
    if case["budget"] is None:
        return (ok & (covered.mean(1) >= case["target"] - 1e-9)).any()
    return (ok & (picks @ sets["cost"].to_numpy() <= case["budget"])).any()


def remedies(case, result):
    """Each as its kind, and the change that it asks for."""
    if result.max_coverage is not None:
        yield "max_coverage", {"target": result.max_coverage}
        assert not can_be_solved(case | {"target": result.max_coverage + 1e-3})
    if result.least_radius is not None:
        yield "least_radius", {"radius": result.least_radius}
    for note in result.notes:
        if found := re.search(r"(?:target is|as it is,(?: at least)?) ([\d.]+)%", note):
            yield "target", {"target": float(found[1]) / 100}
        if found := re.search(r"radius of ([\d.]+) would", note):
            yield "radius", {"radius": float(found[1])}
        if found := re.search(r"budget to (\d+)", note):
            yield "budget", {"budget": float(found[1])}
        if found := re.search(r"allowing (.*) would reach", note):
            sets = case["sets"].copy()
            sets.loc[sets["id"].isin(re.findall(r"'(\w)'", found[1])), "status"] = ""
            yield "allowing", {"sets": sets}
        if found := re.match(r"'(\w+[<>]=)\d+': .* (?:be|were) (\d+)", note):
            yield "limit", {"bounds": case["bounds"] | {found[1]: int(found[2])}}
        if found := re.match(r"'spacing.* under ([\d.]+)\.", note):
            yield "spacing", {"spacing": float(found[1]) - 1e-6}
        if found := re.match(r"'([NS])' can reach (?:at least )?([\d.]+)%", note):
            yield "group", {found[1]: float(found[2]) / 100}


@pytest.mark.filterwarnings("ignore::subcover.InputWarning")
def test_every_remedy_makes_the_problem_solvable():
    seen = Counter()
    for seed in range(250):
        case = draw(np.random.default_rng(seed))
        given = {
            key: case[key] for key in ("sets", "elements", "radius", "spacing", "group_target")
        }
        limits = [f"{rule}{bound}" for rule, bound in case["bounds"].items()]
        problem = sc.read(**given, limit=limits, target=case["target"])
        result = sc.solve(problem, budget=case["budget"], work_limit=3000, threads=1)
        assert (result.status != "infeasible") == can_be_solved(case), seed
        for kind, change in remedies(case, result):
            assert can_be_solved(case | change), (seed, kind, result.notes)
            seen[kind] += bool(limits or case["spacing"] or case["group_target"])
    assert len(+seen) == 9, seen


def test_a_budget_is_raised_to_what_a_quota_costs():
    problem = sc.read((Path(__file__).parents[1] / "inputs") / "files/remedy-under-a-quota.json")
    (budget,) = re.findall(r"budget to (\d+)", " ".join(sc.solve(problem).notes))
    statuses = [sc.solve(problem, budget=int(budget) - less).status for less in (0, 1)]
    assert statuses == ["optimal", "infeasible"]


def test_a_headline_names_both_sides_of_a_conflict():
    cap, sets = sc.Limit(["A", "B"], at_most=1, name="cap"), {"A": ["x"], "B": ["y"]}
    said = headline(sc.solve(sc.Problem(sets, limits=[cap])))
    assert said == "No selection can keep to 'cap' and reach the target of 100%."
    quota = sc.Limit(["A", "B"], at_least=2, name="quota")
    assert "target" not in headline(sc.solve(sc.Problem(sets, limits=[cap, quota], target=0.1)))


def test_all_trials_together_keep_to_the_work_limit(monkeypatch):
    runs, begin = [], trials.Run.__init__
    monkeypatch.setattr(
        trials.Run, "__init__", lambda *given: runs.append(given[0]) or begin(*given)
    )
    rng = np.random.default_rng(0)
    limits = [sc.Limit(range(300), at_most=3, name="few")]
    limits += [sc.Limit([at, at + 1], at_most=1) for at in range(40)]
    problem = sc.Problem.from_matrix(rng.random((400, 300)) < 0.04, limits=limits)
    assert sc.solve(problem, work_limit=400, threads=1).conflict
    assert len(runs) > 3 and sum(run.pool.work for run in runs[1:]) <= 1.1 * 400e6


def test_a_curve_with_an_open_point_is_not_optimal():
    proved = sc.solve(sc.Problem({"A": ["x"]}))
    assert status_of([proved, replace(proved, status="unknown")]) == "feasible"


def two_groups(x, y, capacity=12):
    return sc.Problem(
        {"A": ["x", "y"], "B": ["x", "y"]},
        target=0,
        profit=10,
        capacity=capacity,
        limits=[sc.Limit(["A", "B"], at_most=1, name="one")],
        group_targets=[sc.GroupTarget(x, ["x"], name="X"), sc.GroupTarget(y, ["y"], name="Y")],
    )


def test_under_capacities_a_group_gets_what_the_other_leaves():
    notes = sc.solve(two_groups(0.9, 0.9)).notes
    assert {"'X' can reach 30%, not 90%.", "'Y' can reach 30%, not 90%."} <= set(notes)


@pytest.mark.parametrize("seed", range(12))
def test_a_share_offered_under_capacities_holds_and_is_the_highest(seed):
    x, y, capacity = np.random.default_rng(seed).uniform([0.7, 0.7, 10], [1, 1, 13.9])
    notes = " ".join(sc.solve(two_groups(x, y, capacity)).notes)
    share = float(re.search(r"'X' can reach ([\d.]+)%", notes)[1]) / 100
    assert share == pytest.approx(capacity / 10 - y - 0.00005, abs=0.00005)
    assert sc.solve(two_groups(share, y, capacity)).status == "optimal"


def test_a_cap_is_eased_to_the_least_count_and_not_to_that_of_the_cheapest_plan():
    sets = {f"small{at}": [at] for at in range(40)}
    sets |= {f"large{at}": list(range(at, 40, 4)) for at in range(4)}
    cost = sc.Linear({id_: 1 if "small" in id_ else 99 for id_ in sets})
    result = sc.solve(sc.Problem(sets, cost, limits=[sc.Limit(list(sets), at_most=2, name="n")]))
    assert "'n': at most 2 would need to be 4." in result.notes


def test_the_figure_without_the_rules_is_not_the_one_with_them():
    cap = sc.Limit(["A", "B"], at_most=1)
    problem = sc.Problem({"A": ["x"], "B": ["y"], "C": ["z"]}, forbidden=["C"], limits=[cap])
    result = sc.solve(problem)
    assert result.max_coverage == pytest.approx(1 / 3)
    assert (
        "Even without the limits and group targets, only 66.66% could be covered." in result.notes
    )
