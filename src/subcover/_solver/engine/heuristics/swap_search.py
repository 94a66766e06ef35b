"""Row weighting with swaps scored jointly, for a full cover by sets that all cost alike.

A run keeps its weights from turn to turn. Many short runs beat a long one.
"""

import math

from subcover._core.traits import Trait

from ...search.greedy import greedy
from ...search.weighting import TabuParameters, WeightingSearch, suits_swaps
from ..context import SearchContext
from ..procedure import Heuristic
from .recombination import Recombination, suits_recombination

TABU_PARAMETERS = (
    TabuParameters(2, 10, swaps=True, memory=0.2),
    TabuParameters(6, 10, swaps=True, memory=0.2),
    TabuParameters(3, 100, swaps=True, memory=2),
    TabuParameters(3, 100, swaps=True),
    TabuParameters(2, 10, swaps=True),
)
PATIENCE = 120  # flips per element without a gain, before a new run starts
FROM_BEST_CHANCE = 0.3
SLICE = 0.1  # seconds between looks at a run's progress


class SwapSearch(Heuristic):
    name = "swap search"
    supports = Trait.BUDGET
    weight, least_weight, most_weight = 30.0, 20.0, 40.0

    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        is_left = context.uses(Recombination.name) and suits_recombination(self.part)
        self.is_suited = suits_swaps(self.part.instance) and not is_left
        self.search: WeightingSearch | None = None
        self.flips_at_best = 0

    @property
    def is_ready(self) -> bool:
        return self.is_suited and len(self.part.elements) > 0

    def act(self, seconds: float) -> None:
        context, part, until = self.context, self.part, self.worker.now + seconds
        while self.worker.now < until:
            search = self.search = self.search or self._started()
            context.keep(found := context.follow(part, search.search(min(SLICE, seconds))))
            flips = int(search.state.tally["moves"])
            if found.value < math.inf:
                self.flips_at_best = flips
            elif not 0 < flips - self.flips_at_best < PATIENCE * len(part.elements):
                self.search = None

    def _started(self) -> WeightingSearch:
        space, tabu = self.context.space, TABU_PARAMETERS[self.rng.integers(len(TABU_PARAMETERS))]
        if self.flips_at_best == 0 or self.rng.random() > FROM_BEST_CHANCE:
            start = greedy(space, self.worker)
        else:
            start = self.part.project(self.context.best.chosen)
        self.flips_at_best = 0
        return WeightingSearch(space, start, tabu, self.worker)
