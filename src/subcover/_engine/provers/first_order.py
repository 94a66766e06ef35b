"""The first-order bound, whose solution also guides the search."""

import math

from ..._model.traits import RULES, Trait
from ..._relaxation.bounding import Bounding
from ..incumbent import Incumbent
from ..procedure import Procedure

ROUGH, CONVERGED = 1e-2, 2e-4  # relative errors
ROUGH_WEIGHT, FINE_WEIGHT = 4.0, 1.0
ROUGH_FRACTION, ROUGH_SECONDS = 0.4, 0.4  # the most that one turn may take while it is rough


class FirstOrderBound(Procedure):
    name = "first-order bound"
    supports = Trait.BUDGET | Trait.AMOUNTS | Trait.PARTIAL_CREDIT | RULES
    weight = ROUGH_WEIGHT
    bounding: Bounding | None = None

    @property
    def is_ready(self) -> bool:
        return self.bounding is None or (
            self.bounding.error > CONVERGED and self.bounding.bound < math.inf
        )

    def act(self, seconds: float) -> None:
        context, worker = self.context, self.worker
        # A rough bound is little use, to the search or the user, so a turn runs on to get past it.
        until, at_latest = (
            worker.now + 2 * seconds,
            worker.now + min(ROUGH_FRACTION * worker.seconds, ROUGH_SECONDS),
        )
        self.bounding = self.bounding or Bounding(
            self.part.instance, self.part.project(context.best.chosen)
        )
        while self.is_ready and worker.now < (
            max(until, at_latest) if self.bounding.error > ROUGH else until
        ):
            lp = self.bounding.improve(worker)
            self.board.publish(Incumbent(lp=lp))
            self.board.prove(self.part, lp.bound, self.name)

    def learn(self, improved: bool) -> None:
        self.weight = ROUGH_WEIGHT if self.bounding and self.bounding.error > ROUGH else FINE_WEIGHT
