"""`inspect` shows a reading, a study states it, and every answer names what it assumed."""

import json
import shlex
import tomllib
from pathlib import Path

import pytest
from test_inputs import CASES, FOLDER, workbook

import subcover as sc

SITES = "Clinics, draft 2\n\nSite,N,E,Land,Build cost,Total,Decision\n" + "\n".join(
    [
        "A,47.30,8.50,1,1,2,Ruled out",
        "B,47.31,8.51,3,5,8,Shortlisted",
        "C,47.80,9.40,2,3,5,Shortlisted",
    ]
)
VILLAGES = "Village,Lat,Lon,Population\nx,47.30,8.52,9000\ny,47.80,9.41,300"
STUDY = """
format = "subcover-study/1"
title = "Clinics for the north"
currency = "EUR"
radius = "5km"
target = "80%"
seed = 7

[sets]
file = "plan.xlsx:Sites"
range = "A3:G6"
columns = { id = "Site", cost = "Total", status = "Decision", latitude = "N", longitude = "E" }
values = { "Ruled out" = "forbidden", "Shortlisted" = "" }
ignore = ["Land", "Build cost"]

[elements]
file = "plan.xlsx:Villages"
columns = { id = "Village", profit = "Population", latitude = "Lat", longitude = "Lon" }
"""


@pytest.fixture
def study(write):
    write("work/plan.xlsx", workbook({"Sites": SITES, "Villages": VILLAGES}))
    return lambda old="", new="": write("work/study.toml", STUDY.replace(old, new))


def test_every_command_takes_a_study_and_a_flag_overrides_it(command, study):
    ran = command(
        "solve", study(), "--json", "--strict", "--output", "r.json", "--report", "r.html"
    )
    assert (ran.data["selected"], ran.data["cost"], ran.data["seed"]) == (["B"], 8, 7)
    for words in ("Clinics for the north", "8 EUR", "straight lines"):
        assert words in Path("r.html").read_text("utf-8")
    assert command("check", study(), "r.json").code == 0
    for words in (["curve"], ["alternatives"], ["convert", "p.json"], ["inspect"]):
        assert command(words[0], study(), *words[1:], "--strict").code == 0
    ran = command("solve", study(), "--target", "100%", "--seed", 0, "--json")
    assert (ran.data["cost"], ran.data["seed"]) == (13, 0)
    assert command("solve", study(), "--budget", "40%", "--json").data["selected"] == ["C"]
    assert sc.solve(sc.read(study(), column={"sets.cost": "Land"})).cost == 3


def test_a_study_guesses_nothing_and_names_what_it_leaves(command, study):
    ran = command("solve", study(', profit = "Population"', ""), "--json")
    assert ran.data["selected"] == ["B", "C"]
    assert "'Population' is not used" in ran.data["warnings"][0]
    assert "Every village counts the same." in ran.data["assumptions"]
    assert "row 6 follows the range" in command("solve", study("G6", "G5")).err


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("study/1", "study/2", "subcover-study/1"),
        ("radius =", "raduis =", "Did you mean 'radius'"),
        ('"5km"', "5km", "not valid TOML"),
        ("cost =", "price =", "unknown role 'sets.price'"),
        ('"Total"', '"Sum"', "'Sum', but no columns"),
        (":Sites", ":Cites", "no sheet 'Cites'"),
        ("A3:G6", "3 to 6", "Write it as A3:F41"),
        ('["Land", "Build cost"]', "3", "ignore = ["),
        (', "Shortlisted" = ""', "", "row 5, column 'Decision'"),
        ("seed = 7", 'output = "../plan.json"', "within its own folder"),
        ("seed = 7", 'scheduler = "local"', "cannot hold 'scheduler'"),
        ("seed = 7", "budget = 7", "Keep just one"),
    ],
)
def test_a_faulty_study_is_refused_with_its_remedy(command, study, old, new, said):
    ran = command("solve", study(old, new))
    assert (ran.code, said in ran.err) == (2, True), ran.err


def test_inspect_shows_roles_totals_and_what_is_open(command, study):
    book = study().with_name("plan.xlsx")
    found = sc.inspect(book, radius="5km")
    sets = {one["header"]: one for one in found.tables[0]["columns"]}
    assert (sets["Total"]["role"], sets["Total"]["total"]) == ("cost", 15)
    assert (sets["Land"]["role"], sets["N"]["role"], sets["Site"]["sample"]) == (
        None,
        "latitude",
        [*"ABC"],
    )
    assert [(one["role"], one["headers"]) for one in found.open] == [("status", ["Decision"])]
    assert command("inspect", book, "--radius", "5km").out.strip() == str(found)
    assert "inspect ... --save" in command("solve", book, "--radius", "5km").err


def test_inspect_works_where_solve_refuses(command, write):
    write("od.csv", "origin,destination,km\nA,x,1\nB,x,9\n")
    assert "inspect ... --save" in command("solve", "od.csv", "--radius", 5).err
    ran = command("inspect", "od.csv", "--radius", 5, "--json", "--save", "s.toml")
    assert (ran.code, ran.data["problem"], ran.data["open"][0]["blocks"]) == (0, None, True)
    text = Path("s.toml").read_text()
    write(
        "s.toml",
        text.replace("columns = {", 'columns = { set = "origin", element = "destination",'),
    )
    assert command("solve", "s.toml", "--json", "--strict").data["selected"] == ["A"]


@pytest.mark.parametrize("name", [name for name in CASES if CASES[name]["run"].startswith("solve")])
def test_a_saved_study_gives_the_same_problem(name, command, write):
    for file, text in CASES[name].get("files", {}).items():
        write(file, workbook(text) if isinstance(text, dict) else text)
    run = CASES[name]["run"].partition(" --work-limit")[0].partition(" --time-limit")[0]
    words = [word.replace("@", f"{FOLDER}/files/") for word in shlex.split(run)[1:]]
    write("kept/note.txt", "")
    direct = command("convert", *words, "kept/a.json")
    saving = command("inspect", *words, "--save", "kept/study.toml")
    assert 4 not in (direct.code, saving.code), direct.err + saving.err
    if direct.code == 0:
        assert tomllib.loads(Path("kept/study.toml").read_text("utf-8"))["format"]
        again = command("convert", "kept/study.toml", "kept/b.json")
        assert again.code == 0, again.err
        assert json.loads(Path("kept/a.json").read_text()) == json.loads(
            Path("kept/b.json").read_text()
        )


def test_assumptions_stand_beside_every_headline(command, write):
    write(
        "p.csv", "Station,Battalion,lat,lon\nOne,1,38.900,-77.0\nTwo,1,38.901,-77.0\nSix,2,39,-77\n"
    )
    for name in ("solve", "curve", "alternatives"):
        ran = command(name, "p.csv", "--radius", "1km", "--strict")
        head = ran.out.partition("\n\n")[0]
        for said in ("station costs the same", "counts the same", "straight lines", "'Battalion'"):
            assert said in head
    priced = sc.Problem({"A": ["x"], "B": ["y"]}, sc.Linear([1, 2]), profit={"x": 2})
    assert sc.solve(priced).assumptions == []


def test_files_of_one_table_are_joined_by_id_and_others_are_not_dropped(command, write):
    write("pairs.csv", "site,town\nA,x\nB,x\nC,x\n")
    write("costs.csv", "site,cost\nA,1\nB,2\nC,3\n")
    write("status.csv", "site,status\nA,forbidden\n")
    words = ["solve", "pairs.csv", "--sets", "costs.csv", "--sets"]
    assert command(*words, "status.csv", "--json").data["selected"] == ["B"]
    assert (
        "differs from an earlier file" in command(*words, write("more.csv", "site,cost\nA,7\n")).err
    )
    twice = command("solve", "--coverage", "pairs.csv", "--coverage", "costs.csv")
    assert (twice.code, "takes one" in twice.err) == (2, True)


@pytest.mark.parametrize(
    "language",
    [
        "Standort,Baukosten",
        "Nom du site,Coût",
        "Sitio,Coste total",
        "Local,Preço",
        "Sede,Costi",
        "Locatie,Prijs",
        "候选点,总费用",
    ],
)
def test_each_language_names_a_cost(write, language):
    pairs, sets = write("p.csv", "site,town\nA,x\nB,x\n"), write("s.csv", f"{language}\nA,9\nB,2\n")
    assert sc.solve(sc.read(pairs, sets=sets, strict=True)).cost == 2


def test_a_saved_study_of_this_format_opens():
    problem = sc.read((Path(__file__).parents[1] / "saved") / "study-1.toml", strict=True)
    assert (sc.solve(problem).selected, problem.target) == (["B"], 0.8)
