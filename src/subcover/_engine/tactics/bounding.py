"""The first-order bound, whose solution also guides the search."""

from ..._relaxation.bounding import Bounding
from ..standing import Standing
from .tactic import Tactic

ROUGH, CONVERGED = 1e-2, 2e-4


class Bound(Tactic):
    name = "first-order bound"
    share = 4.0
    bounding: Bounding | None = None

    @property
    def is_ready(self) -> bool:
        return self.bounding is None or self.bounding.error > CONVERGED

    def act(self, seconds: float) -> None:
        desk, worker = self.desk, self.worker
        # A rough bound is little use, to the search or the user, so a turn runs on to get past it.
        until, at_latest = worker.now + 2 * seconds, worker.now + min(0.4 * worker.seconds, 0.4)
        self.bounding = self.bounding or Bounding(
            desk.part.instance, desk.part.project(desk.best.chosen)
        )
        while self.is_ready and worker.now < (
            max(until, at_latest) if self.bounding.error > ROUGH else until
        ):
            guide = self.bounding.improve(worker)
            worker.publish(Standing(findings={"guide": guide}))
            desk.judge.prove(worker, desk.part, guide.bound)

    def learn(self, improved: bool) -> None:
        self.share = 4.0 if self.bounding and self.bounding.error > ROUGH else 1.0
