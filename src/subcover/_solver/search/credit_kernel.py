"""What each set would earn if added, counting elements that it only brings closer to covered."""

from typing import NamedTuple

from subcover._base.accelerate import inlined, kernel
from subcover._base.arrays import Array

from .state_kernel import Pairs, Selection


class Credit(NamedTuple):
    steps: Array  # by element: 0, the credit for its last missing set, and for each earlier one
    gain: Array  # by set: the sum of its elements' next steps


@inlined
def next_step(steps: Array, element: int, short: int) -> float:
    """An element's credit for one more set, while it is `short` by so many."""
    return steps[element, (short > 0) + (short > 1)]


@inlined
def update_gains(pairs: Pairs, selection: Selection, credit: Credit, flipped: int) -> int:
    """Follow a flip that has just been made, and return the work done."""
    before = 1 if selection.chosen[flipped] else -1
    work = 0
    for at in range(pairs.set_start[flipped], pairs.set_start[flipped + 1]):
        element = pairs.set_elements[at]
        short = selection.short[element]
        change = next_step(credit.steps, element, short)
        change -= next_step(credit.steps, element, short + before)
        work += 2
        if change != 0:
            start, stop = pairs.element_start[element], pairs.element_start[element + 1]
            for holder in range(start, stop):
                credit.gain[pairs.element_sets[holder]] += change
            work += 8 + int(stop) - int(start)
    return work


@kernel
def recount_gains(pairs: Pairs, selection: Selection, credit: Credit) -> None:
    for candidate in range(len(credit.gain)):
        credit.gain[candidate] = 0.0
    for element in range(len(selection.short)):
        step = next_step(credit.steps, element, selection.short[element])
        if step != 0:
            for at in range(pairs.element_start[element], pairs.element_start[element + 1]):
                credit.gain[pairs.element_sets[at]] += step
