"""Rules out covers by one set, by two, and so on, while that takes little time."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from subcover._base.arrays import Floats, mask_of
from subcover._base.tolerances import COST_ERROR
from subcover._core.traits import Trait

from ...exact.few_sets import FewSets
from ..context import SearchContext
from ..incumbent import proved
from ..procedure import Procedure

MOST_SETS, MOST_CELLS = 8, 5e7  # in a cover, and of the table of sets by elements
MOST_TRIED = 3e7  # pairs of last sets in one step, which sets its memory
SECONDS_PER_WORD, SECONDS_PER_STEP = 1e-9, 5e-5


class Counting(Procedure):
    name = "counting"
    supports = Trait.NONE
    weight = 15.0

    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        instance = self.part.instance
        pairs = instance.pairs
        self.is_suited = bool(
            0 < pairs.element_count * pairs.set_count <= MOST_CELLS
            and pairs.set_count * int(pairs.frequency.max()) <= MOST_TRIED
            and instance.is_plain_set_cover
        )
        self.search: Iterator[list[int] | None] | None = None
        self.count = 0

    @cached_property
    def _least_costs(self) -> Floats:
        """Of a cover by one set, by two, and so on."""
        costs = self.part.instance.costs
        return (costs.base + np.cumsum(np.sort(costs.linear)[: MOST_SETS + 1])) * (1 - COST_ERROR)

    @cached_property
    def _sets(self) -> FewSets:
        return FewSets(self.part.instance)

    def _next_count(self) -> int:
        """The fewest sets whose ruling out would raise the bound."""
        passed = int(np.searchsorted(self._least_costs, self.board.incumbent.bound, "right"))
        return max(passed, self.count + 1)

    @property
    def is_ready(self) -> bool:
        if not self.is_suited or self.context.lp is None:
            return False
        if self.search is not None:
            return True
        pairs, count = self.part.instance.pairs, self._next_count()
        options = float(pairs.frequency.mean())
        words = options * pairs.set_count * (1 + pairs.element_count // 64)
        depth = max(min(count, MOST_SETS) - 2, 0)
        steps = options**depth / math.factorial(depth)
        seconds = steps * (SECONDS_PER_STEP + SECONDS_PER_WORD * words)
        return count < len(self._least_costs) and seconds < self.worker.remaining / 2

    def act(self, seconds: float) -> None:
        if self.search is None:
            self.count = min(self._next_count(), len(self._least_costs) - 1)
            self.search = self._sets.covers(self.count, self.worker)
        until, part = self.worker.now + seconds, self.part
        for found in self.search:
            if found:
                chosen = mask_of(np.array(found), len(part.sets))
                if part.instance.objective(chosen) < self.board.incumbent.value:
                    self.board.offer(part, chosen)
            if self.worker.now >= until:
                return
        self.search = None
        larger = part.instance.rounded_up(float(self._least_costs[self.count]))
        self.board.publish(proved(min(larger, self.board.incumbent.value), self.name))

    def learn(self, improved: bool) -> None:
        pass
