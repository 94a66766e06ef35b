"""The order of some sets where what one earns depends on who goes where: by trips or capacities."""

import copy
import heapq
from abc import ABC, abstractmethod
from typing import Self

import numpy as np

from subcover._base.arrays import Floats, Indices, Mask
from subcover._core.cost_table import CostTable
from subcover._geo.near import Near
from subcover._problem.data import ProblemData

from .rank_kernel import TINY
from .ranking import Spend, best_order

MOST_EXACT, EXACT_WORK = 10, 2e8


class Earner(ABC):
    """It never changes. `level` is what the sets so far earn, and more is better."""

    chosen: Mask
    level: float
    work: float  # of one step

    @abstractmethod
    def plus(self, member: int) -> Self: ...

    @abstractmethod
    def most_gains(self, members: Indices) -> Floats:
        """None of them earns more, now or later."""

    @abstractmethod
    def figures(self) -> dict[str, float | None]:
        """As the keys of a step."""

    def _with(self, member: int) -> Self:
        other = copy.copy(self)
        other.chosen = self.chosen.copy()
        other.chosen[member] = True
        return other


class Served(Earner):
    def __init__(self, problem: ProblemData) -> None:
        self.problem, self.chosen = problem, np.zeros(len(problem.sets), bool)
        self.level, self.most = problem.coverage(self.chosen), problem.coverage(~problem.forbidden)
        self.work = 5.0 * problem.pairs.pair_count + 1e5

    def plus(self, member: int) -> Self:
        other = self._with(member)
        if self.level < self.most:
            other.level = self.problem.coverage(other.chosen)
        return other

    def most_gains(self, members: Indices) -> Floats:
        problem = self.problem
        assert problem.capacity is not None
        reached = problem.pairs.by_set[members] @ problem.profit_at_stake
        return np.minimum(reached, problem.capacity[members]) / (problem.profit_at_stake.sum() or 1)

    def figures(self) -> dict[str, float | None]:
        return {"coverage": self.level}


class Travelled(Earner):
    """It earns the travel that is saved. Having no trip counts as one longer than any."""

    def __init__(self, problem: ProblemData, near: Near) -> None:
        self.problem, self.near, self.chosen = problem, near, np.zeros(len(problem.sets), bool)
        self.weights, self.level = problem.profit[near.order], 0.0
        self.trips, self.work = np.full(len(near.order), np.inf), 30.0 * len(near.order) + 1e5
        self.far = near.limit
        if not (problem.travel and problem.travel.fades):
            # On the plane or the globe, no trip is longer than one by way of the first set.
            first = np.zeros(1, np.int64)
            lengths = near.columns(first, self.trips, len(self.trips)).lengths
            known = np.where(near.farthest < np.inf, near.farthest, lengths.max(initial=0))
            self.far = 4 * float(known.max(initial=1))

    def plus(self, member: int) -> Self:
        other, radii = self._with(member), self.trips
        _, _, elements, lengths = self.near.columns(np.array([member]), radii, len(radii))
        other.trips = radii.copy()
        other.trips[elements] = np.minimum(radii[elements], lengths)
        before, after = (np.minimum(one[elements], self.far) for one in (radii, other.trips))
        other.level += float(self.weights[elements] @ (before - after))
        return other

    def most_gains(self, members: Indices) -> Floats:
        return self.near.gains(members, self.weights, np.minimum(self.trips, self.far))

    def figures(self) -> dict[str, float | None]:
        problem, total = self.problem, self.problem.profit_at_stake.sum() or 1.0
        assert problem.travel
        if problem.travel.fades:
            lengths = np.where(self.trips < np.inf, self.trips, np.nan)
            credit = problem.travel.credit(lengths, problem.trip_distances.radius.length)
            return {"coverage": min(float(self.weights @ credit / total), 1.0)}
        if (self.trips == np.inf).any():
            return {"coverage": problem.coverage(self.chosen), "average_trip": None}
        average = float(self.weights @ self.trips / total) * problem.trip_unit[1]
        return {"coverage": 1.0, "average_trip": average}


def ordered_by(
    earner: Earner, members: Indices, costs: CostTable, spend: Spend
) -> tuple[Indices, bool]:
    """And whether no order is better. With no time left, the rest go by their last known gains."""
    if len(members) <= MOST_EXACT and 2 ** len(members) * earner.work <= EXACT_WORK:
        return _best(earner, members, costs), True

    def key(member: int, gain: float) -> tuple[float, int]:
        price = costs.linear[member]
        if not costs.is_linear:
            (chosen := earner.chosen.copy())[member] = True
            price = costs.value(chosen) - costs.value(earner.chosen)
        return -(gain + TINY) / max(float(price), 1e-50), member

    heap, order = sorted(map(key, members.tolist(), earner.most_gains(members).tolist())), []
    while heap and spend(earner.work):
        member = heapq.heappop(heap)[1]
        after = earner.plus(member)
        own = key(member, after.level - earner.level)
        if heap and own[0] > heap[0][0]:
            heapq.heappush(heap, own)
        else:
            earner = after
            order.append(member)
    return np.array([*order, *(member for _, member in sorted(heap))], np.int64), False


def _best(first: Earner, members: Indices, costs: CostTable) -> Indices:
    covered, paid = np.zeros((2, 2 ** len(members)))

    def visit(earner: Earner, subset: int) -> None:
        covered[subset], paid[subset] = earner.level - first.level, costs.value(earner.chosen)
        for bit in range(subset.bit_length(), len(members)):
            visit(earner.plus(int(members[bit])), subset | 1 << bit)

    visit(first, 0)
    return best_order(members, covered, paid)
