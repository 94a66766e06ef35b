"""Search under a user's function, which no kernel can call.

Each round replaces the function by costs per set that fit it near the current selection, lets the
compiled search solve that, and judges the outcome by the true cost.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from subcover._base.arrays import Floats, Mask
from subcover._base.clock import Clock
from subcover._core.instance import Instance

from .anneal import anneal
from .greedy import greedy
from .schedule import Schedule
from .state import Found, Space

Function = Callable[[Mask], float]
PATIENCE = 0.03  # a worse selection is adopted if it is worse by about this share of a set's cost


def greedy_with_oracle(instance: Instance, oracle: Function, start: Mask, clock: Clock) -> Mask:
    """Complete a selection at the marginal costs that it leaves."""
    return greedy(_fitted(instance, _marginals(oracle, start)), clock, start)


def search_with_oracle(
    instance: Instance, oracle: Function, start: Mask, seconds: float, clock: Clock
) -> Iterator[Found]:
    rng, until = clock.rng, clock.now + seconds

    def value_of(chosen: Mask) -> float:
        return instance.objective(chosen) + oracle(chosen)

    current, value = start, value_of(start)
    alone = _marginals(oracle, np.zeros_like(start))
    while clock.now < until:
        began, size = clock.now, max(1, int(current.sum()))
        kept = current & (rng.random(len(current)) >= size ** -rng.random())
        marginals = _marginals(oracle, kept)
        # A marginal hides what a set shares with the others; its cost alone overstates it.
        blend = rng.random() ** 3
        fitted = (marginals + blend * (alone - marginals)) * rng.lognormal(
            0, 0.3 * blend, len(kept)
        )
        space = _fitted(instance, fitted)
        candidates = [greedy(space, clock, kept)]
        if instance.pairs.element_count and rng.random() < 0.5:
            run = anneal(space, candidates[0], Schedule(), max(clock.now - began, 1e-3), clock)
            candidates += [found.chosen for found in run][-3:]
        for candidate in candidates:
            worse_by = (found := value_of(candidate)) - value
            if worse_by < PATIENCE * value / size * rng.exponential() and found < math.inf:
                current, value = candidate, found
                yield Found(current, value)
        clock.tick(5e5)


def _marginals(oracle: Function, chosen: Mask) -> Floats:
    """What each set adds to the others that are chosen."""
    chosen, marginals, here = chosen.copy(), np.zeros(len(chosen)), oracle(chosen)
    for flipped in range(len(chosen)):
        chosen[flipped] ^= True
        marginals[flipped] = (oracle(chosen) - here) * (1 if chosen[flipped] else -1)
        chosen[flipped] ^= True
    return marginals


def _fitted(instance: Instance, per_set: Floats) -> Space:
    return Space(replace(instance, costs=instance.costs.plus(per_set)))
