"""Where the relaxation spreads thinly over a whole map, good answers say more than it does.

It can avoid a heavy boundary by taking a little of every set. So the core is made of the patches
of a few good answers, and their rims, and annealing picks among those and reshapes them.
"""

import numpy as np

from subcover._base.arrays import Mask
from subcover._base.clock import SET_UP_WORK
from subcover._core.traits import RULES, Trait

from ...exact.fixing import size_of
from ...search.anneal import anneal
from ...search.schedule import Schedule
from ..context import SearchContext
from ..procedure import Heuristic

THIN = 3  # fractional sets, per chosen set
PRICED = 0.2  # the relaxation's error at which its prices will do
PARENTS, FRESH_CHANCE = 4, 0.15
HOT = 0.35, 0.5
RUN_FRACTION = 0.5  # of the turn
SHORTEST_SECONDS_PER_PAIR = 3e-7


class PoolAnnealing(Heuristic):
    name = "pool annealing"
    supports = Trait.AMOUNTS | RULES
    weight, least_weight, most_weight = 8.0, 8.0, 16.0

    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        instance = self.part.instance
        has_boundary = len(instance.costs.edges.weight) > 0
        self.is_suited = instance.has_amounts and has_boundary and instance.is_full_cover
        self.fresh: list[Mask] = []  # its answers from the whole map

    @property
    def is_ready(self) -> bool:
        lp, chosen = self.context.lp, self.board.incumbent.chosen
        if not self.is_suited or lp is None or chosen is None or self.context.is_close:
            return False
        fractional = np.count_nonzero(np.abs(lp.chosen - 0.5) < 0.49)
        return bool(lp.error < PRICED and fractional > THIN * self.part.project(chosen).sum())

    def act(self, seconds: float) -> None:
        context, worker, part, lp = self.context, self.worker, self.part, self.context.lp
        assert lp is not None
        is_fresh = len(self.fresh) * worker.count < PARENTS or self.rng.random() < FRESH_CHANCE
        rest = part if is_fresh else part.restricted(self._core())
        start = lp.chosen > 0.5 if is_fresh else rest.project(context.best.chosen)
        worker.tick(2 * SET_UP_WORK + 20 * size_of(part))
        schedule = Schedule(hot=self.rng.uniform(*HOT), cold=0.07, soft=0.05, exchanges=0)
        seconds = max(RUN_FRACTION * seconds, SHORTEST_SECONDS_PER_PAIR * size_of(part))
        prices = lp.prices[np.searchsorted(part.elements, rest.elements)]
        seconds = min(seconds, 0.8 * worker.remaining)
        search = anneal(context.space_of(rest), start, schedule, seconds, worker, prices=prices)
        context.keep(found := context.follow(rest, search))
        if is_fresh:
            self.fresh.append(found.chosen)

    def _core(self) -> Mask:
        context = self.context
        known = [elite.chosen for elite in context.elites[: 2 * PARENTS]] + self.fresh[-2:]
        parents = [known[at] for at in self.rng.permutation(len(known))[:PARENTS]]
        used = self.part.project(np.logical_or.reduce([context.best.chosen, *parents]))
        first, second, _, _ = self.part.instance.costs.edges
        core = used.copy()
        core[first[used[second]]] = core[second[used[first]]] = True
        return core
