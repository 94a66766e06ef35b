"""Group cuts, branching on elements and counting, each by itself against enumeration."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import linprog

import subcover as sc
from subcover._base.clock import Clock
from subcover._core.subproblem import Subproblem
from subcover._problem.problem import data_of
from subcover._solver.engine.heuristics import regions
from subcover._solver.exact.few_sets import FewSets
from subcover._solver.relaxation.bounding import Bounding
from subcover._solver.relaxation.element_tree import ElementTree
from subcover._solver.search.division import in_regions, territory
from subcover._solver.search.state import Space

SETS, ELEMENTS = 10, 6
EVERY = np.array(list(itertools.product([0, 1], repeat=SETS)))


def tiny(seed):
    """An instance, and its optimum by a count of every selection."""
    rng = np.random.default_rng(seed)
    has_amounts, is_partial, has_budget = seed % 2 == 1, seed % 6 == 5, seed % 5 == 4
    matrix = (rng.random((ELEMENTS, SETS)) < 0.6) * (
        rng.uniform(0.1, 3, SETS) if has_amounts else 1
    )
    matrix[:, 0] = 1
    needs = matrix.sum(axis=1) * rng.uniform(0.1, 0.7, ELEMENTS)
    needs, profit = needs if has_amounts else np.ceil(needs), rng.integers(1, 9, ELEMENTS)
    own, group = rng.integers(1, 6, SETS), rng.integers(3, size=SETS)
    cost, costs = sc.Linear(own), EVERY @ own
    for number in range(3):
        members, charge = np.flatnonzero(group == number).tolist(), int(rng.integers(5, 30))
        if members and number:
            cost, costs = (
                cost + sc.Setup(charge, members),
                costs + charge * EVERY[:, members].any(axis=1),
            )
    weights = rng.integers(0, 4, SETS)
    cost += sc.Concave(weights, points=[(0, 0), (3, 18), (6, 24), (7, 24)])
    costs = costs + np.interp(EVERY @ weights, [0, 3, 6], [0, 18, 24])
    share = EVERY @ matrix.T / needs
    earned = (np.minimum(share, 1) if is_partial else share >= 1) @ profit
    target, budget = rng.uniform(0.3, 0.9), costs.max() * rng.uniform(0.3, 0.7)
    details = {"requirement": needs, "profit": profit, "partial_credit": is_partial}
    problem = sc.Problem.from_matrix(matrix, cost, amounts=has_amounts, target=target, **details)
    if has_budget:
        return data_of(problem).instance(budget), -earned[costs <= budget].max()
    return data_of(problem).instance(), costs[earned >= target * profit.sum()].min()


def root(instance, has_cuts):
    bounding, clock = Bounding(instance, np.ones(SETS, bool)), Clock(counted=True)
    if has_cuts:
        bounding.use_group_cuts()
    for _ in range(12):
        bounding.improve(clock)
    return bounding


def test_group_cuts_and_branching_raise_the_bound_and_never_pass_the_optimum():
    by_cuts = by_branching = 0
    for seed in range(90):
        instance, optimum = tiny(seed)
        plain, cut = root(instance, False), root(instance, True)
        assert cut.bound <= optimum + 1e-9
        by_cuts += cut.bound > plain.bound + 0.1
        if not instance.partial_credit:
            tree = ElementTree(cut)
            while tree.has_work(optimum + 5):
                tree.advance(optimum + 5, Clock(counted=True))
            assert tree.bound <= optimum + 1e-9
            by_branching += tree.bound > cut.bound + 0.1
    assert min(by_cuts, by_branching) >= 15


@pytest.mark.parametrize("seed", range(20))
def test_counting_meets_the_cheapest_cover_of_each_size(seed):
    rng = np.random.default_rng(seed)
    matrix, costs = rng.random((rng.integers(5, 140), SETS)) < 0.65, rng.integers(5, 9, SETS)
    matrix[~matrix.any(axis=1), 0] = True
    search = FewSets(data_of(sc.Problem.from_matrix(matrix, sc.Linear(costs))).instance())
    covers = EVERY[(EVERY @ matrix.T).all(axis=1)]
    for count in range(1, 7):
        found = list(filter(None, search.covers(count, Clock())))
        assert all(matrix[:, one].any(axis=1).all() and len(one) <= count for one in found)
        least = min((covers @ costs)[covers.sum(axis=1) <= count], default=math.inf)
        assert min((costs[one].sum() for one in found), default=math.inf) == least


def test_a_dense_suite_is_proved_by_counting():
    matrix = np.random.default_rng(0).random((90, 300)) < 0.45
    result = sc.solve(sc.Problem.from_matrix(matrix), work_limit=3000, threads=1)
    assert (result.status, result.cost) == ("optimal", 4)
    missed = (~matrix).astype(int)
    assert ((missed[:, :, None] * missed[:, None]).T @ missed).all()  # no three cover it


def on_a_line(count=9000):
    rng = np.random.default_rng(0)
    elements = np.arange(count)[:, None] // 2 + rng.integers(40, size=(count, 6))
    cost = sc.Linear(rng.integers(10, 30, count))
    return sc.Problem(dict(enumerate(rng.permutation(elements).tolist())), cost, target=0.9)


def test_territories_share_no_element_and_leave_out_few_sets():
    space, clock = Space(data_of(on_a_line()).instance()), Clock()
    parts = [territory(space, at, 3, np.random.default_rng(1), clock) for at in range(3)]
    assert sum(space.instance.pairs.counts(part) > 0 for part in parts).max() == 1
    assert sum(parts).mean() > 0.9
    order = in_regions(space, parts[1], 500, clock.rng, clock)
    assert sorted(order) == np.flatnonzero(parts[1]).tolist()


def test_a_reordered_problem_values_every_selection_alike():
    part = Subproblem.whole(data_of(on_a_line(300)).instance())
    rng = np.random.default_rng(0)
    moved = part.reordered(rng.permutation(300))
    for chosen in rng.random((20, 300)) < np.linspace(0.1, 0.9, 20)[:, None]:
        assert moved.instance.objective(moved.project(chosen)) == part.instance.objective(chosen)


@pytest.mark.parametrize("budget", [None, 9000])
def test_regions_alone_improve_a_huge_problem_repeatably(monkeypatch, budget):
    monkeypatch.setattr(regions, "HUGE", 20_000)
    monkeypatch.setattr(regions, "REGION_PAIRS", 10_000)
    problem = on_a_line()
    first = sc.solve(problem, method="greedy", budget=budget)
    runs = [sc.solve(problem, work_limit=400, threads=2, budget=budget) for _ in range(2)]
    assert runs[0].selected == runs[1].selected
    assert sc.check(problem, runs[0]).ok
    assert runs[0].coverage / runs[0].cost > 1.02 * first.coverage / first.cost


def test_a_thread_whose_territory_is_empty_skips_its_turn(monkeypatch):
    monkeypatch.setattr(regions, "HUGE", 20_000)
    monkeypatch.setattr(regions, "REGION_PAIRS", 10_000)

    def none_for_the_first(space, index, *rest):
        return territory(space, index, *rest) & (index > 0)

    monkeypatch.setattr(regions, "territory", none_for_the_first)
    problem = on_a_line()
    result = sc.solve(problem, work_limit=400, threads=2)
    assert sc.check(problem, result).ok
    assert result.cost < sc.solve(problem, method="greedy").cost


def test_leaving_out_idle_rows_keeps_the_relaxations_value(monkeypatch):
    monkeypatch.setattr("subcover._solver.relaxation.bounding.FEWEST_IDLE_PAIRS", 0)
    rng = np.random.default_rng(0)
    matrix = rng.lognormal(size=(80, 100)) * (
        rng.random((80, 100)) < np.linspace(0.1, 1, 80)[:, None]
    )
    cost = sc.Linear(rng.integers(10, 30, 100)) + sc.Boundary([(at, at + 1, 5) for at in range(99)])
    problem = sc.Problem.from_matrix(matrix, cost, amounts=True, requirement="15%")
    bounding, idle = Bounding(data_of(problem).instance(), np.ones(100, bool)), []
    program = bounding.formulation.program
    optimum = (
        program.offset + linprog(program.cost, -program.matrix, -program.floor, bounds=(0, 1)).fun
    )
    for _ in range(30):
        bounding.improve(Clock())
        idle.append(bounding._solver.idle is not None)
    assert any(idle) and optimum * 0.999 < bounding.bound <= optimum * (1 + 1e-9)
