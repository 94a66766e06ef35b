"""Linear and integer programs on HiGHS, within limits that it would overrun by itself."""

import atexit
import contextlib
import math
import os
import queue
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from subcover._base.arrays import Floats, Mask
from subcover._base.clock import STEPS_PER_SECOND, Clock

from .highs_hosts import Child, InProcess, Message
from .program import Program

# Counted work, fitted to timings. A round is what an integer program does between two callbacks.
WORK_PER_SOLVE, WORK_PER_ITERATION, WORK_PER_ROUND, WORK_PER_ROW_AND_ENTRY = 2e6, 2e4, 5e5, 15
FEWEST_ROUNDS = 5  # the first relaxation cannot be cut short, and takes about this many
GRACE = 0.3  # seconds beyond its limit after which HiGHS is killed
LAST_WORD = 0.03  # seconds before the end of a run in which to hand in a bound
# A child is given up after this many seconds with no word: before its first, and after that. A
# work limit has no clock of its own, so nothing else would end the wait for one that hangs.
STARTING_SECONDS, SILENT_SECONDS = 30.0, 600.0
BOUNDED_OUTCOMES = ("kOptimal", "kTimeLimit", "kInterrupt")


class Reply(NamedTuple):
    solved: bool = False
    point: Floats | None = None
    duals: Floats | None = None
    bound: float = -math.inf  # of an integer program


class Highs:
    """One solver. Get it from `borrowed`."""

    def __init__(self) -> None:
        self.host: Child | InProcess = Child.started() or InProcess()
        self.owner, self.busy, self._has_answered = os.getpid(), False, False

    def solve(
        self,
        program: Program,
        clock: Clock,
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
        if seconds <= 0 or not self.host.is_alive:
            return Reply()
        entries, allowed = (
            program.matrix.nnz,
            seconds * STEPS_PER_SECOND if clock.counted else math.inf,
        )
        per_iteration = WORK_PER_ITERATION + entries
        per_round = WORK_PER_ROUND + WORK_PER_ROW_AND_ENTRY * entries * len(program.floor)
        if integer is not None and allowed < FEWEST_ROUNDS * per_round:
            return Reply()
        limit: dict[str, Any] = {"time_limit": float(seconds)}
        if clock.counted:
            limit = {"simplex_iteration_limit": int(min(1 + allowed / per_iteration, 2e9))}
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
            "rounds": allowed / per_round,
            "options": limit | (options or {}),
        }
        self.busy = True
        began, bound, reply = clock.now, -math.inf, {}
        patience = math.inf if clock.counted else min(seconds + GRACE, clock.remaining - LAST_WORD)
        for reply in self._messages(request, clock):
            if "outcome" in reply:
                break
            if "point" in reply:
                improved(reply["point"])
            bound = max(bound, program.offset + reply.get("bound", -math.inf) / scale)
            if clock.now - began > patience or _is_behind(
                bound, course, (clock.now - began) / seconds
            ):
                break
        self.busy = False
        if "outcome" not in reply:
            self.host.close()
            return Reply(bound=bound)
        work = WORK_PER_SOLVE + max(
            reply["iterations"] * per_iteration, reply["rounds"] * per_round
        )
        clock.work += min(work, seconds * STEPS_PER_SECOND)
        duals = None if reply["duals"] is None else np.maximum(reply["duals"], 0) / scale
        bound = reply["bound"] / scale if reply["outcome"] in BOUNDED_OUTCOMES else -math.inf
        if reply["outcome"] == "kInfeasible" and integer is not None and start is None:
            bound = math.inf
        return Reply(reply["outcome"] == "kOptimal", reply["point"], duals, program.offset + bound)

    def _messages(self, request: Message, clock: Clock) -> Iterator[Message]:
        """Until HiGHS ends, with an empty one whenever it has been silent for a moment."""
        self.host.submit(request)
        reason, heard = "its process ended", time.monotonic()
        while True:
            try:
                message = self.host.replies.get(timeout=0.01)
            except queue.Empty:
                is_starting = isinstance(self.host, Child) and not self._has_answered
                if time.monotonic() - heard < (STARTING_SECONDS if is_starting else SILENT_SECONDS):
                    yield {}
                    clock.tick()
                    continue
                message, reason = {}, "it stopped answering"
            heard = time.monotonic()
            if message:
                self._has_answered, reason = True, message.get("error", reason)
                yield message
                clock.tick()
            elif self._has_answered or isinstance(self.host, InProcess):
                clock.note(f"HiGHS failed ({reason}), so the bound may be weaker than it could be.")
                return
            else:
                clock.note("HiGHS could not start as a child process, so it ran in this one.")
                self.host.close()
                self.host = InProcess()
                self.host.submit(request)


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
        _idle[:] = [kept for kept in _idle if kept.owner == os.getpid() and kept.host.is_alive]
        highs = _idle.pop() if _idle else Highs()
    try:
        yield highs
    finally:
        if highs.busy:
            highs.host.close()
        else:
            _idle.append(highs)


@atexit.register
def _close_idle() -> None:
    for highs in _idle:
        if highs.owner == os.getpid():
            highs.host.close()


def power_of_two_scale(size: float, wanted: float) -> float:
    """An exact factor to bring a size near the wanted one: HiGHS's tolerances are absolute."""
    return 2.0 ** round(math.log2(wanted / size)) if size > 1e-250 else 1.0
