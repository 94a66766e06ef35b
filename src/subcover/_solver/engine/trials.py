"""Short runs on variants of a problem, within what is left of its run's time and work."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from subcover._base.arrays import Mask
from subcover._base.clock import run_time
from subcover._problem.data import ProblemData
from subcover._results.result import Result

from .run import Run
from .threads import WORK_UNIT

TRIAL_FRACTION = 0.12  # of what is left
MOST_TRIALS, SHORTEST_TRIAL = 150, 0.01


class Outcome(NamedTuple):
    chosen: Mask | None
    is_proved: bool  # that there is none, or that it is the best
    gap: float = 0.0


class Trials:
    def __init__(self, run: Run, solve: Callable[[Run], Result]) -> None:
        self.run, self.solve, self.count = run, solve, 0
        self.began, self.work_before = run_time(), run.pool.work

    @property
    def spent(self) -> float:
        """The fraction of the time, of the work or of the trials."""
        pool, limit = self.run.pool, self.run.options.work_limit
        allowed = max(pool.deadline - self.began, SHORTEST_TRIAL)
        spent = max((run_time() - self.began) / allowed, self.count / MOST_TRIALS)
        if limit:
            left = limit * WORK_UNIT - self.work_before
            spent = max(spent, (pool.work - self.work_before) / left if left > 0 else 1)
        return 1.0 if pool.interrupted else spent

    def attempt(
        self, problem: ProblemData, fraction: float = TRIAL_FRACTION, **changes: Any
    ) -> Outcome:
        """It ends at its first selection, unless `changes` to the options give a gap."""
        if self.spent >= 1:
            return Outcome(None, False)
        self.count += 1
        pool, options, now = self.run.pool, self.run.options, run_time()
        usual: dict[str, Any] = {
            "gap": 1.0,
            "method": "auto",
            "seconds": max(fraction * (pool.deadline - now), SHORTEST_TRIAL),
            "work_limit": options.work_limit
            and fraction * (options.work_limit - pool.work / WORK_UNIT),
        }
        trial = Run(problem, replace(options, **usual | changes), now)
        trial.grace = 0  # only its selection is wanted
        result = self.solve(trial)
        pool.interrupted |= result.interrupted
        pool.work += trial.pool.work
        has_proof = result.status in ("infeasible", "optimal")
        return Outcome(trial.pool.incumbent.chosen, has_proof, result.gap or 0.0)

    def is_ruled_out(self, problem: ProblemData, **changes: Any) -> bool:
        chosen, is_proved, _ = self.attempt(problem, **changes)
        return chosen is None and is_proved
