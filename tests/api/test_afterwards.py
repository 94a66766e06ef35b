"""Asking again with decisions of one's own, and taking a result further."""

import pickle

import pandas
import pytest

import subcover as sc

CASE = {"sets": {"1": ["x", "y"], "2": ["x"], "3": ["y"]}, "forced": ["1"]}


def test_a_decision_overrides_the_input(write, command):
    path = write("p.json", CASE)
    assert sc.solve(sc.read(path, rule_out=[1])).selected == ["2", "3"]
    assert command("solve", path, "--fix", 3, "--json").data["selected"] == ["1", "3"]
    assert "both fixed and ruled out" in command("solve", path, "--fix", 3, "--rule-out", 3).err
    assert "'9'" in command("solve", path, "--fix", 9).err


def test_a_result_is_framed_and_written_afterwards(tmp_path):
    problem = sc.Problem({(1, 2): ["x", "y"], 7: ["y"]})
    result = sc.solve(problem)
    assert result.to_frame("sets")["id"].tolist() == [(1, 2)]
    assert result.to_frame("elements")["status"].tolist() == ["covered"] * 2
    sc.write(result, tmp_path / "r.csv")
    sc.solve(problem, output=tmp_path / "same.csv")
    assert (tmp_path / "r.csv").read_bytes() == (tmp_path / "same.csv").read_bytes()
    with pytest.raises(sc.InputError, match="copy of an answer"):
        pickle.loads(pickle.dumps(result)).to_frame()


def test_a_frames_labels_are_not_dropped_in_silence():
    with pytest.warns(sc.InputWarning, match="set_ids"):
        sc.Problem.from_matrix(pandas.DataFrame({"a": [1], "b": [0]}))


def test_figures_may_be_typed_as_people_write_them(command):
    command("example", "demo")
    ran = command(
        "solve",
        "demo",
        "--radius",
        15,
        "km",
        "--budget",
        "6,000",
        "--method",
        "greedy",
        "--output",
        "o.csv",
    )
    assert "within 15 km, on a budget of 6,000" in ran.out
    assert ran.out.endswith(f"{ran.out.splitlines()[0]}\nWrote o.csv\n")
    assert command("solve", "--help").out.index("The question:") < 1000
