"""A smaller instance together with its way back."""

from dataclasses import dataclass, replace

import numpy as np

from .arrays import Floats, Indices, Mask
from .incidence import Incidence
from .instance import Instance


@dataclass(frozen=True, eq=False)
class Subproblem:
    """A selection has the same objective here as its expansion has in the whole problem."""

    instance: Instance
    sets: Indices  # each set's position in the whole problem
    elements: Indices  # likewise
    fixed: Mask  # the whole problem's sets that are chosen for good

    @classmethod
    def whole(cls, instance: Instance) -> "Subproblem":
        sets, elements = map(np.arange, instance.pairs.by_set.shape)
        return cls(instance, sets, elements, np.zeros(len(sets), bool))

    def expand(self, chosen: Mask) -> Mask:
        whole = self.fixed.copy()
        whole[self.sets[chosen]] = True
        return whole

    def project(self, whole: Mask) -> Mask:
        return whole[self.sets]

    def with_elements(self, kept: Mask, profit: Floats, needed: float) -> "Subproblem":
        """The same sets, for some of the elements at new profits."""
        old = self.instance
        assert not old.group_targets
        pairs = old.pairs.select(elements=np.flatnonzero(kept))
        requirement = old.requirement[kept]
        instance = replace(old, pairs=pairs, profit=profit, requirement=requirement, needed=needed)
        return replace(self, instance=instance, elements=self.elements[kept])

    def covering(self, kept: Mask) -> "Subproblem":
        """The full cover of just these elements."""
        return self.with_elements(kept, np.ones(kept.sum()), float(kept.sum()))

    def reordered(self, order: Indices) -> "Subproblem":
        """The sets in this order, and the elements as they first meet one. For linear costs."""
        old = self.instance
        assert old.costs.is_linear and not old.has_rules
        by_set = old.pairs.by_set[order]
        by_element = by_set.T.tocsr()
        elements = np.argsort(by_element.indices[by_element.indptr[:-1]], kind="stable")
        instance = replace(
            old,
            pairs=Incidence(by_element[elements].T.tocsr()),
            profit=old.profit[elements],
            requirement=old.requirement[elements],
            costs=replace(old.costs, linear=old.costs.linear[order]),
        )
        return Subproblem(instance, self.sets[order], self.elements[elements], self.fixed)

    def restricted(self, free: Mask, fixed: Mask | None = None) -> "Subproblem":
        """Choose the fixed sets, keep the free ones open, and drop the settled elements."""
        old = self.instance
        fixed = np.zeros_like(free) if fixed is None else fixed
        free = free & ~fixed
        held = old.pairs.held(fixed)
        short, profit, earned = old.requirement - held, old.profit, old.profit_of(held)
        if old.partial_credit:
            profit = profit * np.divide(
                short, old.requirement, out=np.zeros(len(short)), where=short > 0
            )
            reachable = old.pairs.counts(free) > 0
        elif old.has_amounts:
            # What is left must not ask for more than all that is left, by a rounding.
            reachable = old.covered(free | fixed)
            short = np.minimum(
                short, np.where(reachable & (short > 0), old.pairs.held(free), short)
            )
        else:
            reachable = short <= old.pairs.counts(free)
        kept = (short > 0) & reachable & (profit > 0)
        groups = old.group_targets
        if groups:
            open_part = profit / np.where(kept, old.profit, 1) if old.partial_credit else None
            groups = groups.restricted(kept, old.credit(held), open_part)
        instance = replace(
            old,
            limits=old.limits.restricted(free, fixed),
            group_targets=groups,
            pairs=old.pairs.select(np.flatnonzero(free), np.flatnonzero(kept)),
            profit=profit[kept],
            requirement=short[kept],
            costs=old.costs.restricted(free, fixed),
            needed=old.needed - earned,
            earned=old.earned + earned,
        )
        return Subproblem(instance, self.sets[free], self.elements[kept], self.expand(fixed))
