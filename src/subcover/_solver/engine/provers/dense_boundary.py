"""Bounds the cost by how many sets are chosen, where a boundary joins nearly every two."""

import numpy as np

from subcover._base.clock import SET_UP_WORK
from subcover._core.traits import RULES, Trait

from ...exact.cut_sizes import fewest_sets, floors_by_count
from ..context import SearchContext
from ..procedure import Procedure

MOST_SETS, MOST_CELLS, LEAST_DENSITY = 1000, 5e6, 0.2


class DenseBoundary(Procedure):
    name = "dense boundary"
    supports = Trait.AMOUNTS | RULES | Trait.CONSTRAINTS

    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        count, edges = len(self.part.sets), len(self.part.instance.costs.edges.weight)
        self.is_due = (
            2 < count <= MOST_SETS
            and count * len(self.part.elements) <= MOST_CELLS
            and edges >= LEAST_DENSITY * count * count / 2
        )

    @property
    def is_ready(self) -> bool:
        return self.is_due

    def act(self, seconds: float) -> None:
        instance, self.is_due = self.part.instance, False
        self.board.offer(self.part, np.ones(len(self.part.sets), bool))
        floors = floors_by_count(instance.costs)
        self.board.prove(
            self.part, floors[min(fewest_sets(instance), len(floors) - 1) :].min(), self.name
        )
        self.worker.tick(SET_UP_WORK + len(floors) ** 3)

    def learn(self, improved: bool) -> None:
        pass
