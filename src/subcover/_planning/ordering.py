"""A plan or its phases, and then the order of the sets within each."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from subcover._base.arrays import Mask
from subcover._base.finishing import keeping_the_answer
from subcover._base.host import is_stopped
from subcover._problem.data import ProblemData
from subcover._results.result import Result
from subcover._results.studies import Order

from .phases import PhaseSearch
from .series import Series
from .steps import Steps, feature_curves

# The shares of the time that are kept for the order within phases, within a plan, and of all sets.
FOR_PHASES, FOR_A_PLAN, FOR_ALL = 0.05, 0.2, 0.6
LAST_PHASE_ONLY = (
    "Quotas, group targets and rules on patches bind the last phase only, since a part of a plan "
    "cannot meet them."
)
BEYOND_THE_PLAN = "The ranks beyond the plan take no account of the limits or the rules."
NO_NEST = "Each budget has a plan of its own, but none were found that hold one another."


class OrderSearch:
    """`problems` are those of the phases. With none, the one phase is the problem's own answer."""

    def __init__(
        self,
        series: Series,
        problems: Sequence[ProblemData],
        ranks_all: bool,
        starts: Sequence[Mask],
    ) -> None:
        self.series, self.problems, self.starts = series, problems, starts
        self.ranks_all, self.found = ranks_all, dict[str, Any]()

    @property
    def has_answer(self) -> bool:
        return bool(self.found)

    def search(self) -> None:
        series, problem = self.series, self.series.problem
        share = FOR_ALL if self.ranks_all else FOR_PHASES if self.problems else FOR_A_PLAN
        found = self._phases(share * series.remaining) if self.problems else self._plan(1 - share)
        plans = [problem.selection(one) for one in found["phases"] if one.cost is not None]
        if plans and found["status"] in ("optimal", "feasible"):
            with keeping_the_answer() as signalled:
                steps = Steps(problem, lambda work: series.spend(work) and not signalled.is_set())
                lines = steps.through(found["phases"], self.ranks_all)
                series.interrupted |= signalled.is_set() or is_stopped()
            found |= {"steps": lines, "area": steps.area, **feature_curves(problem, steps)}
            if not self.problems and not steps.is_exact:
                found["status"] = "feasible"
            has_rules = problem.has_rules or problem.constraints
            series.notes += [BEYOND_THE_PLAN] * bool(self.ranks_all and has_rules)
        self.found = found

    def _plan(self, share: float) -> dict[str, Any]:
        series, problem = self.series, self.series.problem
        run = series.point(problem, share * series.remaining, "auto", None, problem.budget)
        result = series.finish(run, self.starts)
        series.notes += result.notes * (result.cost is None)
        return {"phases": [result], "status": result.status}

    def _phases(self, kept: float) -> dict[str, Any]:
        series, search = self.series, PhaseSearch(self.series, self.problems, kept)
        if len(self.problems) > 1 and series.problem.has_rules_for_the_whole:
            series.notes.append(LAST_PHASE_ONLY)
        try:
            search.search(self.starts)
        except KeyboardInterrupt:  # between two runs
            if not search.nest:
                raise
            series.interrupted = True
        for at, failure in sorted(search.failures.items()):
            series.notes += [f"Phase {at + 1} has no plan.", *failure.notes]
            return {"phases": [replace(failure, name=f"Phase {at + 1}")], "status": failure.status}
        if not search.nest:
            series.notes.append(NO_NEST)
            return {"phases": [], "status": "infeasible" if search.bound == math.inf else "unknown"}
        phases: list[Result] = search.results()
        size = max(abs(search.value), abs(search.bound))
        gap = (
            0.0 if search.is_proved else float(np.clip((search.value - search.bound) / size, 0, 1))
        )
        return {"phases": phases, "status": "feasible" if gap else "optimal", "gap": gap}

    def study(self) -> Order:
        may_leave_out = bool(self.problems) or self.series.problem.budget is not None
        return Order(**self.found, notes=self.series.notes, **self.series.fields(may_leave_out))
