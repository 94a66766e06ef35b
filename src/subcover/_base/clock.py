"""Time limits and work limits. Under a work limit, time is counted in steps and so repeats."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

STEPS_PER_SECOND = 1e9  # what a second stands for when work is counted, not timed
CALL_WORK, SET_UP_WORK = 1e5, 1e6  # the steps that some NumPy calls, or a new subproblem, stand for
LONGEST_WAIT = 0.01


class Stopped(BaseException):
    """The run is over. Not an Exception, so that no handler in between can swallow it."""


class _Pauses:
    lock = threading.Lock()
    holders = 0
    state: tuple[float, float | None] = 0.0, None  # their seconds so far, and this one's start


def run_time() -> float:
    """The seconds by which runs are timed. They stand still while code loads or compiles."""
    paused, since = _Pauses.state
    return (time.monotonic() if since is None else since) - paused


def paused_seconds() -> float:
    return time.monotonic() - run_time()


def is_standing_still() -> bool:
    return _Pauses.holders > 0


@contextmanager
def standing_still() -> Iterator[None]:
    with _Pauses.lock:
        _Pauses.holders += 1
        if _Pauses.holders == 1:
            _Pauses.state = _Pauses.state[0], time.monotonic()
    try:
        yield
    finally:
        with _Pauses.lock:
            _Pauses.holders -= 1
            if not _Pauses.holders:
                _Pauses.state = paused_seconds(), None


class Clock:
    """Algorithms plan in seconds, and call `tick` after each slice of work."""

    def __init__(
        self, seconds: float = math.inf, seed: int | list[int] = 0, counted: bool = False
    ) -> None:
        self.rng = np.random.default_rng(seed)
        self.seconds = seconds
        self.counted = counted
        self.work = 0.0
        self.started = run_time()

    @property
    def now(self) -> float:
        return self.work / STEPS_PER_SECOND if self.counted else run_time() - self.started

    @property
    def remaining(self) -> float:
        return self.seconds - self.now

    def note(self, text: str) -> None:
        """Tell the user of something that weakens the run, if there is a user to tell."""

    def wait(self, seconds: float) -> None:
        """For news from another thread."""
        if not self.counted:
            time.sleep(min(seconds, LONGEST_WAIT))
        self.tick(seconds * STEPS_PER_SECOND)

    def tick(self, work: float = 0) -> None:
        self.work += work
        if self.remaining <= 0:
            raise Stopped


def work_per_call(seconds: float) -> int:
    """The work for one call of a kernel: a small part of its time, and short enough to stop."""
    return int(STEPS_PER_SECOND * min(max(seconds / 60, 2e-4), 0.015))
