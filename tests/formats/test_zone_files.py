"""Marxan with Zones projects, and zones as tables. Each figure here is worked out by hand."""

import csv
import warnings

import pytest
from truth import shared

import subcover as sc

FILES = {
    "PU": "id,land,fish\n1,10,1\n2,20,2\n3,30,3\n4,40,4",
    "SPEC": "id,prop,targetocc,name\n1,0.5,0,owl\n2,0,1,elk",
    "PUVSPR": "species,pu,amount\n1,1,10\n1,2,10\n1,3,10\n1,4,10\n2,4,1",
    "BOUND": "id1,id2,boundary\n1,1,7\n1,2,1\n2,3,1\n3,4,1",
    "ZONES": "zoneid,zonename\n1,open\n2,partial\n3,reserve",
    "COSTS": "costid,costname\n1,land\n2,fish",
    "ZONECOST": "zoneid,costid,multiplier\n2,2,1\n3,1,1\n3,2,1",
    "ZONEBOUNDCOST": "a,b,cost\n1,2,1\n1,3,1\n2,3,3",
    "ZONECONTRIB2": "zoneid,fraction\n2,0.5\n3,1",
    "ZONETARGET": "zoneid,featureid,target,targettype\n3,1,0.25,1",
}
PLAN = {"1": "reserve", "2": "partial", "3": "open", "4": "partial"}


def project(folder, lines="", **changes):
    files = {key: text for key, text in (FILES | changes).items() if text is not None}
    for key, text in files.items():
        (folder / f"{key.lower()}.dat").write_text(text + "\n")
    names = "".join(f"{key}NAME {key.lower()}.dat\n" for key in files)
    (folder / "input.dat").write_text(f"INPUTDIR .\nOUTPUTDIR out\nSCENNAME s\n{names}{lines}")
    return folder / "input.dat"


def read(path, **keywords):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sc.InputWarning)
        return sc.read(path, **keywords)


def test_the_cost_is_cost_and_connection(tmp_path):
    result = sc.solve(sc.read(project(tmp_path)))
    assert sc.check(read(tmp_path), PLAN).cost == (11 + 2 + 4) + (7 + 3 + 1 + 1)
    assert result.zones == {"1": "reserve", "2": "open", "3": "partial", "4": "partial"}
    assert result.cost_by_term == {"cost": 11 + 3 + 4, "boundary": 7 + 1 + 1}


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        (
            {"ZONECONTRIB2": None, "ZONECONTRIB": "z,f,x\n2,1,0.25\n3,1,1\n2,2,1"},
            "'owl overall' is 20, but it has 15",
        ),
        (
            {"ZONECONTRIB2": None, "ZONECONTRIB3": "z,u,f,x\n3,1,1,1\n2,4,2,1"},
            "'owl overall' is 20, but it has 10",
        ),
        ({"ZONECONTRIB2": "z,x\n2,1\n3,1\n2,0.25"}, "'owl overall' is 20, but it has 15"),
        ({"ZONETARGET": "z,f,t,type\n2,1,21,0"}, "'owl in partial' is 21, but it has 20"),
        (
            {"ZONETARGET": "z,f,t,type\n2,1,2.5,2"},
            "'owl occurrences in partial' is 3, but it has 2",
        ),
        ({"ZONETARGET": "z,f,t,type\n1,1,0.3,3"}, "'owl occurrences in open' is 2, but it has 1"),
        ({"ZONETARGET2": "z,t,type\n3,0.1,1"}, "'elk in reserve' is 0.1, but it has 0"),
        ({"PULOCK": "u,z\n2,3\n1,3", "PUZONE": "u,z\n1,1\n1,2"}, "may not be in: '2'"),
        ({"PUZONE": "u,z\n3,2\n3,3"}, "may not be in: '3'"),
    ],
)
def test_each_file_means_what_it_does_in_version_4(tmp_path, changes, fault):
    (found,) = sc.check(sc.read(project(tmp_path, **changes)), PLAN).faults
    assert fault in found


@pytest.mark.parametrize(
    ("lines", "changes", "words"),
    [
        ("BLM 0", {}, "BLM was ignored"),
        ("", {"ZONECOST": None}, "only zone 2 paid"),
        ("", {"ZONEBOUNDCOST": None}, "only beside zone 1"),
        ("", {"ZONECONTRIB2": None}, "every zone counts in full"),
        ("", {"COSTS": "id,name\n1,land\n2,oil"}, "no column for the cost 'oil'"),
        ("", {"ZONETARGET": "z,f,t\n3,1,5"}, "no column of types"),
        ("", {"ZONES": FILES["ZONES"] + "\n6,far"}, "row 5.*leaves a gap"),
    ],
)
def test_an_older_meaning_gets_a_warning(tmp_path, lines, changes, words):
    with pytest.warns(sc.InputWarning, match=words):
        sc.read(project(tmp_path, lines, **changes))


@pytest.mark.parametrize(
    ("lines", "changes", "words"),
    [
        (
            "COSTTHRESH 12\nBOUNDNAME bounds.dat",
            {},
            "line 14: COSTTHRESH.*line 15.*mean 'bound.dat'",
        ),
        ("", {"PULOCK": "u,z\n1,1\n2,NA"}, "pulock.dat, row 3.*'NA' is no zone"),
        ("", {"PULOCK": "u,z\n1,9"}, "pulock.dat, row 2.*'9' is no zone of"),
        ("", {"PUZONE": "u,z\n1,2"}, "puzone.dat, row 2.*just one zone"),
        ("", {"ZONECONTRIB": "z,f,x\n2,1,1"}, "Keep one of them"),
        ("", {"ZONETARGET": "z,f,t,type\n3,1,30,1"}, "row 2.*'30' is no share"),
    ],
)
def test_a_fault_is_told_with_its_file_and_row(tmp_path, lines, changes, words):
    with pytest.raises(sc.InputError, match=words):
        read(project(tmp_path, lines, **changes))


def test_it_stands_in_for_marzone(tmp_path, command):
    keys = "SAVEBEST SAVERUN SAVESUMMARY SAVESUMSOLN SAVETARGMET SAVEZONECONNECTIVITYSUM".split()
    path = project(tmp_path, "NUMREPS 2\n" + "".join(f"{key} 3\n" for key in keys))
    assert command("marxan", path).code == 0

    def rows(ending):
        return list(csv.DictReader((tmp_path / f"out/s_{ending}.csv").read_text().splitlines()))

    assert [row["zone"] for row in rows("best")] == ["3", "1", "2", "2"]
    first, owl = rows("sum")[0], rows("mvbest")[1]
    assert [float(first[key]) for key in ("Score", "Cost", "partial PuCount", "reserve Cost")] == [
        27,
        18,
        2,
        11,
    ]
    assert [
        float(owl[f"{key} partial"]) for key in ("Amount Held", "Contributing Amount Held")
    ] == [20, 10]
    assert (rows("ssoln")[-1]["planning unit"], rows("ssoln")[-1]["number"]) == ("1", "2")
    assert [float(row["reserve"]) for row in rows("zoneconnectivitysumbest")] == [1, 0, 7]
    assert sc.check(sc.read(path), tmp_path / "out/s_best.csv").ok


def test_marzones_matrices_totals_and_borders(tmp_path, command):
    keys = "SAVESOLUTIONSMATRIX 3\nSAVETOTALAREAS 3\nSAVEZONECONNECTIVITYSUM 3\n"
    units = "id,land,fish,status\n1,10,1,2\n2,20,2,0\n3,30,3,3\n4,40,4,3"
    assert command("marxan", project(tmp_path, keys, PU=units)).code == 0

    def lines(ending):
        return (tmp_path / f"out/s_{ending}.csv").read_text().splitlines()

    header = "SolutionsMatrix,1,2,3,4"
    assert lines("solutionsmatrix") == [header, "Z1S1,0,1,0,0", "Z2S1,0,0,1,1", "Z3S1,1,0,0,0"]
    assert lines("solutionsmatrix_zone2") == [header, "S1,0,0,1,1"]
    assert [list(map(float, line.split(","))) for line in lines("totalareas")[1:]] == [
        [1, 0, 40, 10, 20, 20, 4, 1, 2, 0],
        [2, 1, 1, 0, 1, 0, 1, 0, 1, 1],
    ]
    # The edge between units 3 and 4 is inside a zone, and so is nowhere.
    borders = [
        list(map(float, line.split(",")[1:])) for line in lines("zoneconnectivitysumbest")[1:]
    ]
    assert borders == [[0, 1, 1], [1, 0, 0], [1, 0, 7]]
    assert command("marxan", project(tmp_path, keys + "SOLUTIONSMATRIXHEADERS 0")).code == 0
    assert lines("solutionsmatrix_zone2") == ["0,0,1,1"]


def test_our_score_of_marzones_saved_runs_is_its_own():
    folder = shared("data/zones/rottnest")
    scores = csv.DictReader((folder / "output/output1_sum.csv").read_text().splitlines())
    problem = sc.read(folder, blm=1)
    for number, row in zip((1, 2), scores, strict=False):
        check = sc.check(problem, folder / f"output/output_r{number:05}.csv")
        assert check.cost == pytest.approx(float(row["Score"]), abs=1e-5)
        assert len(check.faults) == int(row["Missing_Values"])


def test_tables_give_zones_to_any_problem_and_a_study_keeps_them(tmp_path):
    tables = {
        "sets": "id,cost\nA,10\nB,20\nC,30\nD,40",
        "coverage": "set,element,amount\nA,owl,10\nB,owl,10\nC,owl,10\nD,owl,10",
        "boundaries": "a,b,cost\nA,B,1\nB,C,1\nC,D,1",
        "zones": "zone,cost,contribution\nopen,0,0\npartial,0.1,50%\nreserve,1,1",
        "needs": "zone,feature,target\nreserve,owl,25%",
        "prices": "zone,unit,cost\nreserve,C,5",
        "locks": "unit,zone\nA,open",
        "edges": "zone,neighbour,weight\npartial,reserve,3",
    }
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text(text)
    paths = [tmp_path / f"{name}.csv" for name in tables]
    keywords = dict(zip(list(tables)[:3], paths, strict=False)) | {"zones": paths[3:]}
    sc.inspect(save=tmp_path / "s.toml", requirement="50%", **keywords)
    result = sc.solve(sc.read(tmp_path / "s.toml"))
    assert result.zones == {"A": "open", "B": "partial", "C": "reserve", "D": "partial"}
    assert result.cost == (2 + 5 + 4) + 6
    (tmp_path / "s.toml").unlink()
    assert (
        sc.solve(sc.read(tmp_path, zones=paths[3:], requirement="50%", strict=True)).cost
        == result.cost
    )


def test_a_bare_fraction_is_a_share_only_under_that_header(tmp_path):
    sc.write(sc.Problem({at: {"owl": 10} for at in range(4)}), path := tmp_path / "p.json")
    table, text = tmp_path / "z.csv", "zone,cost,contribution,{},\nopen,0,1,,\nreserve,1,1,0.5,\n"
    table.write_text(text.format("share"))
    assert sc.solve(sc.read(path, zones=table, strict=True)).cost == 2
    table.write_text(text.format("requirement"))
    with pytest.warns(sc.InputWarning, match="row 3.*taken as an amount"):
        assert sc.solve(sc.read(path, zones=table)).cost == 1
