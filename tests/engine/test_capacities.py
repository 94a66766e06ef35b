"""Capacities against exact minimum cuts, and trips against a linear program."""

import random

import numpy as np
import polars as pl
import pytest
from awkward import exact_served
from scipy.optimize import linprog
from truth import build, san_francisco

import subcover as sc
from subcover._base.clock import Clock
from subcover._problem.problem import data_of
from subcover._solver.relaxation.bounding import Bounding
from subcover._solver.relaxation.knapsack_bound import KnapsackBound


def scattered(seed, sites=25, homes=120, **details):
    rng = np.random.default_rng(seed)
    details = {"profit": dict(enumerate(rng.integers(1, 50, homes).tolist()))} | details
    return sc.Problem.from_coordinates(
        rng.random((sites, 2)), rng.random((homes, 2)), 0.3, **details
    )


@pytest.mark.parametrize("seed", range(30))
def test_flows_and_losses_match_the_least_cut(seed):
    rng = random.Random(seed)
    draw = rng.choice([lambda: rng.randint(0, 9), rng.random, lambda: 10 ** rng.uniform(-3, 13)])
    sets = {f"s{s}": [f"e{e}" for e in range(12) if rng.random() < 0.3] for s in range(7)}
    case = {
        "sets": sets,
        "elements": {f"e{e}": {"profit": draw()} for e in range(12)},
        "capacities": {s: draw() for s in list(sets)[1:]},
    }
    problem, chosen = build(case), {s for s in sets if rng.random() < 0.8}
    total, served = (
        sum(one["profit"] for one in case["elements"].values()),
        exact_served(case, chosen),
    )
    data = data_of(problem)
    for coverage in (data.coverage(data.mask(chosen)), sc.check(problem, list(chosen)).coverage):
        assert coverage == pytest.approx(float(served) / total, abs=1e-14)
    losses = [float(served - exact_served(case, chosen - {s})) for s in sorted(chosen)]
    assert data.service.losses(data.mask(chosen)) == pytest.approx(losses, abs=1e-14 * total)


@pytest.mark.parametrize("seed", range(4))
def test_no_assignment_that_serves_as_many_has_shorter_trips(seed):
    problem = scattered(seed, capacity=150 + 60 * seed)
    result, data = sc.solve(problem, budget=12, method="greedy"), data_of(problem)
    assert sc.check(problem, result).faults == []
    sets, elements = data.pairs.by_set.nonzero()
    sets, elements = (one[np.isin(sets, result.selected)] for one in (sets, elements))
    apart = np.linalg.norm(data.positions.sets[:, None] - data.positions.elements, axis=2)
    rows = np.vstack([sets == np.c_[:25], elements == np.c_[:120]])
    served = [sum(line["amount"] for line in result.assignments)]
    limits = np.append(data.capacity, data.profit)
    best = linprog(apart[sets, elements], rows, limits, [np.ones(len(sets))], served).fun
    trips = sum(one["amount"] * apart[one["set"], one["element"]] for one in result.assignments)
    assert trips == pytest.approx(best, rel=1e-4)
    near = np.where(apart[result.selected] <= 0.3, apart[result.selected], np.inf)
    asked = np.bincount(near.argmin(axis=0), data.profit * np.isfinite(near.min(axis=0)))
    nearest = np.minimum(asked, data.capacity[0]).sum() / data.profit.sum()
    assert result.coverage_if_nearest == pytest.approx(nearest)


@pytest.mark.parametrize(
    ("capacity", "target", "sites"),
    [(150_000, 1, 8), (120_000, 1, 9), (100_000, 1, 11), (150_000, 0.9, 6)],
)
def test_san_francisco(command, capacity, target, sites):
    flags = ["--radius", 5000, "--capacity", capacity, "--target", target, "--json"]
    result = command("solve", *san_francisco(), *flags).data
    assert (result["status"], result["cost"]) == ("optimal", sites)


def test_tenths_fill_a_site_exactly():
    problem = sc.Problem({"a": ["x", "y", "z"]}, profit=0.1, capacity=0.3)
    result = sc.solve(problem)
    assert (result.status, result.coverage) == ("optimal", 1)
    assert result.loads == [{"set": "a", "load": 0.3, "capacity": 0.3}]
    assert sc.check(problem, result).ok


def test_a_shortage_is_located():
    sets = {"a": ["x", "y"], "b": ["y"], "c": ["z"]}
    problem = sc.Problem(sets, profit={"x": 30, "y": 50, "z": 20}, capacity={"a": 40, "b": 15})
    result = sc.solve(problem)
    assert (result.status, result.max_coverage) == ("infeasible", 0.75)
    assert result.notes[0].startswith("Capacity is short by 25 around 'y', 'x'")


def test_groups_that_compete_for_a_site_are_named():
    groups = [sc.GroupTarget(0.7, [name], name=name) for name in "xyz"]
    sets = {"a": ["x", "y"], "b": ["z"]}
    result = sc.solve(sc.Problem(sets, profit=10, capacity=12, target=0.5, group_targets=groups))
    assert (result.status, result.conflict) == ("infeasible", ["x", "y"])


def test_a_wider_radius_is_offered_only_if_there_is_room():
    def notes(capacity):
        points = {"a": (0, 0), "b": (10, 0)}, {"x": (1, 0), "y": (2, 0)}
        return " ".join(sc.solve(sc.Problem.from_coordinates(*points, 5, capacity=capacity)).notes)

    assert "A radius of 8 would" in notes(1) and "radius" not in notes(0.9)


def test_what_does_not_go_with_capacities_is_named(tmp_path):
    with pytest.raises(sc.InputError, match="requirement other than 1"):
        sc.Problem({"a": ["x"]}, requirement=2, capacity=1)
    with pytest.raises(sc.InputError, match="amounts"):
        sc.Problem({"a": {"x": 2.5}}, capacity=1)
    with pytest.raises(sc.InputError, match="share an element"):
        sc.Problem({"a": ["x"]}, capacity=1, group_targets=[sc.GroupTarget(1, ["x"])] * 2)
    problem = sc.Problem({"a": ["x"]}, capacity=1)
    with pytest.raises(sc.InputError, match="capacities"):
        sc.solve(problem, method="threshold")
    with pytest.raises(sc.InputError, match="capacities"):
        sc.write(problem, tmp_path / "p.hgr")


def test_a_column_is_used_only_when_named(tmp_path):
    def read(cells, **keywords):
        sets = pl.DataFrame({"site": ["a", "b"], "capacity": cells})
        pairs = pl.DataFrame({"site": ["a", "a", "b"], "place": ["x", "y", "y"]})
        return sc.read(coverage=pairs, sets=sets, **keywords)

    with pytest.warns(sc.InputWarning, match="--column sets.capacity=capacity"):
        assert sc.solve(read([1, 1])).cost == 1
    named = {"column": {"sets.capacity": "capacity"}}
    sc.write(read([1, None], capacity=1, **named), tmp_path / "p.json")
    assert sc.solve(sc.read(tmp_path / "p.json")).cost == 2
    for cells, message in (([1, None], "row 1.*needs a capacity"), ([1, -1], "row 1.*negative")):
        with pytest.raises(sc.InputError, match=message):
            read(cells, **named)


def test_check_finds_an_overloaded_site(tmp_path):
    problem = sc.Problem({"a": ["x", "y"], "b": ["y"]}, capacity=1)
    result = sc.solve(problem)
    assert not sc.check(problem, ["a"]).ok
    result.assignments[1]["set"] = "a"
    assert sc.check(problem, result).faults == ["'a' is assigned 2, of 1."]


@pytest.mark.parametrize("mode", ["target", "budget"])
def test_the_search_and_the_knapsacks_agree_with_the_integer_program(mode, monkeypatch):
    rng = np.random.default_rng(1)
    cost = sc.Linear(dict(enumerate(rng.integers(5, 15, 25).tolist())))
    problem = scattered(1, cost=cost, capacity=400, target=0.8, forced=[3])
    asked = {"budget": 50} if mode == "budget" else {}
    exact = sc.solve(problem, method="exact", time_limit=60, **asked)
    monkeypatch.setattr(
        "subcover._solver.engine.provers.first_order.FirstOrderBound.is_ready", False
    )
    found = sc.solve(problem, work_limit=600, threads=1, **asked)
    assert exact.status == "optimal"
    if mode == "target":
        assert 0.85 * exact.cost < found.lower_bound <= exact.cost == found.cost
    else:
        assert found.coverage == exact.coverage <= found.coverage_bound < 1.1 * exact.coverage


@pytest.mark.parametrize("capacity", [2, 4])
def test_both_bounds_count_the_sites_that_a_partial_target_fills(capacity):
    """Eight of sixteen people take 8 / capacity sites, in the relaxation too."""
    sets = {site: list(range(16)) for site in range(10)}
    instance = data_of(sc.Problem(sets, target=0.5, capacity=capacity)).instance()
    knapsacks, linear = KnapsackBound(instance), Bounding(instance, np.ones(10, bool))
    for _ in range(200):
        knapsacks.step(Clock())
    for _ in range(8):
        linear.improve(Clock())
    for bound in (knapsacks.bound, linear.bound):
        assert 0.9 * 8 / capacity < bound <= 8 / capacity
