"""Greedy construction and pruning where sets hold amounts."""

import math

import numpy as np

from ..._clock import Clock, work_per_call
from ..._model.arrays import Floats, Indices, Mask, mask_of
from ..credit_kernel import Credit
from ..greedy_kernel import SWEEP
from ..repair import fill_holes, fit_budget, fit_limits, for_groups_alone
from ..state import LEAST_COST, Space
from .state import AmountState
from .state_kernel import add_by_worth

THRESHOLD_FALL = 0.93
LEAST_PRICE = 0.05  # of an element's estimated price, added to that of the LP solution
MOST_ROUNDS = 12


def greedy_amounts(space: Space, clock: Clock, start: Mask, prices: Floats | None) -> Mask:
    """`prices` weigh the elements, in place of an estimate."""
    instance, state = space.instance, AmountState(space, start)
    if instance.has_budget:
        fit_budget(state, lambda: _drop_order(state))
        state.tally["needed"] = math.inf
    fit_limits(state, lambda: _drop_order(state))
    if state.has_short_group:
        with for_groups_alone(state):
            _serve_groups(state, space.unit_costs, clock)
    if instance.partial_credit:
        _add(state, state.amounts.slope, clock)
    elif state.tally["covered"] < state.tally["needed"]:
        worth = space.unit_costs
        _cover_elements(state, worth if prices is None else prices + LEAST_PRICE * worth, clock)
    if not instance.costs.is_monotone:
        fill_holes(state)
    return _pruned(state)


def _serve_groups(state: AmountState, worth: Floats, clock: Clock) -> None:
    """Cover each group's elements of least effort, and then any."""
    instance, short, groups = state.instance, state.selection.short, state.instance.group_targets
    if instance.partial_credit:
        return _add(state, state.amounts.slope, clock)
    items = groups.weights.indices
    is_open = (short > 0) & (instance.pairs.totals >= instance.requirement)
    order = np.lexsort(((worth * short)[items] / groups.weights.data, groups.rows))
    gains = (groups.weights.data * is_open[items])[order]
    earlier = np.cumsum(gains) - gains
    earlier -= earlier[groups.weights.indptr[groups.rows]]
    taken = items[order][(earlier < state.group_shortfalls[groups.rows]) & (gains > 0)]
    _add(state, worth * mask_of(taken, len(short)), clock)
    return _add(state, worth * is_open, clock)


def _cover_elements(state: AmountState, worth: Floats, clock: Clock) -> None:
    """An element earns nothing until it is covered, so those of least effort are taken in hand."""
    instance, short = state.instance, state.selection.short
    is_open = (short > 0) & (instance.pairs.totals >= instance.requirement)
    effort = worth * short / np.maximum(instance.profit, 1e-300)
    waiting = np.flatnonzero(is_open)[np.argsort(effort[is_open], kind="stable")]
    if not instance.has_budget:
        missing = instance.needed - state.tally["covered"]
        enough = np.searchsorted(np.cumsum(instance.profit[waiting]), missing) + 1
        _add(state, worth * mask_of(waiting[:enough], len(short)), clock)
        return _add(state, worth, clock)
    batch = len(waiting)
    for _ in range(MOST_ROUNDS):
        before, taken = state.chosen.copy(), waiting[: (batch := max(1, batch // 2))]
        _add(state, worth * mask_of(taken, len(short)), clock)
        if (short[taken] > 0).any():
            state.move_to(before)
            state.resynchronise()
            waiting = waiting[batch == 1 :]
        if not len(waiting := waiting[short[waiting] > 0]):
            break
    return None


def _add(state: AmountState, worth: Floats, clock: Clock) -> None:
    """It goes on after each recount, since running sums may stop a rounding short."""
    costs, size = state.instance.costs, -1
    sizes = costs.apportioned + costs.edge_totals
    while not state.is_complete and state.tally["size"] > size:
        size, credit = state.tally["size"], Credit(worth, np.full(len(state.chosen), math.inf))
        sweep = np.zeros(1, SWEEP)
        sweep["threshold"], sweep["fall"] = math.inf, THRESHOLD_FALL
        sweep["least_cost"] = LEAST_COST * (np.median(sizes[sizes > 0]) if sizes.any() else 1)
        while not sweep["done"][0]:
            clock.tick(add_by_worth(*state.arrays, state.amounts, credit, sweep, work_per_call(1)))
        if state.tally["size"] > size:
            state.resynchronise()


def pruned_amounts(space: Space, chosen: Mask, locked: Mask | None) -> Mask:
    return _pruned(AmountState(space, chosen), locked)


def _pruned(state: AmountState, locked: Mask | None = None) -> Mask:
    instance, caution = state.instance, 0.0
    while True:
        before, covered = state.chosen.copy(), float(state.tally["covered"])
        spare = 0.0 if instance.has_budget else max(covered * (1 - caution) - instance.needed, 0)
        short = state.selection.short
        short += (
            caution
            * instance.useful.totals
            * (short <= 0)
            * (short < -caution * instance.useful.totals)
        )
        if not state.drop(_drop_order(state, locked), spare):
            return state.chosen
        state.resynchronise()
        if state.tally["covered"] < (
            covered if instance.has_budget else min(covered, instance.needed)
        ):
            state.move_to(before)  # rounding let one set too many go
            state.resynchronise()
            if caution:
                return state.chosen
            caution = 1e-12


def _drop_order(state: AmountState, locked: Mask | None = None) -> Indices:
    """The chosen sets, by least held of what is scarce per cost saved."""
    instance = state.instance
    members = np.flatnonzero(state.chosen if locked is None else state.chosen & ~locked)
    scarcity = instance.profit / (
        np.abs(state.selection.short) + instance.requirement / 10 + 1e-300
    )
    saved = (
        state.costs.own[members]
        + (instance.costs.apportioned - np.maximum(instance.costs.linear, 0))[members]
    )
    return members[
        np.argsort(
            (instance.useful.by_set @ scarcity)[members] / np.maximum(saved, 1e-100), kind="stable"
        )
    ]
