"""`curve` and `alternatives` against enumeration, and their files."""

import csv
import json
import math
from itertools import combinations, pairwise
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from truth import MIXES, assert_honest, build, cost_of, meets, optimum, random_case, selections

import subcover as sc

TRIANGLE = {"sets": {"=A": ["x", "y"], "B": ["y", "z"], "C": ["x", "z"]}}


@pytest.mark.parametrize("kinds", MIXES, ids="+".join)
def test_curve_points_equal_enumeration(kinds):
    for seed in range(3):
        case, targets = random_case(seed, kinds, feasible=False), [0.9, 0, 0.3, 0.6, 1]
        curve = sc.curve(build(case), targets=targets, time_limit=30)
        assert [point.target for point in curve.points] == sorted(targets)
        for point in curve.points:
            best = optimum(at_target := case | {"target": point.target})
            assert point.status == ("optimal" if best < math.inf else "infeasible")
            if best < math.inf:
                assert_honest(at_target, point)
                assert point.cost == pytest.approx(best)


@pytest.mark.parametrize("limit", [{"time_limit": 1e-9}, {"work_limit": 30}, {"work_limit": 600}])
def test_a_higher_target_never_costs_less(hard, limit):
    curve = sc.curve(hard, targets=[0.9 + step / 700 for step in range(12)], **limit)
    assert len(curve.points) == 12
    assert sc.check(hard, curve).ok
    for low, high in pairwise(curve.points):
        assert low.cost <= high.cost
        assert low.lower_bound <= high.lower_bound


def test_the_default_curve_ends_at_the_most_that_can_be_covered():
    curve = sc.curve(sc.Problem({"A": ["x"], "B": ["y"]}, elements=["z"]))
    assert (curve.points[-1].target, curve.points[-1].cost, curve.status) == (0.6666, 2, "optimal")


@pytest.mark.parametrize("kinds", MIXES, ids="+".join)
def test_alternatives_against_enumeration(kinds):
    for seed in range(3):
        case = random_case(seed, kinds, sets=7, most=2)
        study = sc.alternatives(build(case), count=3, within="30%", time_limit=30, threads=1)
        chosen, best = [set(one.selected) for one in study.alternatives], optimum(case)
        assert study.alternatives[0].cost == pytest.approx(best)
        for one in study.alternatives:
            assert_honest(case, one)
            assert one.cost <= 1.3 * best * (1 + 1e-12)
        assert all(first != second for first, second in combinations(chosen, 2))
        assert study.differences == [[len(a ^ b) for b in chosen] for a in chosen]
        counts = {s: sum(s in one for one in chosen) for s in set().union(*chosen)}
        assert {line["set"]: line["count"] for line in study.frequency} == counts
        assert (len(chosen) < 3) == any("Only" in note for note in study.notes)
        if "boundary" not in kinds:
            near = [
                c for c in selections(case) if meets(case, c) and cost_of(case, c) <= 1.3 * best
            ]
            lean = [c for c in near if not any(other < c for other in near)]
            assert len(chosen) == min(3, len(lean))
        assert {line["set"] for line in study.without} == chosen[0]
        for line in study.without:
            cost = optimum(case | {"forbidden": [*case["forbidden"], line["set"]]})
            if cost == math.inf:
                assert line["status"] == (
                    "forced" if line["set"] in case["forced"] else "indispensable"
                )
            else:
                assert (line["status"], line["cost"]) == ("proved", pytest.approx(cost))


def test_alternatives_are_far_apart_where_they_can_be():
    sets = {(element, twin): [element] for element in range(30) for twin in range(3)}
    study = sc.alternatives(sc.Problem(sets), count=3, within=0, time_limit=60)
    assert study.differences == [[0, 60, 60], [60, 0, 60], [60, 60, 0]]


def test_unproved_costs_are_labelled_and_a_work_limit_repeats(hard):
    first, again = (sc.alternatives(hard, count=3, work_limit=700) for _ in range(2))
    assert first.without == again.without
    assert [one.selected for one in first.alternatives] == [
        one.selected for one in again.alternatives
    ]
    assert {line["status"] for line in first.without} <= {"estimate", "untried"}
    assert sc.check(hard, first).ok


@pytest.mark.parametrize("function", [sc.curve, sc.alternatives])
def test_ctrl_c_keeps_a_study(hard, tmp_path, function):
    def interrupt(now):
        if now.seconds > 0.3 and now.cost:
            raise KeyboardInterrupt

    study = function(hard, time_limit=600, progress=interrupt, output=tmp_path / "out.json")
    assert study.interrupted
    assert sc.check(hard, tmp_path / "out.json").ok
    assert function(hard, work_limit=1, start=tmp_path / "out.json").status == "feasible"


@pytest.mark.parametrize("name", ["curve", "alternatives"])
def test_the_commands_print_and_save(command, write, name):
    path = write("p.json", TRIANGLE)
    printed = command(name, path, "--json", "--output", "out.json").data
    assert printed == json.loads(Path("out.json").read_text())
    assert command("check", path, "out.json").code == 0
    results = printed.get("points") or printed["alternatives"]
    results[1]["selected"] = []
    assert "Answer 2" in command("check", path, write("bad.json", printed)).out
    assert "lower bound" in command(name, path, "--output", "out.csv").out
    with open("out.csv", encoding="utf-8-sig") as file:
        assert {row["set"] for row in csv.DictReader(file)} <= {"'=A", "B", "C"}
    assert "only from .json" in command("check", path, "out.csv").err
    assert command(name, path, "--output", "out.xlsx").code == 0
    book = openpyxl.load_workbook("out.xlsx")
    assert book.sheetnames[0] == name
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)


@pytest.mark.parametrize("words", [["curve", "--targets", "0.9,1"], ["alternatives"]])
def test_a_study_with_no_answer_is_infeasible(command, write, words):
    path = write("p.json", TRIANGLE | {"elements": {"w": {}}})
    ran = command(*words, path, "--report", "r.html", "--output", "r.csv")
    assert ran.code == 1
    assert "75%" in ran.out


@pytest.mark.parametrize(
    ("words", "culprit"),
    [
        (["curve", "--targets", "0.5,,1"], "a target is ''"),
        (["curve", "--targets", "50,90"], "'50%'"),
        (["curve", "--output", "out.sol"], "must end in"),
        (["alternatives", "--count", "0"], "the count is 0"),
        (["alternatives", "--within", "5"], "'5%'"),
    ],
)
def test_bad_flags_are_named(command, write, words, culprit):
    ran = command(*words, write("p.json", TRIANGLE))
    assert ran.code == 2
    assert culprit in ran.err


@pytest.mark.parametrize("seed", range(6))
def test_alternatives_under_a_budget_against_enumeration(seed):
    rng = np.random.default_rng(seed)
    matrix, costs = rng.random((14, 9)) < 0.25, rng.integers(1, 6, 9)
    picks = np.arange(512)[:, None] >> np.arange(9) & 1
    picks = picks[picks @ costs <= 8]
    shares = (picks @ matrix.T > 0).mean(axis=1)
    problem = sc.Problem.from_matrix(matrix, sc.Linear(costs))
    study = sc.alternatives(problem, budget=8, within="20%", count=3, work_limit=3000, threads=1)
    assert study.alternatives[0].coverage == pytest.approx(shares.max())
    assert len({tuple(one.selected) for one in study.alternatives}) == 3
    for one in study.alternatives:
        assert costs[one.selected].sum() <= 8 and one.coverage >= 0.8 * shares.max() - 1e-9
    for line in study.without:
        assert line["coverage"] == pytest.approx(shares[picks[:, line["set"]] == 0].max())
