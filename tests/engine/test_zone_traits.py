"""Zones with a budget, a partial target, partial credit, limits, studies and workers."""

import os
import random
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from fractions import Fraction
from threading import Event

import numpy as np
import pytest
import zone_truth
from awkward import Ambiguous
from truth import build, by_highs

import subcover as sc
from subcover._problem.problem import data_of
from subcover._solver.engine.scheduler import Scheduler

PROBLEMS, BATCHES = int(os.environ.get("SUBCOVER_TEST_PROBLEMS", 500)) // 5, 5


def hard_misses(case, layout):
    return {name for name in zone_truth.missed(case, layout) if not name.endswith("overall")}


def drawn(rng, is_awkward):
    """A case, and each layout's cost, coverage and broken hard rules."""
    while True:
        with suppress(Ambiguous):
            case = zone_truth.random_zoned(rng, rng.randint(2, 4), is_awkward)
            case, figures = (
                zone_truth.with_traits(rng, case),
                (zone_truth.exact_cost, zone_truth.coverage, hard_misses),
            )
            return case, [
                [one(case, layout) for one in figures] for layout in zone_truth.layouts(case)
            ]


def try_question(seed, monkeypatch):
    """Most are kept from enumeration, and so left to the bound, the search and HiGHS."""
    rng = random.Random(seed)
    case, plans = drawn(rng, is_awkward := seed % 3 == 0)
    is_enumerated, size = rng.random() < 0.3, max(abs(plan[0]) for plan in plans)
    monkeypatch.setattr("subcover._solver.exact.zone_layouts.MOST_CELLS", 1e6 * is_enumerated)
    budget = target = None
    if rng.random() < 0.5:  # awkward costs are not asked at the very edge of their rounding
        budget = float(max(rng.choice(plans)[0], 0) + 1e-11 * size * is_awkward)
        fitting = [plan for plan in plans if plan[0] <= budget]
    else:
        target = rng.choice([0.301, 0.501, 0.801, 1])
        fitting = [plan for plan in plans if plan[1] >= target]
    problem, method = build(case), rng.choice(["auto", "exact"])
    result = sc.solve(
        problem, budget=budget, target=target, method=method, work_limit=300, threads=1
    )
    allowed = [plan for plan in fitting if not plan[2]]
    assert result.status in ("optimal", "infeasible") or is_awkward
    if result.status == "infeasible":
        assert not allowed
        if result.conflict and target != 1:
            pool = fitting if result.conflict_with in ("budget", "target") else plans
            assert all(plan[2] & set(result.conflict) for plan in pool)
    elif result.status != "unknown":
        cost, coverage = (
            one(case, result.zones) for one in (zone_truth.exact_cost, zone_truth.coverage)
        )
        assert [cost, coverage, set()] in allowed
        assert result.coverage == pytest.approx(float(coverage), rel=1e-13)
        assert sc.check(problem, result, target=target).faults == []
        if target is None:
            most = max(plan[1] for plan in allowed) * (1 - Fraction(2, 10**9))
            assert result.coverage_bound >= most and (
                result.status != "optimal" or coverage >= most
            )
        else:
            least = min(plan[0] for plan in allowed) + 2e-9 * size
            assert result.lower_bound <= least and (result.status != "optimal" or cost <= least)


@pytest.mark.parametrize("batch", range(BATCHES))
def test_no_claim_is_wrong(batch, monkeypatch):
    wrong = {}
    for seed in range(batch, PROBLEMS, BATCHES):
        try:
            try_question(seed, monkeypatch)
        except Exception as error:
            wrong[seed] = f"{type(error).__name__}: {error}"[:200]
    assert wrong == {}


def mid_sized(seed=0, side=7, features=10, **details):
    rng, count = np.random.default_rng(seed), side**2
    edges = [(at, at + 1, 1) for at in range(count) if (at + 1) % side]
    edges += [(at, at + side, 1) for at in range(count - side)]
    costs = rng.integers(5, 30, count)
    zones = {
        "open": {},
        "partial": {"costs": costs // 3, "contribution": 0.3},
        "reserve": {"costs": costs, "contribution": 1, "requirements": {0: "10%"}},
    }
    matrix = rng.integers(1, 20, (features, count)) * (rng.random((features, count)) < 0.2)
    details |= {"profit": rng.integers(1, 9, features), "zone_boundaries": {"edges": edges}}
    return sc.Problem.from_matrix(matrix, amounts=True, requirement="50%", zones=zones, **details)


@pytest.mark.parametrize("partial_credit", [False, True])
@pytest.mark.parametrize("question", [{"budget": 150}, {"target": 0.7}])
def test_a_mid_sized_problem_ends_at_the_integer_programs_optimum(
    question, partial_credit, tmp_path
):
    limits = [sc.Limit(range(49), at_most=6, zone="partial"), sc.Limit([0, 1, 2], at_least=1)]
    sc.write(mid_sized(limits=limits, partial_credit=partial_credit), tmp_path / "p.json")
    problem = sc.read(tmp_path / "p.json", **question)
    sc.write(problem, tmp_path / "p.mps")  # which the test of what combines holds to enumeration
    result, best = (
        sc.solve(problem, work_limit=1500, threads=1),
        by_highs(tmp_path / "p.mps"),
    )
    assert sc.check(problem, result).faults == []
    if "budget" in question:
        most = -best / data_of(problem).profit.sum()
        assert 0.99 * most <= result.coverage <= result.coverage_bound >= most * (1 - 1e-6)
    else:
        assert result.lower_bound <= best + 1e-6 and result.cost <= 1.01 * best


def test_each_curve_rises_and_passes_the_check(tmp_path):
    problem = mid_sized(side=5, features=5, partial_credit=True)
    for points in ({"budgets": [60, "30%"]}, {"targets": [0.5, 0.9]}):
        curve = sc.curve(problem, **points, work_limit=600, threads=1, report=tmp_path / "r.html")
        low, high = curve.points
        assert low.cost < high.cost and low.coverage < high.coverage
        assert sc.check(problem, curve).faults == []


@pytest.mark.parametrize("question", [{}, {"budget": 90}])
def test_alternatives_differ_in_their_zones_and_stay_within_the_margin(question, tmp_path):
    problem = mid_sized(side=5, features=5, allowed_zones={3: ["reserve"]})
    study = sc.alternatives(
        problem,
        count=3,
        within=0.2,
        **question,
        work_limit=1500,
        threads=1,
        output=tmp_path / "a.xlsx",
    )
    best, *others = study.alternatives
    assert len({tuple(one.zones.values()) for one in study.alternatives}) == 3
    assert all(one.cost <= 1.2 * best.cost or question for one in others)
    assert all(one.coverage >= 0.8 * best.coverage for one in others)
    assert {"set": 3, "status": "indispensable"}.items() <= study.without[0].items()
    assert sc.check(problem, study).faults == []


def test_the_workers_of_an_executor_improve_a_plan(monkeypatch):
    problem, turn = mid_sized(), Scheduler.take_turn
    first = sc.solve(problem, method="greedy", work_limit=100, threads=1)
    # Only a worker takes turns, and the run ends once it has gained.
    monkeypatch.setattr(
        Scheduler,
        "take_turn",
        lambda self: turn(self) if self.worker.index else self.worker.wait(0.01),
    )
    stop = Event()
    with ThreadPoolExecutor(1) as executor:
        result = sc.solve(
            problem,
            executor=executor,
            time_limit=60,
            stop=stop,
            progress=lambda now: (
                now.cost and now.cost < first.cost and now.seconds > 0.5 and stop.set()
            ),
        )
    assert result.cost < first.cost and result.notes == [] and sc.check(problem, result).ok


def test_a_limit_names_its_zone_in_a_flag_and_in_the_result(command, write):
    write("sites.csv", "site,cost,area\nA,1,5\nB,2,1\nC,9,1\n")
    write("coverage.csv", "site,element,amount\nA,owl,10\nB,owl,10\nC,owl,10\n")
    write("zones.csv", "zone,cost,contribution\nopen,0,0\npartial,0.9,0.5\nreserve,1,1\n")
    words = (
        "solve --sets sites.csv --coverage coverage.csv --zones zones.csv --requirement 10".split()
    )
    assert command(*words, "--json").data["zones"]["A"] == "reserve"
    answer = command(*words, "--limit", "reserve:area<=30%", "--json").data
    assert answer["zones"] == {"A": "open", "B": "reserve", "C": "open"}
    assert (answer["limits"][0]["zone"], answer["limits"][0]["reached"]) == ("reserve", 1)
    assert "names the zone 'park'" in command(*words, "--limit", "park:area<=1").err
    with pytest.raises(sc.InputError, match="There are none"):
        sc.Problem({"A": ["owl"]}, limits=[sc.Limit(["A"], at_most=1, zone="park")])


def two_units(**details):
    zones = {"open": {}, "north": {"costs": 3, "contribution": {"owl": 1}}}
    zones["south"] = {"costs": 5, "contribution": {"elk": 1}}
    sets, borders = {"A": ["owl", "elk"], "B": ["oak"]}, {"edges": [("A", "B", 10)]}
    return sc.Problem(sets, zones=zones, zone_boundaries=borders, **details)


def test_what_is_out_of_reach_gets_a_remedy_that_holds():
    assert sc.solve(two_units(), target=0.6).max_coverage == pytest.approx(1 / 3)
    quota = sc.Limit(["A"], at_least=1, zone="south", name="quota")
    result = sc.solve(two_units(limits=[quota]), budget=9)
    assert (result.conflict, result.conflict_with) == (["quota"], "budget")
    assert "Raise the budget to 10, and every rule can hold." in result.notes


def test_the_money_can_be_bounded_without_the_boundary(tmp_path):
    sc.write(two_units(), path := tmp_path / "p.json")
    assert sc.solve(sc.read(path, budget=3)).coverage == 0
    for question, zone in (
        ({"budget": 3, "penalty_outside": True}, "open"),
        ({"choose": 2}, "north"),
    ):
        result = sc.solve(problem := sc.read(path, **question))
        assert result.zones == {"A": "north", "B": zone} and sc.check(problem, result).ok


def test_a_locked_unit_is_not_one_of_the_new_ones_to_choose(tmp_path):
    sc.write(two_units(allowed_zones={"B": ["south"]}), path := tmp_path / "p.json")
    assert sc.solve(sc.read(path, choose=1)).zones == {"A": "south", "B": "south"}


@pytest.mark.parametrize("name", ["r.json", "r.csv", "r.xlsx"])
def test_the_outputs_say_which_targets_a_budget_misses(name, command, tmp_path):
    sc.write(two_units(), path := tmp_path / "p.json")
    done = command("solve", path, "--budget", 6, "--output", tmp_path / name, "--report", "r.html")
    assert "to meet 1 of 3 targets and cover 33.33%" in done.out
    assert name != "r.csv" or (tmp_path / name).read_text("utf-8").count(",missed,") == 2
    assert sc.check(sc.read(path, budget=6), tmp_path / name).faults == []
    assert not sc.check(sc.read(path, budget=5), {"A": "north", "B": "north"}).ok
