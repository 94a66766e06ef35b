"""Close or open a cost group, or lower or raise a maximum, which single flips seldom get to do."""

import numpy as np

from ..._clock import SET_UP_WORK
from ..._model.arrays import Mask
from ..._model.costs.term import LARGEST
from ..._model.traits import Trait
from ..._search.anneal import Schedule
from ..procedure import Heuristic

CORE = 12
SECONDS_PER_SET, HOT = 3e-4, (0.05, 0.15)
DRAWN_OPENERS = 4


class GroupMoves(Heuristic):
    name = "group moves"
    supports = Trait.BUDGET
    weight, least_weight = 0.4, 0.1

    @property
    def is_ready(self) -> bool:
        return len(self.part.instance.costs.groups) > 0

    def act(self, seconds: float) -> None:
        context, worker, until = self.context, self.worker, self.worker.now + seconds / 2
        while worker.now < until:
            best = context.best.chosen
            chosen = self.part.project(best)
            if self.rng.random() < 1 / 2:
                rest = self.part.restricted(context.attractive(best, CORE) & ~self._closed(chosen))
            else:
                opener, opened = self._opened(chosen)
                rest = self.part.restricted(context.attractive(best, CORE) | opened, opener)
            worker.tick(SET_UP_WORK)
            if rest.instance.total >= rest.instance.needed:
                schedule = Schedule(hot=self.rng.uniform(*HOT))
                length = min(seconds / 2, SECONDS_PER_SET * (1 + chosen.sum()))
                context.keep(context.anneal(rest, best, schedule, length))

    def _closed(self, chosen: Mask) -> Mask:
        """The members of a group in use: of a maximum, those from some chosen one's weight up."""
        costs, closed = self.part.instance.costs, np.zeros_like(chosen)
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
        costs = self.part.instance.costs
        opener, opened = np.zeros_like(chosen), np.zeros_like(chosen)
        group, member, weight = costs.links
        load = costs.loads(chosen)[group]
        is_new = np.where(costs.groups["kind"][group] == LARGEST, weight > load, load == 0)
        if is_new.any():
            drawn = self.rng.choice(np.flatnonzero(is_new), DRAWN_OPENERS)
            link = drawn[
                (costs.apportioned / (1 + self.part.instance.pairs.sizes))[member[drawn]].argmin()
            ]
            opener[member[link]] = opened[member[group == group[link]]] = True
        return opener, opened
