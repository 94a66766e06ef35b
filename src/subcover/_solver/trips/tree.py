"""Branch and bound on the sets that the prices have not ruled out, depth first."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from subcover._base.arrays import Array, Floats, Mask, mask_of
from subcover._base.tolerances import EPSILON

from .price_kernel import STATE, ascend
from .prices import Pricing

MOST_PAIRS, ROOM_TO_RISE = 3_000_000, 0.6
ROUNDS, MOST_BATCHES, STRIDE, SHARE = 25, 8, 0.25, 0.15


class Node(NamedTuple):
    free: Array
    fixed: Array
    prices: Floats
    bound: float


class Tree:
    """It has no nodes if the sets have too many pairs."""

    def __init__(
        self, pricing: Pricing, offer: Callable[[Mask], object], value: Callable[[], float]
    ) -> None:
        self.pricing, self.offer, self.value = pricing, offer, value
        alive = np.flatnonzero(pricing.alive)
        self.core, own = pricing.core(alive, ROOM_TO_RISE, MOST_PAIRS)
        self.own = own._replace(direction=own.direction.copy(), state=np.zeros(1, STATE))
        self.is_whole, every = (
            len(self.core) == len(alive),
            np.arange(len(self.core), dtype=np.int32),
        )
        self.nodes = [Node(every, every[:0], own.prices.copy(), pricing.bound)] * self.is_whole
        self._tried: set[bytes] = set()

    @property
    def bound(self) -> float:
        """On the plans that are better than the best."""
        return min(
            (node.bound for node in self.nodes), default=math.inf if self.is_whole else -math.inf
        )

    def grow(self, seconds: float) -> None:
        clock = self.pricing.clock
        until = clock.now + seconds
        while self.nodes and clock.now < until:
            children = self._children(self.nodes[-1])
            self.nodes[-1:] = children

    def _cutoff(self) -> float:
        return self.pricing.median.cutoff(self.value()) - self.pricing.constant

    def _children(self, node: Node) -> list[Node]:
        own, pricing, (free, fixed, prices, _) = self.own, self.pricing, node
        state, room = own.state, float(pricing.room)
        own.prices[:], state["stride"], state["share"], state["failures"] = prices, STRIDE, SHARE, 0
        error = EPSILON * (len(prices) + 20) * 4 * float(own.caps.sum())
        bound = node.bound - pricing.constant
        for batch in range(MOST_BATCHES):
            left = room - own.sizes[fixed].sum()
            free = free[own.sizes[free] <= left + EPSILON * len(fixed) * room]
            if left < -EPSILON * len(fixed) * room or bound > self._cutoff():
                return []
            if not len(free):
                self._try(fixed)
                return []
            state["bound"], cutoff, before = -math.inf, self._cutoff() + error, bound
            target = min(self.value() - pricing.constant, 2 * float(own.caps.sum()))
            ascend(own, free, fixed, room, target, cutoff, ROUNDS)
            pairs = (own.starts[free + 1] - own.starts[free]).sum()
            pricing.clock.tick(ROUNDS * (2 * pairs + 10 * len(prices)) + 1e5)
            found, reduced = float(state["bound"][0]), own.reduced[free]
            if found > cutoff:
                return []
            bound = max(bound, found - error)
            fixed = np.concatenate([fixed, free[found - reduced > cutoff]])
            count, free = len(free), free[found + np.abs(reduced) <= cutoff]
            is_gaining = bound - before > 0.15 * (cutoff - bound) or len(free) < 0.9 * count
            if batch and len(free) and not is_gaining:
                break
        if not len(free):
            self._try(fixed)
            return []
        usage = own.usage[free]
        if (np.minimum(usage, 1 - usage) < 0.25).all():
            self._try(np.concatenate([fixed, free[usage > 0.5]]))
        at = int(np.argmax(np.minimum(usage, 1.25 - usage)))
        rest, prices, bound = np.delete(free, at), own.prices.copy(), bound + pricing.constant
        return [
            Node(rest, fixed, prices, bound),
            Node(rest, np.append(fixed, free[at]), prices, bound),
        ]

    def _try(self, members: Array) -> None:
        if (key := np.sort(members).tobytes()) not in self._tried:
            self._tried.add(key)
            self.offer(mask_of(self.core[members], len(self.pricing.alive)))
