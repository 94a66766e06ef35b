"""A solve survives its host, its disk and its cache."""

import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import subcover as sc
from subcover._base import accelerate as _accelerate
from subcover._base import child_processes as _python
from subcover._solver.relaxation import highs, highs_hosts

TRIANGLE = {"sets": {"A": ["x", "y"], "B": ["y", "z"], "C": ["x", "z"]}}


@pytest.fixture
def no_idle_solver(monkeypatch):
    monkeypatch.setattr(highs, "_idle", [])


def relaxed():
    return sc.solve(sc.Problem(TRIANGLE["sets"]), method="threshold")


@pytest.mark.parametrize("host", ["qgis", "", None, "frozen"])
def test_nothing_but_a_python_is_started(monkeypatch, no_idle_solver, host):
    monkeypatch.setattr(subprocess, "Popen", lambda *_, **__: pytest.fail("a process was started"))
    if host == "frozen":
        monkeypatch.setattr(sys, "frozen", True, raising=False)
    else:
        monkeypatch.setattr(sys, "executable", host and f"/usr/bin/{host}")
    assert relaxed().lower_bound == 2


def test_a_path_object_may_be_on_the_import_path(monkeypatch, no_idle_solver, tmp_path):
    monkeypatch.setattr(sys, "path", [*sys.path, tmp_path])
    result = relaxed()
    assert (result.lower_bound, result.notes) == (2, [])


def test_a_child_that_cannot_start_is_reported_and_replaced(monkeypatch, no_idle_solver, write):
    monkeypatch.setattr(highs_hosts, "SCRIPT", write("broken.py", "raise ImportError"))
    result = relaxed()
    assert result.lower_bound == 2
    assert "could not start" in result.notes[0]
    monkeypatch.setattr(highs, "_idle", [])
    monkeypatch.setitem(sys.modules, "subcover._solver.relaxation.highs_process", None)
    assert "HiGHS failed (ModuleNotFoundError" in " ".join(relaxed().notes)


def test_a_child_ends_with_its_parent():
    child = _python.start_python(
        ["-c", f"{_python.END_WITH_PARENT}; import time; time.sleep(600)"], subprocess.DEVNULL
    )
    child.stdin.close()  # as the system does for a parent that is killed
    assert child.wait() == 0


def test_a_child_waits_on_no_standard_input_while_numpy_loads():
    code = f"{_python.END_WITH_PARENT}; import numpy; print(os.read(0, 1))"
    child = _python.start_python(["-c", code], subprocess.PIPE)
    assert child.stdout.readline().strip() == b"b''"
    _python.stop(child)


def test_a_process_that_hangs_while_it_compiles_is_not_waited_for(tmp_path, monkeypatch):
    monkeypatch.setattr(_accelerate, "LONGEST_WAIT", 0.1)
    entered = []
    with _accelerate._turn(lock := str(tmp_path / "k.lock")), _accelerate._turn(lock):
        entered.append(lock)
    assert entered == [lock]


def test_a_solver_that_hangs_at_its_start_is_replaced(monkeypatch, no_idle_solver, write):
    monkeypatch.setattr(highs_hosts, "SCRIPT", write("hangs.py", "import time; time.sleep(600)"))
    monkeypatch.setattr(highs, "STARTING_SECONDS", 0.2)
    result = sc.solve(sc.Problem(TRIANGLE["sets"]), method="threshold", work_limit=100)
    assert result.lower_bound == 2
    assert "could not start" in result.notes[0]


def test_a_work_limit_stops_highs(monkeypatch):
    rng, replies = np.random.default_rng(0), []
    messages = highs.Highs._messages

    def recorded(self, request, clock):
        for message in messages(self, request, clock):
            replies.extend([(request, message)] * ("outcome" in message))
            yield message

    monkeypatch.setattr(highs.Highs, "_messages", recorded)
    problem = sc.Problem.from_matrix(rng.random((200, 600)) < 0.04, target=0.9, requirement=2)
    first, again = (sc.solve(problem, method="exact", work_limit=500, threads=1) for _ in range(2))
    assert (first.selected, first.lower_bound) == (again.selected, again.lower_bound)
    request, reply = replies[-1]
    assert reply["outcome"] == "kInterrupt"
    assert reply["rounds"] < 2 * request["rounds"]


def locked(monkeypatch, name, failures, error=errno.EACCES):
    replace = os.replace

    def refusing(draft, target):
        if Path(target).name.startswith(name) and failures:
            failures.pop()
            raise OSError(error, os.strerror(error))
        replace(draft, target)

    monkeypatch.setattr(os, "replace", refusing)


def test_a_failed_save_in_mid_run_does_not_end_it(hard, monkeypatch, tmp_path):
    locked(monkeypatch, "out.json", failures := [1])
    result = sc.solve(hard, time_limit=0.5, output=tmp_path / "out.json")
    assert (failures, result.warnings) == ([], [])
    assert json.loads((tmp_path / "out.json").read_text())["selected"] == result.selected


@pytest.mark.parametrize(("name", "error"), [("out.json", errno.EACCES), ("out", errno.ENOSPC)])
def test_an_answer_that_cannot_be_saved_is_still_given(command, write, monkeypatch, name, error):
    locked(monkeypatch, name, [1] * 99, error)
    done = command("solve", write("p.json", TRIANGLE), "--output", "out.json", "--json")
    assert (done.code, done.data["cost"]) == (4, 2)
    assert "out.json: cannot be written" in done.err
    assert Path("out.new.json").exists() == (error == errno.EACCES) == ("out.new.json" in done.err)


def test_an_infeasible_run_sets_an_earlier_answer_aside(command, write):
    words = ["solve", write("p.json", TRIANGLE), "--output", "out.json"]
    command(*words)
    good = Path("out.json").read_text()
    done = command(*words, "--requirement", 3)
    assert (done.code, Path("out.previous.json").read_text()) == (1, good)
    assert "out.previous.json" in done.err
    assert command(*words, "--requirement", 3).err == ""


@pytest.mark.parametrize("error", [EOFError(), ZeroDivisionError(), OSError(errno.ENOSPC, "full")])
def test_a_fault_has_its_own_exit_status(command, write, monkeypatch, error):
    def fail(*_):
        raise error

    monkeypatch.setattr("subcover._api.solving.run_solve", fail)
    done = command("solve", write("p.json", TRIANGLE))
    assert (done.code, done.err[:6], "Traceback" in done.err) == (4, "Error:", False)


KERNEL = """
{}
from subcover._base.accelerate import inlined, kernel
@inlined
def half(x): return x
@kernel
def double(x): return half(x) + x
print(double(21))
"""
FULL_DISK = """
import resource, signal
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10))
"""
OTHER_NUMBA = """
import numba.core.cpu
numba.njit(lambda: 0)()
del numba.core.cpu.CPUTargetOptions
"""


def kernel_output(write, tmp_path, opening=""):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    probe = write("probe.py", KERNEL.format(opening))
    return subprocess.check_output([sys.executable, probe], text=True, env=environment)


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_damaged_cache_entry_is_compiled_again(write, tmp_path, ending):
    kernel_output(write, tmp_path)
    (entry,) = tmp_path.glob(f"cache/**/*.{ending}")
    entry.write_bytes(b"")
    assert kernel_output(write, tmp_path) == "42\n"
    assert entry.stat().st_size


@pytest.mark.parametrize("opening", [FULL_DISK, OTHER_NUMBA], ids=["full disk", "other Numba"])
def test_kernels_run_in_poor_surroundings(write, tmp_path, opening):
    if "resource" in opening:
        pytest.importorskip("resource")
    assert kernel_output(write, tmp_path, opening) == "42\n"


FORKS = """
import multiprocessing, polars, subcover as sc
def count(source): return len(sc.read(source).set_ids)
def from_frame(_): return count(FRAME)
FRAME = polars.read_csv("pairs.csv")
count("pairs.csv")
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(*(pool.apply_async(job, ["pairs.csv"]).get(30) for job in (count, from_frame)))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not fork")
def test_a_forked_worker_reads_tables(write, tmp_path):
    write("pairs.csv", "set,element\n" + "".join(f"s{at % 7},e{at}\n" for at in range(5000)))
    assert (
        subprocess.check_output([sys.executable, "-c", FORKS], cwd=tmp_path, text=True) == "7 7\n"
    )


def test_the_example_prints_a_command_for_the_users_shell(command, monkeypatch):
    quoted = '"my demo"' if sys.platform == "win32" else "'my demo'"
    assert f"solve {quoted} --radius" in command("example", "my demo").out
    monkeypatch.setattr("subcover._base.errors.sys", type("sys", (), {"platform": "win32"}))
    assert 'solve "my demo" --radius' in command("example", "my demo").out
