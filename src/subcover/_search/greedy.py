"""Greedy construction, and the removal of sets that a selection can spare."""

import math

import numpy as np

from .._clock import Clock, work_per_call
from .._model.arrays import Floats, Mask
from .amounts.greedy import greedy_amounts, pruned_amounts
from .greedy_kernel import SWEEP, add_greedily
from .repair import fill_holes, fit_budget, fit_limits, for_groups_alone
from .state import Space, State

THRESHOLD_FALL = 0.93


def greedy(
    space: Space, clock: Clock, start: Mask | None = None, prices: Floats | None = None
) -> Mask:
    """Complete a selection until it meets the target or fills the budget, then prune it.

    Under rules it may fail.
    """
    instance = space.instance
    start = np.zeros(instance.pairs.set_count, bool) if start is None else start
    if instance.has_amounts:
        return greedy_amounts(space, clock, start, prices)
    state = State(space, start)
    if instance.has_budget:
        fit_budget(state, lambda: _drop_order(state))
        state.tally["needed"] = math.inf
    fit_limits(state, lambda: _drop_order(state))
    if state.has_short_group:
        wanted = instance.group_targets.items_of(state.group_shortfalls > 0, len(space.worth))
        with for_groups_alone(state):
            _add(state, space.worth * wanted, clock)
    # Partial credit gives a first set a reason where no single set covers anything.
    worth = space.worth
    while _add(state, worth, clock):
        state.resynchronise()
        # Again, for elements whose worth was lost in the rounding of far larger ones.
        worth = space.worth * (state.selection.short > 0)
    if len(instance.costs.edges.weight) or instance.costs.linear.min(initial=0) < 0:
        fill_holes(state)
    return _pruned(state)


def _add(state: State, worth: Floats, clock: Clock) -> bool:
    if state.is_complete:
        return False
    size, credit = int(state.tally["size"]), state.credit(worth, partial=1)
    sweep = np.zeros(1, SWEEP)
    sweep["threshold"], sweep["fall"] = math.inf, THRESHOLD_FALL
    sweep["least_gain"] = 1e-11 * credit.gain.max(initial=0)
    while not sweep["done"][0]:
        clock.tick(add_greedily(*state.arrays, credit, sweep, work_per_call(1)))
    return bool(state.tally["size"] > size)


def pruned(space: Space, chosen: Mask, locked: Mask | None = None) -> Mask:
    """The selection without sets that can go at no loss. Locked sets stay."""
    if space.instance.has_amounts:
        return pruned_amounts(space, chosen, locked)
    return _pruned(State(space, chosen), locked)


def _pruned(state: State, locked: Mask | None = None) -> Mask:
    instance, caution = state.instance, 0.0
    state.resynchronise()
    while True:
        before, covered = state.chosen.copy(), float(state.tally["covered"])
        spare = 0.0 if instance.has_budget else covered * (1 - caution) - instance.needed
        if not state.drop(_drop_order(state, locked), max(spare, 0)):
            return state.chosen
        state.resynchronise()
        if spare > 0 and state.tally["covered"] < instance.needed:
            caution = 100 * caution + 1e-14  # rounding let one set too many go
            state.move_to(before)
            state.resynchronise()


def _drop_order(state: State, locked: Mask | None = None) -> np.ndarray:
    """The chosen sets, by least profit lost per cost, and the dearest first among equals."""
    instance = state.instance
    members = np.flatnonzero(state.chosen if locked is None else state.chosen & ~locked)
    loss = instance.pairs.by_set[members] @ (instance.profit * (state.selection.short == 0))
    share = instance.costs.apportioned[members]
    return members[np.lexsort((-share, loss / (share + 1e-150)))]
