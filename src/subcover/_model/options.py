"""How to run, checked before any work starts."""

import math
import os
from dataclasses import dataclass
from typing import Any

from .checks import number, one_of, share, whole
from .errors import InputError, show

ROUNDING_METHODS = ("randomized", "expected", "threshold")
METHODS = ("auto", "greedy", *ROUNDING_METHODS, "exact")
DEFAULT_FAILURE_PROBABILITY = 0.01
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
    epsilon: float | None = None
    failure_probability: float = DEFAULT_FAILURE_PROBABILITY
    polish: bool = False
    switched_off: frozenset[str] = frozenset()  # parts of the engine by name, for ablation

    def epsilon_at(self, target: float) -> float:
        """The share of the profit that a rounding method may give up."""
        if self.epsilon is None:
            return target / 20 if target < 1 else 0.0
        if self.epsilon >= target > 0 or (self.epsilon == 0 and 0 < target < 1):
            raise InputError(
                f"epsilon is {self.epsilon:g}. Use a value above 0 and below the target of "
                f"{target:g}; to give up nothing, use the method auto."
            )
        return min(self.epsilon, target)


def check_options(
    method: Any = "auto",
    time_limit: Any = None,
    work_limit: Any = None,
    threads: Any = None,
    seed: Any = 0,
    gap: Any = 0.0,
    budget: Any = None,
    epsilon: Any = None,
    failure_probability: Any = None,
    polish: Any = False,
    executor: Any = None,
) -> Options:
    if work_limit is not None:
        work_limit = _positive(work_limit, "the work limit")
    if time_limit is None:
        # A clock would spoil the repeatability that a work limit is for.
        seconds = DEFAULT_SECONDS if work_limit is None else math.inf
    else:
        seconds = _positive(time_limit, "the time limit")
    if executor is not None and work_limit is not None:
        raise InputError("a work limit cannot make a run on an executor repeat. Use a time limit.")
    usual = available_cores() if executor is None else 1
    threads = usual if threads is None else whole(threads, "the thread count", 1)
    number(threads, "the thread count", MOST_THREADS)
    method = one_of(method, "the method", METHODS)
    for what, given, methods in (
        ("epsilon", epsilon is not None, ROUNDING_METHODS),
        ("a failure probability", failure_probability is not None, ("randomized",)),
        ("polishing", polish, ROUNDING_METHODS),
        ("a budget", budget is not None, ("auto", "greedy", "exact")),
        ("an executor", executor is not None, ("auto", "exact")),
    ):
        if given and method not in methods:
            raise InputError(
                f"{what} does not apply to the method {method}. "
                f"Leave it out, or use the method {' or '.join(methods)}."
            )
    failure = DEFAULT_FAILURE_PROBABILITY
    if failure_probability is not None:
        failure = share(failure_probability, "the failure probability")
        if failure in (0, 1):
            raise InputError(f"the failure probability is {failure:g}. Use one between 0 and 1.")
    return Options(
        method,
        seconds,
        work_limit,
        threads,
        whole(seed, "the seed"),
        share(gap, "the gap"),
        None if budget is None else number(budget, "the budget"),
        None if epsilon is None else share(epsilon, "epsilon"),
        failure,
        bool(polish),
    )


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _positive(value: Any, what: str) -> float:
    if number(value, what) == 0:
        raise InputError(f"{what} is {show(value)}. Use a number above zero.")
    return float(value)
