"""The Lagrangian bound under capacities. At given prices each set is a fractional knapsack.

With a price `q` on each unit of demand `d`, none above `μ`, any selection that serves `T` of `D`
costs at least `Σ d·q - μ·(D - T) + Σ min(0, c - K)`, where `K` is the best that a set can earn.
"""

import numpy as np

from subcover._base.arrays import Floats, dot
from subcover._base.clock import Clock
from subcover._base.tolerances import DUAL_ERROR
from subcover._core.instance import Instance

from .knapsack_kernel import count_cover, fill_knapsacks

FIRST_STEP, LAST_STEP, STEPS = 0.08, 0.0015, 700  # a step is of the logarithm of a price
MEMORY = 0.5  # of the direction
# Sets come and go by degrees, or all those of a city would do so at once.
EAGERNESS, FOLLOW = 0.1, 0.15


class KnapsackBound:
    """Subgradient steps on the logarithms of the prices, with `μ` as a proximal cap.

    It counts the sets' own costs alone, and leaves shared costs and rules to the linear program.
    """

    def __init__(self, instance: Instance) -> None:
        service, costs = instance.service, instance.costs
        assert service
        self.instance, self.service = instance, service
        self.cost = np.append(costs.linear, np.zeros(len(service.capacity) - service.count))
        self.constant = costs.constant
        kept = np.flatnonzero((service.demand > 0) & (service.by_set.sum(axis=0) > 0))
        self.by_set = service.by_set[:, kept].tocsr()
        self.by_element, self.demand = self.by_set.T.tocsr(), service.demand[kept]
        self.capacity = service.room * service.units.size
        self.total = float(self.demand.sum())
        each = np.maximum(self.cost, 1e-3 * self.cost.max(initial=0) or 1) / np.maximum(
            np.minimum(self.by_set @ self.demand, self.capacity), 1e-100
        )
        least = np.minimum.reduceat(each[self.by_element.indices], self.by_element.indptr[:-1])
        self.logs, self.direction = np.log(least), np.zeros(len(kept))
        self.bound, self.steps = instance.floor, 0
        self.margins = np.zeros(service.count)  # how far each set is from paying, as a share
        self.levels = np.zeros(len(self.cost))
        self.served = service.needed or self.total

    def step(self, clock: Clock) -> None:
        size = FIRST_STEP * (LAST_STEP / FIRST_STEP) ** (self.steps / STEPS)
        worth, order = np.exp(self.logs), np.argsort(-self.logs)
        earned, edge = np.zeros(len(self.cost)), np.full(len(self.cost), np.inf)
        rows = self.by_element
        fill_knapsacks(
            rows.indptr, rows.indices, order, self.demand, worth, self.capacity.copy(), earned, edge
        )
        self._take_bound(worth, earned)
        margins = (self.cost - earned) / np.maximum(np.abs(self.cost), 1e-150)
        margins[self.cost <= 0] = -1
        self.margins += 0.05 * (np.clip(margins[: len(self.margins)], -1, 1) - self.margins)
        level = np.clip(self.levels - margins.clip(-9, 9) * EAGERNESS / size, 0, 1)
        self.levels += FOLLOW * (level - self.levels)
        rank, cover = np.empty(len(order)), np.zeros(len(order))
        rank[order] = np.arange(len(order))
        count_cover(self.by_set.indptr, self.by_set.indices, rank, edge, level, cover)
        self.direction += (1 - MEMORY) * (1 - cover - self.direction)
        self.logs = self._capped(self.logs + size * self.direction, size)
        self.steps += 1
        clock.tick(2e5 + 4 * rows.nnz + 60 * len(order))

    def _capped(self, logs: Floats, size: float) -> Floats:
        """The dearest demand is given up, as much as the target allows."""
        excess, cap = size * max(self.total - self.served, 0), float(logs.min()) - size
        while excess and len(above := np.flatnonzero(logs > cap)):  # Newton's method, from below
            weight = self.demand[above]
            if (raised := (dot(weight, logs[above]) - excess) / weight.sum()) <= cap + 1e-9:
                break
            cap = raised
        return np.clip(logs, -600, min(cap, 600) if excess else 600)

    def _take_bound(self, worth: Floats, earned: Floats) -> None:
        top, paid = float(worth.max()), dot(self.demand, worth)
        gains = np.minimum(self.cost - earned, 0)
        error = DUAL_ERROR * (1 + len(worth) / 500)
        size = paid + top * self.total + self.constant + earned[gains < 0].sum() - gains.sum()
        whole = self.constant + paid + gains.sum() - error * size  # for serving everyone
        if self.instance.has_budget:
            bound = min((whole - self.instance.budget) / top, self.total) - self.total
            self.served = min(self.served, -bound)
        else:
            bound = whole - top * (self.total - self.service.needed)
        self.bound = max(self.bound, bound) if np.isfinite(bound) else self.bound
