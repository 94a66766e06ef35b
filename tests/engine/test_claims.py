"""Every claim, in every mode, on awkward numbers. `make test-claims` runs 100,000 problems."""

import math
import os
import random
from contextlib import suppress
from fractions import Fraction
from functools import partial

import awkward
import pytest
import zone_truth
from awkward import Ambiguous, Union, a_hair_from
from truth import build

import subcover as sc
from subcover._solver.engine.provers.decision_diagrams import DecisionDiagrams

PROBLEMS, BATCHES = int(os.environ.get("SUBCOVER_TEST_PROBLEMS", 400)), 20
TINY_SHARE = 0.4
ROUNDING = Fraction(2, 10**14)


def assert_true_result(union, result, must_prove):
    least = union.least_cost(result.target)
    if result.status == "infeasible":
        assert least == union.least_cost(result.target, rules=result.conflict) == math.inf
        return
    if result.status == "unknown":
        assert not (must_prove or union.is_counted)
        return
    cost, profit = union.recount(result.selected)
    assert result.cost == pytest.approx(float(cost), rel=1e-14, abs=0)
    if result.status != "relaxed":
        slack = 0 if result.target == 1 else Fraction(3, 10**15)
        assert profit + union.speck >= Fraction(result.target) * union.total * (1 - slack)
    assert result.lower_bound <= least * (1 + union.cost_slack)
    if result.status == "optimal":
        assert cost <= least * (1 + union.cost_slack)
    assert result.status == "optimal" or not must_prove


def try_target(union, problem, rng, options, must_prove):
    method = rng.choice(["auto", "exact"])
    result = sc.solve(problem, method=method, **options)
    assert_true_result(union, result, must_prove)
    return result


def try_other_methods(union, problem, rng, options, must_prove):
    method = rng.choice(["greedy", "threshold"]) if union.is_counted else "greedy"
    result = sc.solve(
        problem, method=method, polish=method != "greedy" and rng.random() < 0.3, **options
    )
    assert_true_result(union, result, False)
    return None if result.status == "relaxed" else result


def try_budget(union, problem, rng, options, must_prove):
    budget = a_hair_from(rng, rng.choice([*union.frontier[:1], *union.frontier] or [(5, 0)])[0])
    result = sc.solve(problem, budget=budget, method=rng.choice(["auto", "exact"]), **options)
    assert_true_purchase(union, result, must_prove)
    return result


def assert_true_purchase(union, result, must_prove):
    budget = result.budget
    most = union.most_profit(budget)
    if result.status == "infeasible":
        assert most is union.most_profit(budget, result.conflict) is None
        return
    if result.status == "unknown":
        assert not (must_prove or union.is_counted)
        return
    cost, profit = union.recount(result.selected)
    assert cost <= Fraction(budget) * (1 + ROUNDING)
    if most:
        assert result.coverage_bound >= (most - union.speck) / union.total * (
            1 - union.profit_slack
        )
        assert result.status != "optimal" or profit + union.speck >= most * (1 - union.profit_slack)
    assert result.status == "optimal" or not must_prove


def try_budgets(union, problem, rng, options, must_prove):
    budgets = [a_hair_from(rng, rng.choice(union.frontier or [(5, 0)])[0]) for _ in range(2)]
    curve = sc.curve(problem, budgets=budgets, **options)
    for point in curve.points:
        assert_true_purchase(union, point, must_prove)
    return curve


def try_curve(union, problem, rng, options, must_prove):
    curve = sc.curve(problem, targets=[near_target(union, rng) for _ in range(3)], **options)
    for point in curve.points:
        assert_true_result(union, point, must_prove)
    return curve


def try_alternatives(union, problem, rng, options, must_prove):
    found = sc.alternatives(problem, count=2, within=rng.choice([0, 0.5]), **options)
    if found.status == "infeasible":
        assert union.least_cost(problem.target) == math.inf
    for at, result in enumerate(found.alternatives):
        assert_true_result(union, result, must_prove and not at)
    for line in found.without[:4]:
        least = union.least_cost(problem.target, line["set"])
        if line["status"] in ("indispensable", "forced"):
            assert least == math.inf
        else:
            assert line["lower_bound"] <= least * (1 + union.cost_slack)
            assert line["status"] != "proved" or line["lower_bound"] == line["cost"]
    return found


def near_target(union, rng):
    reached = rng.choice(union.frontier)[1] / union.total if union.total and union.frontier else 1
    reached = rng.random() if not union.is_counted and rng.random() < 0.1 else reached
    return min(a_hair_from(rng, reached), 1)


MODES = (
    [try_target] * 8
    + [try_budget] * 8
    + [try_other_methods] * 2
    + [try_curve, try_budgets, try_alternatives]
)


def threads_for(seed):
    return 2 if seed % 3 == 1 else 1


def try_problem(seed, tiny_share=TINY_SHARE):
    """A union is mostly kept from enumeration, and left to the tree or to HiGHS alone."""
    rng = random.Random(seed)
    is_tiny = rng.random() < tiny_share
    union = None
    while union is None:
        with suppress(Ambiguous):
            union = Union(rng, 1 if is_tiny else rng.randint(2, 7))
    problem = build(union.case | {"target": near_target(union, rng)})
    options = {
        "work_limit": 1000 if is_tiny else rng.choice([10, 40, 150]),
        "threads": threads_for(seed),
        "seed": seed,
    }
    with pytest.MonkeyPatch.context() as patch:
        if not is_tiny and rng.random() < 0.85:
            patch.setattr("subcover._solver.exact.enumeration.MOST_CELLS", 64)
            if rng.random() < 0.6:
                patch.setattr(
                    "subcover._solver.engine.provers.branch_and_cut.BranchAndCut.is_ready", False
                )
        answer = rng.choice(MODES)(union, problem, rng, options, is_tiny)
    if answer is not None and answer.status not in ("infeasible", "unknown"):
        assert sc.check(problem, answer).faults == []


def try_zones(seed):
    """Most are kept from enumeration, and so left to the bound, the search and HiGHS."""
    rng, outcomes = random.Random(seed), None
    while outcomes is None:
        with suppress(Ambiguous):
            outcomes = zone_truth.outcomes(case := zone_truth.random_zoned(rng, rng.randint(2, 5)))
    problem, is_enumerated = build(case), rng.random() < 0.3
    with pytest.MonkeyPatch.context() as patch:
        if not is_enumerated:
            patch.setattr("subcover._solver.exact.zone_layouts.MOST_CELLS", 1)
        method = rng.choice(["auto", "auto", "exact", "greedy"])
        result = sc.solve(
            problem, method=method, work_limit=200, threads=threads_for(seed), seed=seed
        )
    least = min((cost for cost, missed in outcomes if not missed), default=None)
    assert result.status in ("optimal", "infeasible") or not is_enumerated
    if result.status == "infeasible":
        assert all(missed & set(result.conflict) for _, missed in outcomes)
    elif result.status != "unknown":
        cost, size = zone_truth.exact_cost(case, result.zones), max(abs(one) for one, _ in outcomes)
        slack = 1e-14 * size + 2e-9 * abs(least) * (not is_enumerated)
        assert not zone_truth.missed(case, result.zones)
        assert abs(result.cost - cost) <= 1e-14 * size and result.lower_bound <= least + slack
        assert result.status != "optimal" or cost <= least + slack
        assert sc.check(problem, result).faults == []


@pytest.mark.parametrize("batch", range(BATCHES))
def test_no_claim_is_wrong(batch):
    wrong = {}
    for seed in range(batch, PROBLEMS, BATCHES):
        try:
            try_problem(seed)
            if seed % 7 < 2:
                try_zones(seed)
        except Exception as error:
            wrong[seed] = f"{type(error).__name__}: {error}"[:200]
    assert wrong == {}


def plain_union(rng):
    """With linear costs, and elements that need one set each."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(awkward, "part", partial(plain_part, awkward.part))
        while True:
            with suppress(Ambiguous):
                if (union := Union(rng, rng.randint(2, 5))).is_counted:
                    return union


def plain_part(draw, rng, label, size, kinds, price, profit):
    drawn = draw(rng, label, size, ["linear"], price, profit)
    for given in drawn["elements"].values():
        given["requirement"] = 1
    return drawn


def test_no_claim_of_the_decision_diagrams_is_wrong(monkeypatch):
    engine, reports, report = "subcover._solver.engine", [], DecisionDiagrams._report
    for prover in ("branch_and_cut.BranchAndCut", "highs.HighsProof", "depth_first.DepthFirst"):
        monkeypatch.setattr(f"{engine}.provers.{prover}.is_ready", False)
    monkeypatch.setattr(f"{engine}.scheduler.HEURISTICS", ())
    monkeypatch.setattr(f"{engine}.context.SearchContext.is_close", True)
    monkeypatch.setattr("subcover._solver.exact.enumeration.MOST_CELLS", 64)
    monkeypatch.setattr(DecisionDiagrams, "_report", lambda *given: reports.append(report(*given)))
    for seed in range(PROBLEMS // 8):
        union = plain_union(rng := random.Random(seed))
        problem = build(union.case | {"target": near_target(union, rng)})
        options = {"work_limit": 100, "threads": 1, "seed": seed}
        rng.choice([try_target, try_budget])(union, problem, rng, options, False)
    assert reports


def test_the_check_takes_a_tiny_target_that_capacities_just_meet():
    try_problem(17454, tiny_share=0.8)


def test_a_bound_is_not_above_a_cost_whose_terms_cancel():
    try_zones(70560)


@pytest.mark.parametrize("count", [1, 3, 7])
@pytest.mark.parametrize("seed", range(8))
def test_solve_and_check_agree_on_each_float_across_the_tolerance(seed, count):
    amount = 10 ** random.Random(seed).uniform(-9, 9)
    sets, needs, coverages = {n: {"x": amount} for n in range(count)}, count * amount, []
    for _ in range(24):
        problem = sc.Problem(sets, requirement=needs, forced=list(sets))
        bought, solved = sc.solve(problem, budget=count), sc.solve(problem)
        verdict = sc.check(problem, bought)
        assert (verdict.faults, verdict.coverage) == ([], bought.coverage)
        assert (solved.status == "optimal") == (bought.coverage == 1)
        coverages.append(bought.coverage)
        needs = math.nextafter(needs, math.inf)
    assert (coverages[0], coverages[-1]) == (1, 0)
