"""What a question about trips allows and minimises, recounted from the problem as it was given."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from subcover._base.arrays import Floats, Mask, accurate_sum, common_step
from subcover._base.tolerances import SUM_ERROR, rounding_error
from subcover._core.cost_table import CostTable
from subcover._core.instance import needed_profit
from subcover._core.rules import Rules
from subcover._core.traits import Trait
from subcover._geo.distances import AT_THE_RIM, Distances, ListedDistances
from subcover._problem.data import ProblemData
from subcover._problem.travel import LONGEST, TravelAim

from .incumbent import Incumbent


@dataclass(frozen=True, eq=False)
class TripModel:
    """The objective is the sum of the trips, the longest one, or the cost with travel. Under a fade
    it is the cost or, with a budget, the profit negated."""

    problem: ProblemData
    budget: float | None

    traits = Trait.NONE

    @property
    def aim(self) -> TravelAim:
        assert self.problem.travel
        return self.problem.travel

    @property
    def distances(self) -> Distances:
        assert self.problem.distances
        return self.problem.distances

    @property
    def has_budget(self) -> bool:
        return self.aim.fades and self.budget is not None

    @cached_property
    def spending(self) -> tuple[CostTable, Rules, float]:
        """The costs that the budget is on, the limits, and the most that may be spent."""
        problem, budget = self.problem, self.budget
        if self.aim.trip_cost is not None:
            costs, limits = problem.costs, problem.limits
        else:
            costs, limits, budget = problem.spending(budget)
        most = (
            math.inf
            if budget is None or budget == math.inf
            else budget + rounding_error(budget, costs.step)
        )
        return costs, limits.rules(), most

    @cached_property
    def counted(self) -> Mask:
        """The elements whose trips count. With no radius, one that has no route is left out."""
        return self.problem.profit_at_stake > 0

    @cached_property
    def total(self) -> float:
        return accurate_sum(self.problem.profit_at_stake)

    @cached_property
    def needed(self) -> float:
        """The profit that must be in reach, or be earned."""
        profit, target = self.problem.profit_at_stake, self.problem.target
        return self.total if target == 1 else needed_profit(profit, target, is_partial=True)

    @cached_property
    def step(self) -> float:
        if self.aim.fades:
            return 0.0 if self.has_budget else self.problem.costs.step
        is_listed = isinstance(self.distances, ListedDistances) and self.problem.capacity is None
        if not is_listed or self.aim.minimise in (None, LONGEST):
            return 0.0
        assert isinstance(self.distances, ListedDistances)
        return common_step(self.distances.lengths) * common_step(self.problem.profit)

    @property
    def floor(self) -> float:
        return -self.total if self.has_budget else 0.0

    def rounded_up(self, bound: float, /) -> float:
        return bound

    def objective(self, plan: Mask, /) -> float:
        (costs, limits, most), problem, aim = self.spending, self.problem, self.aim
        if (cost := costs.value(plan)) > most or (len(limits) and limits.miss(plan)):
            return math.inf
        if aim.minimise == LONGEST:
            return self.least_radius(plan)
        if aim.fades:
            credit = problem.credit(plan)
            earned = accurate_sum(problem.profit * credit)
            if self.has_budget:
                return -earned
            is_enough = (credit[self.counted] == 1).all() or (
                problem.target < 1 and earned >= self.needed
            )
            return cost if is_enough else math.inf
        travel = self.travel(plan)
        return (
            travel
            if aim.minimise or travel == math.inf
            else cost + problem.price_of_travel * travel
        )

    def travel(self, plan: Mask) -> float:
        problem = self.problem
        if service := problem.service:
            if service.served(plan)[0] < self.total * (1 - 4 * SUM_ERROR):
                return math.inf
            sets, elements, amounts, *_ = service.assignment(plan, problem.trip_lengths(plan))
            return accurate_sum(amounts * self.distances.between(sets, elements))
        lengths = problem.nearest(plan)[1][self.counted]
        is_in_reach = (lengths <= self.distances.radius.length * AT_THE_RIM).all()
        return accurate_sum(problem.profit[self.counted] * lengths) if is_in_reach else math.inf

    def radii(self, plan: Mask) -> Floats:
        """At which each element is covered."""
        needs = np.ceil(self.problem.least_held).astype(np.int64)
        radii = (
            self.problem.nearest(plan)[1]
            if (needs == 1).all()
            else self.distances.to_cover(np.maximum(needs, 1), plan)
        )
        return np.where(needs > 0, np.nan_to_num(radii, nan=np.inf, posinf=np.inf), 0.0)

    def least_radius(self, plan: Mask) -> float:
        """At which the plan covers the target."""
        radii, profit = self.radii(plan)[self.counted], self.problem.profit[self.counted]
        radius = radii.max(initial=0)
        if self.problem.target < 1 and len(radii):
            order = np.argsort(radii, kind="stable")
            at = np.searchsorted(np.cumsum(profit[order], dtype=np.longdouble), self.needed)
            radius = radii[order[min(int(at), len(order) - 1)]] if self.needed > 0 else 0.0
        return float(radius) if radius <= self.distances.radius.length * AT_THE_RIM else math.inf


class TripChecker:
    def __init__(self, whole: TripModel) -> None:
        self.whole = whole

    def verdict(self, plan: Mask, /) -> Incumbent:
        """Without the sets that are nobody's nearest, if that is no worse."""
        problem, value = self.whole.problem, self.whole.objective(plan)
        if value < math.inf and not problem.service and (problem.requirement <= 1).all():
            sets, lengths = problem.nearest(plan)
            is_served = self.whole.counted & (
                lengths <= self.whole.distances.radius.length * AT_THE_RIM
            )
            lean = problem.forced.copy()
            lean[sets[is_served]] = True
            if not np.array_equal(lean, plan) and (own := self.whole.objective(lean)) <= value:
                return Incumbent(lean, own)
        return Incumbent(plan, value) if value < math.inf else Incumbent()
