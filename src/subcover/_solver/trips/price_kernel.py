"""The Lagrangian bound, by the volume algorithm of Barahona and Anbil.

Each element has a price. A set gains what its pairs pay below those, and the sets that gain the
most are taken, within one knapsack.
"""

import math
from typing import NamedTuple

import numpy as np

from subcover._base.accelerate import inlined, kernel
from subcover._base.arrays import Array

STATE = np.dtype(
    [*((name, "f8") for name in ("bound", "stride", "rate", "share")), ("failures", "i8")]
)
PATIENCE, SHORTER, LONGER = 12, 0.75, 1.1


class Prices(NamedTuple):
    """Sets go by their places in the core."""

    starts: Array
    elements: Array
    paid: Array
    costs: Array
    sizes: Array
    caps: Array  # no price passes what the element would pay with none of its listed sets
    scales: Array  # of each element's steps
    prices: Array  # the best so far
    direction: Array
    usage: Array  # how often each set is taken, on average
    reduced: Array  # at the best prices
    trial: Array
    slope: Array
    values: Array
    taken: Array
    queue: Array
    state: Array


@inlined
def _rate(own: Prices, count: int, room: float) -> float:
    """Take the queue's sets that gain the most for their size. Returns the gain of the last."""
    queue, low, high = own.queue, 0, count
    while low < high:
        middle = queue[(low + high) // 2]
        pivot = own.values[middle] / own.sizes[middle]
        better, worse, at, size = low, high, low, 0.0
        while at < worse:
            item = queue[at]
            ratio = own.values[item] / own.sizes[item]
            if ratio < pivot:
                queue[at], queue[better] = queue[better], item
                better, at, size = better + 1, at + 1, size + own.sizes[item]
            elif ratio > pivot:
                worse -= 1
                queue[at], queue[worse] = queue[worse], item
            else:
                at += 1
        if size > room:
            high = better
            continue
        room, size = room - size, 0.0
        for at in range(better, worse):
            size += own.sizes[queue[at]]
        for at in range(low, worse):
            own.taken[queue[at]] = 1.0 if at < better or size <= room else room / size
        if size > room:
            return -pivot
        room, low = room - size, worse
    return 0.0


@kernel
def ascend(
    own: Prices, free: Array, fixed: Array, room: float, target: float, cutoff: float, rounds: int
) -> None:
    """With the `fixed` sets taken, and no others but the `free`. A bound of minus infinity in the
    state starts afresh from the best prices."""
    state, trial, slope, count = own.state[0], own.trial, own.slope, len(own.prices)
    for _ in range(rounds):
        is_first, norm = state.bound == -math.inf, 1e-300
        for at in range(count):
            norm += own.scales[at] * own.direction[at] * own.direction[at]
        step = 0.0 if is_first else state.stride * (target - state.bound) / norm
        bound, waiting, left = 0.0, 0, room
        for at in range(count):
            price = own.prices[at] + step * own.scales[at] * own.direction[at]
            trial[at], slope[at] = max(min(price, own.caps[at]), 0.0), 1.0
            bound += trial[at]
        for at in range(len(free) + len(fixed)):
            site = free[at] if at < len(free) else fixed[at - len(free)]
            value = own.costs[site]
            for pair in range(own.starts[site], own.starts[site + 1]):
                value += min(own.paid[pair] - trial[own.elements[pair]], 0.0)
            own.values[site], own.taken[site] = value, 0.0
            if at >= len(free) or (value < 0 and own.sizes[site] == 0):
                own.taken[site], left = 1.0, left - own.sizes[site]
            elif value < 0:
                own.queue[waiting], waiting = site, waiting + 1
        rate = _rate(own, waiting, max(left, 0.0))
        for at in range(len(free) + len(fixed)):
            site = free[at] if at < len(free) else fixed[at - len(free)]
            part = own.taken[site]
            if part > 0:
                bound += part * own.values[site]
                for pair in range(own.starts[site], own.starts[site + 1]):
                    element = own.elements[pair]
                    slope[element] -= part * (own.paid[pair] < trial[element])
        along = square = 0.0
        for at in range(count):
            if trial[at] >= own.caps[at]:
                slope[at] = min(slope[at], 0.0)
            along += own.scales[at] * slope[at] * own.direction[at]
            square += own.scales[at] * slope[at] * slope[at]
        # The share of the new slope that makes the direction the shortest.
        share = (norm - along) / max(norm - 2 * along + square, 1e-300)
        share = max(min(share, state.share), state.share / 10) if norm > 1e-299 else 1.0
        for at in range(count):
            own.direction[at] += share * (slope[at] - own.direction[at])
        for site in free:
            own.usage[site] += share * (own.taken[site] - own.usage[site])
        if bound > state.bound:
            state.bound, state.rate, state.failures = bound, rate, 0
            state.stride = min(2.0, state.stride * (LONGER if along >= 0 else 1.0))
            for at in range(count):
                own.prices[at] = trial[at]
            for site in free:
                own.reduced[site] = own.values[site] + rate * own.sizes[site]
            if bound > cutoff:
                return
        else:
            state.failures += 1
            if state.failures >= PATIENCE:
                state.stride, state.failures = state.stride * SHORTER, 0


@kernel
def level(own: Prices, least: Array, rate: float, rounds: int) -> None:
    """A first guess: each price moves until the best of its sets gains just what it is worth."""
    prices, most = own.prices, own.slope
    for _ in range(rounds):
        for at in range(len(prices)):
            most[at] = 0.0
        for site in range(len(own.costs)):
            gain = 0.0
            for pair in range(own.starts[site], own.starts[site + 1]):
                gain += max(prices[own.elements[pair]] - own.paid[pair], 0.0)
            ratio = gain / (own.costs[site] + rate * own.sizes[site] + 1e-300)
            for pair in range(own.starts[site], own.starts[site + 1]):
                element = own.elements[pair]
                most[element] = max(most[element], ratio * (own.paid[pair] <= prices[element]))
        for at in range(len(prices)):
            factor = min(max((most[at] + 1e-9) ** -0.4, 0.5), 1.4)
            prices[at] = min(least[at] + factor * (prices[at] - least[at]), own.caps[at])
