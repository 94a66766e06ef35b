"""What is compiled, and when. Each test has a process of its own, as a newcomer has."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from subcover._base import clock as _clock
from subcover._base.accelerate import Deferred
from subcover._problem.options import Options
from subcover._solver.engine import threads

TINY = """
import sys
import subcover as sc
sets = {"a": {1: 2, 2: 1}, "b": {2: 2, 3: 1}, "c": {1: 1}}
assert sc.solve(sc.Problem(sets)).selected == ["a", "b"]
limits = [sc.Limit(["a", "b"], at_most=1)]
assert sc.solve(sc.Problem(sets, limits=limits), budget=2).status == "optimal"
assert "numba" not in sys.modules
"""
GREEDY = """
from truth import build, random_case
import subcover as sc
result = sc.solve(build(random_case(1, sets=60, elements=40)), method="greedy", time_limit=0.5)
assert result.seconds < 0.5 and len(result.selected) < 40
print(result.selected)
"""


def in_new_process(code, cache):
    return subprocess.run(
        [sys.executable, "-c", code],
        cwd=Path(__file__).parents[1],
        env=os.environ | {"NUMBA_CACHE_DIR": str(cache)},
        check=True,
        capture_output=True,
        text=True,
    )


def test_a_problem_that_can_be_enumerated_needs_no_numba(tmp_path):
    assert in_new_process(TINY, tmp_path).stderr == ""


def test_compiling_is_announced_and_changes_neither_the_time_nor_the_answer(tmp_path):
    cold, warm = in_new_process(GREEDY, tmp_path), in_new_process(GREEDY, tmp_path)
    assert cold.stdout == warm.stdout
    assert (cold.stderr.count("Compiling"), warm.stderr) == (1, "")


@pytest.mark.parametrize(
    ("given", "defers"),
    [({"time_limit": 1}, True), ({"time_limit": 60}, False), ({"work_limit": 1}, False)],
)
def test_only_a_short_timed_run_goes_without_a_slow_kernel(given, defers, monkeypatch):
    pool = threads.ThreadPool(Options.checked(given), _clock.run_time(), lambda: None, 0)
    monkeypatch.setattr(threads, "paused_seconds", lambda: _clock.paused_seconds() + 9)
    monkeypatch.setattr(threads, "compile_aside", lambda traits: None)
    pool._before_compiling(False)
    try:
        pool._before_compiling(True)
    except Deferred:
        assert defers
    else:
        assert not defers


STOPGAP = """
import threading
from truth import build, random_case
import subcover as sc
problem, stop = build(random_case(1, sets=60, elements=40)), threading.Event()
result = sc.solve(problem, stop=stop, progress=lambda now: now.cost is None or stop.set())
assert sc.check(problem, result).ok and len(result.selected) < 40
"""


def test_a_first_answer_is_shown_before_anything_has_compiled(tmp_path):
    assert "Compiling" in in_new_process(STOPGAP, tmp_path).stderr
    assert not list(tmp_path.rglob("*add_greedily*.nbi"))
