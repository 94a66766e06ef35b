"""Annealing of `cost - price * credit`, with a price that floats to keep the target in sight."""

from typing import NamedTuple

import numpy as np

from subcover._base.accelerate import inlined, kernel, signed, unsigned
from subcover._base.arrays import Array

from .cost_kernel import CostState, apply_cost, cost_change
from .credit_kernel import Credit, next_step, recount_gains, update_gains
from .random_kernel import LOUDEST, below, noise
from .rule_kernel import RuleState, boost_change, limit_change, quota_relief, reprice, shift_limits
from .state_kernel import Pairs, Selection, flip, note_best

ANNEALING_STATE = np.dtype(
    [
        ("temperature", "f8"),
        ("price", "f8"),
        ("nudge", "f8"),  # the factor by which the price moves in each step
        ("lowest_price", "f8"),
        ("highest_price", "f8"),
        ("stiffness", "f8"),  # the price's rise, as a share, per cost's worth of shortfall
        ("felt_price", "f8"),  # with that rise, which damps the swings of `price`
        ("additions", "i8"),  # how many sets are tried for adding, per chosen set tried
        ("cursor", "i8"),
    ],
    align=True,
)


class Annealing(NamedTuple):
    cooling: Array
    random: Array
    overlap: Array  # scratch: what a set would gain beyond `gain` with the leaving set gone
    touched: Array
    is_touched: Array


@inlined
def _gather_overlaps(
    pairs: Pairs, selection: Selection, credit: Credit, run: Annealing, leaving: int
) -> tuple[float, int, int]:
    """The credit lost with a set, the number of sets that could stand in for it, and the work."""
    loss, count, work = 0.0, 0, 0
    for at in range(pairs.set_start[leaving], pairs.set_start[leaving + 1]):
        element = pairs.set_elements[at]
        short = selection.short[element]
        work += 2
        if short < 0:
            continue
        step = next_step(credit.steps, element, short + 1)
        loss += step
        bend = step - next_step(credit.steps, element, short)
        if bend == 0:
            continue
        start, stop = pairs.element_start[element], pairs.element_start[element + 1]
        for holder in range(start, stop):
            other = pairs.element_sets[holder]
            run.overlap[other] += bend
            run.touched[unsigned(count)] = other
            count += 1 - run.is_touched[other]
            run.is_touched[other] = 1
        work += 8 + 2 * (int(stop) - int(start))
    return loss, count, work


@inlined
def _choose_exchange(
    pairs: Pairs,
    costs: CostState,
    selection: Selection,
    credit: Credit,
    run: Annealing,
    leaving: int,
) -> tuple[int, int]:
    """Draw what takes a set's place: itself, nothing (-1) or any set that overlaps it."""
    temperature, price = run.cooling[0].temperature, run.cooling[0].felt_price
    loss, count, work = _gather_overlaps(pairs, selection, credit, run, leaving)
    rules = selection.rules
    saved = -apply_cost(costs, leaving, -1) - limit_change(rules, leaving, -1)
    shift_limits(rules, leaving, -1)
    entering, best = signed(leaving), saved - price * loss - temperature * noise(run.random)
    without = -temperature * noise(run.random)
    if without < best:
        entering, best = -1, without
    for at in range(count):
        other = run.touched[at]
        earned = price * (credit.gain[other] + run.overlap[other])
        run.overlap[other] = 0.0
        run.is_touched[other] = 0
        # Groups never pay less for one more member, so `own` is a floor on the cost.
        least = costs.own[other] - earned - quota_relief(rules, other)
        if least < best + LOUDEST * temperature and not selection.chosen[other]:
            value = cost_change(costs, other, 1) - earned - temperature * noise(run.random)
            value += limit_change(rules, other, 1)
            work += 8
            if value < best:
                entering, best = signed(other), value
    apply_cost(costs, leaving, 1)
    shift_limits(rules, leaving, 1)
    return entering, work + 2 * count


@inlined
def _adjust_price(selection: Selection, run: Annealing) -> None:
    tally, cooling = selection.tally[0], run.cooling[0]
    if tally.budgeted:
        wanting = tally.ceiling - tally.cost
    else:
        wanting = (tally.needed - tally.covered) * cooling.price
    if wanting > 0:
        if cooling.price < cooling.highest_price:
            cooling.price *= cooling.nudge
    elif cooling.price > cooling.lowest_price:
        cooling.price /= cooling.nudge
    rise = cooling.stiffness * wanting
    rise = rise if rise < 1 else 1.0
    cooling.felt_price = cooling.price * (1 + (rise if rise > -0.5 else -0.5))


@inlined
def _reprice_if_due(
    pairs: Pairs, selection: Selection, rules: RuleState | None, credit: Credit, price: float
) -> int:
    """Move the rules' prices, and with them the groups' credit. Returns the work."""
    if rules is None:
        return 0
    pricing = rules.pricing[0]
    pricing.steps += 1
    if pricing.steps < pricing.interval:
        return 20
    pricing.steps = 0
    reprice(rules, price)
    if not len(rules.element_rows):
        return 8 * len(rules.rows)
    for element in range(len(rules.boost)):
        factor = boost_change(rules, element, price * pairs.profit[element])
        credit.steps[element, 1] *= factor
        credit.steps[element, 2] *= factor
    recount_gains(pairs, selection, credit)
    return 8 * (len(rules.rows) + len(rules.boost)) + len(pairs.set_elements) // 3


@inlined
def _do_groups_object(
    pairs: Pairs,
    costs: CostState,
    selection: Selection,
    rules: RuleState | None,
    run: Annealing,
    move: tuple[int, int],
) -> bool:
    """Credit is linear in a group's coverage, so the rest of its energy gets a test of its own."""
    if rules is None:
        return False
    if not len(rules.element_rows):
        return False
    rules.pricing[0].bend = bend = 0.0
    for at, flipped in enumerate((move[0], move[1], move[1], move[0])):
        if flipped >= 0:
            flip(pairs, costs, selection, flipped)
        bend = rules.pricing[0].bend if at == 1 else bend
    return bend > 1e-9 * rules.pricing[0].unit and bend > run.cooling[0].temperature * noise(
        run.random
    )


@kernel
def anneal_steps(
    pairs: Pairs, costs: CostState, selection: Selection, credit: Credit, run: Annealing, limit: int
) -> int:
    """Each step reconsiders one chosen set, and offers a few others a place. Returns the work."""
    tally, cooling, work = selection.tally[0], run.cooling[0], 0
    count, rules = len(selection.chosen), selection.rules
    while work < limit:
        _adjust_price(selection, run)
        work += _reprice_if_due(pairs, selection, rules, credit, cooling.price)
        leaving = entering = -1
        if tally.size:
            leaving = signed(selection.members[below(run.random, tally.size)])
            entering, done = _choose_exchange(pairs, costs, selection, credit, run, leaving)
            work += done
            if entering == leaving:
                leaving = entering = -1
        work += 40
        added = -1
        if leaving < 0:
            candidate = cooling.cursor
            for _ in range(cooling.additions):
                candidate = candidate + 1 if candidate + 1 < count else 0
                work += 1
                earned = cooling.felt_price * credit.gain[candidate]
                least = costs.own[candidate] - earned - quota_relief(rules, candidate)
                if least > LOUDEST * cooling.temperature:
                    continue
                work += 8
                if not selection.chosen[candidate]:
                    luck = cooling.temperature * (noise(run.random) - noise(run.random))
                    luck -= limit_change(rules, candidate, 1)
                    if cost_change(costs, candidate, 1) - earned < luck:
                        added = candidate
                        break
            cooling.cursor = candidate
        if _do_groups_object(pairs, costs, selection, rules, run, (leaving, max(entering, added))):
            continue
        for flipped in (leaving, entering, added):
            if flipped >= 0:
                flip(pairs, costs, selection, flipped)
                work += update_gains(pairs, selection, credit, flipped)
                note_best(selection)
    return work


@kernel
def sweep_steps(
    pairs: Pairs, costs: CostState, selection: Selection, credit: Credit, run: Annealing, limit: int
) -> int:
    """Offer each set in turn a flip, and return the work.

    It makes no exchanges and keeps no gains, so an element's other sets are never visited.
    """
    cooling, chosen, work = run.cooling[0], selection.chosen, 0
    candidate, temperature = unsigned(cooling.cursor), cooling.temperature
    while work < limit:
        following = candidate + unsigned(1)
        candidate = following if following < len(chosen) else unsigned(0)
        is_chosen, earned = signed(chosen[candidate]), 0.0
        start, stop = pairs.set_start[candidate], pairs.set_start[candidate + unsigned(1)]
        for at in range(start, stop):
            element = pairs.set_elements[at]
            earned += next_step(credit.steps, element, selection.short[element] + is_chosen)
        work += 8 + 2 * signed(stop - start)
        if is_chosen:
            _adjust_price(selection, run)
            work += _reprice_if_due(pairs, selection, selection.rules, credit, cooling.price)
        sign = 1 - 2 * is_chosen
        change = cost_change(costs, candidate, sign) - sign * cooling.felt_price * earned
        change += limit_change(selection.rules, candidate, sign)
        if change < LOUDEST * temperature and change < temperature * noise(run.random):
            flip(pairs, costs, selection, candidate)
            note_best(selection)
            work += 40 + 2 * signed(stop - start)
    cooling.cursor = candidate
    return work
