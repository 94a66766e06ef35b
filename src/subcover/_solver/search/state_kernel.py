"""A selection under search. One routine, `flip`, owns all of its counters."""

from typing import NamedTuple

import numpy as np

from subcover._base.accelerate import inlined, kernel, signed
from subcover._base.arrays import Array, Mask

from .cost_kernel import CostState, apply_cost, cost_change
from .rule_kernel import (
    RuleState,
    fits,
    has_short_group,
    is_broken,
    serves_short_group,
    shift_groups,
    shift_limits,
)

TALLY = np.dtype(
    [
        ("size", "i8"),  # how many sets are chosen
        ("cost", "f8"),
        ("covered", "f8"),  # the profit of the covered elements
        ("needed", "f8"),  # a new best covers at least this ...
        ("ceiling", "f8"),  # ... and costs at most this
        ("budgeted", "i8"),  # whether a new best raises `needed`, or else lowers `ceiling`
        ("margin", "f8"),  # by how much the next best must be better
        ("bonus", "f8"),  # taken off a new best's cost per unit of profit beyond `needed`
        ("improvements", "i8"),
        ("journal_size", "i8"),
        ("moves", "i8"),
    ],
    align=True,
)


class Pairs(NamedTuple):
    set_start: Array
    set_elements: Array
    element_start: Array
    element_sets: Array
    profit: Array


class Amounts(NamedTuple):
    by_set: Array  # beside `Pairs.set_elements`, cut to the requirement
    slope: Array  # by element: the profit per unit under partial credit, and otherwise 0
    last: Array  # by element: the profit that comes only once it is covered


class Selection(NamedTuple):
    chosen: Array
    members: Array  # the chosen sets, in the first `size` places
    place: Array  # where each chosen set is in `members`
    short: Array  # each element's requirement less what it holds; covered at zero or below
    best: Array  # the best selection seen
    journal: Array  # the sets flipped since then, so that a new best costs no full copy
    journalled: Array
    tally: Array
    rules: RuleState | None
    amounts: Amounts | None  # Numba compiles apart for each None, and leaves its branches out


@inlined
def flip(pairs: Pairs, costs: CostState, selection: Selection, flipped: int) -> None:
    sign = toggle(costs, selection, flipped)
    selection.tally[0].covered += _shift(pairs, selection, selection.amounts, flipped, sign)


@inlined
def _shift(
    pairs: Pairs, selection: Selection, amounts: Amounts | None, flipped: int, sign: int
) -> float:
    """Returns the profit gained."""
    short, gained = selection.short, 0.0
    if amounts is None:
        turning = (sign + 1) >> 1
        for at in range(pairs.set_start[flipped], pairs.set_start[flipped + 1]):
            element = pairs.set_elements[at]
            gained += pairs.profit[element] * (short[element] == turning)
            shift_groups(selection.rules, element, sign * (short[element] == turning))
            short[element] -= sign
        return sign * gained
    for at in range(pairs.set_start[flipped], pairs.set_start[flipped + 1]):
        element = pairs.set_elements[at]
        before = short[element]
        short[element] = after = before - sign * amounts.by_set[at]
        if before > 0 or after > 0:
            gain = _gain(amounts, element, before, after)
            gained += gain
            shift_groups(selection.rules, element, gain / pairs.profit[element] if gain else 0.0)
    return gained


@inlined
def _gain(amounts: Amounts, element: int, before: float, after: float) -> float:
    """The profit that an element gains as its shortfall goes from one value to another."""
    before, after = before if before > 0 else 0.0, after if after > 0 else 0.0
    return amounts.slope[element] * (before - after) + amounts.last[element] * (
        signed(after == 0) - signed(before == 0)
    )


@inlined
def amount_at(amounts: Amounts | None, at: int) -> float:
    if amounts is None:
        return 1.0
    return amounts.by_set[at]


@inlined
def _loss(pairs: Pairs, short: Array, amounts: Amounts | None, at: int) -> float:
    """The profit that goes with one pair."""
    element = pairs.set_elements[at]
    if amounts is None:
        return pairs.profit[element] * (short[element] == 0)
    return _gain(amounts, element, short[element] + amounts.by_set[at], short[element])


@inlined
def toggle(costs: CostState, selection: Selection, flipped: int) -> int:
    """All of a flip but its coverage. Returns +1 if the set came, and -1 if it went."""
    tally = selection.tally[0]
    if selection.chosen[flipped]:
        sign = -1
        tally.size -= 1
        last = selection.members[tally.size]
        selection.members[selection.place[flipped]] = last
        selection.place[last] = selection.place[flipped]
    else:
        sign = 1
        selection.members[tally.size] = flipped
        selection.place[flipped] = tally.size
        tally.size += 1
    selection.chosen[flipped] = sign > 0
    tally.cost += apply_cost(costs, flipped, sign)
    shift_limits(selection.rules, flipped, sign)
    tally.moves += 1
    if not selection.journalled[flipped]:
        selection.journalled[flipped] = True
        selection.journal[tally.journal_size] = flipped
        tally.journal_size += 1
    return sign


@inlined
def note_best(selection: Selection) -> None:
    """Keep the selection if it is allowed and beats the best so far."""
    tally = selection.tally[0]
    if tally.covered < tally.needed or is_broken(selection.rules):
        return
    cost = tally.cost - (tally.bonus * (tally.covered - tally.needed) if tally.bonus else 0.0)
    if cost > tally.ceiling:
        return
    for at in range(tally.journal_size):
        flipped = selection.journal[at]
        selection.best[flipped] = selection.chosen[flipped]
        selection.journalled[flipped] = False
    tally.journal_size = 0
    tally.improvements += 1
    if tally.budgeted:
        tally.needed = tally.covered + tally.margin
    else:
        tally.ceiling = cost - tally.margin


@inlined
def is_complete(selection: Selection) -> bool:
    """Whether it covers enough, overall and in each group."""
    tally = selection.tally[0]
    return tally.covered >= tally.needed and not has_short_group(selection.rules)


@inlined
def may_add(pairs: Pairs, selection: Selection, candidate: int) -> bool:
    """Whether the rules let greedy add a set to a selection that is not complete."""
    if not fits(selection.rules, candidate):
        return False
    elements = pairs.set_elements[pairs.set_start[candidate] : pairs.set_start[candidate + 1]]
    is_short = selection.tally[0].covered < selection.tally[0].needed
    return is_short or serves_short_group(selection.rules, elements, selection.short)


@kernel
def move_to(pairs: Pairs, costs: CostState, selection: Selection, wanted: Mask) -> None:
    for candidate in range(len(wanted)):
        if wanted[candidate] != selection.chosen[candidate]:
            flip(pairs, costs, selection, candidate)


@kernel
def drop_spare(
    pairs: Pairs, costs: CostState, selection: Selection, order: Array, spare: float
) -> int:
    """Drop, in order, sets whose going raises no cost, losing at most `spare` profit in all."""
    dropped = 0
    for candidate in order:
        if not selection.chosen[candidate] or cost_change(costs, candidate, -1) > 0:
            continue
        loss = 0.0
        for at in range(pairs.set_start[candidate], pairs.set_start[candidate + 1]):
            loss += _loss(pairs, selection.short, selection.amounts, at)
            if loss > spare:
                break
        if loss <= spare:
            flip(pairs, costs, selection, candidate)
            if is_broken(selection.rules):
                flip(pairs, costs, selection, candidate)
            else:
                spare, dropped = spare - loss, dropped + 1
    return dropped
