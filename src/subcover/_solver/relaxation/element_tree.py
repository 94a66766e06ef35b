"""Best-first branching on which elements are covered, with pseudocosts (Bénichou and others, 1971).

Where elements are few and need many sets each, nearly all of the relaxation's gap comes from
covering them by halves. Each node's bound is by weak duality, so a rough solve is a valid one.
"""

import heapq
import math
from dataclasses import dataclass, replace

import numpy as np

from subcover._base.arrays import Array, Floats, Mask, accurate_sum, mask_of
from subcover._base.clock import SET_UP_WORK, Clock
from subcover._base.tolerances import SUM_ERROR

from .bounding import Bounding
from .first_order import FirstOrder
from .program import padded
from .separation import HullRows

STEPS, MOST_ROUNDS = 40, 60  # of the first-order method on one node: in a round, and rounds
SLOW = 0.05  # a node is branched once a round raises it by less than this part of its gap
WHOLE = 0.02  # a value this near to 0 or 1 counts as whole
MOST_NUMBERS = 5e7  # in the open nodes' warm starts


@dataclass(eq=False)
class Node:
    bound: float
    fixed: Array  # by optional element: 0, 1, or -1 if it is open
    point: Floats
    duals: Floats
    balance: float
    origin: tuple[int, int, float, float] | None = None  # element, side, distance, parent's bound

    def __lt__(self, other: "Node") -> bool:
        return self.bound < other.bound


class ElementTree:
    def __init__(self, bounding: Bounding) -> None:
        self.formulation, self.soft = bounding.formulation.copy(), bounding.soft
        self.hull = HullRows(self.formulation)
        self.hull.present = bounding.hull.present
        self.instance, optional = bounding.instance, bounding.formulation.optional
        self.columns = self.formulation.covered_column[optional]
        self.profit = self.instance.profit[optional]
        opened = np.full(len(optional), -1, np.int8)
        self.open = [Node(bounding.bound, opened, bounding.point, bounding.duals, bounding.balance)]
        self.closed = math.inf  # the least bound of the nodes that are branched no further
        self.gains, self.trials = np.zeros((2, 2, len(optional)))

    @property
    def bound(self) -> float:
        return min(self.closed, self.open[0].bound) if self.open else self.closed

    def has_work(self, value: float) -> bool:
        if not self.open or self.instance.rounded_up(self.open[0].bound) >= value:
            return False
        return len(self.open) * (len(self.open[0].point) + len(self.open[0].duals)) < MOST_NUMBERS

    def advance(self, value: float, clock: Clock) -> Mask | None:
        """Solve the lowest node. If it is a leaf that may beat `value`, returns what it covers."""
        node = self.open[0]
        self._solve(node, value, clock)
        heapq.heappop(self.open)
        level = np.where(node.fixed < 0, node.point[self.columns], node.fixed)
        is_whole = bool((np.minimum(level, 1 - level) <= WHOLE).all())
        is_beaten = self.instance.rounded_up(node.bound) >= value
        if is_whole or is_beaten:
            self.closed = min(self.closed, node.bound)
        else:
            self._branch(node, level)
        return self.formulation.covered(node.point) > 1 / 2 if is_whole and not is_beaten else None

    def _solve(self, node: Node, value: float, clock: Clock) -> None:
        self.hull.separate(padded(node.point, len(self.formulation.price)), 1e-2)
        program = self.formulation.program
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[self.columns[node.fixed == 1]], upper[self.columns[node.fixed == 0]] = 1, 0
        program = replace(program, lower=lower, upper=upper)
        point = np.clip(padded(node.point, len(lower)), lower, upper)
        duals, soft = padded(node.duals, len(program.floor)), self.soft
        working = np.flatnonzero(~mask_of(soft[1], len(point)))
        solver = FirstOrder(program, working, point, duals, node.balance, soft)
        clock.tick(SET_UP_WORK + 10 * program.matrix.nnz)
        last = -math.inf
        for _ in range(MOST_ROUNDS):
            solver.advance(STEPS, clock)
            node.bound = max(node.bound, bound := program.bound(solver.duals))
            is_slow = abs(bound - last) < SLOW * (value - node.bound)
            if self.instance.rounded_up(node.bound) >= value or is_slow:
                break
            last = bound
        node.point, node.duals, node.balance = solver.point, solver.duals, solver.balance
        if node.origin:
            element, side, distance, before = node.origin
            self.gains[side, element] += (min(node.bound, value) - before) / distance
            self.trials[side, element] += 1

    def _branch(self, node: Node, level: Floats) -> None:
        distance = np.array([level, 1 - level])
        usual = self.gains.sum(axis=1, keepdims=True) / (self.trials.sum(axis=1, keepdims=True) + 1)
        rates = np.where(self.trials > 0, self.gains / np.maximum(self.trials, 1), usual)
        rates += 1e-3 * usual.max() or 1.0
        element = int(((rates * distance).prod(axis=0) * (distance.min(axis=0) > WHOLE)).argmax())
        for side in (0, 1):
            fixed = node.fixed.copy()
            fixed[element] = side
            origin = element, side, float(distance[side, element]), node.bound
            if self._propagate(fixed):
                heapq.heappush(self.open, replace(node, fixed=fixed, origin=origin))

    def _propagate(self, fixed: Array) -> bool:
        """Cover the elements that the target cannot spare. False if it is out of reach."""
        instance = self.instance
        spare = instance.total * (1 + 8 * SUM_ERROR) - instance.needed
        spare -= accurate_sum(self.profit[fixed == 0])
        fixed[(fixed < 0) & (self.profit > spare)] = 1
        return spare >= 0
