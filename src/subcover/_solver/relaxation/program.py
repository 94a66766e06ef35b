"""A linear program, and the bound that any multipliers prove for it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array

from subcover._base.arrays import Floats, Indices, dot, totals
from subcover._base.tolerances import COST_ERROR, EPSILON


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise `offset + cost·x` over `matrix·x ≥ floor` and `0 ≤ lower ≤ x ≤ upper < ∞`."""

    cost: Floats
    offset: float
    matrix: csc_array
    floor: Floats
    lower: Floats
    upper: Floats

    @cached_property
    def _negative_entries(self) -> tuple[Indices, Indices, Floats]:
        at = np.flatnonzero(self.matrix.data < 0)
        columns = np.searchsorted(self.matrix.indptr, at, "right") - 1
        return self.matrix.indices[at], columns, self.matrix.data[at]

    def reduced_costs(self, duals: Floats) -> Floats:
        """Each is lowered by the most that rounding can have added, so none is overstated."""
        rows, columns, values = self._negative_entries
        priced = self.matrix.T @ duals
        size = np.abs(self.cost) + priced - 2 * totals(columns, values * duals[rows], len(priced))
        return self.cost - priced - EPSILON * (2 + np.diff(self.matrix.indptr)) * size

    def bound(self, duals: Floats, reduced: Floats | None = None) -> float:
        """A floor on the optimum by weak duality, valid for any duals that are not negative."""
        reduced = self.reduced_costs(duals) if reduced is None else reduced
        at = np.where(reduced < 0, self.upper, self.lower)
        size = abs(self.offset) + dot(np.abs(self.floor), duals) + dot(np.abs(reduced), at)
        bound = self.offset + dot(self.floor, duals) + dot(reduced, at) - COST_ERROR * size
        return bound if np.isfinite(bound) else -np.inf

    def is_refuted_by(self, ray: Floats) -> bool:
        """Whether these multipliers prove that no point meets the rows, by Farkas's lemma."""
        return replace(self, cost=np.zeros(len(self.cost)), offset=0.0).bound(ray) > 0


def padded(values: Floats, length: int) -> Floats:
    """A point or duals of an earlier program, for one that has since grown."""
    return np.concatenate([values, np.zeros(length - len(values))])
