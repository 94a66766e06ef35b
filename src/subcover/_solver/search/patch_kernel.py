"""The patches of a selection, kept current as sets come and go.

Nodes are the whole problem's sets, since those that a subproblem has fixed still join others.
A set that comes merges its neighbours' patches. For one that goes, a search spreads from all its
neighbours at once, and stops when at most one front is still open (Even and Shiloach, 1981).
"""

from typing import NamedTuple

import numpy as np

from subcover._base.accelerate import inlined, signed
from subcover._base.arrays import Array

SMALL_CHARGE = 0.1  # the part of a small patch's fault that does not shrink as it grows
NODE = np.dtype(
    [
        ("label", "i4"),  # of its patch, or -1 if it is not chosen
        ("set", "i4"),  # its place in the subproblem, or -1
        ("spare", "i4"),  # chosen neighbours, less those that it needs
        ("forced", "i4"),
        ("front", "i4"),  # which search reached it
        ("seen", "i8"),  # and when
        ("size", "f8"),
    ],
    align=True,
)
PATCH = np.dtype([("count", "i4"), ("forced", "i4"), ("seen", "i8"), ("size", "f8")], align=True)
FRONT = np.dtype(
    [("into", "i4"), ("waiting", "i4"), ("count", "i4"), ("forced", "i4"), ("size", "f8")],
    align=True,
)
LEDGER = np.dtype(
    [
        ("least", "f8"),
        ("most", "f8"),
        ("attached", "i8"),
        ("patches", "i8"),
        ("faulty", "i8"),  # patches that are too small or unattached
        ("lacking", "i8"),  # neighbours, in all
        ("clock", "i8"),
        ("fronts", "i8"),  # of the last search
        ("reached", "i8"),  # likewise, how much of `queue` it filled
        ("rest", "i8"),  # likewise, the front that stands for the rest of the patch
        ("work", "i8"),
    ],
    align=True,
)


class PatchState(NamedTuple):
    start: Array
    neighbour: Array
    node_of: Array  # by set of the subproblem
    nodes: Array
    patches: Array
    labels: Array  # the unused ones, from the place `patches` on
    fronts: Array
    queue: Array
    ledger: Array


@inlined
def is_in_shape(state: PatchState) -> bool:
    ledger = state.ledger[0]
    return ledger.faulty == 0 and ledger.lacking == 0 and ledger.patches <= ledger.most


@inlined
def fault(state: PatchState, count: int, forced: int, size: float) -> float:
    """From 0 for a patch that keeps the rules to about 1 for each that it breaks."""
    ledger = state.ledger[0]
    if count == 0 or forced > 0:
        return 0.0
    if size >= ledger.least:
        return 1.0 * ledger.attached
    return ledger.attached + SMALL_CHARGE + (1 - SMALL_CHARGE) * (1 - size / ledger.least)


@inlined
def fault_of(state: PatchState, label: int) -> float:
    patch = state.patches[label]
    return fault(state, patch.count, patch.forced, patch.size)


@inlined
def holds_up_patch(state: PatchState, node: int) -> bool:
    """Whether what is left of its patch would be too small, however that hangs together."""
    patch = state.patches[state.nodes[node].label]
    return patch.forced == 0 and patch.size - state.nodes[node].size < state.ledger[0].least


@inlined
def _excess_change(state: PatchState, more: int) -> float:
    over = state.ledger[0].patches - state.ledger[0].most
    return (over + more if over + more > 0 else 0.0) - (over if over > 0 else 0.0)


@inlined
def lack_change(state: PatchState, node: int, sign: int) -> int:
    """The change in the neighbours that are lacking."""
    own = state.nodes[node].spare
    change = -sign * own if own < 0 else 0
    for at in range(state.start[node], state.start[node + 1]):
        other = state.nodes[state.neighbour[at]]
        if other.label >= 0 and other.spare < (sign < 0):
            change -= sign
    return change


@inlined
def coming_change(state: PatchState, node: int) -> float:
    """The change in all faults from adding a node."""
    ledger, own = state.ledger[0], state.nodes[node]
    ledger.clock += 1
    size, forced, joined, before = own.size, signed(own.forced), 0, 0.0
    for at in range(state.start[node], state.start[node + 1]):
        label = state.nodes[state.neighbour[at]].label
        if label >= 0 and state.patches[label].seen != ledger.clock:
            patch = state.patches[label]
            patch.seen = ledger.clock
            size, forced, joined = size + patch.size, forced + patch.forced, joined + 1
            before += fault_of(state, label)
    change = fault(state, 1, forced, size) - before + _excess_change(state, 1 - joined)
    return change + lack_change(state, node, 1)


@inlined
def _front_of(state: PatchState, front: int) -> int:
    while state.fronts[front].into != front:
        front = state.fronts[front].into
    return front


@inlined
def _reach(state: PatchState, node: int, front: int) -> None:
    ledger, one, tally = state.ledger[0], state.nodes[node], state.fronts[front]
    one.seen, one.front = ledger.clock, front
    state.queue[ledger.reached] = node
    ledger.reached += 1
    tally.waiting += 1
    tally.count += 1
    tally.forced += one.forced
    tally.size += one.size


@inlined
def survey(state: PatchState, node: int, most: int) -> bool:
    """Find the pieces that a node's going would leave, unless that takes over `most` nodes."""
    ledger, nodes, fronts = state.ledger[0], state.nodes, state.fronts
    ledger.clock += 1
    ledger.fronts = ledger.reached = ledger.rest = 0
    for at in range(state.start[node], state.start[node + 1]):
        if nodes[state.neighbour[at]].label >= 0:
            new = fronts[ledger.fronts]
            new.into, new.waiting, new.count, new.forced, new.size = ledger.fronts, 0, 0, 0, 0.0
            _reach(state, state.neighbour[at], ledger.fronts)
            ledger.fronts += 1
    still_open, done = ledger.fronts, 0
    while still_open > 1 and done < most:
        here = state.queue[done]
        done += 1
        front = _front_of(state, nodes[here].front)
        tally = fronts[front]
        for at in range(state.start[here], state.start[here + 1]):
            other = state.neighbour[at]
            if nodes[other].label < 0 or other == node:
                continue
            if nodes[other].seen != ledger.clock:
                _reach(state, other, front)
                continue
            met = fronts[_front_of(state, nodes[other].front)]
            if met.into != front:
                met.into, still_open = front, still_open - 1
                tally.waiting += met.waiting
                tally.count += met.count
                tally.forced += met.forced
                tally.size += met.size
        tally.waiting -= 1
        still_open -= tally.waiting == 0
    ledger.work += 20 + 25 * done
    for front in range(ledger.fronts):
        if fronts[front].into == front and (fronts[front].waiting or not still_open):
            ledger.rest = front
    return still_open <= 1


@inlined
def is_cut_off(state: PatchState, node: int) -> bool:
    """Whether the last survey found a node that it reached to be apart from the rest."""
    return _front_of(state, state.nodes[node].front) != state.ledger[0].rest


@inlined
def going_change(state: PatchState, node: int) -> float:
    """The change in all faults from dropping the node that was last surveyed."""
    ledger, own = state.ledger[0], state.nodes[node]
    patch = state.patches[own.label]
    count, forced, size = patch.count - 1, patch.forced - own.forced, patch.size - own.size
    change, more = -fault_of(state, own.label), -signed(count == 0)
    for front in range(ledger.fronts):
        piece = state.fronts[front]
        if piece.into == front and front != ledger.rest:
            change, more = change + fault(state, piece.count, piece.forced, piece.size), more + 1
            count, forced, size = count - piece.count, forced - piece.forced, size - piece.size
    change += fault(state, count, forced, size) + _excess_change(state, more)
    return change + lack_change(state, node, -1)


@inlined
def _new_label(state: PatchState) -> int:
    state.ledger[0].patches += 1
    return state.labels[state.ledger[0].patches - 1]


@inlined
def _relabel(state: PatchState, node: int, label: int) -> None:
    """Move a node from its patch, if any, to another, if any."""
    ledger, one = state.ledger[0], state.nodes[node]
    for sign in range(-1, 2, 2):
        which = signed(one.label) if sign < 0 else signed(label)
        if which >= 0:
            patch = state.patches[which]
            ledger.faulty -= fault_of(state, which) > 0
            patch.count += sign
            patch.forced += sign * one.forced
            patch.size = patch.size + sign * one.size if patch.count else 0.0
            ledger.faulty += fault_of(state, which) > 0
            if patch.count == 0:
                ledger.patches -= 1
                state.labels[ledger.patches] = which
    one.label = label
    ledger.work += 15


@inlined
def _shift_spare(state: PatchState, node: int, sign: int) -> None:
    for at in range(state.start[node], state.start[node + 1]):
        state.nodes[state.neighbour[at]].spare += sign


@inlined
def _count_neighbours(state: PatchState, node: int, sign: int) -> None:
    state.ledger[0].lacking += lack_change(state, node, sign)
    _shift_spare(state, node, sign)


@inlined
def come(state: PatchState, node: int) -> None:
    """The largest patch beside it takes in the node, and whatever that joins."""
    nodes, label, largest = state.nodes, -1, 0
    _count_neighbours(state, node, 1)
    for at in range(state.start[node], state.start[node + 1]):
        other = signed(nodes[state.neighbour[at]].label)
        if other >= 0 and state.patches[other].count > largest:
            label, largest = other, state.patches[other].count
    if label < 0:
        label = _new_label(state)
    _relabel(state, node, label)
    state.queue[0], waiting = node, 1
    while waiting:
        waiting -= 1
        here = state.queue[waiting]
        for at in range(state.start[here], state.start[here + 1]):
            joined = state.neighbour[at]
            if nodes[joined].label >= 0 and nodes[joined].label != label:
                _relabel(state, joined, label)
                state.queue[waiting] = joined
                waiting += 1


@inlined
def go(state: PatchState, node: int) -> None:
    """Drop the node that was last surveyed."""
    ledger = state.ledger[0]
    _count_neighbours(state, node, -1)
    for front in range(ledger.fronts):
        if state.fronts[front].into == front and front != ledger.rest:
            state.fronts[front].waiting = _new_label(state)
    for at in range(ledger.reached):
        front = _front_of(state, state.nodes[state.queue[at]].front)
        if front != ledger.rest:
            _relabel(state, state.queue[at], state.fronts[front].waiting)
    _relabel(state, node, -1)


@inlined
def drop_with_pieces(state: PatchState, going: Array, count: int) -> None:
    """Drop some nodes, such that what is left of their patch is still in one piece."""
    for at in range(count):
        _count_neighbours(state, going[at], -1)
        _relabel(state, going[at], -1)


@inlined
def branch_of(state: PatchState, node: int, going: Array, most: int) -> int:
    """List the node that was last surveyed with what it would cut off, or with its whole patch if
    the rest would be at fault. Returns how many, or 0 if that is too many or one of them is fixed.
    """
    ledger, nodes, own = state.ledger[0], state.nodes, state.nodes[node]
    patch = state.patches[own.label]
    going[0], count, size = node, 1, own.size
    for at in range(ledger.reached):
        if is_cut_off(state, state.queue[at]):
            going[count], count = state.queue[at], count + 1
            size += nodes[state.queue[at]].size
    if fault(state, patch.count - count, patch.forced, patch.size - size) > 0 or (
        ledger.patches > ledger.most and patch.count <= most and not patch.forced
    ):
        if patch.count > most:
            return 0
        ledger.clock += 1
        own.seen, count, done = ledger.clock, 1, 0
        while done < count:
            for at in range(state.start[going[done]], state.start[going[done] + 1]):
                other = nodes[state.neighbour[at]]
                if other.label >= 0 and other.seen != ledger.clock:
                    other.seen, going[count], count = ledger.clock, state.neighbour[at], count + 1
            done += 1
    ledger.work += 10 * count
    for at in range(count):
        if nodes[going[at]].set < 0:
            return 0
    return count if count <= most else 0


@inlined
def branch_change(state: PatchState, going: Array, count: int) -> float:
    """The change in all faults from dropping what `branch_of` listed."""
    ledger, nodes = state.ledger[0], state.nodes
    label, lack = nodes[going[0]].label, 0
    # The counts are moved for the while, since the nodes lack or spare one another.
    for at in range(count):
        lack += lack_change(state, going[at], -1)
        _shift_spare(state, going[at], -1)
        nodes[going[at]].label = -1
    for at in range(count):
        _shift_spare(state, going[at], 1)
        nodes[going[at]].label = label
    ledger.work += 30 * count
    is_whole = count == state.patches[label].count
    return lack - fault_of(state, label) + _excess_change(state, -signed(is_whole))
