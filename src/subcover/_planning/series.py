"""Runs that share one time or work limit, one progress callback and one executor."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from subcover._base.arrays import Mask
from subcover._base.clock import STEPS_PER_SECOND, run_time
from subcover._base.errors import show_some
from subcover._base.host import is_stopped
from subcover._base.tolerances import is_proved
from subcover._present.assumptions import assumptions
from subcover._problem.data import ProblemData
from subcover._problem.options import Options
from subcover._results.result import Progress, Result
from subcover._solver.engine.incumbent import proved
from subcover._solver.engine.loads import TRIPS_CUT_SHORT
from subcover._solver.engine.run import CUT_SHORT, Run
from subcover._solver.engine.solve import completed, new_run
from subcover._solver.engine.threads import WORK_UNIT

if TYPE_CHECKING:
    from subcover._solver.engine.cluster import Cluster

WORK_PER_SECOND = STEPS_PER_SECOND / WORK_UNIT
GRACE_FRACTION = 0.1  # of a run's time, for its finishing work


class Series:
    def __init__(
        self,
        problem: ProblemData,
        options: Options,
        watcher: Callable[[Progress], None],
        cluster: "Cluster | None",
    ) -> None:
        self.problem, self.options, self.watcher, self.cluster = problem, options, watcher, cluster
        self.started = run_time()
        self.notes: list[str] = []
        self.interrupted = False
        self.shown: Progress | None = None  # reported in place of the runs' own progress
        self.current: Run | None = None
        self._counted_left = (options.work_limit or math.inf) / WORK_PER_SECOND

    @property
    def elapsed(self) -> float:
        return run_time() - self.started

    @property
    def remaining(self) -> float:
        """In seconds, which under a work limit are counted."""
        on_the_clock = 0.0 if self.interrupted else max(0.0, self.options.seconds - self.elapsed)
        return self._counted_left if self.options.work_limit and on_the_clock else on_the_clock

    def spend(self, steps: float) -> bool:
        """Count work that is part of no run, and say whether there is time for it."""
        self._counted_left = max(self._counted_left - steps / STEPS_PER_SECOND, 0)
        return self.remaining > 0 and not is_stopped()

    def run(
        self,
        problem: ProblemData,
        seconds: float,
        method: str = "auto",
        budget: float | None = None,
    ) -> Run:
        """A run that has yet to start."""
        seconds = min(seconds, self.remaining)
        options = replace(self.options, method=method, seconds=seconds)
        options = options if budget is None else replace(options, budget=budget)
        if options.work_limit and seconds > 0:
            self._counted_left -= seconds  # all of it, since an early end need not repeat
            left = self.options.seconds - self.elapsed
            options = replace(options, seconds=left, work_limit=seconds * WORK_PER_SECOND)
        self.current = new_run(problem, options, self._watch)
        self.current.grace = min(self.current.grace, GRACE_FRACTION * seconds)
        return self.current

    def point(
        self,
        problem: ProblemData,
        seconds: float,
        method: str,
        known: Result | None,
        budget: float | None = None,
    ) -> Run:
        """A run for a point of a curve. A first answer comes before any other point's search."""
        run = self.run(problem, seconds, method, budget)
        run.has_first_answer = known is not None and CUT_SHORT not in known.notes
        run.overtime = max(self.remaining - (0 if self.options.work_limit else seconds), 0)
        return run

    def finish(
        self,
        run: Run,
        starts: Sequence[Mask] = (),
        bound: float = -math.inf,
        is_local: bool = False,
        explains: bool = True,
    ) -> Result:
        """Solve, given a bound that is already proved."""
        run.pool.accept(proved(bound, "an easier problem"))
        result = completed(run, starts, None if is_local else self.cluster, explains)
        self.interrupted |= result.interrupted
        if run.overtime and run.options.work_limit and run.options.method == "greedy":
            over = run.pool.work / STEPS_PER_SECOND - run.options.work_limit / WORK_PER_SECOND
            self._counted_left = max(self._counted_left - max(over, 0), 0)
        if result.cost is not None:
            known = *self.notes, CUT_SHORT, TRIPS_CUT_SHORT  # the last two are of one run alone
            self.notes += [note for note in result.notes if note not in known]
        return result

    def fields(self, may_leave_out: bool = False) -> dict[str, Any]:
        """What every study says of how it ran."""
        return {
            "assumptions": assumptions(self.problem),
            "warnings": self.problem.warnings(may_leave_out),
            "input_notes": list(self.problem.notes),
            "seed": self.options.seed,
            "seconds": self.elapsed,
            "interrupted": self.interrupted,
        }

    def _watch(self, _: Run, now: Progress) -> None:
        self.watcher(replace(self.shown or now, seconds=self.elapsed))


def with_bound(result: Result, bound: float, step: float) -> Result:
    """A result with a proved bound from elsewhere, if that is higher than its own."""
    if result.cost is None or bound < (result.lower_bound or 0):
        return result
    if is_proved(result.cost, bound, step):
        return replace(result, status="optimal", lower_bound=result.cost, gap=0.0)
    return replace(
        result, lower_bound=bound, gap=(result.cost - bound) / max(abs(result.cost), -bound)
    )


def status_of(points: Sequence[Result]) -> str:
    """A curve is `optimal` if every point is settled, and `infeasible` only if every point is."""
    statuses = {point.status for point in points}
    if {"optimal", "unknown"} <= statuses:
        return "feasible"
    return next(one for one in ("feasible", "optimal", "unknown", "infeasible") if one in statuses)


def is_open(point: Result) -> bool:
    """Whether more time could change it."""
    return point.status in ("feasible", "unknown")


def notes_on_gaps(points: Sequence[Result], label: Callable[[Result], str]) -> list[str]:
    """Which points the rules put out of reach, and which had too little time."""
    ruled_out = [point for point in points if point.conflict]
    notes = []
    if ruled_out:
        names = list(dict.fromkeys(name for point in ruled_out for name in point.conflict or ()))
        listed = ", ".join(map(label, ruled_out))
        notes.append(f"Out of reach under the rules {show_some(names)}: {listed}.")
    if unknown := [label(point) for point in points if point.status == "unknown"]:
        notes.append(f"Neither an answer nor a proof turned up for: {', '.join(unknown)}.")
    if hasty := [label(point) for point in points if CUT_SHORT in point.notes]:
        notes.append(
            f"Time ran out before a plan was built for: {', '.join(hasty)}. Those points may be "
            "far from the best. Allow more time."
        )
    return notes
