"""Close or open a cost group, or lower or raise a maximum, which single flips seldom get to do."""

import numpy as np

from ..._model.arrays import Mask
from ..._model.costs.term import LARGEST
from ..._search.anneal import Schedule
from .tactic import Tactic

CORE = 12
SECONDS_PER_SET = 3e-4


class Regroup(Tactic):
    name = "group moves"
    share, least_share = 0.4, 0.1

    @property
    def is_ready(self) -> bool:
        return len(self.desk.part.instance.costs.groups) > 0

    def act(self, seconds: float) -> None:
        desk, worker, until = self.desk, self.worker, self.worker.now + seconds / 2
        while worker.now < until:
            best = desk.best.chosen
            chosen = desk.part.project(best)
            if self.rng.random() < 0.5:
                rest = desk.part.restricted(desk.attractive(best, CORE) & ~self._closed(chosen))
            else:
                opener, opened = self._opened(chosen)
                rest = desk.part.restricted(desk.attractive(best, CORE) | opened, opener)
            worker.tick(1e6)
            if rest.instance.total >= rest.instance.needed:
                schedule = Schedule(hot=self.rng.uniform(0.05, 0.15))
                length = min(seconds / 2, SECONDS_PER_SET * (1 + chosen.sum()))
                desk.keep(desk.anneal(rest, best, schedule, length))

    def _closed(self, chosen: Mask) -> Mask:
        """The members of a group in use: of a maximum, those from some chosen one's weight up."""
        costs, closed = self.desk.part.instance.costs, np.zeros_like(chosen)
        group, member, weight = costs.links
        if len(used := np.unique(group[chosen[member]])):
            shut = group == (which := self.rng.choice(used))
            if costs.groups["kind"][which] == LARGEST:
                levels = weight[shut & chosen[member]]
                shut &= weight >= np.quantile(levels, 1 - self.rng.random() ** 2, method="lower")
            closed[member[shut]] = True
        return closed

    def _opened(self, chosen: Mask) -> tuple[Mask, Mask]:
        """A set that would open a group or raise a maximum, and that group's members."""
        costs = self.desk.part.instance.costs
        opener, opened = np.zeros_like(chosen), np.zeros_like(chosen)
        group, member, weight = costs.links
        load = costs.loads(chosen)[group]
        is_new = np.where(costs.groups["kind"][group] == LARGEST, weight > load, load == 0)
        if is_new.any():
            drawn = self.rng.choice(np.flatnonzero(is_new), 4)
            link = drawn[
                (costs.shares / (1 + self.desk.part.instance.pairs.sizes))[member[drawn]].argmin()
            ]
            opener[member[link]] = opened[member[group == group[link]]] = True
        return opener, opened
