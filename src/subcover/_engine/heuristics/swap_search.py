"""Row weighting with swaps scored jointly, for a full cover by sets that all cost alike.

A run keeps its weights from turn to turn. On a small problem many short runs beat a long one.
"""

import math
from functools import cached_property

import numpy as np

from ..._model.subproblem import Subproblem
from ..._model.traits import Trait
from ..._search.division import in_regions
from ..._search.greedy import greedy
from ..._search.state import Space
from ..._search.weighting import TabuParameters, WeightingSearch, suits_swaps
from ..context import SearchContext
from ..procedure import Heuristic

LONG_RUN = TabuParameters(1, 10, swaps=True)
SHORT_RUNS = (
    TabuParameters(2, 10, swaps=True, memory=0.2),
    TabuParameters(6, 10, swaps=True, memory=0.2),
    TabuParameters(3, 100, swaps=True, memory=2),
    TabuParameters(3, 100, swaps=True),
    TabuParameters(2, 10, swaps=True),
)
PATIENCE = 120  # flips per element without a gain, before a new run starts
LARGE = 20_000  # elements, from which a run is long and the arrays outgrow the processor's cache
FROM_BEST_CHANCE = 0.3
FIRST_SECONDS_PER_ELEMENT = 5e-6  # a run gains little until its weights have moved apart
SLICE = 0.1  # seconds between looks at a run's progress


class SwapSearch(Heuristic):
    name = "swap search"
    supports = Trait.BUDGET
    weight, least_weight, most_weight = 30.0, 20.0, 40.0

    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        self.is_suited = suits_swaps(self.part.instance)
        self.is_large = len(self.part.elements) >= LARGE
        self.search: WeightingSearch | None = None
        self.flips_at_best = 0

    @property
    def is_ready(self) -> bool:
        return self.is_suited and len(self.part.elements) > 0

    @cached_property
    def _laid_out(self) -> tuple[Subproblem, Space]:
        part, space = self.part, self.context.space
        if self.is_large:
            every = np.ones(len(part.sets), bool)
            part = part.reordered(in_regions(space, every, len(every), self.rng, self.worker))
            space = Space(part.instance)
        return part, space

    def act(self, seconds: float) -> None:
        context, worker, (part, space) = self.context, self.worker, self._laid_out
        if self.search is None and (worker.index or worker.count == 1):  # the first must bound too
            wanted = FIRST_SECONDS_PER_ELEMENT * len(part.elements)
            seconds = max(seconds, min(wanted, worker.remaining * (1 if worker.index else 1 / 2)))
        until = worker.now + seconds
        while worker.now < until:
            search = self.search = self.search or self._started(part, space)
            length = seconds if self.is_large else min(SLICE, seconds)
            context.keep(found := context.follow(part, search.search(length)))
            flips = int(search.state.tally["moves"])
            if found.value < math.inf:
                self.flips_at_best = flips
            elif not 0 < flips - self.flips_at_best < PATIENCE * len(part.elements):
                self.search = None

    def _started(self, part: Subproblem, space: Space) -> WeightingSearch:
        tabu = LONG_RUN if self.is_large else SHORT_RUNS[self.rng.integers(len(SHORT_RUNS))]
        is_first = self.flips_at_best == 0
        if is_first or (not self.is_large and self.rng.random() > FROM_BEST_CHANCE):
            start = greedy(space, self.worker)
        else:
            start = part.project(self.context.best.chosen)
        self.flips_at_best = 0
        return WeightingSearch(space, start, tabu, self.worker)
