"""Bounds a corridor by the cheapest way to join three of the forced patches."""

import numpy as np

from subcover._base.clock import SET_UP_WORK
from subcover._base.tolerances import COST_ERROR
from subcover._core.traits import LINEAR, Trait

from ...search.bridges import star
from ..procedure import Procedure

MOST_TRIPLES = 6
WORK_PER_SET = 1500


class Corridor(Procedure):
    name = "corridor"
    supports = LINEAR | Trait.CONSTRAINTS
    weight = 15.0
    tries = 0

    @property
    def is_ready(self) -> bool:
        shape, costs = self.context.space.shape, self.part.instance.costs
        is_suited = shape and shape.most == 1 and costs.is_linear and costs.is_monotone
        return bool(is_suited) and self.tries < MOST_TRIPLES

    def act(self, seconds: float) -> None:
        shape, instance = self.context.space.shape, self.part.instance
        assert shape
        fixed = instance.constraints.fixed
        ends = shape.neighbours.pieces(fixed).first
        self.tries = self.tries + 1 if len(ends) > 3 else MOST_TRIPLES
        if len(ends) < 2:
            return
        prices = np.full(len(fixed), np.inf)
        prices[instance.constraints.sets] = instance.costs.linear
        self.worker.tick(SET_UP_WORK + WORK_PER_SET * len(fixed))
        least = star(shape.neighbours, fixed, self.rng.permutation(ends)[:3], prices)[0]
        least = (instance.costs.base + least) * (1 - COST_ERROR)
        if not instance.has_budget:
            self.board.prove(self.part, least, self.name)
        elif least > instance.budget:
            self.board.prove(self.part, np.inf, self.name)

    def learn(self, improved: bool) -> None:
        pass
