"""What is allowed beside the target or budget, as the algorithms read it: bounded weighted sums."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from subcover._base.arrays import Array, Floats, Indices, Mask, accurate_totals, mask_of, owners


@dataclass(frozen=True, eq=False)
class Rules:
    """A row for each bound. Its items are the sets of a limit, or the elements of a group
    target."""

    weights: csr_array
    bound: Floats  # it already allows for rounding
    is_cap: Mask  # whether the sum may not pass the bound, or else must reach it

    def __len__(self) -> int:
        return len(self.bound)

    @cached_property
    def rows(self) -> Indices:
        return owners(self.weights.indptr)

    @property
    def signs(self) -> Floats:
        return np.where(self.is_cap, -1.0, 1.0)

    def loads(self, levels: Array) -> Floats:
        """`levels` says whether each set is chosen, or what fraction each element earns."""
        return accurate_totals(
            self.rows, self.weights.data * levels[self.weights.indices], len(self)
        )

    def shortfalls(self, levels: Array) -> Floats:
        """Above zero where a rule is broken."""
        return self.signs * (self.bound - self.loads(levels)) if len(self) else self.bound

    def miss(self, levels: Array) -> float:
        """The shortfalls in all, each as a fraction of its bound or its load."""
        short = self.shortfalls(levels)
        broken = short > 0
        sizes = np.abs(self.bound[broken]) + short[broken] * self.is_cap[broken]
        return float((short[broken] / sizes).sum())

    def restricted(self, kept: Mask, settled: Array, scale: Floats | None = None) -> "Rules":
        """The rules on the kept items, given the levels that all have for certain.

        Those that can no longer be broken go. `scale` is the part of each item that is still open.
        """
        if not len(self):
            return self
        weights = self.weights[:, np.flatnonzero(kept)]
        if scale is not None:
            weights.data = weights.data * scale[kept][weights.indices]
        rest = Rules(weights, self.bound - self.loads(settled), self.is_cap)
        totals = rest.loads(np.ones(weights.shape[1]))
        return rest.where(np.where(self.is_cap, totals > rest.bound, rest.bound > 0))

    def where(self, kept: Mask) -> "Rules":
        return Rules(self.weights[np.flatnonzero(kept)], self.bound[kept], self.is_cap[kept])

    def items_of(self, rules: Mask, count: int) -> Mask:
        return mask_of(self.weights.indices[rules[self.rows]], count)


NO_RULES = Rules(csr_array((0, 0)), np.zeros(0), np.zeros(0, bool))
