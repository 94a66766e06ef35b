"""A maximum flow that is kept current as sets open and close, and whose changes can be undone.

Augmenting paths run over sets, and each hop moves as many elements as it needs. A search that
stops after a few sets serves less than it could, and never more.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..accelerate import inlined, kernel, signed
from ..arrays import Array, Mask, owners, row_starts

COUNTERS = np.dtype([(name, "i8") for name in ("stamp", "changes", "work", "is_undoable")])
EVERY_SET = 2**62
PULL, SHED = 1, -1
CUT_SHORT = 2  # in `is_undoable`: the journal had no room for a further path


class Flow(NamedTuple):
    set_start: Array
    element: Array  # of each pair
    owner: Array  # likewise
    element_start: Array
    open_count: Array  # by element: its open pairs come first in `slots`
    slots: Array
    amounts: Array  # what each pair carries, each element lacks, each set can spare, and the total
    stamps: Array
    parent: Array
    queue: Array
    level: Array
    cursor: Array
    journal: Array  # rows of a place in `amounts` and its change
    counters: Array

    @classmethod
    def closed(cls, by_set: csr_array, capacity: Array, demand: Array) -> "Flow":
        count, size = len(capacity), by_set.nnz
        amounts = np.zeros(size + len(demand) + count + 1, np.int64)  # untouched pages are free
        amounts[size:-1] = np.append(demand, capacity)
        return cls(
            by_set.indptr.astype(np.int64),
            by_set.indices.astype(np.int32, copy=False),
            owners(by_set.indptr),
            row_starts(by_set.indices, len(demand)).astype(np.int64),
            np.zeros(len(demand), np.int32),
            np.zeros(size, np.int32),
            amounts,
            np.zeros(count, np.int64),
            np.zeros(count, np.int64),
            np.zeros(count, np.int64),
            np.zeros(count, np.int64),
            np.zeros(count, np.int64),
            np.empty((min(8 * size, 2**20) + 6 * len(demand) + 100, 2), np.int64),
            np.zeros(1, COUNTERS),
        )

    def carry(self, amounts: Array) -> None:
        """Put amounts on the first pairs of a flow that is still empty."""
        pairs = np.flatnonzero(amounts)
        self.carried[pairs], self.amounts[-1] = amounts[pairs], amounts.sum()
        np.subtract.at(self.unserved, self.element[pairs], amounts[pairs])
        spare = self.amounts[len(self.element) + len(self.open_count) :]
        np.subtract.at(spare, self.owner[pairs], amounts[pairs])

    @property
    def carried(self) -> Array:
        return self.amounts[: len(self.element)]

    @property
    def unserved(self) -> Array:
        return self.amounts[len(self.element) :][: len(self.open_count)]


@inlined
def _spare_at(flow: Flow, site: int) -> int:
    return len(flow.element) + len(flow.open_count) + signed(site)


@inlined
def _change(flow: Flow, at: int, amount: int) -> None:
    flow.amounts[at] += amount
    counters = flow.counters[0]
    if counters.is_undoable:
        flow.journal[counters.changes, 0], flow.journal[counters.changes, 1] = at, amount
        counters.changes += 1


@inlined
def is_journal_full(flow: Flow, hops: int) -> bool:
    return flow.counters[0].changes + 2 * hops + 6 * len(flow.open_count) + 20 > len(flow.journal)


@inlined
def undo(flow: Flow) -> None:
    for at in range(flow.counters[0].changes):
        flow.amounts[flow.journal[at, 0]] -= flow.journal[at, 1]
    flow.counters[0].changes = 0


@inlined
def set_open(flow: Flow, site: int, is_open: bool) -> None:
    for pair in range(flow.set_start[site], flow.set_start[site + 1]):
        element = flow.element[pair]
        at = flow.element_start[element]
        end = at + flow.open_count[element]
        if is_open:
            flow.slots[end] = pair
        else:
            while flow.slots[at] != pair:
                at += 1
            flow.slots[at] = flow.slots[end - 1]
        flow.open_count[element] += 1 if is_open else -1
    flow.counters[0].work += 10 + 3 * (flow.set_start[site + 1] - flow.set_start[site])


@inlined
def _hop(flow: Flow, giver: int, taker: int, amount: int, is_done: bool) -> int:
    """Move up to an amount between two sets, or just see how much could move."""
    left = amount
    for pair in range(flow.set_start[giver], flow.set_start[giver + 1]):
        if flow.amounts[pair] and left:
            start = flow.element_start[flow.element[pair]]
            for other in flow.slots[start : start + flow.open_count[flow.element[pair]]]:
                if flow.owner[other] == taker:
                    moved = min(left, flow.amounts[pair])
                    left -= moved
                    if is_done:
                        _change(flow, pair, -moved)
                        _change(flow, other, moved)
    flow.counters[0].work += 10 + 6 * (flow.set_start[giver + 1] - flow.set_start[giver])
    return amount - left


@inlined
def _serve(flow: Flow, site: int, amount: int, way: int, is_done: bool) -> int:
    """Take up to an amount of what nobody serves, or give up as much of the set's own load."""
    left, first = amount, len(flow.element)
    for pair in range(flow.set_start[site], flow.set_start[site + 1]):
        moved = min(left, flow.amounts[first + flow.element[pair] if way == PULL else pair])
        left -= moved
        if moved and is_done:
            _change(flow, pair, way * moved)
            _change(flow, first + flow.element[pair], -way * moved)
    if is_done:
        _change(flow, len(flow.amounts) - 1, way * (amount - left))
    flow.counters[0].work += 10 + 3 * (flow.set_start[site + 1] - flow.set_start[site])
    return amount - left


@inlined
def augment(flow: Flow, root: int, way: int, amount: int, most: int) -> int:
    """Pull demand to a set, or shed its load to others, through at most so many sets.

    Returns the part of `amount` that is left.
    """
    counters = flow.counters[0]
    while amount:
        counters.stamp += 1
        flow.stamps[root], flow.queue[0] = counters.stamp, root
        head, tail, end, room, widened = 0, 1, root, 0, 0
        while head < tail and not room:
            end = flow.queue[head]
            head += 1
            if way == PULL:
                room = _serve(flow, end, amount, PULL, False)
            elif end != root:
                room = min(amount, flow.amounts[_spare_at(flow, end)])
            while not room and head == tail and widened < min(most, tail):
                tail = _widen(flow, flow.queue[widened], way, tail, most < EVERY_SET)
                widened += 1
        moved = _push(flow, root, end, way, room) if room else 0
        if not moved:
            break
        amount -= moved
    return amount


@inlined
def _push(flow: Flow, root: int, end: int, way: int, room: int) -> int:
    """As much as the path between them takes, up to `room`. It is 0 if the journal is full."""
    site, moves, counters = end, 0, flow.counters[0]
    while site != root:
        other = flow.parent[site]
        giver, taker = (site, other) if way == PULL else (other, site)
        room, site = _hop(flow, giver, taker, room, False), other
        moves += flow.set_start[giver + 1] - flow.set_start[giver]
    if counters.is_undoable and is_journal_full(flow, moves):
        counters.is_undoable = CUT_SHORT
        return 0
    if way == PULL:
        _serve(flow, end, room, PULL, True)
    else:
        _change(flow, _spare_at(flow, end), -room)
    while end != root:
        other = flow.parent[end]
        giver, taker = (end, other) if way == PULL else (other, end)
        _hop(flow, giver, taker, room, True)
        end = other
    _change(flow, _spare_at(flow, root), -way * room)
    return room


@inlined
def _widen(flow: Flow, site: int, way: int, tail: int, is_hasty: bool) -> int:
    """Queue the sets that this one can take from, or give to."""
    stamp = flow.counters[0].stamp
    for pair in range(flow.set_start[site], flow.set_start[site + 1]):
        if way == PULL or flow.amounts[pair]:
            start = flow.element_start[flow.element[pair]]
            for other in flow.slots[start : start + flow.open_count[flow.element[pair]]]:
                found = flow.owner[other]
                if flow.stamps[found] < stamp and (way == SHED or flow.amounts[other]):
                    flow.stamps[found] = stamp
                    # In a maximum flow a set with room has nothing left to pull.
                    if way == SHED or not (is_hasty and flow.amounts[_spare_at(flow, found)]):
                        flow.parent[found], flow.queue[tail] = site, found
                        tail += 1
    flow.counters[0].work += 10 + 8 * (flow.set_start[site + 1] - flow.set_start[site])
    return tail


@inlined
def pull(flow: Flow, site: int, most: int) -> None:
    augment(flow, signed(site), signed(PULL), flow.amounts[_spare_at(flow, site)], signed(most))


@inlined
def shed(flow: Flow, site: int, most: int) -> None:
    """Empty a set that has been closed."""
    load = flow.amounts[flow.set_start[site] : flow.set_start[site + 1]].sum()
    left = augment(flow, signed(site), signed(SHED), load, signed(most))
    if left:
        _serve(flow, signed(site), left, signed(SHED), True)
        _change(flow, _spare_at(flow, site), left)


@kernel
def maximise(flow: Flow, was_open: Mask, is_open: Mask) -> None:
    """Change which sets are open. No element is then served less, but by a set that closed."""
    flow.counters[0].is_undoable = flow.counters[0].changes = 0
    for site in range(len(is_open)):
        if was_open[site] != is_open[site]:
            set_open(flow, site, is_open[site])
        if was_open[site] and not is_open[site]:
            shed(flow, site, 0)
    is_rising = True
    while is_rising:  # Dinic's phases
        before = flow.amounts[-1]
        for site in flow.queue[: _label(flow, is_open)]:
            _pull_downhill(flow, site)
        is_rising = flow.amounts[-1] > before


@inlined
def _label(flow: Flow, is_open: Mask) -> int:
    """Queue the sets that can reach unserved demand, with the hops to it as their levels."""
    flow.counters[0].stamp += 1
    head = tail = 0
    for site in range(len(is_open)):
        flow.level[site], flow.cursor[site] = -1, flow.set_start[site]
        if is_open[site] and _serve(flow, site, 1, PULL, False):
            flow.stamps[site], flow.level[site], flow.queue[tail] = flow.counters[0].stamp, 0, site
            tail += 1
    while head < tail:
        before, site = tail, flow.queue[head]
        tail = _widen(flow, site, SHED, tail, False)
        for found in flow.queue[before:tail]:
            flow.level[found] = flow.level[site] + 1
        head += 1
    return tail


@inlined
def _pull_downhill(flow: Flow, root: int) -> None:
    """A set that leads nowhere loses its level."""
    site = root
    while flow.level[root] >= 0 and flow.amounts[_spare_at(flow, root)]:
        if flow.level[site] == 0:
            room = _serve(flow, site, flow.amounts[_spare_at(flow, root)], PULL, False)
            if room:
                _push(flow, root, site, PULL, room)
                site = root
                continue
        lower = -1
        while lower < 0 and flow.level[site] and flow.cursor[site] < flow.set_start[site + 1]:
            element = flow.element[flow.cursor[site]]
            start = flow.element_start[element]
            for other in flow.slots[start : start + flow.open_count[element]]:
                if flow.amounts[other] and flow.level[flow.owner[other]] == flow.level[site] - 1:
                    lower = signed(flow.owner[other])
                    break
            flow.cursor[site] += lower < 0
        if lower < 0:
            flow.level[site], site = -1, flow.parent[site]
        else:
            flow.parent[lower], site = site, lower


@kernel
def find_losses(flow: Flow, losses: Array, first: int, limit: int) -> int:
    """What would go unserved without each set, or -1 where that took too many changes.

    It stops after about `limit` steps, and returns the set to go on from.
    """
    flow.counters[0].work = 0
    for site in range(first, len(losses)):
        if flow.counters[0].work >= limit:
            return site
        flow.counters[0].is_undoable, served = 1, flow.amounts[-1]
        set_open(flow, site, False)
        shed(flow, site, EVERY_SET)
        losses[site] = served - flow.amounts[-1] if flow.counters[0].is_undoable == 1 else -1
        undo(flow)
        set_open(flow, site, True)
    return len(losses)
