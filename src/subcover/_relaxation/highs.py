"""HiGHS in a child process: it overruns its own time limit, and only a process can be stopped."""

import atexit
import contextlib
import math
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._model.arrays import Floats, Mask
from .._pace import STEPS_PER_SECOND, Pace
from .program import Program

NODES_PER_SECOND = 300  # what a second buys when work is counted
GRACE = 0.3  # seconds beyond its limit after which HiGHS is killed
LAST_WORD = 0.03  # seconds before the end of a run in which to hand in a bound
BOUNDED_OUTCOMES = ("kOptimal", "kTimeLimit", "kSolutionLimit")


class Reply(NamedTuple):
    solved: bool = False
    point: Floats | None = None
    duals: Floats | None = None
    bound: float = -math.inf  # of an integer program


def python_process(arguments: list[str], stdin: int, stdout: int) -> subprocess.Popen[bytes]:
    """A child that imports what this process would."""
    paths = os.pathsep.join(filter(None, sys.path))
    return subprocess.Popen(
        [sys.executable, "-P", *arguments],
        stdin=stdin,
        stdout=stdout,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"},
        start_new_session=True,  # Ctrl-C is for the caller
    )


class Highs:
    """One child process. Get it from `borrowed`."""

    def __init__(self) -> None:
        script = Path(__file__).with_name("highs_process.py")
        self.process = python_process([str(script)], subprocess.PIPE, subprocess.PIPE)
        self.owner, self.busy = os.getpid(), False
        self._replies: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def solve(
        self,
        program: Program,
        pace: Pace,
        seconds: float,
        scale: float,
        *,
        integer: Mask | None = None,
        start: Floats | None = None,
        resume: bool = False,
        options: dict[str, Any] | None = None,
        improved: Callable[[Floats], object] = lambda point: None,
        course: tuple[float, float] | None = None,
    ) -> Reply:
        """Solve with the objective times `scale`. `resume` starts from the last program's basis.

        An integer program's bound must keep pace along its `course`, from one value to the other.
        """
        if seconds <= 0 or self.process.poll() is not None:
            return Reply()
        limit: dict[str, Any] = {"time_limit": float(seconds)}
        if pace.counted:
            limit = {"mip_max_nodes": int(min(1 + NODES_PER_SECOND * seconds, 2e9))}
        request = {
            "cost": program.cost * scale,
            "lower": program.lower,
            "upper": program.upper,
            "floor": program.floor,
            "starts": program.matrix.indptr[:-1].astype(np.int32),
            "indices": program.matrix.indices.astype(np.int32),
            "values": program.matrix.data,
            "integer": np.zeros(len(program.cost), bool) if integer is None else integer,
            "start": start,
            "resume": resume,
            "options": limit | (options or {}),
        }
        self.busy = True
        threading.Thread(target=self._send, args=(request,), daemon=True).start()
        began, bound, reply = pace.now, -math.inf, {}
        patience = math.inf if pace.counted else min(seconds + GRACE, pace.remaining - LAST_WORD)
        for reply in self._messages(pace):
            if "outcome" in reply:
                break
            if "point" in reply:
                improved(reply["point"])
            bound = max(bound, program.offset + reply.get("bound", -math.inf) / scale)
            if pace.now - began > patience or _is_behind(
                bound, course, (pace.now - began) / seconds
            ):
                break
        self.busy = False
        if "outcome" not in reply:
            self.close()
            return Reply(bound=bound)
        work = 2e6 + reply["iterations"] * (2e4 + program.matrix.nnz)
        pace.work += min(work, seconds * STEPS_PER_SECOND)
        duals = None if reply["duals"] is None else np.maximum(reply["duals"], 0) / scale
        bound = reply["bound"] / scale if reply["outcome"] in BOUNDED_OUTCOMES else -math.inf
        return Reply(reply["outcome"] == "kOptimal", reply["point"], duals, program.offset + bound)

    def _messages(self, pace: Pace) -> Iterator[dict[str, Any]]:
        """Until the process ends, with an empty one whenever it has been silent for a moment."""
        while True:
            try:
                if not (message := self._replies.get(timeout=0.01)):
                    return
            except queue.Empty:
                message = {}
            yield message
            pace.tick()

    def _send(self, request: dict[str, Any]) -> None:
        assert self.process.stdin is not None
        with contextlib.suppress(OSError, ValueError):
            pickle.dump(request, self.process.stdin)
            self.process.stdin.flush()

    def _listen(self) -> None:
        assert self.process.stdout is not None
        with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError), self.process.stdout:
            while True:
                self._replies.put(pickle.load(self.process.stdout))
        self._replies.put({})

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        with contextlib.suppress(OSError):
            assert self.process.stdin is not None
            self.process.stdin.close()


def _is_behind(bound: float, course: tuple[float, float] | None, spent: float) -> bool:
    """Whether a bound lags too far behind the share of the time that is spent."""
    if course is None or spent < 0.25:
        return False
    return bound < course[0] + (course[1] - course[0]) * 0.7 * spent


_idle: list[Highs] = []
_lock = threading.Lock()


@contextlib.contextmanager
def borrowed() -> Iterator[Highs]:
    """An idle process if there is one, since starting takes longer than a small solve."""
    with _lock:
        _idle[:] = [
            kept for kept in _idle if kept.owner == os.getpid() and kept.process.poll() is None
        ]
        highs = _idle.pop() if _idle else Highs()
    try:
        yield highs
    finally:
        if highs.busy:
            highs.close()
        else:
            _idle.append(highs)


@atexit.register
def _close_idle() -> None:
    for highs in _idle:
        if highs.owner == os.getpid():
            highs.close()


def power_of_two_scale(size: float, wanted: float) -> float:
    """An exact factor to bring a size near the wanted one: HiGHS's tolerances are absolute."""
    return 2.0 ** round(math.log2(wanted / size)) if size > 1e-250 else 1.0
