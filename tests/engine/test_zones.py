"""Zones: the search and the bound on problems too large to enumerate, and every way in and out."""

import random

import numpy as np
import pytest
import zone_truth
from truth import build

import subcover as sc
from subcover._base.clock import Clock
from subcover._problem.problem import data_of
from subcover._solver.relaxation.zone_program import ZoneProgram
from subcover._solver.search.schedule import Schedule
from subcover._solver.search.zone_anneal import ZoneAnnealing

ZONES = {
    "available": {},
    "partial": {"costs": 4, "contribution": 0.5},
    "reserve": {"costs": 10, "contribution": 1, "requirements": {"owl": "25%"}},
}


def four_units(zones=ZONES, **details):
    sets = {id_: {"owl": 10} for id_ in "ABCD"}
    return sc.Problem(sets, zones=zones, **{"requirement": "50%"} | details)


@pytest.mark.parametrize("seed", range(20))
def test_the_program_prices_and_allows_each_layout_as_a_recount_does(seed):
    rng = random.Random(seed)
    case = zone_truth.random_zoned(rng, 9, is_awkward=False)
    data = data_of(build(case))
    model = ZoneProgram(data.zoned)
    for _ in range(30):
        zones = {
            s: rng.choice([*case["allowed_zones"].get(s, case["zones"])]) for s in case["sets"]
        }
        program, point = model.program, model.point(data.layout(zones))
        assert program.offset + program.cost @ point == pytest.approx(
            zone_truth.exact_cost(case, zones)
        )
        assert (program.matrix @ point >= program.floor).all() or zone_truth.missed(case, zones)


def on_a_grid(side=12):
    rng, count = np.random.default_rng(0), side**2
    edges = [(at, at + 1, 2) for at in range(count) if (at + 1) % side]
    edges += [(at, at + side, 2) for at in range(count - side)]
    costs = rng.integers(5, 30, count)
    zones = {
        "open": {},
        "fishing": {"costs": costs // 3, "requirements": {0: "40%"}},
        "reserve": {"costs": costs, "contribution": 1},
    }
    weights = [("open", "fishing", 1), ("open", "reserve", 1), ("fishing", "reserve", 4)]
    matrix, borders = rng.lognormal(size=(4, count)), {"edges": edges, "weights": weights}
    return sc.Problem.from_matrix(
        matrix, amounts=True, requirement="30%", zones=zones, zone_boundaries=borders
    )


def test_annealing_meets_rival_targets_and_comes_near_the_bound():
    instance = data_of(problem := on_a_grid()).zoned
    layout = ZoneAnnealing(instance).cool(
        instance.cheapest, Schedule(), 0.05, Clock(counted=True), None
    )
    result = sc.solve(problem, work_limit=1500, threads=1)
    assert (
        result.lower_bound <= result.cost <= instance.objective(layout) <= 1.25 * result.lower_bound
    )
    assert result.gap < 0.1 and sc.check(problem, result).ok


def test_a_unit_that_is_free_and_not_needed_stays_in_the_first_zone():
    zones = {"open": {}, "reserve": {"costs": {0: 1}, "contribution": 1}}
    sets = {0: ["elk"]} | {at: ["owl"] for at in range(1, 60)}
    result = sc.solve(sc.Problem(sets, requirement={"owl": 5}, zones=zones), work_limit=100)
    assert (result.cost, len(result.selected)) == (1, 6)


def test_a_large_problem_with_every_unit_locked_is_just_recounted(monkeypatch):
    monkeypatch.setattr("subcover._solver.exact.zone_layouts.MOST_CELLS", 1)
    result = sc.solve(four_units(allowed_zones={id_: ["reserve"] for id_ in "ABCD"}))
    assert (result.status, result.cost) == ("optimal", 40)


def test_a_work_limit_repeats_and_a_start_is_never_lost():
    problem = on_a_grid()
    first, again = (sc.solve(problem, work_limit=200, threads=2) for _ in range(2))
    assert first.zones == again.zones
    assert sc.solve(problem, start=first, method="greedy").cost <= first.cost


def test_a_curve_trades_cost_against_the_boundary_between_zones():
    problem = on_a_grid()
    curve = sc.curve(problem, blms=[0, 5], work_limit=400, threads=1)
    loose, tight = curve.points
    assert tight.boundary_length < loose.boundary_length and loose.cost < tight.cost_by_term["cost"]
    assert sc.check(problem, curve).ok


def test_a_zone_target_takes_plain_amounts_and_an_overall_one_takes_contributions():
    result = sc.solve(four_units(allowed_zones={"C": ["reserve"], "A": ["available"]}))
    assert result.zones == {"A": "available", "B": "partial", "C": "reserve", "D": "partial"}
    assert (result.status, result.cost, result.selected) == ("optimal", 18, ["B", "C", "D"])


def test_targets_that_cannot_all_hold_are_named():
    zones = ZONES | {
        "available": {"requirements": {"owl": "75%"}},
        "partial": {"contribution": 1, "requirements": 5},
    }
    result = sc.solve(four_units(zones, requirement="10%"))
    assert (result.status, result.conflict) == (
        "infeasible",
        ["owl in available", "owl in partial", "owl in reserve"],
    )
    alone = sc.solve(four_units(forbidden=["A", "B", "C"]))
    assert alone.conflict == ["owl overall"] and "is 20, and at most 10" in alone.notes[0]


def test_the_check_names_each_fault():
    check = sc.check(four_units(allowed_zones={"A": ["reserve"]}), {"B": "partial", "C": "sea"})
    assert (check.cost, check.coverage) == (4, 0)
    assert check.faults == [
        "The problem has no zone 'sea'.",
        "These sets are in a zone that they may not be in: 'A'.",
        "The target for 'owl overall' is 20, but it has 5.",
        "The target for 'owl in reserve' is 10, but it has 0.",
    ]


@pytest.mark.parametrize("seed", range(10))
def test_a_problem_file_keeps_every_layouts_cost_and_verdict(seed, tmp_path):
    rng = random.Random(seed)
    case = zone_truth.random_zoned(rng, 6, is_awkward=False)
    sc.write(build(case), tmp_path / "p.json")
    problem = sc.read(tmp_path / "p.json")
    for _ in range(20):
        zones = {
            s: rng.choice([*case["allowed_zones"].get(s, case["zones"])]) for s in case["sets"]
        }
        check = sc.check(problem, zones)
        assert check.cost == zone_truth.exact_cost(case, zones)
        assert len(check.faults) == len(zone_truth.missed(case, zones))


@pytest.mark.parametrize("name", ["r.json", "r.csv", "r.xlsx", "r.gpkg", "r.geojson"])
def test_a_saved_result_reads_back_with_its_zones(name, tmp_path):
    places = {"sets": {id_: (at, 0) for at, id_ in enumerate("ABCD")}}
    problem = four_units(positions=places)
    sc.solve(problem, output=tmp_path / name)  # which the next run replaces
    sc.solve(problem, output=tmp_path / name, report=tmp_path / "r.html")
    check = sc.check(problem, tmp_path / name)
    assert (check.faults, check.cost) == ([], 18)
    assert "Each element against its targets" in (tmp_path / "r.html").read_text("utf-8")


def test_a_bound_is_not_rounded_past_a_cost_that_the_edges_make():
    borders = {"edges": [["A", "B", 0.25]], "weights": [["out", "in", 1]]}
    zones = {"out": {}, "in": {"costs": 4, "contribution": 1}}
    case = {"sets": {"A": {"owl": 1}, "B": {}}, "zones": zones, "zone_boundaries": borders}
    assert data_of(build(case)).zoned.step == 0.25
