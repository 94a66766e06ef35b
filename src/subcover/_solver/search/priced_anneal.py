"""The schedule of one annealing run where sets hold amounts. It cools as it stiffens."""

import math
from collections.abc import Iterator
from typing import cast

import numpy as np

from subcover._base.arrays import Array, Floats, Mask
from subcover._base.clock import Clock, work_per_call
from subcover._core.instance import Instance

from .dense_anneal_kernel import DenseRows, dense_steps
from .greedy import greedy
from .patch_moves_kernel import patch_steps
from .patches import patch_state
from .priced_anneal_kernel import COOLING, PENALTY, PricedRun, priced_steps
from .random_kernel import random_state
from .rules import LEAST_GROUP_PRICE, tighten_rules
from .schedule import Schedule
from .state import Found, Space, State
from .state_kernel import Amounts

STAGES = 16  # each with new penalties
WORK_PER_RECOUNT = 100  # per pair, so that undoing the running sums' drift takes little of the time
LEAST_PRICE = 0.1  # of an element's estimated price, in its stiffness
RISE, LAST_FALL = 0.1, 0.05  # how fast multipliers follow; a surplus counts ever less
PARTNERS = 12
PRICE_RANGE = 1e4
DENSE, FEWEST_DENSE_ELEMENTS, MOST_DENSE_CELLS = 0.15, 50, 3e7


def cool_amounts(
    space: Space,
    start: Mask,
    schedule: Schedule,
    seconds: float,
    clock: Clock,
    prices: Floats | None,
    fault_weights: tuple[float, float] = (0, 0),
) -> Iterator[Found]:
    """Yields each new best, and at last the repaired end state.

    Under rules on patches a fault costs so many typical sets, at the start and at the end.
    """
    instance, state = space.instance, State(space, start)
    costs, count = instance.costs, instance.pairs.set_count
    run = PricedRun(
        np.zeros(1, COOLING),
        np.zeros(instance.pairs.element_count, PENALTY),
        np.full(count, -math.inf),
        random_state(clock.rng),
    )
    cooling, penalties, estimate = run.cooling[0], run.penalties, space.unit_costs
    penalties["multiplier"] = prices = estimate if prices is None else prices
    penalties["grain"] = np.minimum(instance.useful.typical, instance.requirement)
    scale = (prices + LEAST_PRICE * estimate) / penalties["grain"]
    sizes = costs.apportioned + costs.edge_totals / 2
    unit = float(np.median(sizes[sizes > 0])) if sizes.any() else 1.0
    cooling["price"] = price = _price_of_profit(state, prices + LEAST_PRICE * estimate)
    cooling["lowest_price"], cooling["highest_price"] = price / PRICE_RANGE, price * PRICE_RANGE
    cooling["nudge"], cooling["rise"] = 1 + schedule.drift / 100, RISE
    cooling["interval"] = max(count // 2, len(penalties) // 2, 1)
    cooling["partners"], cooling["handicap"] = PARTNERS, math.log(PARTNERS)
    cooling["exchange_chance"] = round(1024 * schedule.exchanges)
    if rules := state.rules:
        rules.pricing["unit"], rules.pricing["least_price"] = unit, LEAST_GROUP_PRICE * price
        cooling["interval"] = max(cooling["interval"], len(rules.rows) // 2)
    state.set_cutoff(math.inf)
    if patches := space.shape and patch_state(space.shape, instance.constraints, start):
        going = np.zeros(len(patches.nodes), np.int32)
    dense = None if schedule.exchanges else _dense_rows(instance, penalties["grain"])
    began, stage, uncounted = clock.now, -1, 0
    while (progress := (clock.now - began) / seconds) < 1:
        if int(progress * STAGES) > stage:
            stage = int(progress * STAGES)
            part = stage / (STAGES - 1)
            penalties["stiffness"] = (
                scale * schedule.soft * (schedule.stiff / schedule.soft) ** part
            )
            penalties["softness"], cooling["fall"] = (
                1 / penalties["stiffness"],
                RISE * LAST_FALL**part,
            )
            _share_credit(
                state,
                penalties,
                schedule.first_partial + part * (schedule.last_partial - schedule.first_partial),
            )
            if uncounted > WORK_PER_RECOUNT * instance.pairs.pair_count:
                state.resynchronise()
                uncounted = 0
            if rules:
                tighten_rules(rules, part)
        cooling["temperature"] = unit * schedule.hot * (schedule.cold / schedule.hot) ** progress
        arrays = (*state.arrays, cast(Amounts, space.amounts), run)
        if patches:
            weight = unit * fault_weights[0] ** (1 - progress) * fault_weights[1] ** progress
            work = patch_steps(*arrays, patches, going, weight, work_per_call(seconds))
        elif dense:
            work = dense_steps(*state.arrays, run, dense, unit, work_per_call(seconds))
        else:
            work = priced_steps(*arrays, work_per_call(seconds))
        if found := state.new_best():
            yield found
        uncounted += work
        clock.tick(work)
    repaired = greedy(space, clock, state.chosen, penalties["multiplier"].copy())
    yield Found(repaired, space.merit(repaired))


def _dense_rows(instance: Instance, grain: Floats) -> DenseRows | None:
    """In typical amounts, if the pairs are dense enough for that to pay."""
    pairs, count = instance.useful, instance.pairs.element_count
    cells = pairs.set_count * count
    is_dense = count >= FEWEST_DENSE_ELEMENTS and pairs.pair_count >= DENSE * cells
    if (
        not (is_dense and instance.is_full_cover)
        or instance.is_constrained
        or cells > MOST_DENSE_CELLS
    ):
        return None
    by_set = pairs.by_set
    amounts = pairs.with_entries((by_set.data / grain[by_set.indices]).astype(np.float32))
    return DenseRows(amounts.by_set.toarray(), *np.zeros((2, count), np.float32))


def _price_of_profit(state: State, prices: Floats) -> float:
    """That of the dearest elements that the start earns from."""
    instance = state.instance
    if not len(prices):
        return 1.0
    per_profit = prices * instance.requirement / instance.profit
    is_held = state.selection.short < instance.requirement / 2
    return float(np.quantile(per_profit[is_held] if is_held.any() else per_profit, 0.9))


def _share_credit(state: State, penalties: Array, partial: float) -> None:
    """An element that may be given up earns `partial` of its profit on the way to being covered."""
    instance = state.instance
    partial = 1.0 if instance.partial_credit else max(partial, 0.01)
    is_firm = instance.mandatory
    penalties["slope"] = np.where(
        is_firm, math.inf, partial * instance.profit / instance.requirement
    )
    penalties["jump"] = np.where(is_firm, 0, (1 - partial) * instance.profit)
