"""A smaller instance together with its way back."""

from dataclasses import dataclass, replace

import numpy as np

from .arrays import Floats, Indices, Mask, accurate_sum
from .instance import Incidence, Instance


@dataclass(frozen=True, eq=False)
class Subproblem:
    """A selection has the same objective here as its expansion has in the whole problem."""

    instance: Instance
    sets: Indices  # each set's position in the whole problem
    elements: Indices  # likewise
    fixed: Mask  # the whole problem's sets that are chosen for good

    @classmethod
    def whole(cls, instance: Instance) -> "Subproblem":
        count = instance.pairs.set_count
        return cls(
            instance,
            np.arange(count),
            np.arange(instance.pairs.element_count),
            np.zeros(count, bool),
        )

    def expand(self, chosen: Mask) -> Mask:
        whole = self.fixed.copy()
        whole[self.sets[chosen]] = True
        return whole

    def project(self, whole: Mask) -> Mask:
        return whole[self.sets]

    def with_elements(self, kept: Mask, profit: Floats, needed: float) -> "Subproblem":
        """The same sets, for some of the elements at new profits."""
        old = self.instance
        pairs = old.pairs if kept.all() else Incidence(old.pairs.by_set[:, np.flatnonzero(kept)])
        requirement = old.requirement[kept]
        instance = replace(old, pairs=pairs, profit=profit, requirement=requirement, needed=needed)
        return replace(self, instance=instance, elements=self.elements[kept])

    def covering(self, kept: Mask) -> "Subproblem":
        """The full cover of just these elements."""
        return self.with_elements(kept, np.ones(kept.sum()), float(kept.sum()))

    def restricted(self, free: Mask, fixed: Mask | None = None) -> "Subproblem":
        """Choose the fixed sets, keep the free ones open, and drop the settled elements."""
        old = self.instance
        fixed = np.zeros_like(free) if fixed is None else fixed
        free = free & ~fixed
        short = old.requirement - old.pairs.counts(fixed)
        reachable = short <= old.pairs.counts(free)
        kept = (short > 0) & reachable & (old.profit > 0)
        pairs = old.pairs
        if not free.all():
            pairs = Incidence(pairs.by_set[np.flatnonzero(free)])
        if not kept.all():
            pairs = Incidence(pairs.by_set[:, np.flatnonzero(kept)])
        earned = accurate_sum(old.profit[short <= 0])
        instance = Instance(
            pairs,
            old.profit[kept],
            short[kept],
            old.costs.restricted(free, fixed),
            old.needed - earned,
            old.budget,
            old.earned + earned,
        )
        return Subproblem(instance, self.sets[free], self.elements[kept], self.expand(fixed))
