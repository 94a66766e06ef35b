"""Greedy, pruning and annealing where each set serves an element only by chance.

The annealing is of `cost - price * expected profit`, with a price that floats and a penalty on the
distance from the budget or the target.
"""

from typing import NamedTuple

import numpy as np

from subcover._base.accelerate import inlined, kernel, signed
from subcover._base.arrays import Array
from subcover._core.credit import CERTAIN

from .cost_kernel import CostState, apply_cost, cost_change
from .random_kernel import below, noise
from .rule_kernel import (
    RuleState,
    boost_change,
    is_broken,
    limit_change,
    reprice,
    shift_groups,
    shift_limits,
)
from .state_kernel import Pairs, Selection, amount_at, is_complete, may_add, note_best, toggle

PARTNERS = 6  # sets that are tried in the place of one that leaves
FAR = 2.0  # typical sets from the goal, beyond which its penalty grows no steeper

COOLING = np.dtype(
    [
        ("temperature", "f8"),
        ("price", "f8"),  # of profit
        ("nudge", "f8"),  # the factor by which that moves in each step
        ("lowest_price", "f8"),
        ("highest_price", "f8"),
        ("unit", "f8"),  # the cost of a typical set
        ("stiffness", "f8"),  # of the penalty, per squared cost
    ],
    align=True,
)


class ChanceRun(NamedTuple):
    cooling: Array
    random: Array
    chances: Array  # beside `Pairs.set_elements`
    odds: Array  # likewise: by what factor the chance of a miss rises without the pair
    at_risk: Array  # by element: the profit that is expected to be missed


@inlined
def _missed(short: float) -> float:
    return np.exp(short - CERTAIN) if short > 0 else 0.0


@inlined
def _change(pairs: Pairs, selection: Selection, flipped: int, sign: int, worth: Array) -> float:
    """The worth that is gained, or lost, by a flip."""
    change = 0.0
    for at in range(pairs.set_start[flipped], pairs.set_start[flipped + 1]):
        element = pairs.set_elements[at]
        short = selection.short[element]
        after = short - sign * amount_at(selection.amounts, at)
        change += worth[element] * (_missed(short) - _missed(after))
    return sign * change


@inlined
def _flip(pairs: Pairs, costs: CostState, selection: Selection, flipped: int) -> None:
    sign = toggle(costs, selection, flipped)
    for at in range(pairs.set_start[flipped], pairs.set_start[flipped + 1]):
        element = pairs.set_elements[at]
        before = selection.short[element]
        selection.short[element] = after = before - sign * amount_at(selection.amounts, at)
        credit = _missed(before) - _missed(after)
        selection.tally[0].covered += pairs.profit[element] * credit
        shift_groups(selection.rules, element, credit)


@kernel
def add_by_chance(
    pairs: Pairs,
    costs: CostState,
    selection: Selection,
    worth: Array,
    gains: Array,
    sweeps: Array,
    limit: int,
) -> int:
    """As `add_greedily`."""
    tally, sweep, work = selection.tally[0], sweeps[0], 0
    while work < limit:
        if sweep.position == len(gains) and sweep.best > 0:
            sweep.position, sweep.threshold, sweep.best = 0, sweep.best * sweep.fall, 0.0
        if sweep.position == len(gains) or is_complete(selection):
            sweep.done = 1
            break
        candidate = sweep.position
        sweep.position += 1
        work += 3
        if selection.chosen[candidate] or gains[candidate] <= 0:
            continue
        cost = cost_change(costs, candidate, 1)
        if cost == np.inf or (tally.budgeted and tally.cost + cost > tally.ceiling):
            continue
        if not may_add(pairs, selection, candidate):
            continue
        cost = cost if cost > sweep.least_cost else sweep.least_cost
        if gains[candidate] / cost >= sweep.threshold:
            gains[candidate] = _change(pairs, selection, candidate, 1, worth)
            work += 12 * signed(pairs.set_start[candidate + 1] - pairs.set_start[candidate])
        ratio = gains[candidate] / cost
        if ratio >= sweep.threshold and ratio > 0:
            _flip(pairs, costs, selection, candidate)
        elif ratio > sweep.best:
            sweep.best = ratio
    return work


@kernel
def drop_by_chance(
    pairs: Pairs, costs: CostState, selection: Selection, order: Array, spare: float
) -> int:
    """As `drop_spare`."""
    dropped = 0
    for candidate in order:
        if not selection.chosen[candidate] or cost_change(costs, candidate, -1) > 0:
            continue
        loss = _change(pairs, selection, candidate, -1, pairs.profit)
        if loss <= spare:
            _flip(pairs, costs, selection, candidate)
            if is_broken(selection.rules):
                _flip(pairs, costs, selection, candidate)
            else:
                spare, dropped = spare - loss, dropped + 1
    return dropped


@inlined
def _boost(rules: RuleState | None, element: int) -> float:
    if rules is None:
        return 1.0
    return rules.boost[element]


@inlined
def _reprice_if_due(pairs: Pairs, rules: RuleState | None, price: float) -> int:
    if rules is None:
        return 0
    pricing = rules.pricing[0]
    pricing.steps += 1
    if pricing.steps < pricing.interval:
        return 20
    pricing.steps = 0
    reprice(rules, price)
    count = len(rules.boost) if len(rules.element_rows) else 0
    for element in range(count):
        boost_change(rules, element, price * pairs.profit[element])
    return 8 * (len(rules.rows) + count)


@inlined
def _wanting(selection: Selection, run: ChanceRun, cost: float, profit: float) -> float:
    """The money that is left, or the price of the profit that is missing, after a change."""
    tally = selection.tally[0]
    if tally.budgeted:
        return tally.ceiling - tally.cost - cost
    return (tally.needed - tally.covered - profit) * run.cooling[0].price


@inlined
def _penalty(selection: Selection, run: ChanceRun, cost: float, profit: float) -> float:
    cooling, distance = run.cooling[0], abs(_wanting(selection, run, cost, profit))
    near = min(distance, FAR * cooling.unit)
    return cooling.stiffness * near * (distance - near / 2)


@inlined
def _on_adding(
    pairs: Pairs,
    costs: CostState,
    selection: Selection,
    run: ChanceRun,
    entering: int,
    before: tuple[float, float],
) -> float:
    """The energy with one more set. `before` is the change in cost and profit so far."""
    gain = boosted = 0.0
    for at in range(pairs.set_start[entering], pairs.set_start[entering + 1]):
        element = pairs.set_elements[at]
        own = run.at_risk[element] * run.chances[at]
        gain += own
        boosted += own * _boost(selection.rules, element)
    cost = cost_change(costs, entering, 1)
    energy = cost - run.cooling[0].price * boosted + limit_change(selection.rules, entering, 1)
    return energy + _penalty(selection, run, before[0] + cost, before[1] + gain)


@inlined
def _choose_exchange(
    pairs: Pairs, costs: CostState, selection: Selection, run: ChanceRun, leaving: int
) -> int:
    """Draw what takes a set's place: itself, nothing (-1), or one of a few that overlap it."""
    temperature, loss = run.cooling[0].temperature, 0.0
    start, stop = pairs.set_start[leaving], pairs.set_start[leaving + 1]
    for at in range(start, stop):
        element = pairs.set_elements[at]
        loss -= run.at_risk[element]
        run.at_risk[element] *= run.odds[at]
        loss += run.at_risk[element]
    before = apply_cost(costs, leaving, -1), -loss
    shift_limits(selection.rules, leaving, -1)
    entering, best = -1, _penalty(selection, run, *before) - temperature * noise(run.random)
    for turn in range(1 + PARTNERS):
        other = signed(leaving)
        if turn == PARTNERS or (turn and start == stop):  # which may be far off
            other = signed(below(run.random, len(selection.chosen)))
        elif turn:
            element = pairs.set_elements[start + below(run.random, stop - start)]
            first, last = pairs.element_start[element], pairs.element_start[element + 1]
            other = signed(pairs.element_sets[first + below(run.random, last - first)])
        if not (turn and selection.chosen[other]):
            energy = _on_adding(pairs, costs, selection, run, other, before)
            energy -= temperature * noise(run.random)
            if energy < best:
                entering, best = other, energy
    apply_cost(costs, leaving, 1)
    shift_limits(selection.rules, leaving, 1)
    for at in range(start, stop):
        run.at_risk[pairs.set_elements[at]] /= run.odds[at]
    return entering


@kernel
def chance_steps(
    pairs: Pairs, costs: CostState, selection: Selection, run: ChanceRun, limit: int
) -> int:
    """Each step reconsiders one chosen set, or else offers another a place. Returns the work."""
    tally, cooling, work = selection.tally[0], run.cooling[0], 0
    while work < limit:
        if _wanting(selection, run, 0.0, 0.0) > 0:
            cooling.price = min(cooling.price * cooling.nudge, cooling.highest_price)
        else:
            cooling.price = max(cooling.price / cooling.nudge, cooling.lowest_price)
        work += 60 + _reprice_if_due(pairs, selection.rules, cooling.price)
        leaving = entering = -1
        if tally.size:
            leaving = signed(selection.members[below(run.random, tally.size)])
            entering = _choose_exchange(pairs, costs, selection, run, leaving)
            size = signed(pairs.set_start[leaving + 1] - pairs.set_start[leaving])
            work += (3 + PARTNERS) * (20 + size)
        if entering == leaving:
            leaving, entering = -1, signed(below(run.random, len(selection.chosen)))
            if selection.chosen[entering]:
                continue
            energy = _on_adding(pairs, costs, selection, run, entering, (0.0, 0.0))
            luck = cooling.temperature * (noise(run.random) - noise(run.random))
            if not energy - _penalty(selection, run, 0.0, 0.0) < luck:
                continue
        for flipped in (leaving, entering):
            if flipped >= 0:
                _flip(pairs, costs, selection, flipped)
                for at in range(pairs.set_start[flipped], pairs.set_start[flipped + 1]):
                    element = pairs.set_elements[at]
                    missed = np.exp(selection.short[element] - CERTAIN)
                    run.at_risk[element] = pairs.profit[element] * missed
                    work += 20
                note_best(selection)
    return work
