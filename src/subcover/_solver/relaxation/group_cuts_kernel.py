"""Separation of group cuts, one element at a time.

Set aside a few of an element's sets, and let `rest` be what it still needs. The others must supply
that. Among them a group's part may be replaced by `rest · node + Σ slack`: if the group's node is 1
that alone is enough, and if it is 0 each slack is at least its set.
"""

from typing import NamedTuple

import numpy as np

from subcover._base.accelerate import inlined, optional_kernel, signed
from subcover._base.arrays import Array

from .mixing_kernel import TINY, Rows

MOST_ASIDE = 3


class Arcs(NamedTuple):
    """By set: the nodes of its groups in the cut form, each with its slack column or -1."""

    start: Array
    node: Array
    slack: Array


class Elements(NamedTuple):
    start: Array
    sets: Array
    amounts: Array
    requirement: Array
    covered_column: Array  # negative for an element that is covered for certain
    most_aside: int
    rounding: float


class Scratch(NamedTuple):
    used: Array  # the element's pairs whose sets are above zero, those set aside first
    offered: Array  # by node: what it would save if it took all its members
    saving: Array  # by node: what it saves on those that it does take
    owner: Array  # by row found: its element


@inlined
def _spared(arcs: Arcs, point: Array, holder: int, arc: int) -> float:
    slack = arcs.slack[arc]
    return point[holder] - (point[slack] if slack >= 0 else 0.0)


@inlined
def _best_arc(arcs: Arcs, point: Array, savings: Array, holder: int, rest: float) -> int:
    best, most = -1, TINY * rest
    for arc in range(arcs.start[holder], arcs.start[holder + 1]):
        gain = savings[arcs.node[arc]] - rest * point[arcs.node[arc]]
        if gain > most:
            best, most = signed(arc), gain
    return best


@inlined
def _clear(elements: Elements, arcs: Arcs, scratch: Scratch, count: int) -> None:
    for at in range(count):
        holder = elements.sets[scratch.used[at]]
        for arc in range(arcs.start[holder], arcs.start[holder + 1]):
            scratch.offered[arcs.node[arc]] = scratch.saving[arcs.node[arc]] = 0.0


@inlined
def _supply(
    elements: Elements,
    arcs: Arcs,
    scratch: Scratch,
    point: Array,
    aside: int,
    count: int,
    rest: float,
) -> float:
    """The cut's left side, or infinity if no group takes part. It leaves the groups' savings."""
    _clear(elements, arcs, scratch, count)
    supply, saved = 0.0, 0.0
    for at in range(aside, count):
        holder, amount = (
            elements.sets[scratch.used[at]],
            min(elements.amounts[scratch.used[at]], rest),
        )
        supply += amount * point[holder]
        for arc in range(arcs.start[holder], arcs.start[holder + 1]):
            scratch.offered[arcs.node[arc]] += amount * _spared(arcs, point, holder, arc)
    for at in range(aside, count):
        holder, amount = (
            elements.sets[scratch.used[at]],
            min(elements.amounts[scratch.used[at]], rest),
        )
        best = _best_arc(arcs, point, scratch.offered, holder, rest)
        if best >= 0:
            node = arcs.node[best]
            saved -= max(scratch.saving[node] - rest * point[node], 0.0)
            scratch.saving[node] += amount * _spared(arcs, point, holder, best)
            saved += max(scratch.saving[node] - rest * point[node], 0.0)
    return supply - saved if saved > TINY * rest else np.inf


@inlined
def _append(rows: Rows, row: int, column: int, value: float) -> None:
    rows.column[rows.start[row + 1]], rows.value[rows.start[row + 1]] = column, value
    rows.start[row + 1] += 1


@inlined
def _write(
    elements: Elements,
    arcs: Arcs,
    scratch: Scratch,
    point: Array,
    element: int,
    aside: int,
    rest: float,
    rows: Rows,
    row: int,
) -> None:
    """The row is scaled to a rest of 1. `offered` now marks the nodes that it does not yet hold."""
    rows.start[row + 1] = rows.start[row]
    for pair in range(elements.start[element], elements.start[element + 1]):
        is_aside = False
        for at in range(aside):
            is_aside |= scratch.used[at] == pair
        if is_aside:
            continue
        holder, share = elements.sets[pair], min(elements.amounts[pair] / rest, 1.0)
        best = _best_arc(arcs, point, scratch.saving, holder, rest)
        if best >= 0 and scratch.offered[arcs.node[best]] > 0:
            scratch.offered[arcs.node[best]] = 0.0
            _append(rows, row, arcs.node[best], 1.0)
        if best < 0 or arcs.slack[best] >= 0:
            _append(rows, row, signed(holder) if best < 0 else arcs.slack[best], share)
    rows.floor[row] = elements.covered_column[element] < 0
    if elements.covered_column[element] >= 0:
        _append(rows, row, elements.covered_column[element], -1.0)


@optional_kernel
def find_group_cuts(
    elements: Elements,
    arcs: Arcs,
    scratch: Scratch,
    point: Array,
    order: Array,
    least: float,
    rows: Rows,
) -> tuple[int, int]:
    """Each element's most violated cut, while there is room. Returns the rows, and the work."""
    found, work, used = 0, 0, scratch.used
    for element in order:
        start, stop = signed(elements.start[element]), signed(elements.start[element + 1])
        column = elements.covered_column[element]
        covered, count = point[column] if column >= 0 else 1.0, 0
        if covered <= least or rows.start[found] + 2 * (stop - start) >= len(rows.column):
            continue
        for pair in range(start, stop):
            used[count] = pair
            count += point[elements.sets[pair]] > TINY
        needs = elements.requirement[element]
        rest, best, best_rest, lowest = needs * (1 - elements.rounding), -1, 0.0, covered - least
        for aside in range(min(elements.most_aside + 1, count)):
            supply = _supply(elements, arcs, scratch, point, aside, count, rest) / rest
            if supply < lowest:
                best, best_rest, lowest = aside, rest, supply
            for at in range(aside + 1, count):
                if point[elements.sets[used[at]]] > point[elements.sets[used[aside]]]:
                    used[at], used[aside] = used[aside], used[at]
            rest -= elements.amounts[used[aside]]
            work += 40 * count
            if rest <= TINY * needs:
                break
        if best >= 0:
            _supply(elements, arcs, scratch, point, best, count, best_rest)
            _write(elements, arcs, scratch, point, element, best, best_rest, rows, found)
            scratch.owner[found] = element
            found += 1
        _clear(elements, arcs, scratch, count)
        work += 10 * (stop - start)
        if found == len(rows.floor):
            break
    return found, work
