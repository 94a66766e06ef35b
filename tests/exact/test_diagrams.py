"""The decision diagrams, against enumeration at any prices, and against SciPy's MIP on maps."""

import math
from itertools import product

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import subcover as sc
from subcover._base.clock import Clock
from subcover._problem.problem import data_of
from subcover._solver.exact.diagrams import Decomposition, TooLarge
from subcover._solver.exact.regret import Regrets, has_regrets


def towns(rng, sites, count, radius, unit=1.0):
    """Which site reaches which town, the costs, and the people."""
    places = rng.random((count, 2))
    reach = np.linalg.norm(places[:sites, None] - places, axis=2) < radius
    reach = reach[:, reach.any(axis=0)]
    people = np.ceil(10 * rng.pareto(1.2, reach.shape[1]))
    return reach, unit * rng.integers(3, 9, sites), people


def problem_of(reach, costs, people, target=1):
    sets = {site: np.flatnonzero(row).tolist() for site, row in enumerate(reach)}
    profit = dict(enumerate(people.tolist()))
    return sc.Problem(
        sets, cost=sc.Linear(dict(enumerate(costs.tolist()))), profit=profit, target=target
    )


@pytest.mark.parametrize("has_budget", [False, True])
def test_no_finding_passes_the_optimum_and_the_last_reaches_it(has_budget, monkeypatch):
    monkeypatch.setattr("subcover._solver.exact.diagrams.FEW_LAYERS", 3)
    monkeypatch.setattr("subcover._solver.exact.diagrams.LAYERS_PER_DOLL", 2)
    every = np.array(list(product([False, True], repeat=11)))
    for seed in range(30):
        rng = np.random.default_rng(seed)
        shape = rng.choice([20, 300]), rng.uniform(0.1, 0.4), rng.choice([1, 0.25])
        reach, costs, people = towns(rng, 11, *shape)
        paid, earned = every @ costs, (every @ reach) @ people
        target, budget = rng.uniform(0.3, 0.9), rng.uniform(0.1, 0.5) * costs.sum()
        problem = data_of(problem_of(reach, costs, people, target))
        if has_budget:
            instance, optimum = problem.instance(budget), -earned[paid <= budget].max()
        else:
            instance, optimum = problem.instance(), paid[earned >= target * people.sum()].min()
        assert has_regrets(instance)
        prices = instance.profit * rng.uniform(0, 2, len(people)) * costs.sum() / people.sum()
        regrets = Regrets(instance, prices, optimum)
        whole = regrets.room(optimum + instance.step)
        for room in (0.3 * whole, 0.9 * whole, whole, 2 * whole):
            found = list(filter(None, Decomposition(regrets, room, Clock()).search()))
            assert all(instance.rounded_up(one.bound) <= optimum for one in found)
            if room >= whole:
                assert instance.rounded_up(found[-1].bound) == optimum
                assert instance.objective(found[-1].chosen) == optimum


@pytest.mark.parametrize("seed", range(6))
def test_a_map_is_proved_at_the_optimum_of_another_solver(seed, monkeypatch):
    for prover in ("branch_and_cut.BranchAndCut", "highs.HighsProof", "depth_first.DepthFirst"):
        monkeypatch.setattr(f"subcover._solver.engine.provers.{prover}.is_ready", False)
    reach, costs, people = towns(np.random.default_rng(seed), 120, 300, 0.09)
    paid, earned = np.append(costs, 0 * people), np.append(0 * costs, people)
    covering = LinearConstraint(np.hstack([reach.T, -np.eye(len(people))]), 0)
    budget = 90 if seed % 2 else None
    aim, limit = paid, LinearConstraint(earned, math.ceil(0.85 * people.sum()))
    if budget:
        aim, limit = -earned, LinearConstraint(paid, ub=budget)
    settings = {"integrality": 1, "bounds": Bounds(0, 1), "options": {"mip_rel_gap": 0}}
    optimum = milp(aim, constraints=[covering, limit], **settings).fun
    problem = problem_of(reach, costs, people, 0.85)
    result = sc.solve(problem, budget=budget, work_limit=2000, threads=1 + seed // 4)
    assert result.status == "optimal"
    assert (-result.coverage * people.sum() if budget else result.cost) == pytest.approx(optimum)


@pytest.mark.parametrize("limit", ["MOST_NODES", "MOST_WORDS", "MOST_LABELS", "MOST_SUMS"])
def test_a_diagram_stops_at_each_limit_of_its_memory(limit, monkeypatch):
    monkeypatch.setattr(f"subcover._solver.exact.diagrams.{limit}", 8)
    instance = data_of(problem_of(*towns(np.random.default_rng(0), 14, 40, 0.3), 0.5)).instance()
    with pytest.raises(TooLarge):
        list(Decomposition(Regrets(instance, instance.profit / 50, 0), 99, Clock()).search())
