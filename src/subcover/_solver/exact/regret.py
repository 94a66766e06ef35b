"""A maximal covering problem at fixed prices, as a constant and terms that are never negative.

With a price `μ` of profit and `λ` of each element, a selection has `cost − μ·profit = floor +
regret`. Its regret adds up each reduced cost that it goes against, `λ` for each time that it covers
an element again, and `μ·p − λ` for each element that it leaves out. Costs are counted in steps.
"""

import math

import numpy as np

from subcover._base.arrays import Array, Floats
from subcover._base.tolerances import DUAL_ERROR
from subcover._core.instance import Instance
from subcover._core.traits import Trait

REGRET_SUPPORTS = Trait.BUDGET
MOST_STEPS = 1e9  # in the cost of all sets


def has_regrets(instance: Instance) -> bool:
    costs = instance.costs
    if instance.traits not in REGRET_SUPPORTS or not costs.is_linear or not costs.step:
        return False
    is_priced = (costs.linear >= 0).all() and costs.linear.sum() < MOST_STEPS * costs.step
    return bool(is_priced and (instance.requirement == 1).all() and not instance.is_full_cover)


class Regrets:
    """Any prices are valid. The relaxation's, with its `bound`, leave the least to search."""

    def __init__(self, instance: Instance, prices: Floats, bound: float) -> None:
        self.instance, step, profit = instance, instance.costs.step, instance.profit
        self.cost = np.rint(instance.costs.linear / step).astype(np.int64)
        prices, mandatory = np.clip(prices / step, 0, MOST_STEPS), instance.mandatory
        wanted = -bound - instance.earned if instance.has_budget else instance.needed
        ratio = np.where(mandatory, 0, prices / np.maximum(profit, 1e-200))
        order = np.argsort(ratio)
        at = min(int(np.searchsorted(np.cumsum(profit[order]), wanted)), len(order) - 1)
        self.profit_price = max(float(ratio[order[at]]), 1e-6 / instance.total)
        worth = self.profit_price * profit
        self.price = np.where(mandatory, prices, np.minimum(prices, worth))
        self.missed = np.where(mandatory, math.inf, worth - self.price)
        priced = instance.pairs.by_set @ self.price
        self.reduced_cost = self.cost - priced
        size = self.cost.sum() + priced.sum() + self.price.sum() + worth.sum()
        error = DUAL_ERROR * size * (1 + instance.pairs.sizes.max() / 100)
        self.floor = float(self.reduced_cost.clip(max=0).sum() + (self.price - worth).sum() - error)
        self.most_cost = math.inf
        if instance.has_budget:
            room = (instance.budget * (1 + DUAL_ERROR) - instance.costs.base) / step
            self.most_cost = math.floor(min(room + 1e-6, self.cost.sum()))

    def room(self, value: float) -> float:
        """The most regret that a selection can have, if it is better than this value."""
        instance = self.instance
        cutoff = instance.cutoff(value)
        if instance.has_budget:
            return self.most_cost + self.profit_price * (cutoff + instance.earned) - self.floor
        most_cost = (cutoff - instance.costs.base) / instance.costs.step
        return most_cost - self.profit_price * instance.needed - self.floor

    def bound_beyond(self, regret: float) -> float:
        """A floor on the objective of the selections that have at least this regret."""
        instance = self.instance
        if instance.has_budget:
            return -instance.earned - (self.most_cost - self.floor - regret) / self.profit_price
        least = np.ceil(self.floor + regret + self.profit_price * instance.needed)
        return float(instance.costs.base + instance.costs.step * (least - 0.25))

    def bounds_at(self, cost: Array, regret: Floats) -> Floats:
        """Likewise for each pair of a cost and a least regret. Infinite if none is allowed."""
        instance, profit = self.instance, (cost - self.floor - regret) / self.profit_price
        if instance.has_budget:
            return np.where(cost <= self.most_cost, -instance.earned - profit, math.inf)
        paid = instance.costs.base + instance.costs.step * (cost - 0.25)
        return np.where(profit >= instance.needed, paid, math.inf)
