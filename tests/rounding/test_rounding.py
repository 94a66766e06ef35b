import math
from itertools import combinations

import numpy as np
import pytest
from truth import MIXES, build, cost_of, coverage_of, is_allowed, meets, optimum, random_case

import subcover as sc
from subcover._base.clock import Clock
from subcover._problem.options import Options
from subcover._problem.problem import data_of
from subcover._solver.engine.rounded import fractional_part
from subcover._solver.engine.run import Run
from subcover._solver.relaxation.lovasz import SetFunction
from subcover._solver.relaxation.relax import fractional
from subcover._solver.rounding.promise import Task
from subcover._solver.rounding.randomized import _Phases, round_in_expectation, round_randomly


@pytest.mark.parametrize("kinds", MIXES, ids="+".join)
@pytest.mark.parametrize("method", ["threshold", "randomized"])
def test_a_rounding_keeps_its_promise(kinds, method):
    for seed in range(10):
        most = 1 if "boundary" in kinds and method == "randomized" else 3
        case = random_case(seed, kinds, most=most)
        failure = {"failure_probability": 1e-9} if method == "randomized" else {}
        result, best = sc.solve(build(case), method=method, seed=seed, **failure), optimum(case)
        promise, target = result.guarantee, case["target"]
        assert promise.coverage == pytest.approx(target if target == 1 else 0.95 * target)
        assert is_allowed(case, result.selected)
        assert coverage_of(case, result.selected) >= promise.coverage - 1e-12
        assert result.cost == pytest.approx(cost_of(case, result.selected))
        assert result.cost <= promise.ratio * best + 1e-9
        assert result.lower_bound <= best * (1 + 1e-12)
        assert (result.status == "relaxed") == (not meets(case, result.selected))
        assert result.status != "optimal" or result.cost == pytest.approx(best)


def test_the_ratios_are_those_of_the_proofs():
    sets = {s: [e for e in combinations(range(5), 3) if s in e] for s in range(5)}
    problem = sc.Problem(sets, requirement=2)
    assert sc.solve(problem, method="threshold").guarantee.ratio == pytest.approx(2)
    assert sc.solve(problem, method="randomized").guarantee.ratio == pytest.approx(3)
    partial = sc.solve(problem, method="threshold", target=0.8, epsilon=0.1)
    assert partial.guarantee.ratio == pytest.approx(2 * 0.3 / 0.1)


@pytest.fixture(scope="module")
def spread_task():
    """Forty elements with a set each, at a point so even that phase one takes few."""
    problem = sc.Problem({s: [s] for s in range(40)}, target=0.5)
    cost = SetFunction(fractional_part(Run(data_of(problem), Options.checked({}), 0)))
    point = np.append(np.ones(8), np.linspace(0.26, 0.49, 32))
    solution = fractional(cost, "hull", point).improved(cost, point, 20)
    return Task(cost, solution, 0.5, 0.1, lambda chosen, share: chosen.mean() >= share)


def test_phase_two_draws_as_k_uniform_thresholds_would(spread_task):
    phases, point = _Phases(spread_task, Clock()), spread_task.solution.point
    assert phases.first.sum() == 8
    assert phases.draws == math.ceil(2 * math.log(2 / (2 - math.sqrt(2))))
    taken = np.mean([phases.second(1)[0] for _ in range(2000)], axis=0)
    assert taken == pytest.approx(1 - (1 - point) ** phases.draws, abs=0.04)


def test_the_expected_rounding_keeps_its_promise_on_average(spread_task):
    runs = [round_in_expectation(spread_task, Clock(seed=seed)) for seed in range(300)]
    sizes, promise = np.array([chosen.sum() for chosen, _ in runs]), runs[0][1]
    assert promise.probability is None
    assert sizes.min() < 20 <= sizes.mean() <= promise.ratio * 20


def test_the_failure_probability_holds(spread_task):
    runs = [round_randomly(spread_task, 0.95, Clock(seed=seed)) for seed in range(300)]
    earned = [promise for _, promise in runs if promise]
    assert 0.05 * 300 <= len(earned) < 300
    assert all((chosen.sum() >= 16) == bool(promise) for chosen, promise in runs)
    assert all(round_randomly(spread_task, 1e-6, Clock(seed=seed))[1] for seed in range(100))


def test_an_unfinished_relaxation_earns_only_what_its_bound_supports(spread_task):
    cost, point = spread_task.cost, spread_task.solution.point
    loose = fractional(cost, "hull", point)
    assert Task(cost, loose, 0.5, 0.1, None).guarantee(3, 0.4, 1) is None
    halfway = Task(cost, loose.improved(cost, point, 10), 0.5, 0.1, None)
    assert halfway.guarantee(3, 0.4, 1).ratio == pytest.approx(6)


def test_no_time_earns_no_guarantee():
    case = random_case(0, sets=30)
    result = sc.solve(build(case), method="threshold", time_limit=1e-9)
    assert result.guarantee is None
    assert meets(case, result.selected)


@pytest.mark.parametrize("method", ["randomized", "expected"])
def test_the_paper_refuses_backup_with_a_cost_that_is_not_monotone(method):
    problem = sc.Problem({s: [0] for s in "ABC"}, sc.Boundary([("A", "B", 1)]), requirement=2)
    with pytest.raises(sc.InputError, match="Use the method threshold"):
        sc.solve(problem, method=method)


def test_an_astronomic_number_of_covers_rounds_the_hull():
    problem = sc.Problem({s: [0, 1 + s % 2] for s in range(3000)}, requirement=700, target=0.6)
    result = sc.solve(problem, method="randomized")
    assert math.isfinite(result.guarantee.ratio)
    assert result.coverage >= 0.57
    assert "hull" in result.notes[0]


def test_polish_reports_both_costs():
    problem = build(random_case(3, ("linear",), sets=30, elements=40) | {"target": 0.7})
    rough = sc.solve(problem, method="randomized")
    polished = sc.solve(problem, method="randomized", polish=True)
    assert polished.cost < polished.cost_before_polish == rough.cost
    assert polished.guarantee == rough.guarantee
    assert polished.coverage >= min(rough.coverage, 0.7)
