"""Row weighting search for a full cover (Gao, Yao, Weise and Li, 2015). It keeps its weights."""

import math
from functools import cached_property

from subcover._core.subproblem import Subproblem
from subcover._core.traits import Trait

from ...search.greedy import greedy
from ...search.state import Space
from ...search.weighting import TabuParameters, WeightingSearch, suits_swaps
from ..incumbent import Incumbent
from ..procedure import Heuristic
from .swap_search import SwapSearch

TABU_PARAMETERS = (
    TabuParameters(3, 1),
    TabuParameters(1, 4),
    TabuParameters(2, 5),
    TabuParameters(3, 30),
)
CORES = (4, 12)
RESTART_CHANCE, RESTART_CHANCE_IF_BEHIND = 0.25, 0.7  # of a run that has stalled
NEW_TABU_CHANCE, FROM_NOTHING_CHANCE = 0.5, 0.3
PATIENCE = 15  # flips per element without a gain, before a run counts as stalled


class RowWeighting(Heuristic):
    name = "row weighting"
    supports = Trait.BUDGET
    weight, least_weight, most_weight = 4.0, 1.0, 20.0
    current: tuple[Subproblem, Space, WeightingSearch, TabuParameters] | None = None
    best, is_catching_up, flips_at_best = math.inf, False, 0

    @property
    def is_ready(self) -> bool:
        instance = self.part.instance
        is_left_to_swaps = self.context.uses(SwapSearch.name) and self._suits_swaps
        return instance.is_full_cover and instance.pairs.element_count > 0 and not is_left_to_swaps

    @cached_property
    def _suits_swaps(self) -> bool:
        return suits_swaps(self.part.instance)

    def act(self, seconds: float) -> None:
        context, is_new = self.context, self.current is None
        core, space, search, tabu = self.current = self.current or self._started()
        found = context.follow(core, search.search(seconds))
        context.keep(found)
        is_gaining, self.best = found.value < self.best, min(found.value, self.best)
        is_behind = self.best > self.board.incumbent.value
        flips = int(search.state.tally["moves"])
        if is_gaining or is_new:
            self.flips_at_best = flips
        is_waiting = 0 < flips - self.flips_at_best < PATIENCE * len(core.elements)
        self.is_catching_up = (is_gaining or is_waiting) and not is_new
        if is_gaining and not is_behind:
            self.board.publish(Incumbent(tabu=tabu))
        is_outdated = (
            core is self.part and not context.attractive(context.best.chosen, CORES[1]).all()
        )
        is_stalled = not (is_gaining or is_waiting)
        chance = RESTART_CHANCE_IF_BEHIND if is_behind else RESTART_CHANCE
        if is_outdated or (is_stalled and self.rng.random() < chance):
            self.current = None
        latest = greedy(space, self.worker, search.state.chosen)
        context.adopt(core, latest)

    def learn(self, improved: bool) -> None:
        """A run from nothing takes several turns to reach the pool, and is not held back for it."""
        if improved or not self.is_catching_up:
            super().learn(improved)

    def _started(self) -> tuple[Subproblem, Space, WeightingSearch, TabuParameters]:
        context, best = self.context, self.context.best
        tabu = self.board.incumbent.tabu
        if self.best == math.inf:
            tabu = TABU_PARAMETERS[self.worker.index % len(TABU_PARAMETERS)]
        elif tabu is None or self.rng.random() < NEW_TABU_CHANCE:
            tabu = TABU_PARAMETERS[self.rng.integers(len(TABU_PARAMETERS))]
        core = context.core(best.chosen, self.rng.uniform(*CORES))
        is_afresh = self.best == math.inf or self.rng.random() < FROM_NOTHING_CHANCE
        space, start = context.prepared(core, core.fixed if is_afresh else best.chosen)
        self.best = core.instance.objective(start)
        return core, space, WeightingSearch(space, start, tabu, self.worker), tabu
