import gzip
import json

import pytest
from truth import shared

import subcover as sc

SCP = " 3 4\n 5 9 12 1\n 2\n 1 3\n 2\n 2 3\n 1\n 4\n"
RAIL = "3 4\n5 1 1\n9 1 2\n12 2 1 2\n1 1 3\n"
GOOD = '{"sets": {"A": ["x"], "B": ["y"]}'


@pytest.mark.parametrize("text", [SCP, RAIL])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_both_or_library_layouts_are_told_by_content(write, text, pack):
    result = sc.solve(sc.read(write("anything.dat", pack(text.encode()))), work_limit=30)
    assert (result.selected, result.cost) == (["3", "4"], 13)


@pytest.mark.parametrize(("name", "sets"), [("scp41.txt.gz", 1000), ("rail516.gz", 47311)])
def test_published_or_library_files(name, sets):
    assert len(sc.read(shared(f"data/orlib/{name}")).set_ids) == sets


def test_a_whole_number_in_a_list_is_the_id_with_those_digits(write):
    problem = sc.read(write("p.json", {"sets": {"1": [7]}, "elements": {"7": {}}, "forced": [1]}))
    assert problem.element_ids == ("7",)


@pytest.mark.parametrize(
    ("content", "culprit"),
    [
        (GOOD, "cut short"),
        (GOOD + ', "sets": {}}', "'sets' stands twice"),
        (GOOD + ', "tagret": 1}', "Did you mean 'target'"),
        (GOOD + ', "format": "subcover/9"}', "subcover/9"),
        (GOOD + ', "elements": {"x": {"profit": NaN}}}', "element 'x' is nan"),
        (GOOD + ', "elements": {"x": {"weight": 1}}}', "element 'x' has the unknown key 'weight'"),
        (
            GOOD + ', "cost": [{"kind": "linear", "costs": {"A": -2}}]}',
            "cost[0]: the cost of set 'A'",
        ),
        (GOOD + ', "cost": [{"kind": "setup", "cost": 1, "sets": ["Z"]}]}', "unknown set 'Z'"),
        (GOOD + ', "cost": [{"kind": "square"}]}', "'square'"),
        (GOOD + ', "cost": [{"kind": "max"}]}', "no 'weights'"),
        ('{"sets": {"A": [1.5]}}', "set 'A' holds 1.5"),
        ('{"selected": []}', "a result"),
        ("[" * 40 + "]" * 40, "SUBCOVER_MAX_DEPTH"),
        (SCP[:-6], "cut short"),
        (SCP.replace("2 3\n", "2 7\n"), "line 6: '7' is no set"),
        (SCP.replace("12", "twelve"), "line 2: 'twelve'"),
        (RAIL.replace("12", "-12"), "line 4: '-12'"),
        ("900000000 900000000\n1 2 3", "declares 900,000,000"),
        (gzip.compress(SCP.encode(), mtime=0)[:-9], "cut short"),
    ],
)
def test_a_bad_file_is_named_with_its_culprit(command, write, content, culprit):
    ran = command("solve", write("bad.txt", content), "--json")
    assert (ran.code, ran.out) == (2, "")
    assert "bad.txt" in ran.err
    assert culprit in ran.err


@pytest.mark.parametrize(
    "flags",
    [
        ["--time-limit", "nan"],
        ["--time-limit", "0"],
        ["--threads", "0"],
        ["--seed", "-1"],
        ["--target", "90"],
        ["--method", "best"],
        ["--output", "missing/out.json"],
        ["--output", "out.docx"],
        ["--start", "missing.json"],
    ],
)
def test_bad_flags_are_refused_before_the_solve(command, write, flags, monkeypatch):
    monkeypatch.setattr("subcover._solver.engine.run.Run.__init__", None)
    ran = command("solve", write("p.json", GOOD + "}"), *flags)
    assert ran.code == 2
    assert flags[1] in ran.err


def test_infeasible_exits_with_one_and_names_the_elements(command, write):
    ran = command("solve", write("p.json", GOOD + ', "forbidden": ["B"]}'), "--json")
    assert (ran.code, ran.data["max_coverage"], ran.data["uncoverable"]) == (1, 0.5, ["y"])


def test_a_failed_write_leaves_the_old_file(command, write, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    old = write("out.json", {"old": 1})
    ran = command("solve", write("p.json", GOOD + "}"), "--output", old, "--method", "greedy")
    assert (ran.code, json.loads(old.read_text())) == (4, {"old": 1})
    assert sorted(path.name for path in old.parent.iterdir()) == ["out.json", "p.json"]
