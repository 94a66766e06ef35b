"""The first-order bound, whose solution also guides the search."""

import math

from subcover._core.traits import RELAXABLE

from ...relaxation.bounding import Bounding
from ...relaxation.service_rows import MOST_LINKED_PAIRS
from ..incumbent import Incumbent
from ..procedure import Procedure

ROUGH, CONVERGED = 1e-2, 2e-4  # relative errors
ROUGH_WEIGHT, FINE_WEIGHT = 4.0, 1.0
RISING = 0.04  # a turn that closes this part of the gap earns the weight of a rough bound
ROUGH_FRACTION, ROUGH_SECONDS = 0.4, 0.4  # the most that one turn may take while it is rough


class FirstOrderBound(Procedure):
    name = "first-order bound"
    supports = RELAXABLE
    weight = ROUGH_WEIGHT
    bounding: Bounding | None = None
    is_rising = True

    @property
    def is_ready(self) -> bool:
        instance = self.part.instance
        if instance.service and instance.service.by_set.nnz > MOST_LINKED_PAIRS:
            is_plain = instance.costs.is_linear and not (instance.has_rules or instance.constraints)
            if is_plain and self.worker.pool.options.method != "exact":
                return False  # the knapsacks reach the same bound far sooner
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
        if is_first := self.bounding is None:
            self.bounding = Bounding(self.part.instance, self.part.project(context.best.chosen))
            if context.uses("group cuts") and self.bounding.use_group_cuts():
                worker.pool.statistics["group cuts"].add_turn(0.0, False)
        assert self.bounding
        before = self.bounding.bound
        while is_first or (
            self.is_ready
            and worker.now < (max(until, at_latest) if self.bounding.error > ROUGH else until)
        ):
            lp, is_first = self.bounding.improve(worker), False
            self.board.publish(Incumbent(lp=lp))
            self.board.prove(self.part, lp.bound, self.name)
        gap = self.board.incumbent.value - before
        self.is_rising = self.bounding.bound - before > RISING * gap

    def learn(self, improved: bool) -> None:
        is_rough = self.bounding and self.bounding.error > ROUGH
        self.weight = ROUGH_WEIGHT if is_rough or self.is_rising else FINE_WEIGHT
