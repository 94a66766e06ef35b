"""The one model behind them: each element pays its weight times the trip to its nearest set."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from subcover._base.arrays import Floats, Indices, Mask, accurate_sum
from subcover._base.tolerances import COST_ERROR, DUAL_ERROR, SMALLEST_GAIN
from subcover._core.cost_table import CostTable
from subcover._core.rules import Rules
from subcover._core.traits import Trait
from subcover._geo.near import Near, NearPoints


@dataclass(frozen=True, eq=False)
class Median:
    """Minimise `offset + Σ weight·min(trip, beyond)`, and the cost too if it `pays`.

    A plan is a mask of the free sets, which `sets` lists. Elements are in the order of `near`.
    """

    near: Near
    sets: Indices
    weights: Floats
    beyond: Floats  # the trip of one that no free set serves. Infinite if that is not allowed
    offset: float
    costs: CostTable
    pays: bool
    budget: float
    limits: Rules
    step: float
    recount: Callable[[Mask], float]  # the objective, from the problem as it was given
    capacity: Floats | None = None  # of every set of the problem, in units of weight
    forced: Indices | None = None  # under capacities, which they have too

    traits, has_budget, total = Trait.NONE, False, 0.0

    def objective(self, plan: Mask, /) -> float:
        return self.recount(plan)

    @cached_property
    def home(self) -> tuple[Indices, Floats]:
        """Each element's nearest free set, by its place among them, and its least trip."""
        site, length, _ = self.near.two_nearest(self.sets)
        length = np.minimum(np.minimum(length, self.beyond), self.near.horizon)
        return np.where(site < 0, -1, np.searchsorted(self.sets, site)), length

    @property
    def floor(self) -> float:
        travel = accurate_sum(self.weights * self.home[1])
        return self.offset + travel * (1 - DUAL_ERROR) + self.pays * self.costs.base

    @property
    def own_costs(self) -> Floats:
        """With the base, these add up to no more than any selection's cost."""
        return np.maximum(self.costs.linear, 0)

    @property
    def is_plain(self) -> bool:
        """Whether the costs and limits are just one knapsack, which the prices then know in
        full."""
        rows = len(self.limits) + (self.budget < math.inf)
        is_linear = self.costs.is_linear and bool((self.costs.linear >= 0).all())
        return is_linear and rows <= 1 and bool(self.limits.is_cap.all()) and self.capacity is None

    def knapsack(self, plan: Mask | None) -> tuple[Floats, float]:
        """The sizes and the room of one cap: the one that a plan fills the most."""
        caps = [(self.own_costs, self.budget - self.costs.base)] * (self.budget < math.inf)
        limits = self.limits
        wide = np.flatnonzero(
            limits.is_cap
            & (np.diff(limits.weights.indptr) == np.diff(limits.weights.indptr).max(initial=0))
        )
        caps += [(limits.weights[[at]].toarray()[0], float(limits.bound[at])) for at in wide[:1]]
        if not caps:
            return np.zeros(len(self.sets)), 0.0
        return (
            caps[0]
            if plan is None
            else max(caps, key=lambda cap: cap[0] @ plan / (cap[1] or 1e-300))
        )

    def rounded_up(self, bound: float, /) -> float:
        if not self.step or not math.isfinite(bound):
            return bound
        steps = (bound - DUAL_ERROR * max(abs(bound), self.step)) / self.step
        return max(bound, self.step * math.ceil(steps))

    def resolution(self, value: float) -> float:
        """The gain on a value that a proof may overlook."""
        if self.step or value == math.inf:
            return 0.0
        return SMALLEST_GAIN * abs(value - self.offset) + COST_ERROR * abs(value)

    def cutoff(self, value: float) -> float:
        """Every plan that counts as better than a value has at most this objective."""
        return value - 0.999 * self.step - self.resolution(value)

    def merged(self, most: int) -> tuple["Median", Indices] | None:
        """A rough model with at most about so many elements, and which of them each one joins."""
        is_always_served = self.near.limit == math.inf or (self.beyond < np.inf).all()
        if not (isinstance(self.near, NearPoints) and self.capacity is None and is_always_served):
            return None
        near, cells = self.near.merged(self.weights, most)
        weights = np.bincount(cells, self.weights).astype(float)
        beyond = np.bincount(cells, self.weights * self.beyond) / weights

        def recount(plan: Mask) -> float:
            if (cost := self.costs.value(plan)) > self.budget or self.limits.miss(plan):
                return math.inf
            trips = np.minimum(near.two_nearest(self.sets[plan])[1], beyond)
            return self.offset + float(weights @ trips) + self.pays * cost

        return replace(self, near=near, weights=weights, beyond=beyond, recount=recount), cells

    def spans(self, plan: Mask) -> tuple[Floats, Floats]:
        """Each element's two shortest trips under a plan. Where it has none, one as long as any."""
        _, first, second = self.near.two_nearest(self.sets[plan])
        first, second = np.minimum(first, self.beyond), np.minimum(second, self.beyond)
        known = np.concatenate([first, second, self.home[1]])
        far = np.where(
            self.near.farthest < np.inf,
            self.near.farthest,
            2 * known[known < np.inf].max(initial=0),
        )
        return np.where(first < np.inf, first, far), np.where(second < np.inf, second, far)
