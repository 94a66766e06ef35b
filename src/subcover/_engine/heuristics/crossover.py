"""Branch and cut on the sets that the pool, or the LP solution, disagrees about.

These are crossover (Rothberg, 2007) and RINS (Danna, Rothberg and Le Pape, 2005).
"""

from dataclasses import replace

import numpy as np

from ..._model.arrays import Mask
from ..._model.traits import RULES, Trait
from ..._search.neighbourhood import neighbourhood
from ..context import IN_USE
from ..procedure import Heuristic

COARSE = 1000  # a cost of fewer steps than this seldom falls in one go
SPARE_PROFIT_CHANCE = 0.75
FEWEST_ELITES, RANK_NOISE, LEAST_DOUBT_FACTOR = 4, 3, 0.3
# Factors on the capacity, after a try that was solved quickly, solved, or not solved.
QUICK_GROWTH, GROWTH, SHRINKAGE, LEAST_CAPACITY = 1.5, 1.1, 0.7, 20


class Crossover(Heuristic):
    name = "crossover"
    supports = Trait.BUDGET | Trait.AMOUNTS | RULES
    weight, most_weight = 0.4, 1.5
    was_solved = True
    capacity = 200.0  # how many free sets the tree seems to manage in a try

    @property
    def is_ready(self) -> bool:
        return len(self.context.elites) >= FEWEST_ELITES and self.context.uses("own tree")

    def act(self, seconds: float) -> None:
        until = self.worker.now + seconds / 2
        while self.worker.now < until and self._merge(seconds / 4):
            self.worker.tick()

    def learn(self, improved: bool) -> None:
        super().learn(improved)
        if not improved and not self.was_solved:
            super().learn(improved)

    def _merge(self, seconds: float) -> bool:
        """Returns whether there was anything to decide."""
        context, worker, part = self.context, self.worker, self.part
        best, began = context.best.chosen, worker.now
        chosen = part.project(best)
        free = self._disputed(chosen)
        rest = part.restricted(free, chosen & ~free)
        if not len(rest.sets):
            return False
        cost, step = rest.instance.costs.value(rest.project(best)), rest.instance.step
        if context.space.bonus and cost < COARSE * step and self.rng.random() < SPARE_PROFIT_CHANCE:
            # The most profit at the same cost is how the next step down comes within reach.
            rest = replace(
                rest, instance=replace(rest.instance, needed=0.0, budget=cost + step / 2)
            )
        worker.tick(50 * part.instance.pairs.pair_count)
        found, self.was_solved = context.branch(rest, best, seconds)
        context.keep(found)
        growth = QUICK_GROWTH if worker.now - began < seconds / 2 else GROWTH
        self.capacity = max(LEAST_CAPACITY, free.sum()) * (growth if self.was_solved else SHRINKAGE)
        return True

    def _disputed(self, chosen: Mask) -> Mask:
        part, lp, elites = self.part, self.context.lp, self.context.elites
        free, ranks = np.zeros_like(chosen), np.arange(len(elites))
        for at in np.argsort(self.rng.normal(ranks, RANK_NOISE)):
            wider = free | (part.project(elites[at].chosen) != chosen)
            if wider.sum() <= self.capacity:
                free = wider
            elif free.sum() < self.capacity / 3:
                return self._patch(wider, chosen)
        if lp and (room := int(self.capacity - free.sum())) > 0:
            doubt = (
                np.abs(lp.chosen - chosen)
                * ~free
                * self.rng.uniform(LEAST_DOUBT_FACTOR, 1, len(free))
            )
            doubted = np.argsort(-doubt)[:room]
            free[doubted[doubt[doubted] > IN_USE]] = True
        return free

    def _patch(self, disputed: Mask, chosen: Mask) -> Mask:
        """As many of the disputed sets as fit, close together."""
        if not (disputed & chosen).any():
            return disputed
        instance = self.part.restricted(disputed, chosen & ~disputed).instance
        free = np.zeros_like(chosen)
        free[disputed] = neighbourhood(instance, chosen[disputed], int(self.capacity / 2), self.rng)
        return free
