"""Prices for the elements, raised on a core of the sets. Only a pass over all sets proves a
bound."""

import math

import numpy as np

from subcover._base.arrays import Floats, Indices, Mask
from subcover._base.clock import Clock
from subcover._base.tolerances import EPSILON

from .median import Median
from .price_kernel import STATE, Prices, ascend, level

ROOM_TO_RISE = 0.2  # of a price, in one round
RATE, LEVELS, LEVEL_ROUNDS = 0.5, 3, 5
FIRST_STRIDE, FIRST_SHARE, LEAST_SHARE = 0.012, 0.25, 0.01
CORE_PAIRS, CORE_PAIRS_PER_ELEMENT = 1_000_000, 12
SETS_PER_BATCH, WORK_PER_CALL = 500, 5e6
NONE = np.zeros(0, np.int32)


class Pricing:
    def __init__(self, median: Median, plan: Mask, clock: Clock) -> None:
        self.median, self.clock = median, clock
        first, second = median.spans(plan)
        floor = median.near.floor
        self.ceiling = np.minimum(median.beyond, median.near.horizon)
        least = median.home[1]
        # The prices, for a unit of weight.
        self.lengths = np.minimum(
            least + np.maximum(first + second - 2 * least, 0) / 4, self.ceiling
        )
        self.travel = float(median.weights @ np.maximum(first - least, 0))
        self.spread = (first + second) / 2 - floor
        self.spread = np.maximum(
            self.spread, 0.05 * np.median(self.spread) or self.spread.mean() or 1.0
        )
        self.sizes, self.room = median.knapsack(plan)
        self.costs = median.pays * median.own_costs
        self.constant = median.offset + median.pays * median.costs.base
        self.direction, self.usage = np.zeros(len(first)), np.zeros(len(plan))
        self.state = np.zeros(1, STATE)
        self.state["stride"], self.state["share"] = FIRST_STRIDE, FIRST_SHARE
        self.alive = np.ones(len(plan), bool)  # the sets that a better plan may have
        self.bound, self.reduced, self.rate = -math.inf, np.zeros(len(plan)), 0.0
        self._is_capped = np.zeros(len(first), bool)

    def priced(self, cutoff: float) -> float:
        """The bound on plans that are within the cutoff. Sets that none of them has are dropped."""
        median, alive = self.median, np.flatnonzero(self.alive)
        gains = np.zeros(len(alive))
        for start in range(
            0, len(alive), SETS_PER_BATCH * (1 + 100_000 // (len(self.lengths) + 1))
        ):
            own = slice(start, start + SETS_PER_BATCH * (1 + 100_000 // (len(self.lengths) + 1)))
            gains[own] = median.near.gains(median.sets[alive[own]], median.weights, self.lengths)
            self.clock.tick(
                len(gains[own]) * len(self.lengths) * 6 / max(self.usage.sum(), 10) + 1e5
            )
        values, sizes = self.costs[alive] - gains, self.sizes[alive]
        self.rate = rate = knapsack_rate(values, sizes, self.room)
        self.reduced = np.full(len(self.alive), np.inf)
        self.reduced[alive] = reduced = values + rate * sizes
        paid = float(median.weights @ self.lengths)
        size = abs(self.constant) + paid + gains[reduced < 0].sum() + rate * abs(self.room)
        bound = self.constant + paid + np.minimum(reduced, 0).sum() - rate * self.room
        bound -= EPSILON * (len(self.lengths) + 20) * size
        self.alive[alive[bound + reduced > cutoff + EPSILON * len(self.lengths) * size]] = False
        self.bound = max(self.bound, float(bound))
        return float(bound)

    def core(self, sets: Indices, room_to_rise: float, most_pairs: int) -> tuple[Indices, Prices]:
        """The first of these sets, as the kernel reads them."""
        median, floor = self.median, self.median.near.floor
        rise = (
            room_to_rise
            * (1 + 2 * self._is_capped)
            * np.maximum(self.lengths - floor, self.spread / 2)
        )
        radii = np.minimum(self.lengths + rise, self.ceiling)
        columns = median.near.columns(median.sets[sets], radii, most_pairs)
        core, count = sets[: len(columns.sets)], len(radii)
        self.clock.tick(8 * len(columns.lengths) + 100 * count)
        return core, Prices(
            columns.starts,
            columns.elements,
            columns.lengths * median.weights[columns.elements],
            self.costs[core],
            self.sizes[core],
            median.weights * radii,
            median.weights * self.spread,
            median.weights * self.lengths,
            self.direction,
            self.usage[core],
            np.zeros(len(core)),
            np.zeros(count),
            np.zeros(count),
            np.zeros(len(core)),
            np.zeros(len(core)),
            np.zeros(len(core), np.int32),
            self.state,
        )

    def start(self, plan: Mask) -> None:
        """On a plane, travel falls with the root of the number of sets. That says what one is
        worth."""
        median, spent = self.median, float(self.sizes @ plan)
        rate = 0.0 if median.pays or not spent else RATE * self.travel / spent
        for _ in range(LEVELS):
            order = self.clock.rng.permutation(len(plan))
            prices = self.core(order, 2 * ROOM_TO_RISE, self._most_pairs)[1]
            level(prices, median.weights * median.home[1], rate, LEVEL_ROUNDS)
            self.lengths = np.minimum(prices.prices / median.weights, self.ceiling)
            self.clock.tick(4 * LEVEL_ROUNDS * len(prices.paid))
        self.start_from(self.lengths)

    def start_from(self, lengths: Floats) -> None:
        self.lengths = np.minimum(lengths, self.ceiling)
        self.spread = np.maximum(self.lengths - self.median.near.floor, 0.02 * self.spread)

    @property
    def _most_pairs(self) -> int:
        return max(CORE_PAIRS, CORE_PAIRS_PER_ELEMENT * len(self.lengths))

    def rise(self, value: float, rounds: int) -> None:
        """`value` is that of the best plan, or a guess at one."""
        median, alive = self.median, np.flatnonzero(self.alive)
        order = alive[np.lexsort((self.reduced[alive], self.usage[alive] < 0.002))]
        core, prices = self.core(order, ROOM_TO_RISE, self._most_pairs)
        free, work = (
            np.arange(len(core), dtype=np.int32),
            2 * len(prices.paid) + 10 * len(prices.prices) + 1,
        )
        self.state["bound"], batch = -math.inf, int(min(1 + WORK_PER_CALL // work, rounds))
        target, cutoff = value - self.constant, median.cutoff(value) - self.constant
        for _ in range(max(rounds // batch, 1)):
            ascend(prices, free, NONE, float(self.room), target, cutoff, batch)
            self.clock.tick(batch * work)
            if self.state["bound"][0] > cutoff:
                break
        self.lengths = np.minimum(prices.prices / median.weights, self.ceiling)
        self._is_capped = prices.prices >= prices.caps * (1 - 1e-9)
        self.usage = np.zeros(len(self.alive))
        self.usage[core] = prices.usage

    def steady(self) -> None:
        """After a round that gained little, the direction is averaged over more steps."""
        self.state["share"] = max(self.state["share"][0] * 0.7, LEAST_SHARE)

    @property
    def ranks(self) -> Floats:
        """The least for the most promising sets. Those that the bound takes are below 0."""
        spread = np.abs(self.reduced[self.alive]).mean() if self.alive.any() else 1.0
        with np.errstate(invalid="ignore"):
            unused = np.maximum(self.reduced, 0) / (spread or 1.0)
        return np.where(self.usage > 0.002, -self.usage, unused)


def knapsack_rate(values: Floats, sizes: Floats, room: float) -> float:
    """The gain for its size of the first set that does not fit, or 0 if all that gain do."""
    wanted = np.flatnonzero((values < 0) & (sizes > 0))
    ratios = values[wanted] / sizes[wanted]
    order = np.argsort(ratios, kind="stable")
    over = np.flatnonzero(np.cumsum(sizes[wanted][order]) > room)
    return float(-ratios[order[over[0]]]) if len(over) else 0.0
