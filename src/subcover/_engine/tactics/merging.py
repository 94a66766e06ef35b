"""Branch and cut on the sets that good answers, or the relaxation, disagree about."""

from dataclasses import replace

import numpy as np

from ..._model.arrays import Mask
from ..._search.windows import window
from .tactic import Tactic

COARSE = 1000  # a cost of fewer steps than this seldom falls in one go


class Merge(Tactic):
    name = "crossover"
    share, most_share = 0.4, 1.5
    was_solved = True
    capacity = 200.0  # how many free sets the tree seems to manage in a try

    @property
    def is_ready(self) -> bool:
        return len(self.desk.elites) > 3 and self.desk.uses("own tree")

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
        desk, worker, part = self.desk, self.worker, self.desk.part
        best, began = desk.best.chosen, worker.now
        chosen = part.project(best)
        free = self._disputed(chosen)
        rest = part.restricted(free, chosen & ~free)
        if not len(rest.sets):
            return False
        cost, step = rest.instance.costs.value(rest.project(best)), rest.instance.step
        if desk.space.bonus and cost < COARSE * step and self.rng.random() < 0.75:
            # The most profit at the same cost is how the next step down comes within reach.
            rest = replace(
                rest, instance=replace(rest.instance, needed=0.0, budget=cost + step / 2)
            )
        worker.tick(50 * part.instance.pairs.pair_count)
        found, self.was_solved = desk.branch(rest, best, seconds)
        desk.keep(found)
        growth = 1.5 if worker.now - began < seconds / 2 else 1.1
        self.capacity = max(20, free.sum()) * (growth if self.was_solved else 0.7)
        return True

    def _disputed(self, chosen: Mask) -> Mask:
        part, guide, elites = self.desk.part, self.desk.guide, self.desk.elites
        free, ranks = np.zeros_like(chosen), np.arange(len(elites))
        for at in np.argsort(self.rng.normal(ranks, 3)):
            wider = free | (part.project(elites[at].chosen) != chosen)
            if wider.sum() <= self.capacity:
                free = wider
            elif free.sum() < self.capacity / 3:
                return self._patch(wider, chosen)
        if guide and (room := int(self.capacity - free.sum())) > 0:
            doubt = np.abs(guide.chosen - chosen) * ~free * self.rng.uniform(0.3, 1, len(free))
            doubted = np.argsort(-doubt)[:room]
            free[doubted[doubt[doubted] > 1e-3]] = True
        return free

    def _patch(self, disputed: Mask, chosen: Mask) -> Mask:
        """As many of the disputed sets as fit, close together."""
        if not (disputed & chosen).any():
            return disputed
        instance = self.desk.part.restricted(disputed, chosen & ~disputed).instance
        free = np.zeros_like(chosen)
        free[disputed] = window(instance, chosen[disputed], int(self.capacity / 2), self.rng)
        return free
