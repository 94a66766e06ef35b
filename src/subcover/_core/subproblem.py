"""A smaller instance together with its way back."""

from dataclasses import dataclass, replace

import numpy as np

from subcover._base.arrays import Floats, Indices, Mask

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
        assert old.costs.is_linear and not old.is_constrained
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
        rest, kept = old.credit_rule.rest(old, free, fixed)
        instance = replace(
            rest,
            limits=old.limits.restricted(free, fixed),
            constraints=old.constraints.restricted(free, fixed),
            costs=old.costs.restricted(free, fixed),
            service=old.service and old.service.restricted(free, fixed),
        )
        return Subproblem(instance, self.sets[free], self.elements[kept], self.expand(fixed))
