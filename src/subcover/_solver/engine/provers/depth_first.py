"""Tries every selection of a few sets that a knapsack bound cannot rule out.

It needs no linear program, and so suits few sites with very many homes.
"""

import math
from functools import cached_property

import numpy as np

from subcover._base.arrays import mask_of
from subcover._base.clock import work_per_call
from subcover._base.tolerances import SMALLEST_GAIN
from subcover._core.traits import Trait

from ...exact.depth_first_kernel import LEVEL, PROGRESS, Descent, descend
from ..context import SearchContext
from ..procedure import Procedure

MOST_SETS, MOST_CHOSEN, ELEMENTS_PER_SET = 400, 12, 5
ALL_CREDIT = 2.0**48
FADING, LEAST_WEIGHT = 0.75, 0.2


class DepthFirst(Procedure):
    name = "depth first"
    supports = Trait.BUDGET
    weight = 40.0

    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        instance, count = self.part.instance, len(self.part.sets)
        self.is_suited = bool(
            0 < count <= min(MOST_SETS, len(self.part.elements) / ELEMENTS_PER_SET)
            and (instance.has_budget or instance.needed > 0)
            and instance.costs.is_linear
            and instance.costs.linear.min() > 0
        )

    @property
    def is_ready(self) -> bool:
        has_answer = self.is_suited and self.board.incumbent.chosen is not None
        return has_answer and int(self.board.best(self.part).sum()) <= MOST_CHOSEN

    @cached_property
    def _run(self) -> Descent:
        instance, count = self.part.instance, len(self.part.sets)
        needs = instance.requirement.astype(np.int32)
        step = 1 + (instance.profit / instance.total * ALL_CREDIT / needs).astype(np.int64)
        gains = np.zeros((count + 1, count), np.int64)
        gains[0] = instance.pairs.by_set @ step
        levels, progress = np.zeros(count + 1, LEVEL), np.zeros(1, PROGRESS)
        cost = instance.costs.linear.copy()
        return Descent(cost, step, needs, needs.copy(), gains, np.zeros(count), levels, progress)

    def act(self, seconds: float) -> None:
        run, instance, until = self._run, self.part.instance, self.worker.now + seconds
        progress = run.progress[0]
        while self.worker.now < until:
            most, needed = instance.cutoff(self.board.incumbent.value), instance.needed
            if instance.has_budget:
                most, needed = instance.budget, -most - instance.earned
            # Both err on the side of trying a selection, which the board then recounts.
            progress["ceiling"] = most * (1 + SMALLEST_GAIN / 100) - instance.costs.base
            progress["needed"] = needed / instance.total * ALL_CREDIT * (1 - SMALLEST_GAIN / 100)
            work = descend(self.context.space.pairs, run, work_per_call(seconds))
            if progress["is_found"]:
                chosen = mask_of(run.levels["set"][1 : progress["depth"] + 1], len(run.cost))
                if instance.objective(chosen) < self.board.incumbent.value:
                    self.board.offer(self.part, chosen)
            elif progress["depth"] < 0:
                self.is_suited = False
                self.board.prove(self.part, math.inf, self.name)
                return
            self.worker.tick(work)

    def learn(self, improved: bool) -> None:
        self.weight = max(self.weight * FADING, LEAST_WEIGHT)
