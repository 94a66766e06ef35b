"""A linear program, and the bound that any multipliers prove for it."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array

from .._model.arrays import Floats, dot


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise `offset + cost·x` over `matrix·x ≥ floor` and `0 ≤ lower ≤ x ≤ upper < ∞`."""

    cost: Floats
    offset: float
    matrix: csc_array
    floor: Floats
    lower: Floats
    upper: Floats

    def reduced_costs(self, duals: Floats) -> Floats:
        return self.cost - self.matrix.T @ duals

    def bound(self, duals: Floats, reduced: Floats | None = None) -> float:
        """A floor on the optimum by weak duality, valid for any duals that are not negative."""
        reduced = self.reduced_costs(duals) if reduced is None else reduced
        at = np.where(reduced < 0, self.upper, self.lower)
        size = abs(self.offset) + dot(np.abs(self.floor), duals)
        size += dot(np.abs(reduced) + np.abs(self.cost), at)
        bound = self.offset + dot(self.floor, duals) + dot(reduced, at) - 1e-13 * size
        return bound if np.isfinite(bound) else -np.inf


def padded(values: Floats, length: int) -> Floats:
    """A point or duals of an earlier program, for one that has since grown."""
    return np.concatenate([values, np.zeros(length - len(values))])
