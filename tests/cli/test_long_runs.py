"""Checkpoints, signals, and starts that no longer fit."""

import json
import signal
import sys
import time

import pytest

import subcover as sc

# Windows has no gentle signal. There a host writes `stop`.
GENTLE = [] if sys.platform == "win32" else [("solve", signal.SIGTERM), ("solve", signal.SIGINT)]


@pytest.mark.parametrize(("name", "sent"), [("solve", None), ("curve", None), *GENTLE])
def test_a_stopped_run_leaves_an_answer_to_resume_from(hard, spawn, command, tmp_path, name, sent):
    sc.write(hard, tmp_path / "p.json")
    process = spawn(name, "p.json", "--time-limit", 600, "--output", "out.json", "--json")
    while not (tmp_path / "out.json").exists():
        assert process.poll() is None
        time.sleep(0.05)
    time.sleep(0.2)
    process.send_signal(sent) if sent else process.kill()
    out, _ = process.communicate()
    saved = json.loads((tmp_path / "out.json").read_text())
    assert saved["interrupted"]
    if sent:
        assert (process.returncode, json.loads(out)) == (0, saved)
    assert command("check", "p.json", "out.json").code == 0
    resumed = command(name, "p.json", "--start", "out.json", "--work-limit", 1, "--json").data
    assert resumed.get("points", [resumed])[-1]["cost"] <= saved.get("points", [saved])[-1]["cost"]


def test_no_repair_is_claimed_where_nothing_fits():
    result = sc.solve(sc.Problem({"a": ["x"], "b": ["x"]}, requirement=3), start=["a"])
    assert result.status == "infeasible"
    assert not any("repaired" in note for note in result.notes)


def test_a_start_that_no_longer_fits_is_repaired_and_the_run_says_so():
    problem = sc.Problem(
        {"A": ["x"], "B": ["x"], "C": ["y"], "D": ["z"]}, forced=["C"], forbidden=["A"]
    )
    result = sc.solve(problem, start=["A", "gone"])
    assert result.selected == ["B", "C", "D"]
    for note, said in zip(
        result.notes,
        ["lacks: 'gone'", "forbidden sets: 'A'", "forced sets: 'C'", "only 33.33%"],
        strict=True,
    ):
        assert said in note
    assert sc.solve(problem, start=result).notes == []
    assert "dropping sets" in sc.solve(problem, budget=2, start=result).notes[0]
