"""Seek the right level for a wide maximum that makes up much of the cost."""

import math

import numpy as np

from subcover._base.arrays import Indices, Mask
from subcover._core.cost_term import LARGEST
from subcover._core.subproblem import Subproblem
from subcover._core.traits import RULES, Trait

from ...search.schedule import Schedule
from ..context import SearchContext
from ..procedure import Heuristic

WIDE, WEIGHTY = 50, 0.1  # members, and fraction of the best answer's cost
LEVELS_PER_ROUND, ROUNDS, OVERLAP = 4, 3, 1.5
SCHEDULE = Schedule(hot=0.1)
LONGEST_SEARCH = 0.1  # of the whole run, after which no further round starts


class MaximumLevels(Heuristic):
    """Levels are compared by greedy answers, since none would beat a polished one at first."""

    name = "maximum levels"
    supports = Trait.BUDGET | RULES

    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        costs = self.part.instance.costs
        sizes = np.bincount(costs.links.group, minlength=len(costs.groups))
        self.wide = np.flatnonzero((costs.groups["kind"] == LARGEST) & (sizes >= WIDE))

    @property
    def is_ready(self) -> bool:
        return len(self.wide) > 0 and len(self._weighty()) > 0

    def act(self, seconds: float) -> None:
        context, links = self.context, self.part.instance.costs.links
        if not len(weighty := self._weighty()):  # another thread has changed the best answer
            return
        _, members, weights = links.where(links.group == self.rng.choice(weighty))
        if found := self._best_level(members[np.argsort(weights)]):
            context.keep(context.anneal(*found, SCHEDULE, seconds))

    def _weighty(self) -> Indices:
        costs, chosen = self.part.instance.costs, self.part.project(self.context.best.chosen)
        return self.wide[costs.loads(chosen)[self.wide] >= WEIGHTY * costs.value(chosen)]

    def _best_level(self, rising: Indices) -> tuple[Subproblem, Mask] | None:
        """The problem capped at the best level found, and its greedy answer."""
        context, until = self.context, self.worker.now + LONGEST_SEARCH * self.worker.seconds
        outside = context.best.chosen.copy()
        outside[self.part.sets[rising]] = False
        least, found, centre, span = math.inf, None, len(rising) / 2, float(len(rising))
        for _ in range(ROUNDS):
            ranks = centre + span * (
                (np.arange(LEVELS_PER_ROUND) + self.rng.random()) / LEVELS_PER_ROUND - 1 / 2
            )
            for rank in np.unique(ranks.astype(int).clip(0, len(rising) - 1)):
                capped = self._capped(rising, rank)
                chosen = context.prepared(capped, outside)[1]
                if (value := capped.instance.objective(chosen)) < least:
                    least, found, centre = value, (capped, capped.expand(chosen)), rank
            span *= OVERLAP / LEVELS_PER_ROUND
            if self.worker.now >= until:
                break
        return found

    def _capped(self, rising: Indices, rank: int) -> Subproblem:
        """The member of this rank is chosen, so that the lighter ones come free of the maximum."""
        free = np.ones(len(self.part.sets), bool)
        free[rising[rank:]] = False
        return self.part.restricted(free, np.arange(len(free)) == rising[rank])
