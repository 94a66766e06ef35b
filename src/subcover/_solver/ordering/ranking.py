"""The order of some sets where pairs add up, given the sets that come before them."""

import copy
from collections.abc import Callable

import numpy as np

from subcover._base.arrays import Floats, Indices, row_starts
from subcover._core.cost_table import CostTable
from subcover._problem.data import ProblemData

from ..search.cost_kernel import empty_cost_state
from .rank_kernel import Heap, Way, order_subsets, reinsert, tabulate, take_greedily, walk
from .tallies import curve_of, empty_tally
from .tally_kernel import CHANCE, RAMP, ROOT, SQUARE, STEP

Spend = Callable[[float], bool]  # is told of work, and says whether there is time for more
MOST_EXACT, EXACT_WORK, WORK_PER_CALL = 16, 2e8, 1e7
SLACK = 2e-3  # under a curve on which every key changes at every step
FIRST_WIDTH, WIDER = 2, 4


def best_order(members: Indices, covered: Floats, paid: Floats) -> Indices:
    """From the figures of every subset, by its bits."""
    bits = np.zeros(len(members), np.int64)
    order_subsets(covered, paid, np.zeros(len(paid)), np.zeros(len(paid), np.int64), bits)
    return members[bits]


class Ranking:
    """The sets that have been `taken` so far. `costs` are those along the curve."""

    def __init__(self, problem: ProblemData, costs: CostTable) -> None:
        self.tally, self.curve = empty_tally(problem), curve_of(problem)
        self.costs, self.sizes = empty_cost_state(costs), np.diff(self.tally.starts) + 10
        group, member, _ = costs.links
        self.sharing = (
            row_starts(group, len(costs.groups)).astype(np.int64),
            member.astype(np.int64),
        )
        own = costs.apportioned + costs.edge_totals
        self.least_cost = 1e-6 * float(own[own > 0].min() if own.any() else 1)

    def fork(self) -> "Ranking":
        other = copy.copy(self)
        other.tally = self.tally._replace(held=self.tally.held.copy())
        other.costs = self.costs.fresh()
        return other

    def taken(self, order: Indices) -> tuple[Floats, Floats]:
        """What each earns and costs."""
        gains, paid = np.zeros((2, len(order)))
        walk(self.tally, self.costs, self.curve, order, gains, paid)
        return gains, paid

    def ordered(self, members: Indices, spend: Spend) -> tuple[Indices, bool]:
        """And whether no order is better."""
        count = len(members)
        if count <= MOST_EXACT and 2**count * self.sizes[members].sum() <= EXACT_WORK * count:
            own, (covered, paid) = self.fork(), np.zeros((2, 2**count))
            tabulate(own.tally, own.costs, self.curve, members, covered, paid)
            return self._with_spare_last(best_order(members, covered, paid)), True
        guides = [(CHANCE, 1), (CHANCE, -1)] if self.curve == CHANCE else [(RAMP, 1), (RAMP, -1)]
        if self.curve == STEP and (self.tally.need > self.tally.amounts.min(initial=1)).any():
            guides += [(SQUARE, -1), (STEP, -1), (STEP, 1)]
        orders: list[Indices] = []
        for curve, sign in guides:
            if not orders or spend(40.0 * self.sizes[members].sum()):
                orders.append(self.greedy(members, curve, sign))
        order = self._with_spare_last(max(orders, key=self._area))
        self._improve(order[: self._useful(order)], spend)
        return order, False

    def _area(self, order: Indices) -> float:
        gains, paid = self.fork().taken(order)
        return float((np.cumsum(gains) - gains) @ paid)

    def _useful(self, order: Indices) -> int:
        """How many come before the coverage has stopped rising."""
        return int(np.flatnonzero(np.append(1, self.fork().taken(order)[0]) > 0)[-1])

    def greedy(self, members: Indices, curve: int, sign: int) -> Indices:
        own, count = self.fork(), len(self.sizes)
        if sign < 0:
            own.taken(members)
        way = Way(curve, sign, self.least_cost, 1e-12 if curve in (RAMP, STEP) else SLACK)
        heap = Heap(members.copy(), np.full(count, -1), np.zeros(count))
        take_greedily(own.tally, own.costs, heap, way, self.sharing)
        return heap.sets[::-sign].copy()

    def _with_spare_last(self, order: Indices) -> Indices:
        """Sets that add no coverage go by the root of each element's share of all that there is,
        as in Zonation's additive benefit function. So the rarest are topped up first."""
        useful, own = self._useful(order), self.fork()
        own.taken(order[:useful])
        whole = np.bincount(own.tally.elements, own.tally.amounts, len(own.tally.need))
        own.tally = own.tally._replace(need=whole.astype(np.float64))
        return np.concatenate([order[:useful], own.greedy(order[useful:], ROOT, 1)])

    def _improve(self, order: Indices, spend: Spend) -> None:
        """In place. The moves grow longer whenever few of the short ones pay."""
        width, size = FIRST_WIDTH, float(self.sizes[order].mean()) if len(order) else 0.0
        while len(order) > 1:
            own, moves, work = self.fork(), 0, 8 * min(width, len(order)) * size
            step, room = int(1 + WORK_PER_CALL // work), np.zeros((4, 2 * width + 1))
            for begin in range(0, len(order), step):
                end = min(begin + step, len(order))
                if not spend(work * (end - begin)):
                    return
                moves += reinsert(own.tally, own.costs, self.curve, order, begin, end, room)
            if width >= len(order) and not moves:
                return
            if moves < 0.1 * len(order):
                width = min(WIDER * width, len(order))
