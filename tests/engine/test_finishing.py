"""What follows a search ends on time and keeps the answer. Clocks are faked, never timed."""

import json
import signal

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csr_array

import subcover as sc
from subcover._base.finishing import finishing_within
from subcover._base.flow import serving
from subcover._solver.engine import run, solve
from subcover._solver.engine.loads import TRIPS_CUT_SHORT
from subcover._solver.search import patches


def town(**details):
    rng = np.random.default_rng(0)
    return sc.Problem.from_coordinates(
        rng.random((40, 2)),
        rng.random((400, 2)),
        0.3,
        profit=rng.integers(1, 99, 400),
        capacity=1500,
        target=0.9,
        **details,
    )


@pytest.mark.parametrize("seed", range(40))
def test_the_auction_matches_a_linear_program(seed):
    rng = np.random.default_rng(seed)
    sites, homes = rng.integers(1, 12), 40
    rows = csr_array(rng.random((sites, homes)) < 0.4)
    demand, capacity = rng.integers(0, 30, homes), rng.integers(0, 1500 // sites, sites)
    lengths = rng.integers(0, 17, rows.nnz).astype(float)
    lengths[0] = 16  # so that no length is rounded
    members = csr_array(np.arange(homes) % 2 == np.arange(2 * (seed % 2))[:, None])
    spare = (members @ demand * rng.random(members.shape[0])).astype(np.int64)
    carried, is_shortest = serving.shortest_trips(rows, capacity, demand, (members, spare), lengths)
    site, home = rows.nonzero()
    loads = np.vstack([site == np.c_[:sites], home == np.c_[:homes]])
    assert is_shortest and (loads @ carried <= np.append(capacity, demand)).all()
    # A group's miss outweighs the total served, and that the trips.
    in_group, count = members.toarray()[:, home].astype(float), len(spare)
    best = linprog(
        np.append(lengths - 1e3, np.full(count, 1e6)),
        np.block([[loads, np.zeros((len(loads), count))], [-in_group, -np.eye(count)]]),
        np.concatenate([capacity, demand, spare - members @ demand]),
    )
    missed = (members @ demand - spare - in_group @ carried).clip(0).sum()
    assert (lengths - 1e3) @ carried + 1e6 * missed == pytest.approx(best.fun, abs=1e-3)


@pytest.mark.parametrize("work", [1, 50_000, 200_000])
def test_an_assignment_that_is_cut_short_serves_as_many_and_says_so(monkeypatch, work):
    problem = town(group_targets=[sc.GroupTarget(0.97, range(100))])
    monkeypatch.setattr(serving, "SLICE_WORK", work)
    monkeypatch.setattr(serving, "SET_UP_WORK", 0)
    monkeypatch.setattr(serving, "is_overdue", lambda: True)
    result = sc.solve(problem, method="greedy")
    assert TRIPS_CUT_SHORT in result.notes
    assert sc.check(problem, result).faults == []
    assert result.group_coverage[0]["reached"] >= 0.97 - 1e-9


def test_losses_that_time_left_out_are_empty_and_not_zero(monkeypatch):
    result = sc.solve(town(), method="greedy")
    monkeypatch.setattr(serving, "SLICE_WORK", 1)
    whole = result.to_frame("sets")["profit lost without"]
    with finishing_within(0):
        hasty = result.to_frame("sets")["profit lost without"]
    assert hasty.isna().sum() == len(hasty) - 1 and whole.notna().all()


def test_the_answer_is_saved_before_the_trips_and_survives_ctrl_c_in_them(monkeypatch, tmp_path):
    path, seen, bid = tmp_path / "plan.json", [], serving.bid

    def interrupted(*arguments):
        if not seen:
            seen.append(json.loads(path.read_text()))
            signal.raise_signal(signal.SIGINT)
        return bid(*arguments)

    monkeypatch.setattr(serving, "SLICE_WORK", 1000)
    monkeypatch.setattr(serving, "bid", interrupted)
    result = sc.solve(problem := town(), method="greedy", output=path)
    assert result.interrupted and seen[0]["selected"] == result.selected
    assert sc.check(problem, path).ok
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_patch_at_its_least_size_is_pruned_in_linear_work(monkeypatch):
    side, work, drop = 60, [], patches.drop_branches
    cells = np.arange(side * side).reshape(side, side)
    edges = [*zip(cells[1:].flat, cells[:-1].flat, strict=True)]
    edges += zip(cells[:, 1:].flat, cells[:, :-1].flat, strict=True)
    rule = sc.Patches([(int(a), int(b)) for a, b in edges], min_size=3000)
    problem = sc.Problem.from_matrix(np.ones((1, side * side)), patches=rule)

    def counted(*arguments):
        outcome = drop(*arguments)
        work.append(arguments[3].ledger["work"][0])
        return outcome

    monkeypatch.setattr(patches, "drop_branches", counted)
    assert sc.solve(problem, method="greedy").cost == 3000
    assert 0 < sum(work) < 2000 * side * side


def test_every_point_of_a_curve_gets_a_first_plan_before_any_is_searched(monkeypatch, hard):
    greedy = solve.greedy

    def slow(space, worker, start):
        worker.tick(100e6)
        return greedy(space, worker, start)

    monkeypatch.setattr(solve, "greedy", slow)
    ample = sc.curve(hard, budgets=[100, 200, 400], work_limit=700, threads=1)
    shares = [point.coverage for point in ample.points]
    assert 0 < shares[0] < shares[1] < shares[2] and not ample.notes
    short = sc.curve(hard, budgets=[100, 200, 400], work_limit=150, threads=1)
    assert "before a plan was built for: 200, 400." in short.notes[0]
    assert [run.CUT_SHORT in point.notes for point in short.points] == [False, True, True]


@pytest.mark.parametrize("budget", [None, 14])
@pytest.mark.parametrize("seed", range(4))
def test_a_large_run_with_no_time_still_has_a_lean_plan(monkeypatch, seed, budget):
    monkeypatch.setattr(run, "MANY_PAIRS", 0)
    monkeypatch.setattr(solve, "greedy", lambda space, worker, start: worker.tick(1e30) or start)
    monkeypatch.setattr(solve, "_search", lambda *_: None)
    rng = np.random.default_rng(seed)
    problem = town(cost=sc.Linear(rng.integers(1, 3, 40)), forced=[seed], forbidden=[9, 10])
    result = sc.solve(problem, budget=budget, work_limit=1)
    assert sc.check(problem, result).faults == []
    assert seed in result.selected and not {9, 10} & set(result.selected)
    # All the demand would fill about 13 sites.
    assert len(result.selected) <= 20 and result.coverage >= (0.6 if budget else 0.9)
