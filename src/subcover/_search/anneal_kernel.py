"""Annealing of `cost - price * credit`, with a price that floats to keep the target in sight."""

from typing import NamedTuple

import numpy as np

from .._accelerate import inlined, kernel, signed, unsigned
from .._model.arrays import Array
from .cost_kernel import CostState, apply_cost, cost_change
from .credit_kernel import Credit, next_step, update_gains
from .random_kernel import LOUDEST, below, noise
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
    saved = -apply_cost(costs, leaving, -1)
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
        if costs.own[other] - earned < best + LOUDEST * temperature and not selection.chosen[other]:
            value = cost_change(costs, other, 1) - earned - temperature * noise(run.random)
            work += 8
            if value < best:
                entering, best = signed(other), value
    apply_cost(costs, leaving, 1)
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


@kernel
def anneal_steps(
    pairs: Pairs, costs: CostState, selection: Selection, credit: Credit, run: Annealing, limit: int
) -> int:
    """Each step reconsiders one chosen set, and offers a few others a place. Returns the work."""
    tally, cooling, work = selection.tally[0], run.cooling[0], 0
    count = len(selection.chosen)
    while work < limit:
        _adjust_price(selection, run)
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
                if costs.own[candidate] - earned > LOUDEST * cooling.temperature:
                    continue
                work += 8
                if not selection.chosen[candidate]:
                    luck = cooling.temperature * (noise(run.random) - noise(run.random))
                    if cost_change(costs, candidate, 1) - earned < luck:
                        added = candidate
                        break
            cooling.cursor = candidate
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
        sign = 1 - 2 * is_chosen
        change = cost_change(costs, candidate, sign) - sign * cooling.felt_price * earned
        if change < LOUDEST * temperature and change < temperature * noise(run.random):
            flip(pairs, costs, selection, candidate)
            note_best(selection)
            work += 40 + 2 * signed(stop - start)
    cooling.cursor = candidate
    return work
