"""Keep the sets that the LP solution is nearly sure of, and anneal the rest of its core.

This is RENS (Berthold, 2014), with annealing in place of a tree.
"""

from ..._model.traits import RULES, Trait
from ..._search.schedule import Schedule
from ..procedure import Heuristic

SURE = 0.7, 0.9  # the range of the level above which a set is kept
CORE, HOT, COLD = 2.5, (0.08, 0.16), 0.03
RUN_FRACTION = 0.6  # of the turn


class LpFixing(Heuristic):
    name = "LP fixing"
    supports = Trait.BUDGET | RULES
    weight = most_weight = 3.0

    @property
    def is_ready(self) -> bool:
        return self.context.lp is not None and self.context.is_close

    def act(self, seconds: float) -> None:
        context, lp = self.context, self.context.lp
        assert lp is not None
        start, free = lp.chosen > 1 / 2, context.attractive(self.board.best_or_nearest, CORE)
        rest = self.part.restricted(free, lp.chosen > self.rng.uniform(*SURE))
        schedule = Schedule(hot=self.rng.uniform(*HOT), cold=COLD)
        found = context.anneal(rest, self.part.expand(start), schedule, RUN_FRACTION * seconds)
        context.keep(found)

    def learn(self, improved: bool) -> None:
        """It finds much the same each time, so it fades twice as fast as the others."""
        for _ in range(2 - improved):
            super().learn(improved)
