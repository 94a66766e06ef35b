"""Orders with a large area under coverage against cost: greedy from either end, moves of one set,
and the best order of a few. A set's coverage counts from when it has been paid for."""

import math
from typing import NamedTuple

from subcover._base.accelerate import inlined, kernel, signed
from subcover._base.arrays import Array

from ..search.cost_kernel import CostState, apply_cost, cost_change
from .tally_kernel import Tally, gain_of, shift

TINY = 1e-200  # so that sets which earn nothing still go by their costs


class Way(NamedTuple):
    curve: int
    sign: int  # +1 adds, and -1 drops
    least_cost: float
    slack: float  # by which a key may have grown, and still be taken as the least


class Heap(NamedTuple):
    sets: Array
    place: Array  # by set, or -1
    keys: Array  # by set


@inlined
def _flip(tally: Tally, costs: CostState, member: int, sign: int) -> float:
    shift(tally, 0, member, sign)
    return apply_cost(costs, member, sign)


@kernel
def walk(
    tally: Tally, costs: CostState, curve: int, order: Array, gains: Array, paid: Array
) -> None:
    """Add the sets in turn, and note what each one earns and costs."""
    for at in range(len(order)):
        gains[at] = gain_of(tally, curve, 0, order[at], 1)
        paid[at] = _flip(tally, costs, order[at], 1)


@inlined
def _key(tally: Tally, costs: CostState, way: Way, member: int) -> float:
    """The least goes first: the most gain for its cost, or the least loss for what is saved."""
    gain, sign = abs(gain_of(tally, way.curve, 0, member, way.sign)) + TINY, way.sign
    return -sign * gain / max(sign * cost_change(costs, member, sign), way.least_cost)


@inlined
def _settle(heap: Heap, size: int, member: int, key: float) -> None:
    """Give a set that is in the heap a new key."""
    at, heap.keys[member] = heap.place[member], key
    while at and heap.keys[heap.sets[(at - 1) // 2]] > key:
        heap.sets[at] = heap.sets[(at - 1) // 2]
        heap.place[heap.sets[at]], at = at, (at - 1) // 2
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += child + 1 < size and heap.keys[heap.sets[child + 1]] < heap.keys[heap.sets[child]]
        if heap.keys[heap.sets[child]] >= key:
            break
        heap.sets[at] = heap.sets[child]
        heap.place[heap.sets[at]], at = at, child
    heap.sets[at], heap.place[member] = member, at


@kernel
def take_greedily(
    tally: Tally, costs: CostState, heap: Heap, way: Way, sharing: tuple[Array, Array]
) -> None:
    """Add or drop the heap's sets, and leave them there with the first one taken at the end. A key
    is worked out again only at the top, or when a cost that the set shares has changed."""
    group_starts, group_members = sharing
    for size, member in enumerate(heap.sets):
        heap.place[member] = size
        _settle(heap, size + 1, member, _key(tally, costs, way, member))
    size = len(heap.sets)
    while size:
        member = heap.sets[0]
        known, key = heap.keys[member], _key(tally, costs, way, member)
        if key > known + way.slack * abs(known):
            _settle(heap, size, member, key)
            continue
        _flip(tally, costs, member, way.sign)
        size -= 1
        last, heap.place[heap.sets[size]] = heap.sets[size], 0
        _settle(heap, size, last, heap.keys[last])
        heap.sets[size], heap.place[member] = member, -1
        for at in range(costs.edge_start[member], costs.edge_start[member + 1]):
            other = signed(costs.neighbour[at])
            if heap.place[other] >= 0:
                _settle(heap, size, other, _key(tally, costs, way, other))
        for link in range(costs.link_start[member], costs.link_start[member + 1]):
            group = costs.links[link].group
            if costs.groups[group].members == 1:
                for other in group_members[group_starts[group] : group_starts[group + 1]]:
                    if heap.place[other] >= 0:
                        _settle(heap, size, other, _key(tally, costs, way, other))


@kernel
def reinsert(
    tally: Tally, costs: CostState, curve: int, order: Array, begin: int, end: int, room: Array
) -> int:
    """Move each set from `begin` to `end` to its best place within a width. The tally holds the
    sets before the first one's window, and afterwards those before the next one's. Returns how many
    have moved. `room` has four rows of zeros, each as long as a window."""
    covered, paid, gain, price, width, moves = (
        room[0],
        room[1],
        room[2],
        room[3],
        len(room[0]) // 2,
        0,
    )
    for place in range(begin, end):
        low, high, member = max(place - width, 0), min(place + width + 1, len(order)), order[place]
        count = high - low - 1
        for at in range(place, high - 1):
            order[at] = order[at + 1]
        for at in range(count + 1):
            gain[at], price[at] = gain_of(tally, curve, 0, member, 1), cost_change(costs, member, 1)
            if at < count:
                covered[at + 1] = covered[at] + gain_of(tally, curve, 0, order[low + at], 1)
                paid[at] = _flip(tally, costs, order[low + at], 1)
        # The area with the set at each place, less that with it at the end.
        area, best, most, own, scale = 0.0, count, 0.0, 0.0, 0.0
        for at in range(count - 1, -1, -1):
            _flip(tally, costs, order[low + at], -1)
            before = (covered[at] + gain[at]) * (paid[at] + price[at + 1] - price[at])
            after = covered[at] * paid[at] + covered[at + 1] * price[at + 1]
            area, scale = area + covered[at] * price[at] + before - after, scale + abs(after)
            if area > most:
                best, most = at, area
            if at == place - low:
                own = area
        if most - own <= 1e-12 * scale:
            best = place - low
        moves += best != place - low
        for at in range(high - 1, low + best, -1):
            order[at] = order[at - 1]
        order[low + best] = member
        if place >= width:
            _flip(tally, costs, order[low], 1)
    return moves


@kernel
def tabulate(
    tally: Tally, costs: CostState, curve: int, members: Array, covered: Array, paid: Array
) -> None:
    """For every subset of the members, by its bits, in the order of a Gray code."""
    subset = 0
    for step in range(1, len(covered)):
        bit = 0
        while not step >> bit & 1:
            bit += 1
        sign, other = -1 if subset >> bit & 1 else 1, subset ^ (1 << bit)
        covered[other] = covered[subset] + gain_of(tally, curve, 0, members[bit], sign)
        paid[other] = paid[subset] + _flip(tally, costs, members[bit], sign)
        subset = other


@kernel
def order_subsets(covered: Array, paid: Array, area: Array, last: Array, order: Array) -> None:
    """By dynamic programming over the subsets. `order` gets the bits."""
    for subset in range(1, len(covered)):
        area[subset] = -math.inf
        for bit in range(len(order)):
            if subset >> bit & 1:
                rest = subset - (1 << bit)
                own = area[rest] + covered[rest] * (paid[subset] - paid[rest])
                if own >= area[subset]:
                    area[subset], last[subset] = own, bit
    left = len(covered) - 1
    for at in range(len(order) - 1, -1, -1):
        order[at] = last[left]
        left -= 1 << last[left]
