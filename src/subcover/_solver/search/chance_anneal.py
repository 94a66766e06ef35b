"""The schedule of one annealing run where sets serve by chance."""

import math
from collections.abc import Iterator

import numpy as np

from subcover._base.arrays import Mask
from subcover._base.clock import Clock, work_per_call

from .chance_kernel import COOLING, ChanceRun, chance_steps
from .greedy import greedy
from .random_kernel import random_state
from .rules import LEAST_GROUP_PRICE, tighten_rules
from .schedule import Schedule
from .state import Found, Space, State

STAGES = 8  # each begins with a recount
PRICE_RANGE = 1e6
DRIFT = 3  # the price's move in a sweep, in the schedule's drift times its temperature
RULES_PER_STEP, FEWEST_STEPS = 20, 10  # which set how often the rules are priced anew


def cool_chances(
    space: Space, start: Mask, schedule: Schedule, seconds: float, clock: Clock
) -> Iterator[Found]:
    """Yields each new best, and at last the repaired end state."""
    instance, state = space.instance, State(space, start)
    amounts, size = instance.pairs.by_set.data, max(int(start.sum()), FEWEST_STEPS)
    run = ChanceRun(
        np.zeros(1, COOLING),
        random_state(clock.rng),
        -np.expm1(-amounts),
        np.exp(amounts),
        np.zeros(len(instance.profit)),
    )
    sizes = instance.costs.apportioned + instance.costs.edge_totals / 2
    unit = float(np.median(sizes[sizes > 0])) if sizes.any() else 1.0
    cooling, price = run.cooling[0], _resting_price(state, np.maximum(sizes, unit / 100))
    cooling["unit"], cooling["price"] = unit, price
    cooling["lowest_price"], cooling["highest_price"] = price / PRICE_RANGE, price * PRICE_RANGE
    if rules := state.rules:
        pricing = rules.pricing[0]
        pricing["unit"], pricing["least_price"] = unit, LEAST_GROUP_PRICE * price
        pricing["interval"] = max(size // 2, len(rules.rows) // RULES_PER_STEP, FEWEST_STEPS)
    state.set_cutoff(math.inf)
    began, stage = clock.now, -1
    while (progress := (clock.now - began) / seconds) < 1:
        if int(progress * STAGES) > stage:
            stage = int(progress * STAGES)
            state.resynchronise()
            run.at_risk[:] = instance.profit * np.exp(state.selection.short - instance.requirement)
            if rules:
                tighten_rules(rules, stage / (STAGES - 1))
        heat = schedule.hot * (schedule.cold / schedule.hot) ** progress
        cooling["temperature"], cooling["stiffness"] = unit * heat, schedule.stiff * heat / unit
        cooling["nudge"] = 1 + DRIFT * schedule.drift * heat / size
        work = chance_steps(*state.arrays, run, work_per_call(seconds))
        if found := state.new_best():
            yield found
        clock.tick(work)
    repaired = greedy(space, clock, state.chosen)
    yield Found(repaired, space.merit(repaired))


def _resting_price(state: State, costs: np.ndarray) -> float:
    """About the price at which as many sets pay for themselves as the start has."""
    ratios = np.sort(state.expected_margins() / costs)[::-1]
    ratios = ratios[ratios > 1e-12 * ratios.max(initial=0)]
    return 1 / float(ratios[min(int(state.tally["size"]), len(ratios) - 1)]) if len(ratios) else 1.0
