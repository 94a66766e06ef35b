"""The Lagrangian bound under capacities, whose prices also pick the sets worth searching."""

from subcover._core.traits import RULES, Trait

from ...relaxation.knapsack_bound import STEPS, KnapsackBound
from ..incumbent import Incumbent
from ..procedure import Procedure

ROUGH_STEPS = 100


class Knapsacks(Procedure):
    name = "knapsack bound"
    supports = Trait.CAPACITIES | Trait.BUDGET | RULES | Trait.CONSTRAINTS
    weight = 8.0
    bound: KnapsackBound | None = None

    @property
    def is_ready(self) -> bool:
        service = self.part.instance.service
        if self.bound is None:
            return bool(service and service.count and service.most.any())
        return self.bound.steps < STEPS

    def act(self, seconds: float) -> None:
        self.bound = bound = self.bound or KnapsackBound(self.part.instance)
        until = self.worker.now + seconds
        while self.worker.now < until and self.is_ready:
            bound.step(self.worker)
        self.board.prove(self.part, bound.bound, self.name)
        if bound.steps >= ROUGH_STEPS and self.part.instance.costs.is_linear:
            self.board.publish(Incumbent(margins=bound.margins.copy()))

    def learn(self, improved: bool) -> None:
        pass
