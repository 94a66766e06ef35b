"""Annealing on the union of the pool's selections, in the manner of tour merging."""

import numpy as np

from ..._model.traits import RULES, Trait
from ..._search.bundles import with_whole_bundles
from ..procedure import Heuristic
from .evolution import good_parameters

PARENTS = 4, 13  # the range of their number
LENGTHS = 0.1, 0.5  # as fractions of the turn


class PoolAnnealing(Heuristic):
    name = "pool annealing"
    supports = Trait.BUDGET | RULES
    weight, least_weight, most_weight = 0.3, 0.15, 1.5

    @property
    def is_ready(self) -> bool:
        return len(self.context.elites) >= PARENTS[0]

    def act(self, seconds: float) -> None:
        context, best = self.context, self.context.best.chosen
        parents = [elite.chosen for elite in context.elites[: self.rng.integers(*PARENTS)]]
        used = self.part.project(np.any([best, *parents], axis=0))
        union = self.part.restricted(with_whole_bundles(self.part.instance.costs, used))
        schedule = good_parameters(context).schedule
        context.keep(context.anneal(union, best, schedule, seconds * self.rng.uniform(*LENGTHS)))
