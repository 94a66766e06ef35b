"""A host stops a call with an event, or reads the command's progress as JSON."""

import json
import os
import subprocess
import threading

import pytest

import subcover as sc


@pytest.mark.parametrize("function", [sc.solve, sc.curve, sc.alternatives])
def test_a_stop_ends_a_run_with_its_best_answer(hard, function):
    stop = threading.Event()
    answer = function(hard, time_limit=600, stop=stop, progress=lambda now: now.cost and stop.set())
    assert answer.interrupted and sc.check(hard, answer).ok


def test_a_stop_ends_a_read_that_is_in_a_long_step(monkeypatch, write):
    stop, released = threading.Event(), threading.Event()
    monkeypatch.setattr("subcover._api.files.read_data", lambda *_: (stop.set(), released.wait()))
    with pytest.raises(KeyboardInterrupt):
        sc.read(write("p.json", {"sets": {}}), stop=stop)
    released.set()


def events(process):
    return map(json.loads, iter(process.stderr.readline, ""))


def test_the_line_stop_gives_the_best_answer(hard, spawn, tmp_path):
    sc.write(hard, tmp_path / "p.json")
    words = ["solve", "p.json", "--time-limit", 600, "--json", "--progress", "json"]
    process, seen = spawn(*words, stdin=subprocess.PIPE), []
    for event in events(process):
        seen.append(event)
        if event.get("cost"):
            break
    out, rest = process.communicate("stop\n", 60)
    assert [one["stage"] for one in seen if "stage" in one] == ["Reading the input", "Solving"]
    assert all(json.loads(line)["event"] for line in rest.splitlines())
    assert process.returncode == 0 and json.loads(out)["interrupted"]
    assert json.loads(out)["cost"] <= seen[-1]["cost"]


def test_the_line_stop_ends_a_compilation(hard, spawn, tmp_path):
    sc.write(hard, tmp_path / "p.json")
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    process = spawn("solve", "p.json", "--progress", "json", stdin=subprocess.PIPE, env=cold)
    assert any(event.get("stage") == "Compiling the search" for event in events(process))
    _, rest = process.communicate("stop\n", 60)
    assert (process.returncode, json.loads(rest.splitlines()[-1])["event"]) == (130, "error")


def test_the_end_of_the_input_is_no_stop(spawn, write):
    write("p.json", {"sets": {"A": ["x"]}})
    process = spawn("solve", "p.json", "--json", "--progress", "json", stdin=subprocess.DEVNULL)
    assert json.loads(process.communicate()[0])["interrupted"] is False
