import gzip
import io

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
from truth import mutated, san_francisco, shared

import subcover as sc
from subcover._problem.problem import data_of
from subcover._read.problems.problem_json import problem_to_json

pytestmark = pytest.mark.filterwarnings("ignore::subcover.InputWarning")
TABLES = {
    "coverage": [
        ["site", "town"],
        ["007", "Zürich"],
        ["007", "NA"],
        ["1E5", "NA"],
        ["7", "060750101.00"],
    ],
    "sets": [
        ["id", "cost", "group", "status"],
        ["007", 1200.5, "n", ""],
        ["1E5", 30, "n", "forced"],
        ["7", 4, "s", ""],
        ["x", 9, "s", "forbidden"],
    ],
    "elements": [
        ["id", "Population", "requirement"],
        ["Zürich", 1234567, 1],
        ["NA", 2.5, 2],
        ["060750101.00", 3, 1],
        ["far", 0, 1],
    ],
    "groups": [["id", "setup", "pay"], ["n", 100, "sum"], ["s", 0, "max"]],
    "discounts": [["group", "above", "rate"], ["n", 1000, 0.5]],
    "boundaries": [["a", "b", "cost"], ["7", "x", 6]],
}
COST = 100 + 1000 + 230.5 / 2 + 4 + 6


def text(rows, separator=",", end="\n", cell=str):
    return "".join(separator.join(map(cell, row)) + end for row in rows)


def as_json(problem):
    return problem_to_json(data_of(problem))


def german(cell):
    return cell if isinstance(cell, str) else f"{cell:,}".translate({44: ".", 46: ","})


def workbook(sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def parquet(rows):
    content = io.BytesIO()
    pl.DataFrame(rows[1:], rows[0], orient="row").write_parquet(content)
    return content.getvalue()


FORMS = {
    "plain": text,
    "mark": lambda rows: text(rows).encode("utf-8-sig"),
    "utf-16": lambda rows: text(rows, "\t", "\r\n").encode("utf-16"),
    "utf-16 unmarked": lambda rows: text(rows).encode("utf-16-be"),
    "cp1252": lambda rows: text(rows).encode("cp1252"),
    "old line ends": lambda rows: text(rows, end="\r"),
    "german": lambda rows: text(rows, ";", cell=german),
    "thousands": lambda rows: text(
        rows, cell=lambda c: f'"{c}"' if isinstance(c, str) else f'"{c:,}"'
    ),
    "swiss": lambda rows: text(
        rows, ";", cell=lambda c: c if isinstance(c, str) else f"{c:,}".replace(",", "'")
    ),
    "percent": lambda rows: text(rows).replace(",0.5", ",50%"),
    "padding": lambda rows: text(rows, " , "),
    "padded quotes": lambda rows: text(rows, cell=lambda c: f' "{c}" '),
    "header case": lambda rows: text([[c.upper() for c in rows[0]], *rows[1:]]),
    "empty rows": lambda rows: "\n" + text(rows, end="\n\n,,\n"),
    "title": lambda rows: "Plan, draft 2\n\n" + text(rows),
    "separator hint": lambda rows: "sep=;\n" + text(rows, ";"),
    "extra columns": lambda rows: text(
        [["remark", *rows[0], ""]] + [['5" pipe', *r, ""] for r in rows[1:]]
    ),
    "quoted line break": lambda rows: text(
        [[*rows[0], "remark"]] + [[*r, '"a,\n""b"""'] for r in rows[1:]]
    ),
    "repeated rows": lambda rows: text(rows + rows[1:] * (rows[0][0] != "a")),
    "gzip": lambda rows: gzip.compress(text(rows).encode()),
    "workbook": lambda rows: workbook({"any name": [["Title"], [], *rows]}),
    "parquet": parquet,
}


@pytest.fixture
def folder(write):
    def make(form=text, **changed):
        for name, rows in (TABLES | changed).items():
            path = write(
                f"tables/{name}.csv", rows if isinstance(rows, str | bytes) else form(rows)
            )
        return path.parent

    return make


def test_all_six_tables(folder):
    problem = sc.read(folder())
    result = sc.solve(problem)
    assert (result.selected, result.cost) == (["007", "1E5", "7"], COST)
    assert problem.element_ids == ("Zürich", "NA", "060750101.00", "far")
    assert any("weight = 'Population'" in note for note in result.input_notes)


@pytest.mark.parametrize("form", FORMS)
def test_ordinary_files_read_as_the_clean_one(folder, form):
    clean = as_json(sc.read(folder()))
    assert as_json(sc.read(folder(FORMS[form]))) == clean


@pytest.mark.parametrize(
    ("page", "name"), [("cp1250", "Białystok"), ("cp1251", "Новосибирск"), ("cp1252", "Besançon")]
)
def test_code_pages(write, page, name):
    path = write("p.csv", f"set,element\n{name},1\n".encode(page))
    assert sc.read(path).set_ids == sc.read(path, encoding=page).set_ids == (name,)


def test_a_workbooks_number_matches_its_text(write, folder):
    sets = [[7 if cell == "7" else cell for cell in row] for row in TABLES["sets"]]
    book = write(
        "plan.xlsx",
        workbook({name.title(): rows for name, rows in (TABLES | {"sets": sets}).items()}),
    )
    assert as_json(sc.read(book)) == as_json(sc.read(folder()))


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_frames_keep_their_ids(frame):
    pairs = frame({"set": [1, 1, 2, 3], "element": ["a", "b", "b", "a"]})
    problem = sc.read(pairs, sets=frame({"id": [3, 2, 1], "cost": [1.0, 1.5, 9]}))
    assert sc.solve(problem).selected == [3, 2]
    with pytest.raises(sc.InputError, match="sets frame, row 1, column 'cost': the empty cell"):
        sc.read(pairs, sets=frame({"id": [3, 2, 1], "cost": [1.0, None, 9]}))


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        (
            {"elements": 'id,profit\nNA,"1,234"\n'},
            "row 2, column 'profit': '1,234' could be 1234 or 1.234",
        ),
        ({"elements": "id;profit\nNA;1.234\n"}, "--decimal"),
        (
            {"sets": "Title\n\nid,cost\n007,1\n\n7,\n1E5,1"},
            "sets.csv, row 6, column 'cost': the empty cell",
        ),
        ({"sets": "id,cost\n007,1,234\n"}, "row 2 has more cells"),
        (
            {"sets": "id,cost\n007,1\n7,2\n1E5,1\n007,3\n"},
            "row 5, column 'cost': '3' differs from row 2",
        ),
        (
            {"sets": "id,cost\n007,1\n1e5,1\n7,1\n"},
            "row 4, column 'site': '1E5' matches the site '1e5'",
        ),
        ({"elements": "id\n60750101\n"}, "only if case or zeros are ignored"),
        ({"sets": "id,cost\n007,1\n7,1\n"}, "'1E5' is no site"),
        ({"sets": "id,cost\n007,nan\n1E5,1\n7,1\n"}, "'nan' is not a number"),
        ({"sets": 'id,cost\n"007,1\n7,1\n'}, "row 2: the quote"),
        ({"discounts": "group,above,rate\nn,5,90\n"}, "'90' is above the rate before it"),
        ({"sets": "id\nZürich\nGenève\n".encode() + b"\xff"}, "line 4 has a byte"),
        ({"groups": "id,pay\nn,most\n"}, "Use sum or max"),
        ({"coverage": "from,to\n1,2\n"}, "--column coverage.set=HEADER"),
        ({"coverage": "site,store,town\n1,2,3\n"}, "each of 'site', 'store'"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_named(folder, changed, message):
    base = {
        "coverage": "site,town\n007,NA\n007,060750101.00\n1E5,NA\n7,NA\n",
        "elements": "id\nNA\n",
    }
    if "profit" in changed.get("elements", ""):
        base["coverage"] = "site,town\n007,NA\n"
    with pytest.raises(sc.InputError) as caught:
        sc.read(folder(**base | changed))
    assert message in str(caught.value)


@pytest.mark.parametrize(("decimal", "cost"), [("point", 1234), ("comma", 1.234)])
def test_the_decimal_mark_can_be_stated(write, decimal, cost):
    problem = sc.read(
        write("c.csv", "set,element\nA,x"), sets=write("s.csv", "id;cost\nA;1,234"), decimal=decimal
    )
    assert sc.solve(problem).cost == cost


def test_a_wide_matrix_in_either_orientation(write):
    marks = write("m.csv", ",x,y,z\nA,1,0,1\nB,,1,0\nC,0,1,1\n")
    assert as_json(sc.read(marks, rows="sets"))["sets"] == {
        "A": ["x", "z"],
        "B": ["y"],
        "C": ["y", "z"],
    }
    assert as_json(sc.read(marks, rows="elements"))["sets"]["z"] == ["A", "C"]
    distances = write("d.csv", "town;A;B\nx;0;7,5\ny;9;\n")
    assert as_json(sc.read(distances, rows="elements", radius=8))["sets"] == {
        "A": ["x"],
        "B": ["x"],
    }
    with pytest.warns(sc.InputWarning, match="--radius"):
        sc.read(distances, rows="sets")


def test_a_distance_column(write):
    pairs = write("d.csv", "site,town,Distance (km)\nA,x,0.5\nA,y,3\nB,y,2\n")
    assert sc.solve(sc.read(pairs, radius=2)).selected == ["A", "B"]
    result = sc.solve(sc.read(pairs, radius="600m"))
    assert (result.max_coverage, result.least_radius) == (0.5, 2000)


@pytest.mark.parametrize(("radius", "sites"), [(5000, 8), (8000, 3), (20, None)])
def test_san_francisco_gives_the_published_answers(command, radius, sites):
    ran = command("solve", *san_francisco(), "--radius", radius, "--json")
    assert (ran.data["status"], ran.data["cost"]) == ("optimal" if sites else "infeasible", sites)


def haversine(one, other):
    (x, y), (u, v) = np.radians(one).T[:, :, None], np.radians(other).T[:, None, :]
    squared = np.sin((y - v) / 2) ** 2 + np.cos(y) * np.cos(v) * np.sin((x - u) / 2) ** 2
    return 2 * 6371.0088 * np.arcsin(np.sqrt(squared))


@pytest.mark.parametrize("radius", [50, 400, 30_000])
def test_pairs_across_the_date_line_and_the_poles(radius):
    rng = np.random.default_rng(0)
    points = np.r_[
        rng.uniform([-180, 87], [180, 90], (150, 2)), rng.uniform([178, -2], [182, 2], (150, 2))
    ]
    points[points[:, 0] > 180, 0] -= 360
    problem = sc.Problem.from_coordinates(points[::2], points, f"{radius}km", geographic=True)
    assert (
        data_of(problem).pairs.by_set.toarray() == (haversine(points[::2], points) <= radius)
    ).all()


def test_french_towns_equal_a_brute_force_haversine():
    towns = shared("data/geonames/towns_FR.csv.gz")
    problem = sc.read(sets=towns, elements=towns, radius="15km")
    points = data_of(problem).positions.sets
    for start in range(0, len(points), 1000):
        near = haversine(points[start : start + 1000], points) <= 15
        assert (data_of(problem).pairs.by_set[start : start + 1000].toarray() == near).all()


def test_swapped_coordinates_are_suspected(write):
    towns = write("t.csv", "id,lat,lon\nA,47,8\nB,-122.4,37.7\n")
    with pytest.raises(sc.InputError, match=r"t\.csv, row 3: the latitude -122.4.*swapped"):
        sc.read(sets=towns, elements=towns, radius="1km")


def test_infeasibility_is_explained():
    sets, elements = {"A": (0, 0), "B": (0, 1), "C": (10, 0)}, {"near": (0, 0), "far": (13, 4)}
    problem = sc.Problem.from_coordinates(sets, elements, 1, requirement={"near": 2})
    result = sc.solve(problem)
    assert (result.least_radius, result.uncoverable, result.max_coverage) == (5, ["far"], 0.5)
    barred = sc.solve(
        sc.Problem.from_coordinates(sets, elements, 5, requirement={"near": 2}, forbidden=["B"])
    )
    assert barred.shortfalls == [
        {"element": "near", "requirement": 2, "available": 1, "forbidden": 1, "profit": 1}
    ]
    assert any("are the cause: allowing 'B'" in note for note in barred.notes)
    assert barred.least_radius == 10


def test_limits_refuse_and_can_be_raised(write, monkeypatch):
    points, packed = (
        np.zeros((20, 2)),
        write("p.gz", gzip.compress(b"set,element\n" + b"A,x\n" * 999)),
    )
    monkeypatch.setenv("SUBCOVER_MAX_PAIRS", "399")
    with pytest.raises(sc.InputError, match=r"400 pairs.*SUBCOVER_MAX_PAIRS"):
        sc.Problem.from_coordinates(points, points, 1)
    with pytest.raises(sc.InputError, match="SUBCOVER_MAX_PAIRS"):
        sc.read(packed)
    monkeypatch.setenv("SUBCOVER_MAX_PAIRS", "1e3")
    assert sc.read(packed).set_ids == ("A",)
    monkeypatch.setenv("SUBCOVER_MAX_BYTES", "2000")
    with pytest.raises(sc.InputError, match="SUBCOVER_MAX_BYTES"):
        sc.read(packed)


@pytest.mark.parametrize(
    "form", ["plain", "german", "padded quotes", "utf-16", "gzip", "workbook", "parquet"]
)
def test_mutated_tables_give_a_problem_or_a_clear_error(folder, write, form):
    rng, refused, tables = np.random.default_rng(0), 0, folder()
    for name in rng.choice(list(TABLES), 40):
        path = write("mutant", mutated(FORMS[form](TABLES[name]), rng))
        try:
            sc.solve(sc.read(tables, **{name: path}), method="greedy")
        except sc.InputError:
            refused += 1
    assert refused
