"""The search by swaps, on a core of the sets and the pairs that are near enough to matter."""

import math

import numpy as np
from scipy.sparse import csr_array, vstack

from subcover._base.arrays import Array, Floats, Indices, Mask, mask_of
from subcover._base.clock import Clock

from ..search.random_kernel import random_state
from .median import Median
from .swap_kernel import CAP, EDGE, QUOTA, ROW, STATE, TRIP, Goal, Lists, Search, anneal, restart

WIDER = 1.25  # than the second trip, so that a plan can move before its lists fall short
STEPS_PER_PAIR, LONGEST_CALL, FEWEST_CALLS = 3, 2_000_000, 24


def _lists(matrix: csr_array) -> Lists:
    return Lists(
        matrix.indptr.astype(np.int64),
        matrix.indices.astype(np.int32, copy=False),
        matrix.data.astype(float, copy=False),
    )


def _rows(median: Median, core: Indices) -> tuple[Array, csr_array]:
    """Shared costs, edges and limits, in the one form that the kernel reads."""
    costs, limits, count = median.costs, median.limits, len(median.sets)
    group, member, weight = costs.links
    edges = np.arange(len(costs.edges.weight))
    ends = np.repeat([1.0, 2.0], len(edges)), (np.tile(edges, 2), np.concatenate(costs.edges[:2]))
    parts = [
        csr_array((weight, (group, member)), (len(costs.groups), count)),
        csr_array(ends, (len(edges), count)),
    ]
    rows = np.zeros(len(costs.groups) + len(edges) + len(limits), ROW)
    shared, paired, limited = np.split(rows, np.cumsum([len(costs.groups), len(edges)]))
    for name in ("kind", "scale", "shape", "base"):
        shared[name] = costs.groups[name]
    paired["kind"], paired["scale"], paired["shape"] = EDGE, costs.edges.weight, costs.edges.back
    if len(limits):
        usual = limits.weights.sum(axis=1) / np.maximum(np.diff(limits.weights.indptr), 1)
        limited["kind"], limited["shape"] = np.where(limits.is_cap, CAP, QUOTA), limits.bound
        limited["scale"] = 1 / np.where(usual > 0, usual, 1)
        parts.append(limits.weights)
    return rows, csr_array(vstack(parts, format="csr"))[:, core]


class Swaps:
    def __init__(
        self, median: Median, plan: Mask, wanted: Indices, most_pairs: int, clock: Clock
    ) -> None:
        """The core has the plan's sets, and then the `wanted` ones as far as there is room."""
        self.median, self.clock, near = median, clock, median.near
        first, second = median.spans(plan)
        radii = np.minimum(near.floor + WIDER * (second - near.floor), median.beyond)
        members = np.flatnonzero(plan)
        order = np.concatenate([members, wanted[~plan[wanted]]])
        order = order[np.sort(np.unique(order, return_index=True)[1])]
        own_pairs = len(near.columns(median.sets[members], radii, 100 * len(radii)).lengths)
        columns = near.columns(median.sets[order], radii, max(most_pairs, 2 * own_pairs))
        self.core, count = order[: len(columns.sets)], len(columns.sets)
        self.travel = float(median.weights @ (first - near.floor))
        self.unit = (self.travel + median.pays * median.costs.value(plan)) / max(len(members), 1)
        self.penalty = (
            4 * float(median.weights @ second) + median.pays * median.costs.highest + 1e-300
        )
        # Where a list is whole, to have nothing in it is to have no route.
        is_stranded = (
            (radii >= near.farthest) & (near.horizon == math.inf) & (median.beyond == np.inf)
        )
        beyond = (
            median.weights * np.minimum(WIDER * radii, median.beyond) + is_stranded * self.penalty
        )
        paid = columns.lengths * median.weights[columns.elements]
        by_set = csr_array((paid, columns.elements, columns.starts), (count, len(radii)))
        rows, sets_of = _rows(median, self.core)
        self.search = Search(
            _lists(by_set),
            _lists(csr_array(by_set.T.tocsr())),
            beyond,
            median.costs.linear[self.core],
            _lists(csr_array(sets_of.T.tocsr())),
            _lists(sets_of),
            rows,
            np.zeros(len(radii), TRIP),
            np.zeros(count + 1),
            np.zeros(count + 1, np.int32),
            np.zeros(count + 1, np.int32),
            np.zeros(count + 1, np.int32),
            np.full(count + 1, -1.0),
            np.zeros(count + 3, np.int32),
            np.zeros(1, STATE),
            random_state(clock.rng),
        )
        self.sweep = len(paid) + 12 * count + 1
        clock.tick(20 * len(paid) + 600 * len(radii))

    def goal(self, price: float = 0.0) -> Goal:
        """`price` is what a unit of the budget is worth. With none, the budget is never passed."""
        median, costs = self.median, self.search.costs
        room = median.budget - median.costs.constant
        if not price or room == math.inf or (median.costs.is_linear and np.ptp(costs) == 0):
            return Goal(float(median.pays), room, 0.0, 0.0, 0.0, self.penalty)
        usual = float(median.costs.apportioned[self.core].mean()) or 1.0
        return Goal(float(median.pays), room, 1.5 * usual, price, price / usual / 8, self.penalty)

    def cooled(
        self, start: Mask, heat: float, sweeps: float, price: float = 0.0
    ) -> tuple[Mask | None, float]:
        """The best plan seen, and its value by the lists. `heat` is a share of a set's travel."""
        search, goal, work = self.search, self.goal(price), int(sweeps * self.sweep)
        if not len(self.core):
            return None, math.inf
        restart(search, goal, np.flatnonzero(start[self.core]).astype(np.int32))
        calls = max(FEWEST_CALLS, work // LONGEST_CALL) * bool(heat)
        for call in range(calls):
            self._anneal(goal, heat * self.unit * (1 - 0.97 * call / calls) ** 2, work // calls + 1)
            if goal.price:  # it follows what is spent, so that the search stays near the budget
                over = search.state[0]["money"] - goal.budget + goal.overshoot / 6
                goal = goal._replace(
                    price=goal.price * math.exp(0.15 * np.clip(over / goal.overshoot, -1, 1))
                )
        self._descend()
        if calls and search.state[0]["best"] < math.inf:
            restart(search, self.goal(), search.best[: search.state[0]["kept"]].copy())
            self._descend()
        best, kept = search.state[0]["best"], search.best[: search.state[0]["kept"]]
        return (
            (mask_of(self.core[kept], len(start)), float(best))
            if best < math.inf
            else (None, math.inf)
        )

    def _descend(self) -> None:
        for _ in range(5):
            if not self._anneal(self.goal(), 0.0, 2 * self.sweep):
                return

    def _anneal(self, goal: Goal, temperature: float, work: int) -> int:
        moves, calls = 0, 1 + work // LONGEST_CALL
        for _ in range(calls):
            moves += anneal(self.search, goal, float(temperature), work // calls + 1)
            self.clock.tick(STEPS_PER_PAIR * work / calls + 1e4)
        return moves


def seeded(median: Median, rng: np.random.Generator, start: Mask) -> Mask:
    """A rough plan. Sets are added near those who travel the most, twice as many each time."""
    (home, least), (sizes, room) = median.home, median.knapsack(None)
    plan, value = start.copy(), math.inf
    while True:
        first = (
            median.spans(plan)[0]
            if plan.any()
            else np.minimum(median.beyond, 2 * least.max(initial=0) + 1)
        )
        before, value = (
            value,
            float(median.weights @ first + median.pays * (median.own_costs @ plan)),
        )
        burden = median.weights * (first - least) * (home >= 0) * ~np.append(plan, True)[home]
        value = value if plan.any() else math.inf
        if (value >= before and median.pays and plan.any()) or not (burden > 0).any():
            return plan
        drawn = home[drawn_by(burden, max(int(plan.sum()), 2), rng)]
        drawn = drawn[np.sort(np.unique(drawn, return_index=True)[1])]
        fits = sizes @ plan + np.cumsum(sizes[drawn]) <= room
        plan[drawn[fits]] = True
        if not fits.all():
            return plan


def drawn_by(chances: Floats, count: int, rng: np.random.Generator) -> Indices:
    totals = np.cumsum(np.maximum(chances, 0))
    return np.minimum(
        np.searchsorted(totals, rng.random(count) * totals[-1], "right"), len(chances) - 1
    )
