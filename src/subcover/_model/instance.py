"""The problem as the algorithms see it: read-only arrays, and no names."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from .arrays import Floats, Indices, Mask, accurate_sum, common_step
from .cost_table import CostTable
from .tolerances import COST_ERROR, DUAL_ERROR, SMALLEST_GAIN, SUM_ERROR


class Incidence:
    """Which set holds which element, in both orientations."""

    def __init__(self, by_set: csr_array) -> None:
        self.by_set = by_set
        self.set_count, self.element_count = (int(size) for size in by_set.shape)
        self.pair_count = int(by_set.nnz)

    @classmethod
    def of_pairs(cls, sets: Indices, elements: Indices, shape: tuple[int, int]) -> "Incidence":
        """A pair given twice counts once."""
        pairs = (sets.astype(np.int32, copy=False), elements.astype(np.int32, copy=False))
        return cls(csr_array((np.ones(len(sets), bool), pairs), shape=shape))

    @cached_property
    def by_element(self) -> csr_array:
        return self.by_set.T.tocsr()

    @cached_property
    def frequency(self) -> Indices:
        return np.diff(self.by_element.indptr)

    @cached_property
    def sizes(self) -> Indices:
        return np.diff(self.by_set.indptr)

    def counts(self, chosen: Mask) -> Indices:
        """How many of the chosen sets hold each element."""
        if 2 * self.sizes[chosen].sum() > self.pair_count:
            return self.frequency - self.counts(~chosen)
        return np.bincount(
            self.by_set[np.flatnonzero(chosen)].indices, minlength=self.element_count
        )

    def sets_of(self, elements: Mask) -> Mask:
        """The sets that hold any of the elements."""
        return self.by_set @ elements


@dataclass(frozen=True, eq=False)
class Instance:
    """Cover `needed` profit at least cost or, with a budget, the most profit within it.

    The objective is always minimised, so under a budget it is the covered profit negated.
    """

    pairs: Incidence
    profit: Floats
    requirement: Indices
    costs: CostTable
    needed: float
    budget: float | None = None
    earned: float = 0.0  # the profit of elements that were left out as covered for certain

    @cached_property
    def total(self) -> float:
        return accurate_sum(self.profit)

    @cached_property
    def mandatory(self) -> Mask:
        """The elements without which the target is out of reach."""
        if self.budget is not None:
            return np.zeros(len(self.profit), bool)
        return self.total - self.profit < self.needed - 4 * SUM_ERROR * self.total

    @cached_property
    def is_full_cover(self) -> bool:
        return bool(self.mandatory.all())

    @cached_property
    def step(self) -> float:
        """The least difference between two values of the objective. Zero if unknown."""
        return self.costs.step if self.budget is None else common_step(self.profit)

    @property
    def base(self) -> float:
        """The part of the objective that no choice changes."""
        return self.costs.base if self.budget is None else -self.earned

    @property
    def floor(self) -> float:
        """A lower bound on the objective that needs no proof."""
        return 0.0 if self.budget is None else -(self.earned + self.total)

    def covered(self, chosen: Mask) -> Mask:
        return self.pairs.counts(chosen) >= self.requirement

    def objective(self, chosen: Mask) -> float:
        """What is minimised, recounted from scratch. Infinite if the selection is not allowed."""
        profit, cost = accurate_sum(self.profit[self.covered(chosen)]), self.costs.value(chosen)
        if self.budget is None:
            return cost if profit >= self.needed else math.inf
        return -(self.earned + profit) if cost <= self.budget else math.inf

    def rounded_up(self, bound: float) -> float:
        """A lower bound on the objective, raised to the next value that the objective can take."""
        if not self.step or not math.isfinite(bound):
            return bound
        steps = (bound - self.base - DUAL_ERROR * max(abs(bound), self.step)) / self.step
        return max(bound, self.base + self.step * math.ceil(steps))

    def resolution(self, value: float) -> float:
        """The gain on a value that a proof may overlook. None if values move in steps."""
        if self.step or value == math.inf:
            return 0.0
        return SMALLEST_GAIN * abs(value - self.base) + COST_ERROR * abs(value)

    def cutoff(self, value: float) -> float:
        """Every selection that counts as better than a value has at most this objective."""
        if not self.step:
            return value - self.resolution(value)
        return value - self.step + max(self.step / 1000, COST_ERROR * abs(value))

    def with_costs(self, costs: CostTable) -> "Instance":
        return replace(self, costs=costs)


def needed_profit(profit: Floats, target: float) -> float:
    """The least profit that meets a target, allowing for float rounding alone."""
    needed = target * accurate_sum(profit) * (1 - SUM_ERROR)
    return float(math.ceil(needed)) if (profit == np.rint(profit)).all() else needed
