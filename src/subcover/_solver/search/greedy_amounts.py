"""Which elements greedy takes in hand where sets hold amounts, since few earn at once."""

import numpy as np

from subcover._base.arrays import Floats, mask_of
from subcover._base.clock import Clock

from .repair import for_groups_alone
from .state import State

LEAST_PRICE = 0.05  # of an element's estimated price, added to that of the LP solution
MOST_ROUNDS = 12


def complete_amounts(state: State, clock: Clock, prices: Floats | None) -> None:
    """`prices` weigh the elements, in place of an estimate."""
    instance, space = state.instance, state.space
    if state.has_short_group:
        with for_groups_alone(state):
            _serve_groups(state, space.unit_costs, clock)
    if instance.partial_credit:
        _add(state, instance.profit / np.maximum(instance.requirement, 1e-300), clock)
    elif state.tally["covered"] < state.tally["needed"]:
        worth = space.unit_costs
        _cover_elements(state, worth if prices is None else prices + LEAST_PRICE * worth, clock)


def _serve_groups(state: State, worth: Floats, clock: Clock) -> None:
    """Cover each group's elements of least effort, and then any."""
    instance, short, groups = state.instance, state.selection.short, state.instance.group_targets
    if instance.by_chance:
        wanted = groups.items_of(state.group_shortfalls > 0, len(short))
        return _add(state, instance.profit * wanted, clock)
    if instance.partial_credit:
        return _add(state, instance.profit / np.maximum(instance.requirement, 1e-300), clock)
    items = groups.weights.indices
    is_open = (short > 0) & (instance.pairs.totals >= instance.requirement)
    order = np.lexsort(((worth * short)[items] / groups.weights.data, groups.rows))
    gains = (groups.weights.data * is_open[items])[order]
    earlier = np.cumsum(gains) - gains
    earlier -= earlier[groups.weights.indptr[groups.rows]]
    taken = items[order][(earlier < state.group_shortfalls[groups.rows]) & (gains > 0)]
    _add(state, worth * mask_of(taken, len(short)), clock)
    return _add(state, worth * is_open, clock)


def _cover_elements(state: State, worth: Floats, clock: Clock) -> None:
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


def _add(state: State, worth: Floats, clock: Clock) -> None:
    """It goes on after each recount, since running sums may stop a rounding short."""
    while state.add(worth, clock):
        pass
