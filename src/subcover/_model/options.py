"""How to run, checked before any work starts."""

import math
import os
from dataclasses import dataclass
from typing import Any

from .checks import number, one_of, whole
from .errors import InputError, show

METHODS = ("auto", "greedy")
DEFAULT_SECONDS = 10.0
MOST_THREADS = 1024


@dataclass(frozen=True)
class Options:
    method: str
    seconds: float
    work_limit: float | None
    threads: int
    seed: int
    gap: float = 0.0
    budget: float | None = None


def check_options(
    method: Any = "auto",
    time_limit: Any = None,
    work_limit: Any = None,
    threads: Any = None,
    seed: Any = 0,
) -> Options:
    if work_limit is not None:
        work_limit = _positive(work_limit, "the work limit")
    if time_limit is None:
        # A clock would spoil the repeatability that a work limit is for.
        seconds = DEFAULT_SECONDS if work_limit is None else math.inf
    else:
        seconds = _positive(time_limit, "the time limit")
    threads = available_cores() if threads is None else whole(threads, "the thread count", 1)
    number(threads, "the thread count", MOST_THREADS)
    return Options(
        one_of(method, "the method", METHODS), seconds, work_limit, threads, whole(seed, "the seed")
    )


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _positive(value: Any, what: str) -> float:
    if number(value, what) == 0:
        raise InputError(f"{what} is {show(value)}. Use a number above zero.")
    return float(value)
