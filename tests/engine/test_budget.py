import random

import pytest
from truth import (
    MIXES,
    build,
    cost_of,
    coverage_of,
    is_allowed,
    random_case,
    san_francisco,
    selections,
)

import subcover as sc


def most_within(case, budget):
    fitting = (c for c in selections(case) if cost_of(case, c) <= budget * (1 + 1e-15))
    return max((float(coverage_of(case, chosen)) for chosen in fitting), default=None)


@pytest.mark.parametrize("kinds", MIXES, ids="+".join)
def test_a_budget_buys_what_enumeration_says(kinds):
    for seed in range(9):
        scale = (1, 1e-6, 1e9)[seed % 3]
        case, rng = random_case(seed, kinds, scale=scale, feasible=False), random.Random(seed)
        some = rng.sample(list(case["sets"]), rng.randint(0, 5))
        budget = cost_of(case, some) * rng.choice([0.6, 1, 1])
        result, most = (
            sc.solve(build(case), budget=budget, time_limit=20),
            most_within(case, budget),
        )
        if most is None:
            assert result.status == "infeasible"
            continue
        assert is_allowed(case, result.selected)
        assert cost_of(case, result.selected) <= budget * (1 + 1e-14)
        assert result.status == "optimal"
        assert result.coverage == result.coverage_bound == pytest.approx(most), seed
        assert sc.check(build(case), result).ok


@pytest.mark.parametrize("seed", range(12))
def test_a_coverage_bound_holds_when_the_run_is_cut_short(seed):
    case = random_case(seed, sets=10, elements=30) | {"forced": []}
    budget = cost_of(case, list(case["sets"])[:4])
    result = sc.solve(build(case), budget=budget, work_limit=4 * (1 + seed), threads=1)
    assert result.coverage <= most_within(case, budget) + 1e-12 <= result.coverage_bound + 2e-12


def test_a_gap_is_of_the_coverage(hard):
    result = sc.solve(hard, budget=1000, gap=0.7, time_limit=20)
    assert result.gap == pytest.approx(1 - result.coverage / result.coverage_bound)
    assert 0 < result.gap <= 0.7


def test_san_francisco_has_its_published_coverage(command):
    result = command("solve", *san_francisco(), "--radius", 5000, "--budget", 4, "--json").data
    assert result["status"] == "optimal"
    assert round(result["coverage"] * 955_113) == 875_247


def test_forced_sets_over_the_budget_are_explained(command, write):
    path = write("p.json", {"sets": {"A": ["x"], "B": ["y"]}, "forced": ["A", "B"]})
    ran = command("solve", path, "--budget", 1.5, "--report", "r.html", "--output", "r.xlsx")
    assert ran.code == 1
    assert "('A', 'B') cost at least 2. Raise the budget to 2" in ran.out


def test_further_sets_can_bring_forced_ones_within_the_budget():
    cost = sc.Linear([1, 1]) + sc.Boundary([("A", "B", 10)])
    problem = sc.Problem({"A": ["x"], "B": []}, cost, forced=["A"])
    assert sc.solve(problem, budget=2).selected == ["A", "B"]
    assert sc.solve(problem, budget=1.9).status == "infeasible"


@pytest.mark.parametrize(
    "flags",
    [["--target", "0.5"], ["--method", "threshold"], ["--budget", "nan"], ["--budget", "-1"]],
)
def test_what_does_not_go_with_a_budget_is_refused(command, write, flags):
    ran = command("solve", write("p.json", {"sets": {"A": ["x"]}}), "--budget", 1, *flags)
    assert ran.code == 2
    assert "budget" in ran.err
