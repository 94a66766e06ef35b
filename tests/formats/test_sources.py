"""Workbooks, frames and arrays with their own traps, and real files."""

import gzip
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from truth import shared

import subcover as sc

PAIRS = {"site": ["A", "A", "B", "C"], "town": ["x", "y", "x", "y"]}


def selected(*arguments, **keywords):
    return sc.solve(sc.read(*arguments, strict=True, **keywords)).selected


def test_a_doubt_is_a_warning_everywhere_and_an_error_if_strict(write, command):
    write("t/coverage.csv", "site,town\nA,x\nB,x\n")
    folder = write("t/sets.csv", "site,capex\nA,5\nB,1\n").parent
    with pytest.warns(sc.InputWarning, match="sets.cost=capex"):
        problem = sc.read(folder)
    for function in (sc.solve, sc.curve, sc.alternatives):
        assert "capex" in function(problem, report="r.html").warnings[0]
        assert "sets.cost=capex" in Path("r.html").read_text("utf-8").partition("<section")[0]
    for words in (
        ["solve"],
        ["curve"],
        ["alternatives"],
        ["check", "l.txt"],
        ["convert", "p.json"],
    ):
        write("l.txt", "A")
        assert "Warning: " in command(words[0], folder, *words[1:]).err
        assert command(words[0], folder, *words[1:], "--strict").code == 2


def test_an_integer_index_holds_the_ids():
    matrix = pd.DataFrame({"p": [1, 9], "q": [9, 2]}, index=[10, 20])
    assert selected(matrix, rows="sets", radius=3) == [10, 20]
    assert selected(matrix.reset_index(drop=True) * 1.5, rows="sets", radius=3) == [0, 1]
    pairs = pd.DataFrame({"set": [7, 8], "element": ["x", "x"]})
    assert selected(pairs, sets=pd.DataFrame({"cost": [8, 7]}, index=[7, 8])) == [8]
    filtered = pd.DataFrame({"id": [7, 8], "cost": [1, 2]}, index=[8, 7])
    assert selected(pairs, sets=filtered) == [7]


@pytest.mark.parametrize("kind", [np.float16, np.float32])
def test_a_narrow_float_at_the_radius_is_within_it(kind):
    for radius in (0.1, 0.3, 0.7):
        pairs = pd.DataFrame(PAIRS | {"distance": np.array([radius, radius, 0.01, 0.01], kind)})
        assert selected(pairs, radius=radius) == ["A"]
    problem = sc.Problem.from_matrix(np.eye(2, dtype=kind), sc.Linear(np.array([0.1, 0.2], kind)))
    assert sc.solve(problem, budget=0.3).coverage == 1


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_durations_and_lists_in_frames(frame):
    times = [timedelta(minutes=minutes) for minutes in (5, 16, 15, 1)]
    assert selected(frame(PAIRS | {"travel time": times}), radius="15min") in (
        ["A", "C"],
        ["B", "C"],
    )
    with pytest.raises(sc.InputError, match="15min"):
        sc.read(frame(PAIRS | {"travel time": times}), radius=15)
    costs = frame({"site": ["A", "B", "C"], "duration": times[1:]})
    assert sc.solve(sc.read(frame(PAIRS), sets=costs)).cost == 960
    lists = sc.read(frame({"set": ["A", "B", "C"], "elements": [[1, 2], [], [2]]}))
    assert (lists.set_ids, lists.element_ids) == (("A", "B", "C"), (1, 2))


def test_nullable_ids_keep_every_digit():
    ids = pd.array([2**53, 2**53 + 1, None], dtype="Int64")
    assert selected(pd.DataFrame({"set": ids, "element": ["x", "y", None]})) == [2**53, 2**53 + 1]


def test_a_masked_entry_is_no_pair_and_no_cost():
    matrix = np.ma.masked_array([[1, 1], [1, 1]], [[0, 1], [1, 0]])
    assert sc.solve(sc.Problem.from_matrix(matrix)).selected == [0, 1]
    with pytest.raises(sc.InputError, match="set 1 is masked"):
        sc.Problem.from_matrix(matrix, sc.Linear(matrix[0]))


def workbook(path, fill):
    import xlsxwriter

    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["site", "town", "cost"])
        fill(sheet)
    return path


def test_a_formula_counts_only_once_it_is_computed(tmp_path):
    def fill(sheet, value):
        sheet.write_row(1, 0, ["A", "x"])
        sheet.write_formula(1, 2, "=2+3", None, value)

    assert sc.solve(sc.read(workbook(tmp_path / "a.xlsx", lambda one: fill(one, 5)))).cost == 5
    with pytest.raises(sc.InputError, match=r"row 2, column 'cost': the formula has never"):
        sc.read(workbook(tmp_path / "b.xlsx", lambda one: fill(one, 0)))


def test_repeated_text_and_packed_pairs_are_refused_before_they_are_unpacked(tmp_path, monkeypatch):
    book = workbook(tmp_path / "a.xlsx", lambda one: one.write_column(1, 0, ["x" * 30_000] * 2000))
    (tmp_path / "p.gz").write_bytes(gzip.compress(b"set,element\n" + b"A,x\n" * 5000))
    monkeypatch.setenv("SUBCOVER_MAX_BYTES", "1e7")
    monkeypatch.setenv("SUBCOVER_MAX_PAIRS", "3000")
    with pytest.raises(sc.InputError, match="text would take"):
        sc.read(book)
    with pytest.raises(sc.InputError, match=r"has at least .* SUBCOVER_MAX_PAIRS"):
        sc.read(tmp_path / "p.gz")


def test_york_and_utah_need_no_column_flag(command):
    sets, elements = (
        next(shared("data/york").glob(f"*{name}*.csv")) for name in ("facility", "crime")
    )
    york = command("solve", "--sets", sets, "--elements", elements, "--radius", "200m", "--json")
    assert (york.data["cost"], york.err) == (22, "")
    pairs = shared("data/utah/service_area_demand_point_distance_matrix.csv")
    utah = command("solve", pairs, "--radius", 5000, "--budget", 5, "--json")
    assert (round(utah.data["coverage"], 5), utah.err) == (0.52797, "")


def test_packed_lines_that_end_in_a_space_are_read(write):
    line = " ".join(map(str, range(100, 140)))
    path = write("suite.txt.gz", gzip.compress(f"{line} \n7 \n".encode()))
    assert sc.solve(sc.read(path, format="lines")).cost == 2
