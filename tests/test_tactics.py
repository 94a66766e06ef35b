"""Each tactic by itself, with no integer program to finish its work."""

import numpy as np
import pytest
from truth import KINDS, build, cost_of, is_allowed, meets, optimum, random_case

import subcover as sc
from subcover._engine.context import SearchContext
from subcover._engine.heuristics.annealing import CoreAnnealing
from subcover._engine.heuristics.core_refinement import CoreRefinement
from subcover._engine.heuristics.crossover import Crossover
from subcover._engine.heuristics.element_fixing import ElementFixing
from subcover._engine.heuristics.group_moves import GroupMoves
from subcover._engine.heuristics.maximum_levels import MaximumLevels
from subcover._engine.heuristics.neighbourhoods import Neighbourhoods
from subcover._engine.heuristics.pool_annealing import PoolAnnealing
from subcover._engine.heuristics.row_weighting import RowWeighting
from subcover._engine.provers.first_order import FirstOrderBound
from subcover._engine.run import Run
from subcover._model.options import Options
from subcover._model.problem import data_of
from subcover._search.state import Space, tie_breaker


@pytest.mark.parametrize(
    "tactic",
    [
        CoreAnnealing,
        PoolAnnealing,
        ElementFixing,
        Neighbourhoods,
        Crossover,
        CoreRefinement,
        GroupMoves,
        RowWeighting,
    ],
)
def test_a_tactic_improves_and_keeps_only_what_a_recount_confirms(tactic):
    improved = 0
    for seed in range(6):
        case = random_case(seed, ("linear", "setup", "max", "boundary"), sets=30, elements=30)
        case |= {"target": 1} if tactic is RowWeighting else {}
        case = case if meets(case, set(case["sets"]) - set(case["forbidden"])) else random_case(0)
        problem = build(case)
        run, desks = (
            Run(data_of(problem), Options.checked({"work_limit": 1e6, "seed": seed}), 0),
            [],
        )
        run.pool.accept(first := run.judge.verdict(~data_of(problem).forbidden))

        def job(worker, run=run, desks=desks):
            instance = run.allowed.instance
            desks.append(
                context := SearchContext(
                    worker, run.judge, run.allowed, Space(instance, tie_breaker(instance))
                )
            )
            FirstOrderBound(context).act(0.005)
            acting = tactic(context)
            for _ in range(3 * (tactic is not RowWeighting or acting.is_ready)):
                acting.act(0.01)

        run.work(job)
        for elite in desks[0].elites:
            ids = data_of(problem).sets.at(np.flatnonzero(elite.chosen))
            assert is_allowed(case, ids) and meets(case, ids)
            assert -1e-9 <= cost_of(case, ids) - elite.value <= run.whole.step / 2 + 1e-9
        improved += run.pool.incumbent.value < first.value
    assert improved >= 3


@pytest.mark.parametrize("seed", range(3))
def test_one_turn_of_capping_finds_a_good_level_for_a_wide_maximum(seed):
    # Each set holds one element, so the best answer under each level is plain to count.
    rng = np.random.default_rng(seed)
    weight = rng.uniform(0, 1000, (40, 30))
    price = 20_000 / (100 + weight) + rng.uniform(0, 5, weight.shape)
    least = min(
        3 * top + np.where(weight <= top, price, np.inf).min(axis=1).sum() for top in weight.flat
    )
    sets = {at: [at // 30] for at in range(weight.size)}
    problem = sc.Problem(sets, sc.Linear(price.ravel()) + sc.Max(3 * weight.ravel()))
    run = Run(data_of(problem), Options.checked({"work_limit": 1e6, "seed": seed}), 0)
    run.pool.accept(first := run.judge.verdict((price == price.min(1, keepdims=True)).ravel()))
    space = Space(run.allowed.instance)
    run.work(
        lambda worker: MaximumLevels(SearchContext(worker, run.judge, run.allowed, space)).act(1e-3)
    )
    assert least - 1e-6 <= run.pool.incumbent.value <= 1.02 * least < first.value / 1.1


@pytest.mark.parametrize("seed", range(6))
def test_the_search_reaches_the_optimum_without_a_proof(seed, monkeypatch):
    monkeypatch.setattr("subcover._engine.tactics.proving.Prove.is_ready", False)
    monkeypatch.setattr("subcover._engine.tactics.branching.Branch.is_ready", False)
    monkeypatch.setattr("subcover._engine.tactics.capping.WIDE", 2)
    case = random_case(seed, KINDS, sets=11, elements=14)
    result = sc.solve(build(case), work_limit=150, seed=seed)
    assert result.lower_bound <= optimum(case) * (1 + 1e-9)
    assert result.cost == pytest.approx(optimum(case))
