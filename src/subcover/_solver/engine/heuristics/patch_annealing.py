"""Under rules on patches: anneal with a rising price on their faults, mend, and anneal in shape."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from subcover._base.arrays import Mask
from subcover._base.clock import SET_UP_WORK
from subcover._core.traits import LINEAR, Trait

from ...exact.fixing import size_of
from ...search.priced_anneal import cool_amounts
from ...search.schedule import Schedule
from ...search.state import Space
from ..incumbent import Elite
from ..procedure import Heuristic

RUN_FRACTION, POLISH = 0.5, 0.2  # of a turn, and of a run
FRESH_CHANCE = 0.3  # of starting from the relaxation
# Each run draws, from these ranges: the first temperature and by what factor it falls, the first
# and last stiffness of a shortfall, and the first and last weight of a fault.
FOR_RESERVES = (0.025, 0.4), (4, 20), (0.03, 0.3), (1, 6), (0.1, 3), (1.5, 30)
FOR_NETWORKS = (0.2, 0.7), (2.2, 4), (3, 6), (8, 12), (1.3, 4), (3, 8)
OTHER_CHANCE = 0.15  # of drawing from the ranges that seem not to suit
FORBIDDING = 1e6  # the weight of a fault at which none arises


class PatchAnnealing(Heuristic):
    name = "patch annealing"
    supports = LINEAR | Trait.CONSTRAINTS
    least_weight = 1.0

    @property
    def is_ready(self) -> bool:
        return bool(self.context.space.shape and len(self.part.sets))

    @cached_property
    def space(self) -> Space:
        """Counts become amounts, which is what the priced annealing works on."""
        instance = self.part.instance
        if instance.has_amounts:
            return self.context.space
        pairs = instance.pairs.with_entries(np.ones(instance.pairs.pair_count))
        return Space(replace(instance, pairs=pairs, requirement=instance.requirement - 1e-9))

    def act(self, seconds: float) -> None:
        context, seconds = self.context, RUN_FRACTION * seconds
        start = self.part.project(context.best.chosen)
        if context.lp and self.rng.random() < FRESH_CHANCE:
            start = context.lp.chosen > self.rng.uniform(0.2, 0.8)
        is_reserve = self.part.instance.has_amounts or context.has_high_requirements
        ranges = FOR_RESERVES if is_reserve != (self.rng.random() < OTHER_CHANCE) else FOR_NETWORKS
        hot, cooling, soft, stiff, first, last = np.exp(self.rng.uniform(*np.log(ranges).T))
        schedule = Schedule(hot=hot, cold=hot / cooling, soft=soft, stiff=stiff)
        context.keep(found := self._cool(start, schedule, (first, last), (1 - POLISH) * seconds))
        if found.value < np.inf:
            start = self.part.project(found.chosen)
            schedule = Schedule(hot=schedule.cold, cold=schedule.cold / 6, soft=0.3, stiff=stiff)
            context.keep(self._cool(start, schedule, (FORBIDDING, FORBIDDING), POLISH * seconds))

    def _cool(
        self, start: Mask, schedule: Schedule, weights: tuple[float, float], seconds: float
    ) -> Elite:
        context, lp = self.context, self.context.lp
        self.worker.tick(2 * SET_UP_WORK + 40 * size_of(self.part))
        search = cool_amounts(
            self.space, start, schedule, seconds, self.worker, lp.prices if lp else None, weights
        )
        return context.follow(self.part, search)
