"""One run: its clock, its workers, and the result that its standing amounts to."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from .._model.arrays import Mask
from .._model.options import Options
from .._model.problem import Problem
from .._model.result import Progress, Result
from .._model.subproblem import Subproblem
from .crew import Crew
from .judge import Judge
from .standing import Standing

Watcher = Callable[["Run", Progress], None]


class Run:
    def __init__(
        self, problem: Problem, options: Options, started: float, watcher: Watcher
    ) -> None:
        self.problem, self.options, self._watcher = problem, options, watcher
        self.whole = problem._instance(options.budget)
        self.allowed = Subproblem.whole(self.whole).restricted(~problem._forbidden, problem._forced)
        self.judge = Judge(self.whole, problem._forced)
        self.crew = Crew(options, started, self._watch)
        self.notes: list[str] = []
        self.fields: dict[str, Any] = {}  # what a method adds to the result, or overrules
        self._history: list[Progress] = []
        self._measured: tuple[Mask | None, dict[str, float], float] = (None, {}, 0.0)

    def result(self) -> Result:
        standing = self.crew.standing
        known: dict[str, Any] = {
            "target": self.problem.target,
            "method": self.options.method,
            "seed": self.options.seed,
            "notes": list(self.notes),
            "interrupted": self.crew.interrupted,
        }
        if standing.chosen is not None and self.fields.get("status") != "infeasible":
            known |= self._answer(standing, standing.chosen)
        return Result(**known | self.fields, seconds=time.monotonic() - self.crew.started)

    def _answer(self, standing: Standing, chosen: Mask) -> dict[str, Any]:
        now = self._progress(standing)
        answer = {
            "status": "optimal" if standing.is_within(0) else "feasible",
            "selected": self.problem._sets.at(np.flatnonzero(chosen)),
            "cost": now.cost,
            "coverage": now.coverage,
            "lower_bound": now.lower_bound,
            "cost_by_term": self._measure(chosen)[0],
            "history": [*self._history, now],
        }
        if now.cost is not None and now.lower_bound is not None:
            answer["gap"] = (now.cost - now.lower_bound) / now.cost if now.cost else 0.0
        return answer

    def _measure(self, chosen: Mask) -> tuple[dict[str, float], float]:
        if self._measured[0] is not chosen:
            problem = self.problem
            self._measured = (chosen, problem._cost_by_term(chosen), problem._coverage(chosen))
        return self._measured[1:]

    def _progress(self, standing: Standing) -> Progress:
        seconds = time.monotonic() - self.crew.started
        if standing.chosen is None:
            return Progress(seconds, None, None, standing.bound)
        terms, coverage = self._measure(standing.chosen)
        cost = float(sum(terms.values()))
        return Progress(seconds, cost, coverage, cost if standing.is_within(0) else standing.bound)

    def _watch(self) -> None:
        now = self._progress(self.crew.standing)
        if now.cost is not None and (not self._history or _differ(self._history[-1], now)):
            self._history.append(now)
        self._watcher(self, now)


def _differ(old: Progress, new: Progress) -> bool:
    return vars(old) | {"seconds": 0} != vars(new) | {"seconds": 0}
