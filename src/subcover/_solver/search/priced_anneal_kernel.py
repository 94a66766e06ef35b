"""Annealing under an augmented Lagrangian, with a multiplier for each element.

An element's energy is quadratic in its shortfall near zero, so that a flip there costs about its
reduced cost and not its whole cost. Where the element may be given up, the energy's slope is
capped at its worth, and a jump is added for what it earns only once it is covered.
"""

from typing import Any, NamedTuple

import numpy as np

from subcover._base.accelerate import inlined, kernel, signed
from subcover._base.arrays import Array

from .cost_kernel import CostState, cost_change
from .random_kernel import LOUDEST, below, noise
from .rule_kernel import RuleState, boost_change, limit_change, reprice
from .state_kernel import Amounts, Pairs, Selection, flip, note_best

# Weighing a large set's flip is slow, and most are hopeless, as in the middle of a patch. One that
# seems to cost so many temperatures is weighed only with this chance in 1024.
LARGE_SET, HOPELESS, RECHECK_CHANCE = 16, 4.0, 50

PENALTY = np.dtype(
    [
        ("multiplier", "f8"),
        ("stiffness", "f8"),
        ("softness", "f8"),  # 1 / stiffness
        ("slope", "f8"),  # the cap on the multiplier, per unit of the price of profit
        ("jump", "f8"),  # likewise
        ("grain", "f8"),  # a typical amount
    ],
    align=True,
)
COOLING = np.dtype(
    [
        ("temperature", "f8"),
        ("price", "f8"),  # of profit
        ("nudge", "f8"),  # the factor by which that moves at each update
        ("lowest_price", "f8"),
        ("highest_price", "f8"),
        ("rise", "f8"),  # how fast a multiplier follows a shortfall
        ("fall", "f8"),  # and a surplus
        ("exchange_chance", "i8"),  # in 1024
        ("handicap", "f8"),  # of each partner, so that many of them do not outvote staying put
        ("partners", "i8"),  # how many sets are tried in an exchange
        ("interval", "i8"),  # the steps between updates
        ("steps", "i8"),
        ("cursor", "i8"),
    ],
    align=True,
)


class PricedRun(NamedTuple):
    cooling: Array
    penalties: Array
    last_change: Array  # by set: its flip's change in the penalties, when last weighed
    random: Array


@inlined
def _energy(penalty: Any, short: float, price: float) -> float:
    pull, cap = penalty.multiplier + penalty.stiffness * short, price * penalty.slope
    pull = pull if pull > 0 else 0.0
    capped = pull if pull < cap else cap
    return capped * (pull - capped / 2) * penalty.softness + price * penalty.jump * (short > 0)


@inlined
def penalty_change(
    pairs: Pairs, selection: Selection, amounts: Amounts, run: PricedRun, flipped: int
) -> float:
    sign, price = 1 - 2 * signed(selection.chosen[flipped]), run.cooling[0].price
    change = limit_change(selection.rules, flipped, sign)
    for at in range(pairs.set_start[flipped], pairs.set_start[flipped + 1]):
        element = pairs.set_elements[at]
        penalty, short = run.penalties[element], selection.short[element]
        change += _energy(penalty, short - sign * amounts.by_set[at], price) - _energy(
            penalty, short, price
        )
    return change


@inlined
def _update_multipliers(selection: Selection, run: PricedRun) -> None:
    tally, cooling = selection.tally[0], run.cooling[0]
    is_wanting = tally.cost <= tally.ceiling if tally.budgeted else tally.covered < tally.needed
    if is_wanting and cooling.price < cooling.highest_price:
        cooling.price *= cooling.nudge
    elif not is_wanting and cooling.price > cooling.lowest_price:
        cooling.price /= cooling.nudge
    for element in range(len(run.penalties)):
        penalty, short = run.penalties[element], selection.short[element]
        # Even the slightest shortfall must go, so it pulls like a part of a typical amount.
        pull = cooling.rise * (short + penalty.grain / 4) if short > 0 else cooling.fall * short
        moved, cap = penalty.multiplier + penalty.stiffness * pull, cooling.price * penalty.slope
        penalty.multiplier = 0.0 if moved < 0 else moved if moved < cap else cap


@inlined
def _reprice(pairs: Pairs, rules: RuleState | None, run: PricedRun) -> int:
    """A group's price adds to that of profit for its elements. Returns the work."""
    if rules is None:
        return 0
    price = run.cooling[0].price
    reprice(rules, price)
    for element in range(len(run.penalties)):
        factor = boost_change(rules, element, price * pairs.profit[element])
        run.penalties[element].slope *= factor
        run.penalties[element].jump *= factor
    return 8 * (len(rules.rows) + len(run.penalties))


@inlined
def keep_prices(pairs: Pairs, selection: Selection, run: PricedRun) -> int:
    """Count a step, and update the prices if that is due. Returns the work."""
    cooling = run.cooling[0]
    cooling.steps += 1
    if cooling.steps < cooling.interval:
        return 0
    cooling.steps = 0
    _update_multipliers(selection, run)
    return 4 * len(run.penalties) + _reprice(pairs, selection.rules, run)


@inlined
def _partner(pairs: Pairs, run: PricedRun, leaving: int) -> int:
    """A random set that shares an element with one that leaves."""
    start = pairs.set_start[leaving]
    element = pairs.set_elements[start + below(run.random, pairs.set_start[leaving + 1] - start)]
    start = pairs.element_start[element]
    return signed(
        pairs.element_sets[start + below(run.random, pairs.element_start[element + 1] - start)]
    )


@kernel
def priced_steps(
    pairs: Pairs,
    costs: CostState,
    selection: Selection,
    amounts: Amounts,
    run: PricedRun,
    limit: int,
) -> int:
    """Offer each set in turn a flip, or an exchange with the best of a few. Returns the work."""
    cooling, chosen, work = run.cooling[0], selection.chosen, 0
    temperature = cooling.temperature
    while work < limit:
        work += keep_prices(pairs, selection, run)
        cooling.cursor = first = cooling.cursor + 1 if cooling.cursor + 1 < len(chosen) else 0
        size = signed(pairs.set_start[first + 1] - pairs.set_start[first])
        own = cost_change(costs, first, 1 - 2 * signed(chosen[first]))
        if (
            size >= LARGE_SET
            and own + run.last_change[first] > HOPELESS * temperature
            and below(run.random, 1024) >= RECHECK_CHANCE
        ):
            work += 12
            continue
        work += 12 + 3 * size
        run.last_change[first] = penalty = penalty_change(pairs, selection, amounts, run, first)
        change = own + penalty
        is_taken = change < LOUDEST * temperature and change < temperature * noise(run.random)
        if not is_taken and (
            not size or change == np.inf or below(run.random, 1024) >= cooling.exchange_chance
        ):
            continue
        flip(pairs, costs, selection, first)
        run.last_change[first] = -penalty
        work += 30 + 2 * size + 2 * signed(costs.edge_start[first + 1] - costs.edge_start[first])
        if not is_taken:
            second, least = first, -change - temperature * noise(run.random)
            for _ in range(cooling.partners):
                other = _partner(pairs, run, first)
                work += 10
                if chosen[other] == chosen[first] and other != first:
                    value = cost_change(costs, other, 1 - 2 * signed(chosen[other]))
                    value += penalty_change(pairs, selection, amounts, run, other)
                    work += 10 + 3 * size
                    if value < least + LOUDEST * temperature:
                        value -= temperature * (noise(run.random) - cooling.handicap)
                        if value < least:
                            second, least = other, value
            flip(pairs, costs, selection, second)
            work += 30 + 2 * size
        note_best(selection)
    return work
