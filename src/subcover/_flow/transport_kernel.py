"""The cheapest flow that serves everyone, by successive shortest paths with a price on each set."""

from typing import NamedTuple

import numpy as np

from .._accelerate import inlined, kernel
from .._model.arrays import Array
from .flow_kernel import Flow


class Paths(NamedTuple):
    price: Array
    length: Array  # infinite between searches
    gains: Array  # the pair of each set that a path fills
    loses: Array  # and the pair that it empties for that, or -1
    seen: Array  # the sets of this search, the settled ones first

    @classmethod
    def over(cls, count: int) -> "Paths":
        return cls(np.zeros(count), np.full(count, np.inf), *np.zeros((3, count), np.int64))


@kernel
def transport(flow: Flow, paths: Paths, cost: Array, order: Array) -> None:
    """Every set must be open, and each element must have one that never fills."""
    amounts, unserved_at = flow.amounts, len(flow.element)
    spare_at = unserved_at + len(flow.open_count)
    for first in order:
        while amounts[unserved_at + first]:
            count = _offer(flow, paths, cost, first, 0.0, -1, 0)
            settled, site = 0, 0
            while True:
                best = settled
                for at in range(settled, count):
                    best = (
                        at
                        if paths.length[paths.seen[at]] < paths.length[paths.seen[best]]
                        else best
                    )
                site = paths.seen[best]
                paths.seen[best], paths.seen[settled] = paths.seen[settled], site
                if amounts[spare_at + site]:
                    break
                settled += 1
                for pair in range(flow.set_start[site], flow.set_start[site + 1]):
                    if amounts[pair]:
                        length = paths.length[site] - cost[pair] - paths.price[site]
                        count = _offer(flow, paths, cost, flow.element[pair], length, pair, count)
            moved, step = min(amounts[unserved_at + first], amounts[spare_at + site]), site
            while paths.loses[step] >= 0:
                pair = paths.loses[step]
                moved, step = min(moved, amounts[pair]), flow.owner[pair]
            amounts[unserved_at + first] -= moved
            amounts[spare_at + site] -= moved
            step = site
            while step >= 0:
                amounts[paths.gains[step]] += moved
                pair, step = paths.loses[step], -1
                if pair >= 0:
                    amounts[pair] -= moved
                    step = flow.owner[pair]
            for step in paths.seen[:settled]:
                paths.price[step] += paths.length[site] - paths.length[step]
            for step in paths.seen[:count]:
                paths.length[step] = np.inf


@inlined
def _offer(
    flow: Flow, paths: Paths, cost: Array, element: int, so_far: float, loses: int, count: int
) -> int:
    for pair in flow.slots[flow.element_start[element] : flow.element_start[element + 1]]:
        site = flow.owner[pair]
        length = so_far + cost[pair] + paths.price[site]
        if length < paths.length[site]:
            if paths.length[site] == np.inf:
                paths.seen[count] = site
                count += 1
            paths.length[site], paths.gains[site], paths.loses[site] = length, pair, loses
    return count
