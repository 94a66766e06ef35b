"""Every remedy of every case is applied, as an edit and as flags, and its finding must go."""

import shlex

import pytest
from test_inputs import CASES, FOLDER, workbook

import subcover as sc
from subcover._problem.option_table import READING
from subcover._read.edits import edited
from subcover._read.examination import examine

SITES = "Site,Latitude,Longitude,Cost\nQuarry,52.0,5.0,10\nWharf,52.01,5.3,12\n"
VILLAGES = "Village,Latitude,Longitude,Population\nAsh,52.01,5.01,100\nBirch,52.02,5.02,150\n"
VILLAGES += "Cedar,52.0,5.31,900\nDamson,52.02,5.29,40\n"


def parsed(words):
    """The path and the keywords of `read` among a command's words."""
    path, keywords, words = None, {}, iter(words)
    for word in words:
        if not word.startswith("--"):
            path = word
        elif (option := READING.get(name := word[2:].replace("-", "_"))) is None:
            next(words)
        elif option.kind.typed_as is bool:
            keywords[name] = True
        elif name == "column":
            keywords[name] = keywords.get(name, {}) | dict([next(words).split("=", 1)])
        elif option.kind.typed_as is list:
            keywords[name] = [*keywords.get(name, []), next(words)]
        else:
            keywords[name] = next(words)
    return path, keywords


def test_every_remedy_makes_its_finding_go(tmp_path, monkeypatch):
    tried, stayed = 0, []
    for name, case in CASES.items():
        (folder := tmp_path / name).mkdir()
        monkeypatch.chdir(folder)
        for file, text in case.get("files", {}).items():
            (folder / file).parent.mkdir(exist_ok=True)
            (folder / file).write_bytes(workbook(text) if isinstance(text, dict) else text.encode())
        command, *words = (one.replace("@", f"{FOLDER}/files/") for one in shlex.split(case["run"]))
        path, keywords = parsed(words)
        if command != "solve" or str(path).endswith(".toml"):
            continue
        found = examine(path, keywords)
        for finding in found.findings:
            for remedy in finding.remedies:
                ways = {"edits": (path, edited(keywords, found.reading, remedy.edits))}
                if all(edit.flags for edit in remedy.edits):
                    flags = shlex.split(" ".join(edit.flags for edit in remedy.edits))
                    ways["flags"] = parsed(words + flags)
                for way, changed in ways.items():
                    after, tried = examine(*changed), tried + 1
                    if finding.summary in [one.summary for one in after.findings] or not (
                        after.reading or after.dataset
                    ):
                        stayed.append((name, way, remedy.label, str(after.error)[:200]))
    assert tried > 200 and stayed == []


@pytest.fixture
def solved(command, write):
    def solve(files, *words):
        for name, text in ({"sites.csv": SITES, "villages.csv": VILLAGES} | files).items():
            write(name, text)
        return command("solve", ".", "--radius", "3km", "--json", *words)

    return solve


def test_all_bad_cells_come_in_one_message(solved):
    villages = VILLAGES.replace("100", "1O0").replace("900", "n/a").replace("5.29", "east")
    done = solved({"villages.csv": villages, "sites.csv": SITES.replace(",12", ",-12")})
    for said in (
        "row 2, column 'Population': '1O0'",
        "row 4 ('n/a')",
        "'east'",
        "'-12' is negative",
    ):
        assert said in done.err
    assert done.code == 2 and "--radius" not in done.err


def test_a_file_that_cannot_be_read_does_not_leave_the_sites_to_cover_themselves(solved):
    done = solved({"villages.csv": VILLAGES.replace("Birch", "Birch, Upper")})
    assert done.code == 2 and "villages.csv" in done.err and "row 3" in done.err


def test_a_readme_and_an_empty_optional_column_are_no_fault(solved):
    villages = "".join(
        f"{line},{'' if at else 'Requirement'}\n" for at, line in enumerate(VILLAGES.splitlines())
    )
    done = solved({"README.txt": "About the data, and who made it.", "villages.csv": villages})
    assert (done.data["cost"], done.err) == (22, "") and "README" not in done.out


@pytest.mark.parametrize("header", ["Village", "Xyzzy"])
def test_a_repeated_row_is_counted_once_and_asked_about(solved, header):
    files = {"villages.csv": VILLAGES.replace("Village", header) + "Ash,52.01,5.01,100\n"}
    once, twice = (
        solved(files, "--budget", 12),
        solved(files, "--budget", 12, "--duplicates", "add"),
    )
    assert "row 6: 'Ash' stands in an earlier row too" in once.err and not twice.err
    assert (once.data["coverage"], twice.data["coverage"]) == (940 / 1190, 940 / 1290)


def test_columns_add_up_also_in_a_study_and_a_header_with_a_plus_wins(solved, command, tmp_path):
    sites = "Site,Latitude,Longitude,Land,Build\nQuarry,52.0,5.0,10,1\nWharf,52.01,5.3,12,2\n"
    flags = "--column", "sets.cost=Land + Build"
    assert solved({"sites.csv": sites}, *flags).data["cost"] == 25
    command("inspect", ".", "--radius", "3km", *flags, "--save", "study.toml")
    assert 'cost = ["Land", "Build"]' in (tmp_path / "study.toml").read_text()
    assert sc.solve(sc.read(tmp_path / "study.toml")).cost == 25
    (tmp_path / "study.toml").unlink()
    assert solved({"sites.csv": sites.replace("Build", "Land + Build")}, *flags).data["cost"] == 3


def test_degrees_beside_metres_are_named_as_the_cause(solved):
    done = solved({"sites.csv": "Site,x,y,Cost\nQuarry,637000,5763000,10\n"})
    assert (
        done.code == 2 and "are in degrees" in done.err and "give --radius" not in done.err.lower()
    )


def test_a_study_corrects_a_cell_and_leaves_out_a_row(write):
    (
        write("sites.csv", SITES),
        write("villages.csv", VILLAGES.replace("900", "9OO").replace("40", "?")),
    )
    places = 'id = "{}", latitude = "Latitude", longitude = "Longitude"'
    study = write(
        "study.toml",
        f"""format = "subcover-study/1"
        radius = "3km"
        budget = 12
        sets = {{ file = "sites.csv", columns = {{ {places.format("Site")}, cost = "Cost" }} }}
        [elements]
        file = "villages.csv"
        columns = {{ {places.format("Village")}, profit = "Population" }}
        corrections = {{ "4:Population" = "750" }}
        skip_rows = [5]""",
    )
    assert sc.solve(sc.read(study)).coverage == 0.75


def test_two_villages_of_one_name_can_both_be_kept(solved):
    files = {"villages.csv": VILLAGES.replace("Cedar", "Ash")}
    flags = "--column elements.id= --column elements.name=Village"
    assert flags in " ".join(solved(files).err.split())
    assert solved(files, *flags.split()).data["cost"] == 22
