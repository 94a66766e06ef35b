"""How to run, checked before any work starts."""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from subcover._base.errors import InputError, show
from subcover._base.values import fraction, number, one_of, whole

from .option_table import METHODS
from .option_table import ROUNDING_METHODS as ROUNDING_METHODS

DEFAULT_FAILURE_PROBABILITY = 0.01
DEFAULT_SECONDS = 10.0
MOST_THREADS = 1024


# The methods that each option applies to.
_APPLIES = {
    "epsilon": ("epsilon", ROUNDING_METHODS),
    "failure_probability": ("a failure probability", ("randomized",)),
    "polish": ("polishing", ROUNDING_METHODS),
}


@dataclass(frozen=True, kw_only=True)
class Options:
    method: str
    seconds: float
    work_limit: float | None
    threads: int
    seed: int
    gap: float
    budget: float | None
    epsilon: float | None
    failure_probability: float
    polish: bool
    switched_off: frozenset[str] = frozenset()  # parts of the engine by name, for ablation

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> "Options":
        """From a public function's arguments by name. Those that are absent have their default."""

        def optional(name: str, check: Callable[[Any, str], Any], default: Any = None) -> Any:
            what = "epsilon" if name == "epsilon" else f"the {name.replace('_', ' ')}"
            return default if given.get(name) is None else check(given[name], what)

        method = one_of(given.get("method", "auto"), "the method", METHODS)
        for name, (what, methods) in _APPLIES.items():
            is_given = given.get(name) if name == "polish" else given.get(name) is not None
            if is_given and method not in methods:
                raise InputError(
                    f"{what} does not apply to the method {method}. "
                    f"Leave it out, or use the method {' or '.join(methods)}."
                )
        work_limit, is_local = optional("work_limit", _positive), given.get("executor") is None
        failure = optional("failure_probability", fraction, DEFAULT_FAILURE_PROBABILITY)
        if failure in (0, 1):
            raise InputError(f"the failure probability is {failure:g}. Use one between 0 and 1.")
        return cls(
            method=method,
            # A clock would spoil the repeatability that a work limit is for.
            seconds=optional("time_limit", _positive, math.inf if work_limit else DEFAULT_SECONDS),
            work_limit=work_limit,
            threads=optional("threads", _thread_count, available_cores() if is_local else 1),
            seed=whole(given.get("seed", 0), "the seed"),
            gap=fraction(given.get("gap", 0), "the gap"),
            budget=given.get("budget"),
            epsilon=optional("epsilon", fraction),
            failure_probability=failure,
            polish=bool(given.get("polish")),
        )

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


def _thread_count(value: Any, _: str) -> int:
    return int(number(whole(value, "the thread count", 1), "the thread count", MOST_THREADS))


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _positive(value: Any, what: str) -> float:
    if number(value, what) == 0:
        raise InputError(f"{what} is {show(value)}. Use a number above zero.")
    return float(value)
