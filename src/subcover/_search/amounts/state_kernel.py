"""A selection whose sets hold amounts: its flip, its greedy additions and its pruning."""

from typing import NamedTuple

import numpy as np

from ..._accelerate import inlined, kernel, signed
from ..._model.arrays import Array, Mask
from ..cost_kernel import CostState, cost_change
from ..credit_kernel import Credit
from ..rule_kernel import is_broken, shift_groups
from ..state_kernel import Pairs, Selection, is_complete, may_add, toggle


class Amounts(NamedTuple):
    by_set: Array  # beside `Pairs.set_elements`, cut to the requirement
    slope: Array  # by element: the profit per unit under partial credit, and otherwise 0
    last: Array  # by element: the profit that comes only once it is covered


@inlined
def _gain(amounts: Amounts, element: int, before: float, after: float) -> float:
    """The profit that an element gains as its shortfall goes from one value to another."""
    before, after = before if before > 0 else 0.0, after if after > 0 else 0.0
    return amounts.slope[element] * (before - after) + amounts.last[element] * (
        signed(after == 0) - signed(before == 0)
    )


@inlined
def flip_amounts(
    pairs: Pairs, costs: CostState, selection: Selection, amounts: Amounts, flipped: int
) -> None:
    sign, short, gained = toggle(costs, selection, flipped), selection.short, 0.0
    for at in range(pairs.set_start[flipped], pairs.set_start[flipped + 1]):
        element = pairs.set_elements[at]
        before = short[element]
        short[element] = after = before - sign * amounts.by_set[at]
        if before > 0 or after > 0:
            gain = _gain(amounts, element, before, after)
            gained += gain
            shift_groups(selection.rules, element, gain / pairs.profit[element] if gain else 0.0)
    selection.tally[0].covered += gained


@kernel
def move_amounts(
    pairs: Pairs, costs: CostState, selection: Selection, amounts: Amounts, wanted: Mask
) -> None:
    for candidate in range(len(wanted)):
        if wanted[candidate] != selection.chosen[candidate]:
            flip_amounts(pairs, costs, selection, amounts, candidate)


@kernel
def add_by_worth(
    pairs: Pairs,
    costs: CostState,
    selection: Selection,
    amounts: Amounts,
    credit: Credit,
    sweeps: Array,
    limit: int,
) -> int:
    """Greedy by falling thresholds. `credit.steps` holds each element's worth per unit.

    A set's gain only falls, so its last value is a bound that spares most recounts.
    """
    tally, sweep, work = selection.tally[0], sweeps[0], 0
    while work < limit:
        if sweep.position == len(selection.chosen) and sweep.best > 0:
            sweep.position, sweep.threshold, sweep.best = 0, sweep.best * sweep.fall, 0.0
        if sweep.position == len(selection.chosen) or is_complete(selection):
            sweep.done = 1
            break
        candidate = sweep.position
        sweep.position += 1
        work += 3
        if selection.chosen[candidate] or credit.gain[candidate] <= 0:
            continue
        cost = cost_change(costs, candidate, 1)
        if cost == np.inf or (tally.budgeted and tally.cost + cost > tally.ceiling):
            continue
        if not may_add(pairs, selection, candidate):
            continue
        cost = cost if cost > sweep.least_cost else sweep.least_cost
        if credit.gain[candidate] >= sweep.threshold * cost or credit.gain[candidate] == np.inf:
            gain = 0.0
            for at in range(pairs.set_start[candidate], pairs.set_start[candidate + 1]):
                element = pairs.set_elements[at]
                short = selection.short[element]
                useful = short if short < amounts.by_set[at] else amounts.by_set[at]
                gain += credit.steps[element] * (useful if useful > 0 else 0.0)
                work += 2
            credit.gain[candidate] = gain
        ratio = credit.gain[candidate] / cost
        if ratio >= sweep.threshold:
            flip_amounts(pairs, costs, selection, amounts, candidate)
        elif ratio > sweep.best:
            sweep.best = ratio
    return work


@kernel
def drop_amounts(
    pairs: Pairs,
    costs: CostState,
    selection: Selection,
    amounts: Amounts,
    order: Array,
    spare: float,
) -> int:
    """Drop, in order, sets whose going raises no cost, losing at most `spare` profit in all."""
    dropped = 0
    for candidate in order:
        if not selection.chosen[candidate] or cost_change(costs, candidate, -1) > 0:
            continue
        loss = 0.0
        for at in range(pairs.set_start[candidate], pairs.set_start[candidate + 1]):
            element = pairs.set_elements[at]
            short = selection.short[element]
            loss += _gain(amounts, element, short + amounts.by_set[at], short)
            if loss > spare:
                break
        if loss <= spare:
            flip_amounts(pairs, costs, selection, amounts, candidate)
            if is_broken(selection.rules):
                flip_amounts(pairs, costs, selection, amounts, candidate)
            else:
                spare, dropped = spare - loss, dropped + 1
    return dropped
