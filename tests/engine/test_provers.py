"""The provers with the heuristics off, so that a lucky answer cannot hide a false bound."""

import math
from dataclasses import replace

import numpy as np
import pytest
from small import TRAITS, Unbroken, every_selection, least, small_part, small_problem

import subcover as sc
from subcover._base.clock import run_time
from subcover._problem.options import Options
from subcover._problem.problem import as_problem, data_of
from subcover._solver.engine.board import Board
from subcover._solver.engine.context import SearchContext
from subcover._solver.engine.run import Run
from subcover._solver.engine.scheduler import HEURISTICS, Scheduler
from subcover._solver.exact.cut_sizes import fewest_sets, floors_by_count
from subcover._solver.search.state import search_space

PROVERS = {
    "branch and cut",
    "HiGHS",
    "depth first",
    "counting",
    "element branching",
    "decision diagrams",
}


def proof_from_the_worst(data, budget, prover, monkeypatch):
    """What the prover knows at its end, and each bound that it claimed on the way."""
    off = {one.name for one in HEURISTICS} | {"next level"} | PROVERS - {prover}
    options = Options.checked({"work_limit": 300, "threads": 1, "budget": budget})
    run = Run(data, replace(options, switched_off=frozenset(off)), run_time())
    part, selections = run.allowed, every_selection(len(data.sets))
    worst = max(selections, key=lambda one: np.nan_to_num(run.whole.objective(one), posinf=-1e99))
    monkeypatch.setattr(run.checker, "_pruned_by_recount", lambda chosen: chosen)
    monkeypatch.setattr(Board, "settle", lambda *_: False)

    def job(board):
        board.offer(part, worst)
        scheduler = Scheduler(SearchContext(board, part, search_space(part.instance)))
        while True:
            scheduler.take_turn()

    if len(part.elements) and not part.instance.is_out_of_reach:
        run.work(job)
    return run.pool.incumbent


@pytest.mark.parametrize("prover", ["branch and cut", "HiGHS", "depth first"])
@pytest.mark.parametrize("trait", TRAITS)
def test_no_bound_passes_the_optimum(prover, trait, monkeypatch):
    monkeypatch.setattr("subcover._solver.engine.provers.depth_first.ELEMENTS_PER_SET", 0.1)
    for seed in range(25 if prover == "depth first" and trait in ("plain", "budget") else 5):
        whole, _ = small_part(trait, seed)
        known = proof_from_the_worst(*small_problem(trait, seed), prover, monkeypatch)
        assert known.bound <= least(whole, whole) + 1e-9, seed


def test_few_sites_with_many_homes_are_proved_depth_first(monkeypatch):
    for seed in range(12):
        rng = np.random.default_rng(seed)
        cost, details = sc.Linear(rng.uniform(1, 3, 9)), {"profit": rng.uniform(0, 9, 90)}
        details |= {"target": 0.6, "requirement": rng.integers(1, 3, 90)}
        data = data_of(sc.Problem.from_matrix(rng.random((90, 9)) < 0.4, cost, **details))
        budget = 7 if seed % 2 else None
        monkeypatch.setattr(
            "subcover._solver.engine.provers.first_order.FirstOrderBound.is_ready", False
        )
        known = proof_from_the_worst(data, budget, "depth first", monkeypatch)
        best = min(map(data.instance(budget).objective, every_selection(9)))
        assert (known.source, known.value, known.bound) == ("depth first", best, best)


@pytest.mark.parametrize("seed", range(20))
def test_the_floor_for_each_count_holds(seed):
    whole, _ = small_part("amounts", seed, ("linear", "boundary", "boundary", "setup"))
    instance = whole.restricted(np.arange(8) > 0, np.arange(8) == 0).instance
    floors = floors_by_count(instance.costs)
    for one in every_selection(7):
        assert floors[one.sum()] <= instance.costs.value(one)
        assert instance.objective(one) == math.inf or one.sum() >= fewest_sets(instance)


def test_a_boundary_between_every_two_units_is_proved():
    rng = np.random.default_rng(0)
    cost = sc.Linear(np.ones(60)) + sc.Boundary([(a, b, 0.2) for a in range(60) for b in range(a)])
    problem = sc.Problem.from_matrix(rng.random((2, 60)), cost, amounts=True, requirement="40%")
    result = sc.solve(problem, work_limit=300)
    assert (result.status, result.cost) == ("optimal", 60)


@pytest.mark.parametrize("enumerates", [True, False])
@pytest.mark.parametrize("seed", range(12))
def test_an_unknown_constraint_is_slow_and_never_wrong(seed, enumerates, monkeypatch):
    if not enumerates:
        monkeypatch.setattr("subcover._solver.exact.enumeration.MOST_CELLS", 64)
    data, _ = small_problem("constraint", seed, ("linear", "setup"))
    problem, selections = as_problem(data, sc.Problem), every_selection(8)
    options = {"work_limit": 400, "threads": 1}
    plans = [(data.costs.value(one), data.coverage(one), one) for one in selections]
    plans = [plan for plan in plans if not Unbroken().miss(plan[2])]

    def cheapest(target, barred=None):
        costs = (
            c
            for c, share, one in plans
            if share >= target and not (barred and one[int(barred[1:])])
        )
        return min(costs, default=math.inf)

    found = sc.alternatives(problem, count=2, within=1, **options)
    results = [
        sc.solve(problem, method=method, **options) for method in ("auto", "greedy", "exact")
    ]
    results += sc.curve(problem, targets=[0.3, 0.8], **options).points
    results += [sc.solve(problem, budget=12, **options), *found.alternatives]
    assert not enumerates or results[0].status in ("optimal", "infeasible")
    for result in results:
        if result.status == "infeasible":
            assert cheapest(result.target) == math.inf
        elif result.status != "unknown" and result.budget:
            assert result.coverage_bound >= max(s for c, s, _ in plans if c <= 12) - 1e-12
        elif result.status != "unknown":
            assert result.lower_bound <= cheapest(result.target) + 1e-9
        assert not Unbroken().miss(data.mask(result.selected))
    for line in found.without:
        assert (line["lower_bound"] or 0) <= cheapest(data.target, line["set"]) + 1e-9
        assert line["status"] != "indispensable" or cheapest(data.target, line["set"]) == math.inf


def test_an_unknown_constraint_is_checked_or_refused_by_name(tmp_path):
    data = data_of(sc.Problem({1: [1], 2: [], 3: [2]}))
    problem = as_problem(replace(data, constraints=(Unbroken(),)), sc.Problem)
    assert sc.solve(problem).selected == [1, 2, 3]
    assert sc.check(problem, [1, 3]).faults == ["The rule 'unbroken' is broken."]
    attempts = [lambda: sc.relax(problem), lambda: sc.solve(problem, method="threshold")]
    attempts += [
        lambda end=end: sc.write(problem, tmp_path / f"p.{end}") for end in ("json", "lp", "scp")
    ]
    for attempt in attempts:
        with pytest.raises(sc.InputError, match=r"unbroken|a rule of another kind"):
            attempt()
