"""Busy sites and a chance for each pair, against enumeration and against SciPy's integer
programs."""

import json
from dataclasses import replace
from itertools import product

import numpy as np
import polars as pl
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import subcover as sc
from subcover._base.clock import Clock
from subcover._core.subproblem import Subproblem
from subcover._problem.chances import Chances
from subcover._problem.problem import as_problem, data_of
from subcover._solver.exact.integer_program import IntegerProgram
from subcover._solver.relaxation.bounding import Bounding
from subcover._solver.relaxation.lovasz import SetFunction

RUN = {"threads": 1, "work_limit": 3000}


def drawn(seed, sets, elements, density, is_even):
    """Chances by set and element, costs, and profits."""
    rng = np.random.default_rng(seed)
    own = 0.6 if is_even else rng.choice([0.05, 0.2, 0.5, 0.9, 0.99, 1], (sets, elements))
    chances = own * (rng.random((sets, elements)) < density)
    return chances, rng.integers(2, 9, sets), rng.integers(1, 50, elements)


def posed(chances, cost, profit, **details):
    problem = sc.Problem.from_matrix(
        chances, cost, rows="sets", amounts=True, profit=profit, **details
    )
    pairs = (data := data_of(problem)).pairs
    plain = pairs.with_entries(np.ones(pairs.pair_count, bool))
    return as_problem(replace(data, pairs=plain, chances=Chances(of_pairs=pairs)), sc.Problem)


def served(chances, plans):
    return 1 - np.prod(1 - plans[..., None] * chances, axis=-2)


def every_plan(count):
    return np.array(list(product((False, True), repeat=count)), bool)


@pytest.mark.parametrize("seed", range(24))
def test_answers_and_bounds_agree_with_enumeration(seed):
    """The program and the relaxation are held to it too, as a run would just enumerate."""
    chances, costs, profit = drawn(seed, 10, 12, 0.45, seed % 3 == 0)
    plans, has_rules, has_budget = every_plan(10), seed % 4 > 1, seed % 2
    credit, paid = served(chances, plans), plans @ costs + 3 * plans[:, 2:5].any(axis=1)
    share, allowed = credit @ profit / profit.sum(), plans[:, 0] & ~plans[:, 1]
    details = {"forced": [0], "forbidden": [1], "target": 0.9 * share[allowed].max()}
    if has_rules:
        own = credit[:, :4] @ profit[:4] / profit[:4].sum()
        least = 0.8 * own[allowed].max()
        allowed &= (plans[:, 5:8].sum(axis=1) <= 2) & (own >= least)
        details["limits"] = [sc.Limit([5, 6, 7], at_most=2)]
        details["group_targets"] = [sc.GroupTarget(least, range(4))]
    problem = posed(chances, sc.Linear(costs) + sc.Setup(3, [2, 3, 4]), profit, **details)
    budget = 24 if has_budget else None
    allowed &= paid <= budget if has_budget else share >= details["target"]
    result = sc.solve(problem, budget=budget, **RUN)
    if not allowed.any():
        assert result.status == "infeasible"
        return
    best = (-share * profit.sum() if has_budget else paid)[allowed].min()
    assert result.status == "optimal" and sc.check(problem, result).ok
    assert (-result.coverage * profit.sum() if has_budget else result.cost) == pytest.approx(best)

    data, clock = data_of(problem), Clock(counted=True)
    part = Subproblem.whole(data.instance(budget)).restricted(~data.forbidden, data.forced)
    start = part.project(plans[allowed][-1])
    bounding = Bounding(part.instance, start)
    bound = max(bounding.improve(clock).bound for _ in range(8))
    assert best - 0.35 * abs(best) < bound <= best + 1e-9
    program = IntegerProgram(SetFunction(part), start, lambda _: None)
    assert max(program.bounds(Clock(), 60)) == pytest.approx(best, rel=1e-8)
    assert program.value == pytest.approx(best, rel=1e-8)


@pytest.mark.parametrize("seed", range(4))
def test_every_selection_meets_every_tangent(seed):
    chances, costs, profit = drawn(seed, 8, 10, 0.6, False)
    instance = data_of(posed(chances, sc.Linear(costs), profit)).instance(1000)
    formulation = Bounding(instance, np.ones(8, bool)).formulation
    rng, rows = np.random.default_rng(seed), formulation.chances
    rows.add_first_tangents(formulation)
    point = np.ones(len(formulation.price))
    for _ in range(8):
        point[:8] = rng.random(8) ** 2
        assert rows.separate(formulation, point, 1e-6)
    program = formulation.program
    for plan in every_plan(8):
        point = np.append(plan, rows.levels(plan))
        assert (program.matrix @ point >= program.floor - 1e-12).all()
        assert -program.cost @ point == pytest.approx(served(chances, plan) @ profit)


def by_scipy(chances, costs, profit, budget, target):
    """A column for each subset of an element's sets, which shares nothing with our program."""
    count, subsets = len(costs), []
    for element, own in enumerate(chances.T):
        for plan in every_plan(len(sets := np.flatnonzero(own))):
            subsets.append(
                (element, sets[plan], profit[element] * (1 - np.prod(1 - own[sets[plan]])))
            )
    pair = np.cumsum(chances > 0).reshape(chances.shape) - 1
    links = np.zeros((np.count_nonzero(chances), count + len(subsets)))
    once = np.zeros((len(profit), links.shape[1]))
    links[np.arange(len(links)), chances.nonzero()[0]] = -1
    for at, (element, sets, _) in enumerate(subsets, count):
        links[pair[sets, element], at] = once[element, at] = 1
    paid = np.append(costs, np.zeros(len(subsets)))
    share = np.append(np.zeros(count), [one[2] for one in subsets])
    goal = (
        LinearConstraint(paid, ub=budget)
        if budget
        else LinearConstraint(share, target * profit.sum())
    )
    found = milp(
        -share if budget else paid,
        constraints=[LinearConstraint(links, ub=0), LinearConstraint(once, ub=1), goal],
        integrality=paid > 0,
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0},
    )
    return -found.fun / profit.sum() if budget else found.fun


@pytest.mark.parametrize(("is_even", "budget"), list(product((True, False), (None, 50))))
def test_mid_sized_problems_agree_with_scipy(is_even, budget):
    chances, costs, profit = drawn(1, 45, 60, 0.07, is_even)
    best = by_scipy(chances, costs, profit, budget, 0.55)
    if is_even:
        problem = sc.Problem.from_matrix(chances > 0, sc.Linear(costs), rows="sets", profit=profit)
    else:
        problem = posed(chances, sc.Linear(costs), profit)
    asked = {"budget": budget} if budget else {"target": 0.55}
    result = sc.solve(problem, busy=0.4 * is_even, **asked, **RUN)
    assert result.status == "optimal" and sc.check(problem, result, target=asked.get("target")).ok
    assert (result.coverage if budget else result.cost) == pytest.approx(best, rel=1e-7)


@pytest.mark.parametrize("asked", [{"choose": 25}, {"target": 0.6}])
def test_the_search_beats_greedy_under_rules_and_repeats(asked):
    chances, costs, profit = drawn(2, 300, 500, 0.02, False)
    rules = {
        "limits": [sc.Limit(range(100), at_most=4)],
        "group_targets": [sc.GroupTarget(0.7, range(60))],
    }
    problem = posed(chances, sc.Linear(costs), profit, **rules)
    first = sc.solve(problem, method="greedy", **asked)
    found, again = (sc.solve(problem, threads=1, work_limit=250, **asked) for _ in range(2))
    assert found.selected == again.selected and found.gap < 0.15
    assert sc.check(problem, found, target=asked.get("target")).ok
    assert found.coverage > first.coverage if "choose" in asked else found.cost < first.cost


def test_a_target_that_is_just_met_counts():
    problem = sc.Problem({"a": [1, 2], "b": [1, 2], "c": [1]})
    for busy, count in product((0.1, 0.3, 0.7, 0.9), (1, 2)):
        target = round(1 - busy**count, 6)
        result = sc.solve(problem, busy=busy, target=target)
        assert result.cost == count and sc.check(problem, result, target=target).ok


def test_all_is_never_covered_by_busy_sites(command, tmp_path):
    problem = sc.Problem({at: ["x"] for at in range(60)})
    assert sc.solve(problem, busy=0.3, choose=60, threads=1, work_limit=20).coverage < 1
    assert not sc.check(problem, range(60), busy=0.3).ok
    sc.write(problem, tmp_path / "p.json")
    ended = command("solve", "p.json", "--busy", "30%", "--json")
    assert ended.data["status"] == "infeasible" and "such as 95%" in ended.data["notes"][0]
    assert (
        command("solve", "p.json", "--busy", "30%", "--target", "95%", "--json").data["cost"] == 3
    )
    assert "would ever serve" in command("solve", "p.json", "--busy", "100%").err


PAIRS = {"site": list("AABBCC"), "town": list("xyxyxy"), "chance": [1.0, 0.5, 0.5, 1, 0.9, 0]}


def test_chances_are_read_saved_and_shown(tmp_path):
    problem = sc.read(coverage=pl.DataFrame(PAIRS))
    assert sc.solve(problem).selected == ["A", "B"]  # the pairs that never fail
    result = sc.solve(
        problem, choose=1, busy=0.2, output=tmp_path / "r.csv", report=tmp_path / "r.html"
    )
    assert result.coverage == pytest.approx(0.6) and result.by_chance and result.busy == 0.2
    assert "chance served" in (tmp_path / "r.csv").read_text("utf-8")
    assert "an expected 60%" in (tmp_path / "r.html").read_text("utf-8")
    assert not sc.check(problem, replace(result, coverage=0.75)).ok
    sc.write(sc.read(coverage=pl.DataFrame(PAIRS), busy="20%"), path := tmp_path / "p.json")
    assert json.loads(path.read_text("utf-8"))["sets"]["C"] == {"x": 0.9}
    assert sc.solve(sc.read(path), choose=1).coverage == pytest.approx(0.6)


def test_another_header_counts_only_if_it_is_named():
    frame = pl.DataFrame(PAIRS).rename({"chance": "probability"})
    with pytest.warns(sc.InputWarning, match="coverage.chance=probability"):
        assert sc.solve(sc.read(coverage=frame), choose=1).coverage == 1
    named = sc.read(coverage=frame, column={"coverage.chance": "probability"})
    assert sc.solve(named, choose=1).coverage == pytest.approx(0.75)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"chance": [1.0, 50, 0.5, 1, 0.9, 0]}, "is no chance"),
        ({"chance": [1.0, None, 0.5, 1, 0.9, 0]}, "needs a chance"),
        ({"town": list("xxxyxy")}, "a second chance"),
    ],
)
def test_bad_chances_are_refused(change, complaint):
    with pytest.raises(sc.InputError, match=complaint):
        sc.read(coverage=pl.DataFrame(PAIRS | change))


def test_studies_count_the_expected_share():
    chances, costs, profit = drawn(3, 9, 12, 0.4, True)
    problem = sc.Problem.from_matrix(chances > 0, sc.Linear(costs), rows="sets", profit=profit)
    plans = every_plan(9)

    def shares(busy):
        return served((chances > 0) * (1 - busy), plans) @ profit / profit.sum()

    curve = sc.curve(problem, vary="busy=0,20%,50%", choose=3, time_limit=2)
    best = [shares(busy)[plans.sum(axis=1) <= 3].max() for busy in (0, 0.2, 0.5)]
    assert [one.coverage for one in curve.points] == pytest.approx(best)
    assert sc.check(problem, curve).ok
    for point in sc.curve(problem, busy=0.4, time_limit=2).points:
        assert point.cost == (plans @ costs)[shares(0.4) >= point.target].min()
    compared = sc.compare(problem, [[0, 1, 2]], busy=0.4, time_limit=2)
    assert compared.plans[0].coverage == pytest.approx(shares(0.4)[0b111000000])
    within = plans @ costs <= costs[:3].sum()
    assert compared.same_cost.coverage == pytest.approx(shares(0.4)[within].max())
    several = sc.alternatives(problem, busy=0.4, choose=3, count=3, within=0.2, time_limit=0.5)
    assert len(several.alternatives) == 3 and sc.check(problem, several).ok
