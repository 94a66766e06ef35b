"""`convert`, `check`, saved results and the field's formats."""

import csv
import io
import json
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from truth import (
    MIXES,
    build,
    cost_of,
    coverage_of,
    is_allowed,
    meets,
    mutated,
    random_case,
    shared,
)

import subcover as sc
from subcover._problem.problem import data_of
from subcover._read.problems.problem_json import problem_to_json

HITTING = "c a comment\np hs 4 3\n1 2\nc another\n2 3\n4\n"
PATH = "p ds 4 3\n1 2\n2 3\n3 4\n"
HOSTILE = ["</script><b>", "[red]", "=1+1", "'=2", "-3", "007", 'a,"b"', "\x1b[2J", "<r>x</r>"]
SAVED = Path(__file__).parents[1] / "saved"


@pytest.mark.parametrize("kinds", MIXES, ids="+".join)
def test_json_round_trips_and_check_agrees_with_a_plain_recount(kinds, tmp_path):
    for seed in range(5):
        case, rng = random_case(seed, kinds), np.random.default_rng(seed)
        case["positions"] = {"geographic": False, "sets": {"s1": [0.1, -2.0]}, "elements": {}}
        case["cost"][0]["name"] = "first"
        sc.write(build(case), path := tmp_path / ("p.json.gz" if seed % 2 else "p.json"))
        saved = problem_to_json(data_of(problem := sc.read(path)))
        assert [saved[key] for key in case if key != "cost"] == [
            case[key] for key in case if key != "cost"
        ]
        assert saved == problem_to_json(data_of(build(case)))
        for chosen in rng.random((10, 8)) < 0.7:
            ids = np.array(list(case["sets"]))[chosen].tolist()
            verdict = sc.check(problem, ids)
            assert verdict.cost == pytest.approx(cost_of(case, ids))
            assert verdict.coverage == pytest.approx(float(coverage_of(case, ids)))
            assert verdict.ok == (meets(case, ids) and is_allowed(case, ids))


@pytest.mark.parametrize("extension", ["hgr", "gr", "scp"])
def test_the_fields_formats_round_trip(extension, tmp_path):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        matrix = rng.random((size := 1 + seed % 7, size)) < 0.3
        matrix = matrix | np.eye(size, dtype=bool) | (matrix.T & (extension == "gr"))
        ids = [str(number + 1) for number in range(size)]
        cost = (
            sc.Linear(rng.random(size) if seed % 2 else rng.integers(1, 3, size))
            if extension == "scp"
            else None
        )
        problem = sc.Problem.from_matrix(matrix, cost, set_ids=ids, element_ids=ids)
        sc.write(problem, path := tmp_path / f"p.{extension}")
        assert problem_to_json(data_of(sc.read(path))) == problem_to_json(data_of(problem))


def test_convert_refuses_to_lose_anything(command, write):
    ran = command("convert", write("p.hgr", HITTING), "out.hgr", "--target", "50%")
    assert (ran.code, "a target below 1" in ran.err, Path("out.hgr").exists()) == (2, True, False)
    assert command("convert", "p.hgr", "p.hgr").code == 2


@pytest.mark.parametrize("content", [HITTING, PATH])
def test_pace_from_standard_input_to_a_solution_file(command, write, monkeypatch, content):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content.encode())))
    assert command("solve", "-", "--output", "out.sol", "--json").data["cost"] == 2
    assert Path("out.sol").read_text().split()[0] == "2"
    assert command("check", write("p", content), "out.sol", "--json").data["cost"] == 2


def test_published_pace_files():
    assert "sets" in repr(sc.read(shared("data/pace/exact_055.gr.gz")))
    assert len(sc.read(shared("data/pace/heuristic_047.hgr.gz")).element_ids) == 172_544


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HITTING[:-2], "cut short"),
        (HITTING.replace("2 3", "2 5"), "line 5: '5'"),
        ("p ds 2000000000 0", "declares"),
    ],
)
def test_bad_pace_files(write, content, message):
    with pytest.raises(sc.InputError, match=message):
        sc.read(write("p", content))


@pytest.mark.parametrize("extension", ["json", "csv", "xlsx"])
def test_hostile_ids_stay_text_and_read_back(command, write, extension):
    problem = write("p.json", {"sets": {id_: [id_] for id_ in HOSTILE}})
    ran = command("solve", problem, "--output", out := f"out.{extension}")
    assert "[red]" in ran.out
    assert "\x1b" not in ran.out
    assert command("check", problem, out, "--json").data == {
        "ok": True,
        "cost": 9,
        "coverage": 1,
        "faults": [],
        "warnings": [],
    }
    if extension == "xlsx":
        cells = [row[0] for row in openpyxl.load_workbook(out)["elements"]]
        assert {cell.data_type for cell in cells} == {"s"}
    if extension == "csv":
        rows = list(csv.DictReader(io.StringIO(Path(out).read_text("utf-8-sig"))))
        assert not any(row["id"].startswith(("=", "-")) for row in rows)
        assert [row["status"] for row in rows] == ["chosen"] * 9 + ["covered"] * 9


@pytest.mark.parametrize(
    ("answer", "fault"),
    [
        ("A\nB\n", None),
        ("A, B", None),
        (["A"], "short of the target"),
        (["A", "B", "Z"], "no set 'Z'"),
        (["A", "B", "C"], "Forbidden"),
        ({"selected": ["A", "B"], "cost": 1}, "states a cost of 1"),
        ({"selected": ["A", "B"], "lower_bound": 3}, "above the selection's own cost"),
        ({"selected": ["A", "B"], "budget": 1.5}, "over the budget"),
    ],
)
def test_check_finds_each_fault(command, write, answer, fault):
    problem = write("p.json", {"sets": {"A": ["x"], "B": ["y"], "C": []}, "forbidden": ["C"]})
    ran = command("check", problem, write("answer", answer))
    assert ran.code == bool(fault)
    assert (fault or "valid") in ran.out


def test_files_saved_in_format_1_open_whole():
    problem, saved = (
        sc.read(SAVED / "problem-1.json"),
        json.loads((SAVED / "result-1.json").read_text()),
    )
    assert problem_to_json(data_of(problem)) == json.loads((SAVED / "problem-1.json").read_text())
    assert sc.check(problem, SAVED / "result-1.json").ok
    result = sc.solve(problem, start=SAVED / "result-1.json").to_dict()
    assert result["cost"] == saved["cost"]
    assert result.keys() >= saved.keys()


@pytest.mark.parametrize(
    ("problem", "result"),
    [
        *(("problem-1.json", f"result-1.{ending}") for ending in ("csv", "xlsx")),
        *(
            ("problem-1.json.gz", f"{study}-1.json")
            for study in ("curve", "alternatives", "budget")
        ),
        *((f"problem-1.{ending}", "result-1.sol") for ending in ("hgr", "gr", "scp")),
    ],
)
def test_every_kind_of_file_from_the_first_format_opens(problem, result):
    check = sc.check(sc.read(SAVED / problem), SAVED / result)
    assert check.faults == []
    assert check.cost == (1 if result.endswith("sol") else 7 + 10 + 9 + 4 + 6 + 1.5)


@pytest.mark.parametrize("ending", ["json", "csv", "xlsx", "gpkg", "geojson"])
@pytest.mark.parametrize(("kind", "cost"), [("capacities", 7), ("patches", 9), ("zones", 25)])
def test_every_kind_of_file_from_release_1_0_opens(kind, cost, ending):
    problem = sc.read(path := SAVED / f"{kind}-problem-3.json")
    assert problem_to_json(data_of(problem)) == json.loads(path.read_text())
    check = sc.check(problem, SAVED / f"{kind}-result-3.{ending}")
    assert (check.faults, check.cost) == ([], cost)


def test_a_study_with_zones_from_release_1_0_opens_with_its_raster():
    check = sc.check(sc.read(SAVED / "study-3.toml", strict=True), SAVED / "zones-result-3.tif")
    assert (check.faults, check.coverage) == ([], 1)


@pytest.mark.parametrize("name", ["json", "hitting", "graph", "scp", "result"])
def test_mutated_files_give_an_answer_or_a_clear_error(write, name):
    content = {
        "json": (SAVED / "problem-1.json").read_text(),
        "result": (SAVED / "result-1.json").read_text(),
        "hitting": HITTING,
        "graph": PATH,
        "scp": "3 4\n5 9 12 1\n2 1 3\n2 2 3\n1 4\n",
    }[name]
    rng, refused = np.random.default_rng(0), 0
    for _ in range(300):
        path = write("mutant", mutated(content, rng))
        try:
            if name == "result":
                sc.check(sc.read(SAVED / "problem-1.json"), path)
            else:
                sc.solve(sc.read(path), method="greedy")
        except sc.InputError:
            refused += 1
    assert 0 < refused < 300


@pytest.mark.parametrize(
    "result",
    [
        *(f"result-2.{ending}" for ending in ("json", "csv", "xlsx", "txt", "gpkg", "geojson")),
        *(f"{study}-2.json" for study in ("curve", "budgets", "alternatives")),
    ],
)
def test_every_kind_of_file_from_the_second_release_opens(result):
    problem = sc.read(SAVED / "problem-2.json")
    assert problem_to_json(data_of(problem)) == json.loads((SAVED / "problem-2.json").read_text())
    check = sc.check(problem, SAVED / result)
    assert check.faults == [] and (check.cost == 5 or not result.startswith("result"))


@pytest.mark.parametrize("path", sorted(SAVED.glob("[cotv]*-4.*")), ids=lambda path: path.name)
def test_answers_about_trips_and_order_from_the_fourth_release_open(path):
    if path.name == "trips-4.csv":
        sides = {"sets": SAVED / "sites-4.csv", "elements": SAVED / "homes-4.csv"}
        assert sc.solve(sc.read(**sides, coverage=path)).selected == ["B", "C", "D"]
    else:
        check = sc.check(sc.read(SAVED / "study-4.toml", strict=True), path)
        assert (check.faults, check.cost) == ([], 1 if path.name == "order-4.json" else 3)


def test_a_problem_with_busy_sites_from_the_fourth_release_opens():
    assert sc.solve(sc.read(SAVED / "busy-problem-4.json")).coverage == pytest.approx(0.45)


def test_a_raster_from_the_second_release_opens():
    problem = sc.read(sets=SAVED / "cells-2.tif", elements=SAVED / "cells-2.tif", requirement=3)
    assert sc.check(problem, SAVED / "result-2.tif").cost == 5
