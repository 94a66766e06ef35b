"""One long search by swaps, which is recombined with the best cover after each round.

In a large problem a search gains in one place while it loses in another, and recombination keeps
just the gains. The threads also add up their weights, so that each learns from the others.
"""

import math
from functools import cached_property

import numpy as np

from subcover._base.arrays import Mask
from subcover._core.subproblem import Subproblem
from subcover._core.traits import Trait

from ...search.division import in_regions
from ...search.greedy import greedy
from ...search.recombination import recombined
from ...search.state import Space
from ...search.weighting import TabuParameters, WeightingSearch, suits_swaps
from ..context import SearchContext
from ..incumbent import Incumbent
from ..procedure import Heuristic

LARGE = 5000  # sets, and as many elements
TABU = TabuParameters(1, 2, swaps=True)
ROUND_SECONDS_PER_ELEMENT = 1.5e-6
STALLED = 10  # rounds without a gain, before the other heuristics have their turns
PATIENCE = 30  # likewise, before a thread takes back what it added to the weights


class Recombination(Heuristic):
    name = "recombination"
    supports = Trait.NONE
    weight, least_weight, most_weight = 30.0, 20.0, 40.0

    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        self.is_suited = suits_recombination(self.part)
        self.value, self.idle_rounds, self.closing = math.inf, 0, 0.0

    @property
    def is_ready(self) -> bool:
        return self.is_suited

    @property
    def is_leading(self) -> bool:
        return self.idle_rounds < STALLED

    @cached_property
    def _laid_out(self) -> tuple[Subproblem, Space]:
        """Neighbours lie together, for the processor's cache, and alike in all threads."""
        every, rng = np.ones(len(self.part.sets), bool), np.random.default_rng(0)
        part = self.part.reordered(
            in_regions(self.context.space, every, len(every), rng, self.worker)
        )
        return part, Space(part.instance)

    def act(self, seconds: float) -> None:
        worker, until = self.worker, self.worker.now + seconds
        usual = ROUND_SECONDS_PER_ELEMENT * len(self.part.elements)
        while worker.now < until:
            self._round(min(usual, max(worker.remaining - 2 * self.closing, worker.remaining / 4)))

    def _best(self, part: Subproblem) -> Mask:
        return part.project((self.context.elites or [self.context.best])[0].chosen)

    def _round(self, seconds: float) -> None:
        context, worker, (part, space) = self.context, self.worker, self._laid_out
        raises, until = self.board.incumbent.raises, worker.now + seconds
        before = np.zeros(len(part.elements)) + TABU.first_weight + sum(raises.values())
        search = WeightingSearch(space, self._best(part), TABU, worker, before)
        for _ in search.search(max(until - worker.now, seconds / 2)):
            pass
        ended, latest = worker.now, greedy(space, worker, search.state.chosen)
        context.adopt(part, recombined(part.instance.pairs, latest, self._best(part), worker))
        self.closing = worker.now - ended
        value, self.value = self.value, self.board.incumbent.value
        self.idle_rounds = 0 if self.value < value else self.idle_rounds + 1
        own = raises.get(worker.index, 0.0) + search.run.weight - before
        if self.idle_rounds % PATIENCE == PATIENCE - 1:
            own = np.zeros_like(own)
        self.board.publish(Incumbent(raises={worker.index: own}))


def suits_recombination(part: Subproblem) -> bool:
    return min(len(part.sets), len(part.elements)) >= LARGE and suits_swaps(part.instance)
