"""What the elements hold as sets come and go, and what that earns under one of a few curves."""

import math
from typing import NamedTuple

from subcover._base.accelerate import inlined
from subcover._base.arrays import Array

# The first three are a problem's own credit. The others only guide a search.
STEP, RAMP, CHANCE, ROOT, SQUARE = range(5)


class Tally(NamedTuple):
    starts: Array
    elements: Array
    amounts: Array
    need: Array
    profit: Array
    held: Array  # one block of the elements for each phase


@inlined
def credit(curve: int, held: float, need: float) -> float:
    if curve == CHANCE:
        return -math.expm1(-held)
    if held >= need:
        return 1.0
    if curve == STEP or held <= 0:
        return 0.0
    share = held / need
    return share if curve == RAMP else math.sqrt(share) if curve == ROOT else share * share


@inlined
def gain_of(tally: Tally, curve: int, phase: int, member: int, sign: int) -> float:
    """From adding (+1) or dropping (-1) a set."""
    gain, block = 0.0, phase * len(tally.need)
    for at in range(tally.starts[member], tally.starts[member + 1]):
        element = tally.elements[at]
        before, need = tally.held[block + element], tally.need[element]
        after = before + sign * tally.amounts[at]
        if before < need or after < need:
            change = credit(curve, after, need) - credit(curve, before, need)
            gain += tally.profit[element] * change
    return gain


@inlined
def shift(tally: Tally, phase: int, member: int, sign: int) -> None:
    block = phase * len(tally.need)
    for at in range(tally.starts[member], tally.starts[member + 1]):
        tally.held[block + tally.elements[at]] += sign * tally.amounts[at]
