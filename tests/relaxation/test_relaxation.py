from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog
from truth import KINDS, MIXES, build, cost_of, optimum, random_case, selections

import subcover as sc
from subcover._base.clock import Clock
from subcover._core.subproblem import Subproblem
from subcover._problem.problem import data_of
from subcover._solver.relaxation.bounding import Bounding
from subcover._solver.relaxation.lovasz import SetFunction
from subcover._solver.relaxation.minimise import _least_norm_minimiser, cheapest_superset

mixes = pytest.mark.parametrize("kinds", MIXES, ids="+".join)


def unruled(case):
    return case | {"forced": [], "forbidden": []}


def whole_cost(problem):
    return SetFunction(Subproblem.whole(data_of(problem).instance()))


@pytest.mark.parametrize("huge", [10, 1000])
def test_the_gap_example(huge):
    sets, cost = {"A": [1], "B": [2], "C": [1, 2]}, sc.Linear([1, 1, huge])
    problem = sc.Problem(sets, cost, target=0.5, requirement=2)
    values = [sc.relax(problem, kind=kind).value for kind in ("natural", "cover", "hull")]
    assert values == pytest.approx([2, 1 + huge / 2, 1 + huge / 2])
    assert sc.solve(problem).cost == huge + 1


@mixes
def test_the_extension_is_the_mean_over_level_sets_and_its_subgradient_supports_it(kinds):
    case, rng = random_case(0, kinds), np.random.default_rng(0)
    cost, names = whole_cost(build(case)), np.array(list(case["sets"]))
    for point, other in rng.integers(0, 11, (10, 2, 8)) / 10:
        value, slope = cost.extension(point)
        levels = [cost_of(case, names[point >= level]) for level in np.arange(0.05, 1, 0.1)]
        assert value == pytest.approx(np.mean(levels))
        assert cost.extension(other)[0] >= value + slope @ (other - point) - 1e-9


@mixes
def test_the_relaxations_are_in_order(kinds):
    for seed in range(10):
        case = random_case(seed, kinds)
        found = [sc.relax(build(case), kind) for kind in ("natural", "cover", "hull")]
        assert all(one.solved or one.value < 1e-9 for one in found), seed
        natural, cover, hull = (one.value for one in found)
        assert max(natural, cover) <= hull + 1e-5
        assert found[2].lower_bound <= optimum(case)
        profit = {e: given["profit"] for e, given in case["elements"].items()}
        covered = sum(profit[e] * y for e, y in found[2].elements.items())
        assert covered >= case["target"] * sum(profit.values()) - 1e-6


@pytest.mark.parametrize("kinds", [*MIXES[:5], KINDS[:-1]], ids="+".join)
def test_the_implicit_cover_program_equals_the_listed_one(kinds):
    """Listed: a distribution over all selections, whose marginals bound a variable per cover."""
    for seed in range(6):
        case = unruled(random_case(seed, kinds, sets=6, elements=5))
        options, elements = list(selections(case)), case["elements"]
        covers = [
            (e, cover)
            for e, given in elements.items()
            for cover in combinations(
                [s for s in case["sets"] if e in case["sets"][s]], given["requirement"]
            )
        ]
        rows = [
            [-(s in chosen) for chosen in options]
            + [at == other for other in range(len(covers))]
            + [0] * 5
            for at, (_, cover) in enumerate(covers)
            for s in cover
        ]
        nothing, profit = (
            [0] * len(options),
            np.array([given["profit"] for given in elements.values()]),
        )
        rows += [
            nothing + [-(e == own) for own, _ in covers] + [e == other for other in elements]
            for e in elements
        ]
        rows.append(nothing + [0] * len(covers) + list(-profit))
        rest = [0] * (len(covers) + 5)
        listed = linprog(
            [cost_of(case, chosen) for chosen in options] + rest,
            np.array(rows, float),
            [0] * (len(rows) - 1) + [-case["target"] * profit.sum()],
            [[1] * len(options) + rest],
            [1],
            bounds=(0, 1),
        )
        assert sc.relax(build(case), "cover").value == pytest.approx(listed.fun, abs=1e-5), seed


@mixes
def test_the_first_order_bound_is_always_valid_and_nears_the_hull(kinds):
    for seed in range(8):
        case = random_case(seed, kinds)
        problem = build(case)
        part = Subproblem.whole(data_of(problem).instance()).restricted(
            ~data_of(problem).forbidden, data_of(problem).forced
        )
        bounding = Bounding(part.instance, np.ones(len(part.sets), bool))
        bounds = [bounding.improve(Clock()).bound for _ in range(14)]
        assert part.instance.rounded_up(max(bounds)) <= optimum(case) * (1 + 1e-12)
        assert bounds[-1] >= 0.97 * sc.relax(problem).value - 1e-3, seed


@pytest.mark.parametrize(
    "kinds", [*MIXES[-3::2], ("setup", "max", "polyline", "boundary")], ids="+".join
)
@pytest.mark.parametrize("scale", [1e-6, 1, 1e9])
def test_the_minimisers_equal_brute_force(kinds, scale):
    for seed in range(15):
        case = unruled(random_case(seed, (*kinds, "boundary"), scale=scale))
        cost, names = whole_cost(build(case)), np.array(list(case["sets"]))
        given = np.random.default_rng(seed).random(8) < 0.4
        least = min(cost_of(case, c) for c in selections(case) if c >= set(names[given]))
        found = cheapest_superset(cost, given, Clock())
        assert found[given].all()
        assert cost_of(case, names[found]) == pytest.approx(least, rel=1e-9)
        rest = SetFunction(cost.part.restricted(~given, given))
        assert rest(_least_norm_minimiser(rest, Clock())) == pytest.approx(least, rel=1e-9)


def test_the_error_is_a_share_of_the_cost_even_from_a_start_that_falls_short():
    problem = build(random_case(3, ("linear", "boundary"), sets=60, elements=60))
    bounding = Bounding(data_of(problem).instance(), np.arange(60) == 0)
    bounding.improve(Clock(counted=True))
    assert bounding.error > 1e-12


def test_pairs_taken_in_batches_give_the_same_counts_and_bound(monkeypatch):
    rng = np.random.default_rng(0)
    matrix, cost = rng.random((40, 60)) < 0.1, sc.Linear(rng.integers(1, 30, 60))
    instance = data_of(sc.Problem.from_matrix(matrix, cost, requirement=3, target=0.5)).instance()

    def bound_and_hull():
        bounding = Bounding(instance, np.ones(60, bool))
        bounds = [bounding.improve(Clock(counted=True)).bound for _ in range(3)]
        return bounds[-1], bounding.hull.present.tolist()

    bound, hull = bound_and_hull()
    monkeypatch.setattr("subcover._core.incidence.BATCH", 20)
    assert hull and bound_and_hull() == (pytest.approx(bound), hull)
    for chosen in rng.random((5, 60)) < 0.5:
        assert (instance.pairs.counts(chosen) == matrix[:, chosen].sum(axis=1)).all()
