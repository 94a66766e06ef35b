import numba
import numpy as np
import pytest
from truth import MIXES, assert_honest, build, cost_of, meets, optimum, random_case

import subcover as sc
from subcover._base.clock import Clock
from subcover._core.subproblem import Subproblem
from subcover._problem.problem import data_of
from subcover._solver.search.anneal import anneal
from subcover._solver.search.credit_kernel import update_gains
from subcover._solver.search.greedy import greedy
from subcover._solver.search.schedule import Schedule
from subcover._solver.search.state import Space, State, tie_breaker
from subcover._solver.search.weighting import TabuParameters, WeightingSearch


@numba.njit
def follow_flip(pairs, selection, credit, flipped):
    update_gains(pairs, selection, credit, flipped)


def allowed_part(problem, budget=None):
    return Subproblem.whole(data_of(problem).instance(budget)).restricted(
        ~data_of(problem).forbidden, data_of(problem).forced
    )


@pytest.mark.parametrize("kinds", MIXES, ids="+".join)
@pytest.mark.parametrize("sweeps", [False, True])
def test_annealing_alone_reaches_the_enumerated_optimum(kinds, sweeps):
    for seed in range(12):
        case = random_case(seed, kinds)
        part, clock = allowed_part(build(case)), Clock(seed=seed, counted=True)
        space = Space(part.instance)
        start = greedy(space, clock)
        values = [part.instance.objective(start)]
        for hot in (0.3, 1, 3):
            run = anneal(space, start, Schedule(hot=hot, sweeps=sweeps), 0.004, clock)
            values += [part.instance.objective(found.chosen) for found in run]
        assert min(values) == pytest.approx(optimum(case)), seed


@pytest.mark.parametrize("kinds", MIXES, ids="+".join)
def test_the_running_state_equals_a_recount_after_random_moves(kinds):
    for seed in range(5):
        case = random_case(seed, kinds, sets=14, elements=20, feasible=False) | {"target": 0.5}
        problem, rng = build(case), np.random.default_rng(seed)
        space = Space(data_of(problem).instance())
        state, matrix = State(space, np.zeros(14, bool)), data_of(problem).pairs.by_set.toarray()
        profit, requirement = space.instance.profit, space.instance.requirement
        credit = state.credit(profit, partial=0.4)

        def earned(chosen, matrix=matrix, profit=profit, requirement=requirement):
            counts = matrix[chosen].sum(axis=0)
            return profit @ np.where(counts >= requirement, 1, 0.4 * counts / requirement)

        for flipped in rng.integers(14, size=150):
            state.move_to(state.chosen ^ (np.arange(14) == flipped))
            follow_flip(space.pairs, state.selection, credit, flipped)
            chosen, counts = state.chosen, matrix[state.chosen].sum(axis=0)
            ids = data_of(problem).sets.at(np.flatnonzero(chosen))
            assert state.tally["cost"] == pytest.approx(cost_of(case, ids), abs=1e-6)
            assert state.tally["covered"] == pytest.approx(
                profit @ (counts >= requirement), abs=1e-9
            )
            assert (state.selection.short == requirement - counts).all()
            assert set(state.selection.members[: len(ids)]) == set(np.flatnonzero(chosen))
        for other in np.flatnonzero(~chosen):
            gain = earned(chosen | (np.arange(14) == other)) - earned(chosen)
            assert credit.gain[other] == pytest.approx(gain, abs=1e-9)


@pytest.mark.parametrize("budget", [None, 25])
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("sweeps", [False, True])
def test_every_record_is_what_it_claims(seed, budget, sweeps):
    case = random_case(seed, ("linear", "setup", "max"), sets=30, elements=40) | {"target": 0.6}
    instance, clock = (
        allowed_part(build(case | {"forced": []}), budget).instance,
        Clock(seed=seed, counted=True),
    )
    space = Space(instance, tie_breaker(instance))
    for found in anneal(space, greedy(space, clock), Schedule(hot=1, sweeps=sweeps), 0.003, clock):
        assert found.value == pytest.approx(space.merit(found.chosen))
        assert (
            0 <= instance.objective(found.chosen) - space.merit(found.chosen) <= instance.step / 2
        )


@pytest.mark.parametrize("seed", range(8))
def test_weighting_scores_equal_a_recount(seed):
    case = random_case(seed, sets=20, elements=30) | {"target": 1}
    instance = allowed_part(build(case)).instance
    space, clock = Space(instance), Clock(seed=seed, counted=True)
    search = WeightingSearch(space, greedy(space, clock), TabuParameters(), clock)
    list(search.search(2e-4))
    state, run = search.state, search.run
    matrix, short = instance.pairs.by_set.toarray(), state.selection.short
    gain, loss = matrix @ (run.weight * (short > 0)), matrix @ (run.weight * (short >= 0))
    assert run.score == pytest.approx(np.where(state.chosen, loss, gain))
    assert set(run.open_elements[: run.counters["open_count"][0]]) == set(np.flatnonzero(short > 0))
    heap = run.drops.entries[1 : 1 + state.chosen.sum()]
    assert sorted(heap["item"]) == list(np.flatnonzero(state.chosen))
    assert all(heap["key"][(at - 1) // 2] <= heap["key"][at] for at in range(1, len(heap)))


@pytest.mark.parametrize("kinds", MIXES, ids="+".join)
@pytest.mark.parametrize("method", ["greedy", "auto"])
def test_answers_are_honest_and_hold_no_spare_set(kinds, method):
    for seed in range(6):
        case = random_case(seed, kinds)
        result = sc.solve(build(case), method=method, work_limit=60, seed=seed)
        assert_honest(case, result)
        assert result.lower_bound <= optimum(case) * (1 + 1e-9)
        if method == "auto":
            assert result.cost == pytest.approx(optimum(case))
        if "boundary" not in kinds:
            for spare in set(result.selected) - set(case["forced"]):
                assert not meets(case, set(result.selected) - {spare})


def test_greedy_starts_where_no_single_set_gains():
    problem = sc.Problem({"A": ["x", "y"], "B": ["x"], "C": ["y"], "D": []}, requirement=2)
    assert sc.solve(problem, method="greedy").selected == ["A", "B", "C"]


def test_greedy_sees_a_tiny_profit_beside_huge_ones():
    problem = sc.Problem({0: [0], 1: [1], 2: [2]}, profit={0: 1e13, 2: 0.5}, target=1 - 7e-14)
    assert sc.solve(problem, method="greedy").selected == [0, 1]
