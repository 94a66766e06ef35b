"""The schedule of one annealing run. Every number is relative to the problem's own scales."""

import math
from collections.abc import Iterator

import numpy as np

from subcover._base.arrays import Floats, Mask
from subcover._base.clock import Clock, work_per_call

from .anneal_kernel import ANNEALING_STATE, Annealing, anneal_steps, sweep_steps
from .bundles import Bundles
from .chance_anneal import cool_chances
from .greedy import greedy
from .priced_anneal import cool_amounts
from .random_kernel import random_state
from .rules import LEAST_GROUP_PRICE, tighten_rules
from .schedule import Schedule
from .state import Found, Space, State

STIFFNESS = 1.5
RULES_PER_STEP, FEWEST_STEPS = 20, 10  # which set how often the rules are priced anew
STAGES = 12  # how often the partial credit changes, each time at the price of a recount


def anneal(
    space: Space,
    start: Mask,
    schedule: Schedule,
    seconds: float,
    clock: Clock,
    bundles: Bundles | None = None,
    prices: Floats | None = None,
) -> Iterator[Found]:
    """Cool from a selection, yielding each new best and at last the repaired end state."""
    if space.instance.by_chance:
        yield from cool_chances(space, start, schedule, seconds, clock)
        return
    if space.instance.has_amounts:
        yield from cool_amounts(space, start, schedule, seconds, clock, prices)
        return
    inner = Space(bundles.instance, space.bonus) if bundles else space
    state = State(inner, bundles.packed(start) if bundles else start)
    for found in cool(inner, state, schedule, seconds, clock):
        yield found._replace(chosen=bundles.unpacked(found.chosen)) if bundles else found
    repaired = greedy(space, clock, bundles.unpacked(state.chosen) if bundles else state.chosen)
    yield Found(repaired, space.merit(repaired))


def cool(
    space: Space, state: State, schedule: Schedule, seconds: float, clock: Clock
) -> Iterator[Found]:
    """At first a best must beat the start. In the second half it need not, so that even a run
    that fails to improve gives a good answer of its own."""
    instance, start = space.instance, state.chosen
    steps = sweep_steps if schedule.sweeps else anneal_steps
    count, size = instance.pairs.set_count, max(int(start.sum()), 1)
    unit = typical_cost(state)
    run = Annealing(
        np.zeros(1, ANNEALING_STATE),
        random_state(clock.rng),
        np.zeros(count),
        np.zeros(count + 1, np.uint32),
        np.zeros(count, np.uint8),
    )
    cooling, worth = run.cooling[0], space.worth
    resting = _resting_price(space, state, schedule.first_partial)
    cooling["price"] = resting or unit * size / worth.sum()
    cooling["felt_price"] = cooling["price"]
    cooling["lowest_price"] = 1e-3 * unit / worth.sum()
    cooling["highest_price"] = 1e3 * max(unit, instance.costs.apportioned.max()) / worth.min()
    cooling["stiffness"] = STIFFNESS / unit / size**0.5
    cooling["nudge"] = 1 + schedule.drift / max(size, 20)
    cooling["additions"] = max(1, round(schedule.additions * count / size))
    if rules := state.rules:
        pricing = rules.pricing[0]
        pricing["unit"], pricing["least_price"] = unit, LEAST_GROUP_PRICE * cooling["price"]
        pricing["interval"] = max(size // 2, len(rules.rows) // RULES_PER_STEP, FEWEST_STEPS)
    state.set_cutoff(space.merit(start))
    began, stage = clock.now, -1
    while (progress := (clock.now - began) / seconds) < 1:
        if int(progress * STAGES) > stage:
            before, stage = stage, int(progress * STAGES)
            fall = (schedule.first_partial - schedule.last_partial) * stage / (STAGES - 1)
            credit = state.credit(worth, schedule.first_partial - fall)
            state.resynchronise()
            if rules:
                tighten_rules(rules, stage / (STAGES - 1))
            if stage >= STAGES / 2 > before:
                state.set_cutoff(math.inf)
        cooling["temperature"] = unit * schedule.hot * (schedule.cold / schedule.hot) ** progress
        work = steps(*state.arrays, credit, run, work_per_call(seconds))
        if found := state.new_best():
            yield found
        clock.tick(work)


def _resting_price(space: Space, state: State, partial: float) -> float:
    """About the price at which the start neither sheds nor gains sets. Zero if none shows."""
    credit, members = state.credit(space.worth, partial), np.flatnonzero(state.chosen)
    short, apportioned = state.selection.short, space.instance.costs.apportioned
    steps = credit.steps[np.arange(len(short)), np.clip(short + 1, 0, 2)]
    loss = space.instance.pairs.by_set[members] @ steps
    paying = (loss > 0) & (apportioned[members] > 0)
    return (
        float(np.quantile(apportioned[members][paying] / loss[paying], 0.95))
        if paying.any()
        else 0.0
    )


def typical_cost(state: State) -> float:
    """The mean cost of a chosen set, or of any set where the chosen ones are free."""
    costs = state.instance.costs
    paid = state.tally["cost"] - costs.value(np.zeros_like(state.chosen))
    if paid > 0:
        return float(paid / state.tally["size"])
    return float((costs.apportioned + costs.edge_totals + np.abs(costs.linear)).mean()) or 1.0
