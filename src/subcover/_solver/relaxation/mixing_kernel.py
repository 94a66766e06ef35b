"""Mixing inequalities (Günlük and Pochet, 2001), along a chain of overlapping elements.

Put some sets aside, and let each element's *level* be its requirement less its sets among those.
With levels rising along the chain, the elements' other sets number at least `Σ rise · y`.
A chain of one gives a facet of that element's hull.
"""

from typing import NamedTuple

from subcover._base.accelerate import inlined, optional_kernel, signed
from subcover._base.arrays import Array

LONGEST = 4
TINY, LEAST_GAIN = 1e-6, 0.01


class Chains(NamedTuple):
    set_start: Array
    set_elements: Array
    element_start: Array
    element_sets: Array
    support_start: Array  # like the last two, but sets at zero may be left out
    support_sets: Array
    requirement: Array
    covered_column: Array  # negative for an element that is covered for certain
    chain: Array  # by rising y
    claim: Array  # by set: how much of its value the chain can use
    is_listed: Array  # by set
    seen: Array  # by element: the last search that weighed it
    searches: Array


class Rows(NamedTuple):
    """Sparse rows with room for more."""

    start: Array
    column: Array
    value: Array
    floor: Array


@inlined
def _covered(chains: Chains, point: Array, element: int) -> float:
    column = chains.covered_column[element]
    return point[column] if column >= 0 else 1.0


@inlined
def _gain(chains: Chains, point: Array, element: int, rise: float) -> float:
    """What the violation gains if the chain goes on to an element whose y is `rise` higher."""
    gain = rise * chains.requirement[element]
    for at in range(chains.support_start[element], chains.support_start[element + 1]):
        holder = chains.support_sets[at]
        unclaimed = point[holder] - chains.claim[holder]
        unclaimed = unclaimed if unclaimed > 0 else 0.0
        gain -= unclaimed if unclaimed < rise else rise
    return gain


@inlined
def _best_link(chains: Chains, point: Array, last: int) -> tuple[int, float, int]:
    """The element to follow `last` or else -1, its gain, and the work."""
    chains.searches[0] += 1
    best, most, work, reached = -1, LEAST_GAIN, 0, _covered(chains, point, last)
    for at in range(chains.support_start[last], chains.support_start[last + 1]):
        holder = chains.support_sets[at]
        # A link gains only through the sets that the chain has used up.
        if not TINY < point[holder] < chains.claim[holder] + LEAST_GAIN:
            continue
        for held in range(chains.set_start[holder], chains.set_start[holder + 1]):
            element = signed(chains.set_elements[held])
            work += 2
            if chains.seen[element] == chains.searches[0]:
                continue
            chains.seen[element] = chains.searches[0]
            rise = _covered(chains, point, element) - reached
            if rise > LEAST_GAIN:
                gain = _gain(chains, point, element, rise)
                work += 10 + 2 * int(
                    chains.support_start[element + 1] - chains.support_start[element]
                )
                if gain > most:
                    best, most = element, gain
    return best, most, work


@inlined
def _write(chains: Chains, point: Array, upper: Array, length: int, rows: Rows, row: int) -> bool:
    """Write the chain's cut as a row. Returns whether there was room."""
    end, reached, floor = signed(rows.start[row]), 0, 0.0
    fits = True
    for link in range(length - 1, -1, -1):
        element, began = chains.chain[link], end
        start, stop = chains.element_start[element], chains.element_start[element + 1]
        if end + signed(stop - start) >= len(rows.column):
            fits = False
            break
        level = signed(chains.requirement[element])
        for at in range(start, stop):
            holder = chains.element_sets[at]
            if point[holder] > TINY and point[holder] > chains.claim[holder] - TINY:
                level -= 1
            elif upper[holder] and not chains.is_listed[holder]:
                rows.column[end], rows.value[end] = holder, 1.0
                end += 1
        if level <= reached:
            end = began
            continue
        for at in range(began, end):
            chains.is_listed[rows.column[at]] = True
        if chains.covered_column[element] < 0:
            floor += level - reached
        else:
            rows.column[end], rows.value[end] = chains.covered_column[element], reached - level
            end += 1
        reached = level
    for at in range(rows.start[row], end):
        chains.is_listed[rows.column[at]] = False
    rows.start[row + 1], rows.floor[row] = end, floor
    return fits


@optional_kernel
def find_cuts(
    chains: Chains,
    point: Array,
    upper: Array,
    elements: Array,
    shortest: int,
    longest: int,
    tolerance: float,
    rows: Rows,
    row: int,
) -> tuple[int, int]:
    """Grow a chain greedily from each element, and write those violated from `row` onwards.

    Sets whose `upper` is zero are left out. Returns the next free row, and the work.
    """
    work = 2 * len(elements)
    for first in elements:
        if (
            row == len(rows.floor)
            or not LEAST_GAIN < _covered(chains, point, first) < 1 - LEAST_GAIN
        ):
            continue
        element, length, reached = signed(first), 0, 0.0
        violation = _gain(chains, point, element, _covered(chains, point, element))
        while element >= 0:
            chains.chain[length], length = element, length + 1
            covered = _covered(chains, point, element)
            for at in range(chains.support_start[element], chains.support_start[element + 1]):
                chains.claim[chains.support_sets[at]] += covered - reached
                work += 5
            if length == longest or covered > 1 - LEAST_GAIN:
                break
            element, gain, done = _best_link(chains, point, element)
            violation, reached, work = violation + gain * (element >= 0), covered, work + done
        if (
            violation > tolerance
            and length >= shortest
            and _write(chains, point, upper, length, rows, row)
        ):
            work += 5 * signed(rows.start[row + 1] - rows.start[row])
            row += 1
        for link in range(length):
            element = signed(chains.chain[link])
            for at in range(chains.support_start[element], chains.support_start[element + 1]):
                chains.claim[chains.support_sets[at]] = 0.0
    return row, work
