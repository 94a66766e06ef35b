"""Each heuristic by itself, from a greedy answer that more greedy steps cannot improve."""

from itertools import combinations

import numpy as np
import pytest
from truth import KINDS, build, optimum, random_case

import subcover as sc
from subcover._base.clock import Clock
from subcover._problem.options import Options
from subcover._problem.problem import data_of
from subcover._solver.engine.context import SearchContext
from subcover._solver.engine.run import Run
from subcover._solver.engine.scheduler import HEURISTICS, Scheduler
from subcover._solver.search.greedy import greedy
from subcover._solver.search.recombination import recombined
from subcover._solver.search.state import search_space

LARGE = "subcover._solver.engine.heuristics.recombination.LARGE"


def scattered(rng, cost=None, elements=120, sets=240, **details):
    linear = sc.Linear(rng.integers(10, 30, sets))
    matrix = rng.random((elements, sets)) < 8 / elements
    return sc.Problem.from_matrix(matrix, linear + cost if cost else linear, **details)


def partial_cover(rng):
    return scattered(rng, target=0.9, requirement=2)


def with_wide_maximum(rng):
    return scattered(rng, sc.Max(rng.uniform(0, 900, 240)), target=0.8)


def few_elements(rng):
    return scattered(rng, elements=24, target=0.7, requirement=12)


def with_amounts(rng):
    matrix = rng.lognormal(size=(24, 240)) * (rng.random((24, 240)) < 0.3)
    cost = sc.Linear(rng.integers(10, 30, 240))
    return sc.Problem.from_matrix(matrix, cost, amounts=True, requirement="30%")


def with_large_sets_and_a_boundary(rng):
    matrix = rng.lognormal(size=(60, 240)) * (rng.random((60, 240)) < 0.6)
    edges = [(one, (one + step) % 240, 10) for one in range(240) for step in (1, 16)]
    cost = sc.Linear(rng.integers(10, 30, 240)) + sc.Boundary(edges)
    return sc.Problem.from_matrix(matrix, cost, amounts=True, requirement="20%")


def unicost(rng):
    return sc.Problem.from_matrix(rng.random((300, 400)) < 0.03)


def along_a_line(rng):
    elements = np.arange(9000)[:, None] // 2 + rng.integers(40, size=(9000, 6))
    cost = sc.Linear(rng.integers(10, 30, 9000))
    return sc.Problem(dict(enumerate(elements.tolist())), cost, target=0.9)


def in_patches(rng):
    matrix = rng.lognormal(size=(12, 900)) * (rng.random((12, 900)) < 0.3)
    pairs = [(one, (one + step) % 900) for one in range(900) for step in (1, 30)]
    cost, patches = sc.Linear(rng.integers(10, 30, 900)), sc.Patches(pairs, min_neighbours=1)
    return sc.Problem.from_matrix(matrix, cost, amounts=True, requirement="30%", patches=patches)


PROBLEMS = {
    "patch annealing": in_patches,
    "swap search": unicost,
    "recombination": unicost,
    "regions": along_a_line,
    "priced annealing": with_amounts,
    "pool annealing": with_large_sets_and_a_boundary,
    "row weighting": scattered,
    "maximum levels": with_wide_maximum,
    "element fixing": few_elements,
    "next level": few_elements,
    "annealing on a flow": lambda rng: scattered(rng, target=0.9, capacity=4),
}


def greedy_and_final_values(name, seed, make=None):
    rng, values = np.random.default_rng(seed), []
    problem = (make or PROBLEMS.get(name, partial_cover))(rng)
    budget = 300 if name == "next level" else None
    run = Run(data_of(problem), Options.checked({"work_limit": 1e6, "budget": budget}), 0)

    def job(board):
        part = run.allowed
        context = SearchContext(board, part, search_space(part.instance))
        # Greedy from random starts fills the pool, and sets a mark that greedy alone will not pass.
        for _ in range(60):
            start = rng.random(len(part.sets)) < 0.02
            context.adopt(part, greedy(context.space, board.worker, start))
        procedures = {one.name: one for one in Scheduler(context)._due}
        procedures["first-order bound"].act(0.01)
        values.append(context.best.value)
        for _ in range(6):
            procedures[name].act(0.02)
        values.append(context.best.value)

    run.work(job)
    assert sc.check(problem, run.result()).ok
    return values


@pytest.mark.parametrize("name", [*(one.name for one in HEURISTICS), "next level"])
def test_a_heuristic_improves_where_greedy_does_not(name, monkeypatch):
    if name == "recombination":
        monkeypatch.setattr(LARGE, 100)

    def improves(seed):
        before, after = greedy_and_final_values(name, seed)
        return after <= before - 1

    assert sum(map(improves, range(4))) >= 3


@pytest.mark.parametrize("least_density", [0, 2], ids=["dense rows", "sparse rows"])
def test_priced_annealing_improves_while_it_skips_hopeless_flips(least_density, monkeypatch):
    monkeypatch.setattr("subcover._solver.search.priced_anneal.DENSE", least_density)
    name, make = "priced annealing", with_large_sets_and_a_boundary
    values = [greedy_and_final_values(name, seed, make) for seed in range(3)]
    assert np.mean([after / before for before, after in values]) <= 0.97


@pytest.mark.parametrize("seed", range(6))
def test_the_search_reaches_the_optimum_without_a_proof(seed, monkeypatch):
    monkeypatch.setattr("subcover._solver.exact.enumeration.MOST_CELLS", 0)
    monkeypatch.setattr("subcover._solver.engine.provers.highs.HighsProof.is_ready", False)
    monkeypatch.setattr(
        "subcover._solver.engine.provers.branch_and_cut.BranchAndCut.is_ready", False
    )
    case = random_case(seed, KINDS, sets=11, elements=14)
    result = sc.solve(build(case), work_limit=150, seed=seed)
    assert result.lower_bound <= optimum(case) * (1 + 1e-9)
    assert result.cost == pytest.approx(optimum(case))


def minimal_cover(matrix, rng):
    chosen = np.ones(matrix.shape[1], bool)
    for one in rng.permutation(len(chosen)):
        chosen[one] = False
        chosen[one] = not matrix[:, chosen].any(axis=1).all()
    return chosen


@pytest.mark.parametrize("holders", [2, 3])
@pytest.mark.parametrize("seed", range(20))
def test_a_child_is_a_cover_and_on_a_graph_the_least_that_its_parents_allow(seed, holders):
    rng = np.random.default_rng(seed)
    matrix = rng.permuted(np.tile(np.arange(16) < holders, (18, 1)), axis=1)
    first, second = minimal_cover(matrix, rng), minimal_cover(matrix, rng)
    pairs = data_of(sc.Problem.from_matrix(matrix)).instance().pairs
    child = recombined(pairs, first, second, Clock(seed=seed))
    assert matrix[:, child].any(axis=1).all()
    assert child.sum() <= min(first.sum(), second.sum())
    shared, others = np.flatnonzero(first & second), np.flatnonzero(first ^ second)
    if holders == 2:
        for fewer in combinations(others, max(child.sum() - len(shared) - 1, 0)):
            assert not (len(others) and matrix[:, [*shared, *fewer]].any(axis=1).all())


def test_threads_that_share_their_weights_repeat_under_a_work_limit(monkeypatch):
    monkeypatch.setattr(LARGE, 100)
    problem = unicost(np.random.default_rng(0))
    first, second = (sc.solve(problem, work_limit=100, threads=2) for _ in range(2))
    assert first.selected == second.selected
    assert sc.check(problem, first).ok
