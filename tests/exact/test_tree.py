"""Our own branch and cut, and its cuts, against enumeration and against HiGHS."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from truth import KINDS, MIXES, build, cost_of, coverage_of, meets, random_case, selections

import subcover as sc
from subcover._base.clock import Clock
from subcover._core.subproblem import Subproblem
from subcover._problem.problem import data_of
from subcover._solver.exact import layout
from subcover._solver.exact.integer_program import IntegerProgram
from subcover._solver.exact.tree import Tree
from subcover._solver.relaxation.bounding import Bounding
from subcover._solver.relaxation.formulation import Formulation
from subcover._solver.relaxation.lovasz import SetFunction
from subcover._solver.relaxation.mixing import MixingRows

COMPACT = [kinds for kinds in MIXES if "power" not in kinds]
COMPACT.append(tuple(kind for kind in KINDS if kind != "power"))


def unruled(seed, kinds, scale=1):
    case = random_case(seed, kinds, sets=9, elements=24, most=4, scale=scale)
    return case | {"forced": [], "forbidden": []}


def planted(instance, start, **more):
    clock = Clock(counted=True)
    return Tree(instance, start, lambda chosen: None, clock.rng, **more), clock


def middling(seed, sets=70, elements=60):
    rng = np.random.default_rng(seed)
    problem = sc.Problem.from_matrix(
        rng.random((elements, sets)) < 0.15,
        sc.Linear(rng.integers(3, 12, sets) if seed % 2 else rng.uniform(3, 12, sets)),
        target=0.8,
        requirement=rng.integers(1, 4, elements),
        profit=rng.integers(1, 10, elements),
    )
    return data_of(problem).instance()


@pytest.mark.parametrize("kinds", COMPACT)
@pytest.mark.parametrize(("seed", "scale"), [(0, 1), (1, 1), (2, 1e-7), (3, 1e9), (4, 0.1)])
def test_every_pass_is_valid_and_the_last_finds_the_optimum(kinds, seed, scale):
    case = unruled(seed, kinds, scale)
    least = min(cost_of(case, chosen) for chosen in selections(case) if meets(case, chosen))
    tree, clock = planted(data_of(build(case)).instance(), np.ones(9, bool))
    assert tree.advance(clock, math.inf)
    for share in (0.8, 0.95, 0.999, math.inf):
        assert tree.bound <= least * (1 + 1e-9)
        if not tree.is_finished:
            tree.start_pass(share * (least or 1))
            assert tree.advance(clock, math.inf)
    assert tree.value == pytest.approx(least, rel=1e-9, abs=0)
    assert tree.bound == pytest.approx(least, rel=1e-9, abs=0)


@pytest.mark.parametrize("kinds", COMPACT)
@pytest.mark.parametrize("seed", range(2))
def test_it_covers_the_most_within_a_budget(kinds, seed):
    case = unruled(seed, kinds)
    budget = cost_of(case, ["s0", "s3", "s4", "s7"]) * (1 + 1e-6)
    most = max(coverage_of(case, c) for c in selections(case) if cost_of(case, c) <= budget)
    instance = data_of(build(case)).instance(budget)
    tree, clock = planted(instance, np.zeros(9, bool))
    assert tree.solve(clock, math.inf)
    assert -tree.value / instance.total == pytest.approx(float(most))


@pytest.mark.parametrize("seed", range(4))
def test_it_agrees_with_highs_where_it_has_to_branch(seed):
    instance, everything = middling(seed, 45, 40), np.ones(45, bool)
    tree, clock = planted(instance, everything)
    assert tree.solve(clock, math.inf)
    assert tree.root_bound < tree.value - 0.5
    program = IntegerProgram(SetFunction(Subproblem.whole(instance)), tree.best, lambda _: None)
    assert max(program.bounds(Clock(), 60)) == pytest.approx(tree.value)
    assert program.value == pytest.approx(tree.value)


def test_a_target_missed_by_less_than_any_tolerance_is_missed():
    sets, cost = {"a": [0], "b": [1], "c": [2]}, sc.Linear({"a": 1, "b": 2, "c": 50})
    instance = data_of(sc.Problem(sets, cost, target=0.7, profit={0: 1.5, 1: 1.5, 2: 2})).instance()
    tree, clock = planted(replace(instance, needed=3 + 1e-12), np.ones(3, bool))
    assert tree.solve(clock, math.inf)
    assert tree.value == 51


@pytest.mark.parametrize("limit", ["LARGEST_BASIS", "SNAPSHOT_WORDS"])
def test_out_of_memory_it_stops_and_claims_nothing(monkeypatch, limit):
    monkeypatch.setattr(layout, limit, 10)
    tree, clock = planted(middling(0), np.ones(70, bool))
    assert not tree.solve(clock, math.inf)
    assert tree.is_stuck
    assert tree.bound == 0


def test_no_chain_cuts_off_a_selection():
    rng, cuts = np.random.default_rng(0), 0
    every = np.array(list(product([False, True], repeat=8)))
    for _ in range(60):
        holds, requirement = rng.random((14, 8)) < 0.6, rng.integers(1, 5, 14)
        problem = sc.Problem.from_matrix(holds, target=0.3, requirement=requirement)
        formulation = Formulation(
            data_of(problem).instance(), data_of(problem).instance().costs, tighten=True
        )
        before, point = len(formulation.floor), rng.choice([0, 0.2, 0.35, 0.5, 0.8, 1], 22)
        cuts += MixingRows(formulation).separate(point, Clock(counted=True), 1)
        program = formulation.program
        rows, floor = program.matrix.toarray()[before:], program.floor[before:]
        points = np.hstack([every, every @ holds.T.astype(int) >= requirement])
        assert (points @ rows.T >= floor).all()
        assert (rows[:, 8:] <= 0).all()  # so leaving a covered element uncounted is allowed too
        assert (rows @ point < floor).all()
    assert cuts > 100


def test_a_chain_closes_the_gap_that_the_hull_leaves():
    """In the hull, one set spread over three covers "once" and a third of "thrice" as well."""
    sets = {name: ["once", "thrice"] for name in "abc"} | {"d": ["apart"], "e": ["apart"]}
    cost = sc.Linear({"a": 1, "b": 1, "c": 1, "d": 9, "e": 9})
    problem = sc.Problem(sets, cost, target=0.5, requirement={"once": 1, "thrice": 3, "apart": 1})
    instance, clock = replace(data_of(problem).instance(), needed=4 / 3), Clock()
    for tighten, value in ((False, 1), (True, 5 / 3)):
        bounding = Bounding(instance, np.ones(5, bool), tighten)
        for _ in range(12):
            bounding.improve(clock)
        assert bounding.bound == pytest.approx(value, abs=1e-3)
