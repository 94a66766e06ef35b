"""Marxan's input in each dialect, and its output as the GIS front ends read it back."""

import csv
import shutil
import subprocess
import sys
import warnings

import pytest
from shapely import box
from test_maps import X, Y, layer, save
from truth import shared

import subcover as sc

SAVES = "BEST RUN TARGMET SUMMARY SUMSOLN SOLUTIONSMATRIX SCEN LOG".split()
TABLES = {
    "pu.dat": "id,cost,status\n4,5,0\n0,4,1\n7,3,2\n2,1,3\n9,6,0\n",
    "spec.dat": "id,name,target,prop,spf\n1,heath,6,0,1\n2,owl,0,0.4,9\n3,moss,0,0,1\n",
    "puvspr.dat": "species,pu,amount\n1,4,4\n1,0,3\n1,7,3\n2,2,5\n2,9,4\n2,0,1\n3,4,0\n",
    "bound.dat": "id1,id2,boundary\n4,7,2\n7,4,2\n0,7,1\n9,4,3\n9,2,1\n4,4,0.5\n4,4,0.5\n",
}
# Units 7 and 9 are needed. Unit 4 costs 14 with a length of 1+1+1, and unit 0 13 with 2+3+1.
BEST = ["4", "7", "9"]


@pytest.fixture
def project(write):
    def make(tables=(), form=3, **keys):
        for name, text in (TABLES | dict(tables)).items():
            write(f"p/input/{name}", text)
        usual = {"INPUTDIR": "input", "OUTPUTDIR": "output", "PUNAME": "pu.dat", "NUMREPS": 2}
        usual |= {"SPECNAME": "spec.dat", "PUVSPRNAME": "puvspr.dat", "BOUNDNAME": "bound.dat"}
        usual |= {"BLM": " 1.00000000000000E+0000", "SCENNAME": "out", "RANDSEED": -1}
        usual |= {f"SAVE{key}": form for key in SAVES}
        lines = [f"{key} {value}" for key, value in (usual | keys).items()]
        return write("p/input.dat", "\r\n".join(["General Parameters", *lines]))

    return make


def solved(path, **keywords):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sc.InputWarning)
        return sc.solve(sc.read(path), work_limit=300, **keywords)


def test_the_cost_is_marxans_score(project):
    result = solved(project())
    assert (result.status, result.selected, result.warnings) == ("optimal", BEST, [])
    assert (result.cost_by_term, result.boundary_length) == ({"cost": 14, "boundary": 3}, 3)
    assert solved(project().parent, blm=0).selected == ["0", "7", "9"]


DIALECTS = {
    "tabs": lambda text: text.replace(",", "\t"),
    "doubled tabs": lambda text: text.replace(",", "\t\t"),
    "semicolons": lambda text: text.replace(",", ";"),
    "spaces": lambda text: text.replace(",", "   "),
    "colons": lambda text: text.replace(",", ":"),
    "padded": lambda text: text.replace(",", " , "),
    "quoted": lambda text: '"' + text.replace(",", '","').replace("\n", '"\n"')[:-1],
    "windows": lambda text: "\ufeff" + text.upper().replace("\n", "\r\n") + "\r\n",
    "old mac": lambda text: text.replace("\n", "\r"),
    "utf-16": lambda text: text.encode("utf-16"),
    "reals": lambda text: text.replace(",0\n", ",0.0\n").replace("\n9,", "\n9e+00,"),
    "trailing": lambda text: text.replace("\n", ",\n"),
}


@pytest.mark.parametrize("dialect", DIALECTS)
def test_each_dialect_reads_alike(project, dialect):
    result = solved(project({name: DIALECTS[dialect](text) for name, text in TABLES.items()}))
    assert (result.selected, result.cost) == (BEST, 17)


@pytest.mark.parametrize(
    ("tables", "keys", "cost"),
    [
        ({"puvspr.dat": "pu,1,2\n4,4,0\n0,3,1\n7,3,0\n2,0,5\n9,0,4\n"}, {}, 17),
        ({"bound.dat": TABLES["bound.dat"].partition("\n")[2]}, {}, 17),
        ({"bound.dat": TABLES["bound.dat"] + "7,0,50\n"}, {}, 17),
        # Of the arcs only 7→4 and 9→4 could be paid, and 0→7 never.
        ({}, {"ASYMMETRICCONNECTIVITY": 1, "BLM": 0.1}, 13.5),
        ({"spec.dat": "id,target,targetocc\n1,6,3\n2,4,-1\n3,0,0\n"}, {}, 20),
        (
            {
                "spec.dat": "id,type,target\n1,5,-1\n2,6,-1\n3,5,0\n",
                "b.dat": "type,prop,target\n5,-1,10\n6,0.4,1\n",
            },
            {"BLOCKDEFNAME": "b.dat"},
            20,
        ),
        ({}, {"INPUTDIR": "C:\\Users\\ana\\reef\\INPUT\\", "PUNAME": "PU.DAT"}, 17),
        ({}, {"BOUNDNAME": "gone.dat"}, 13),
    ],
)
def test_what_the_files_mean(project, tables, keys, cost):
    assert solved(project(tables, **keys)).cost == pytest.approx(cost)


def test_an_unreachable_target_is_lowered_with_a_warning(project):
    result = solved(project({"spec.dat": "id,name,prop\n1,heath,0.1\n2,owl,0.9\n3,moss,0\n"}))
    assert {"0", "9"} <= set(result.selected)
    assert ["owl" in text and "heath" not in text for text in result.warnings] == [True]


def test_a_cost_threshold_buys_the_least_weighted_shortfall(project):
    result = solved(project(COSTTHRESH=9, BLM=0))
    assert (result.selected, result.budget) == (["7", "9"], 9)
    assert result.coverage == pytest.approx((0.5 + 9) / 10)


@pytest.mark.parametrize(
    ("tables", "keys", "words"),
    [
        ({"spec.dat": "id,target,target2\n1,1,0\n2,1,3\n"}, {}, ["row 3", "clump"]),
        ({"spec.dat": "id,target,sepnum\n1,1,2\n"}, {}, ["row 2", "sepnum"]),
        ({"pu.dat": "id,prob\n1,0.2\n"}, {}, ["pu.dat", "probability"]),
        ({}, {"ZONESNAME": "zones.dat"}, ["ZONESNAME", "zones"]),
        ({"puvspr.dat": TABLES["puvspr.dat"] + "1,33,1\n"}, {}, ["row 9", "33"]),
        ({"bound.dat": "id1,id2,boundary\n4,8,1\n"}, {}, ["bound.dat", "row 2", "8"]),
        ({}, {"BLM": "much"}, ["BLM", "much"]),
    ],
)
def test_a_refusal_names_its_cause(command, project, tables, keys, words):
    path = project(tables, **keys)
    ran = command("marxan", path)
    assert ran.code == 2 and all(word in ran.err for word in words)
    log = (path.parent / "output/out_log.dat").read_text()
    assert "Aborting Program" in log and "The End" not in log


def rows(path):
    return list(csv.reader(path.read_text().splitlines()))


def test_the_files_that_qmarxan_reads(command, project):
    out = project(NUMREPS=3).parent / "output"
    assert command("marxan", "p", "--within", "50%", "--work-limit", 300).code == 0
    best = ["PUID,SOLUTION", "4,1", "0,0", "7,1", "2,0", "9,1"]
    assert (out / "out_best.csv").read_text().split() == best
    summary = list(csv.DictReader((out / "out_sum.csv").read_text().splitlines()))
    assert [row["Run_Number"] for row in summary] == ["1", "2", "3"]
    figures = [1, 17, 14, 3, 3, 8, 5, 3, 0, 0.625, 0, 0, 0, 1]
    assert list(map(float, summary[0].values())) == figures
    assert rows(out / "out_r00001.csv") != rows(out / "out_r00002.csv")
    for run in ("00001", "00002", "00003", "best"):
        met = [(row[0], row[8]) for row in rows(out / f"out_mv{run}.csv")]
        assert met == [
            ("Conservation Feature", "Target Met"),
            ("3", ""),
            ("2", "yes"),
            ("1", "yes"),
        ]
    assert rows(out / "out_ssoln.csv")[:3] == [["planning_unit", "number"], ["9", "3"], ["2", "0"]]
    assert rows(out / "out_solutionsmatrix.csv")[1] == ["S1", "1", "0", "1", "0", "1"]
    assert (out / "out_log.dat").read_text().endswith("The End\n")


def test_the_files_that_cluz_reads(command, project, tmp_path):
    out = tmp_path / "elsewhere"
    assert command("marxan", project(form=2, OUTPUTDIR=out), "--work-limit", 300).code == 0
    assert (out / "out_best.txt").read_text().startswith('"planning_unit","solution"\n4,1\n')
    assert rows(out / "out_sum.txt")[1][3] == "3" and len(rows(out / "out_ssoln.txt")) == 6
    times = {path.name: path.stat().st_mtime_ns for path in out.iterdir()}
    assert times["out_best.txt"] == max(times.values())


def test_names_stay_in_the_folder_and_give_no_signal(command, project, tmp_path):
    spec = "id,prop,name\n1,0.1,heath\n2,0.9,species cannot meet\n3,0,Aborting Program\n"
    out = project({"spec.dat": spec}, SCENNAME="../../up").parent / "output"
    before = set(tmp_path.rglob("*"))
    ran = command("marxan", "p/input.dat", "--work-limit", 100)
    made = set(tmp_path.rglob("*")) - before - {out, out.with_name("MarOptTotalAreas.csv")}
    assert {path.parent for path in made} == {out}
    said = next(out.glob("*_log.dat")).read_text() + ran.out + ran.err
    assert (
        "lowered" in said and "species cannot meet" not in said and "Aborting Program" not in said
    )


def test_what_qmarxan_needs_to_calibrate(command, project):
    spec = "id,prop,name\n1,0.5,heath\n2,0.9,Warning bell\n3,0,abortive orchid\n"
    path = project({"spec.dat": spec})
    ran = command("marxan", path, "--work-limit", 100)
    for said in (ran.out + ran.err, (path.parent / "output/out_log.dat").read_text()):
        assert "lowered" in said and "3 species read in" in said.splitlines()
        assert "warning" not in said.lower() and "abort" not in said.lower()
    totals = csv.DictReader(path.with_name("MarOptTotalAreas.csv").read_text().splitlines())
    assert [list(map(float, row.values())) for row in totals][:2] == [
        [1, 0, 10, 3, 0, 5, 3, 1, 0, 0],
        [2, 1, 10, 0, 5, 9, 3, 0, 1, 0],
    ]


def test_the_total_areas(command, project):
    path = project(SAVETOTALAREAS=3)
    assert command("marxan", path, "--work-limit", 100).code == 0
    header, _, owl, _ = (path.parent / "output/out_totalareas.csv").read_text().splitlines()
    assert header.startswith("spname,totalarea,reservedarea,excludedarea,targetarea,totalocc,")
    assert list(map(float, owl.split(","))) == [2, 10, 0, 5, 4, 3, 0, 1, 0]


def test_an_earlier_runs_files_go_and_no_other(command, project, write):
    path = project(PENALTYNAME="../output/out_penalty.dat", SAVESOLUTIONSMATRIX=0)
    stale = dict.fromkeys(["r00009.txt", "solutionsmatrix.csv", "solutionsmatrix_zone12.dat"], "1")
    stale |= {"totalareas.csv": "spname,totalarea\n", "penalty.csv": "spid,penalty\n"}
    stale |= {"snap_r00001t00002.csv": "1", "pu.csv": "id,status,cost,prob,xloc,yloc\n"}
    kept = {"spec.csv": "id,name,target\n", "richness.csv": "unit,birds\n"}
    kept |= {"best_map.csv": "1", "best.shp": "1", "2_best.csv": "1", "sum.txt/note.txt": "1"}
    kept |= {"penalty.dat": "spid\tpenalty\n"}
    files = {name: write(f"p/output/out_{name}", text) for name, text in (stale | kept).items()}
    assert command("marxan", path, "--work-limit", 100).code == 0
    assert {name: file.read_text() for name, file in files.items() if file.exists()} == kept


def test_an_input_is_not_replaced_by_an_output(command, project):
    path = project({"out_sum.csv": TABLES["pu.dat"]}, PUNAME="out_sum.csv", OUTPUTDIR="input")
    assert command("marxan", path, "--work-limit", 100).code == 2
    assert (path.parent / "input/out_sum.csv").read_text() == TABLES["pu.dat"]
    assert "is an input" in (path.parent / "input/out_log.dat").read_text()


def test_a_front_end_may_keep_the_log_open(command, project, write):
    path = project()
    with write("p/output/out_log.dat", "An earlier run\nThe End\n").open() as log:
        assert command("marxan", path, "--work-limit", 100).code == 0
        assert (said := log.read()).startswith("subcover") and said.count("The End") == 1


READS_FIRST = """
import sys
from subcover._cli import app
from subcover._cli import marxan
marxan._solve = lambda *_: print({"numpy", "polars", "scipy"} & set(sys.modules))
app.marxan_main()
"""


def test_the_parameters_are_read_before_the_slow_imports(project):
    ran = subprocess.check_output([sys.executable, "-c", READS_FIRST], cwd=project().parent)
    assert ran.strip() == b"set()"


def test_a_curve_of_boundary_weights(command, project):
    points = command("curve", project(), "--blms", "1,0", "--json").data["points"]
    assert [(p["blm"], p["cost"], p["boundary_length"]) for p in points] == [(0, 13, 6), (1, 17, 3)]


@pytest.mark.parametrize("at", range(10))
def test_a_published_project_meets_every_target(command, tmp_path, at):
    source = sorted(shared("data/marxan_projects").glob("*/input*.dat"))[at]
    shutil.copytree(source.parent, tmp_path / "copy")
    ran = command(
        "solve", f"copy/{source.name}", "--work-limit", 200, "--json", "--output", "r.json"
    )
    assert (ran.code, ran.data["coverage"]) == (0, 1)
    assert command("check", f"copy/{source.name}", "r.json").code == 0


def test_tables_need_no_parameter_file_and_may_be_named_by_any_path(command, project, write):
    path = project()
    cost, text = command("solve", path, "--json").data["cost"], path.read_text()
    for folder in (path.parent / "input", "C:\\Users\\someone\\input"):
        path.write_text(text + f"\nPUNAME {folder}/pu.dat\n")
        assert command("solve", path, "--json").data["cost"] == cost
    path.unlink()
    assert "--blm" in command("solve", path.parent).err
    assert command("solve", path.parent, "--blm", 1, "--json").data["cost"] == 17


@pytest.mark.parametrize(("shift", "crs"), [(0, 32633), (0, 4326), (1, 32633), (1, 4326)])
def test_a_layer_whose_ids_are_off_by_one_is_noticed(command, project, shift, crs):
    centres = [(500 * (at % 6), 500 * (at // 6)) for at in range(36)]
    rows = "".join(f"{at},1,{X + x},{Y + y}\n" for at, (x, y) in enumerate(centres, 1))
    path = project(
        {
            "pu.dat": "id,cost,xloc,yloc\n" + rows,
            "puvspr.dat": "species,pu,amount\n1,1,1",
            "bound.dat": "id1,id2,boundary\n1,2,1",
        }
    )
    units = layer(
        [box(x - 250, y - 250, x + 250, y + 250) for x, y in centres],
        crs,
        puid=range(1 - shift, 37 - shift),
    )
    assert ("xloc" in command("solve", path, "--sets", save(units, "pu.gpkg")).err) == bool(shift)
