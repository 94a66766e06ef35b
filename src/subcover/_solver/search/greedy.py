"""Greedy construction, and the removal of sets that a selection can spare."""

import math

import numpy as np

from subcover._base.arrays import Floats, Indices, Mask
from subcover._base.clock import Clock

from .greedy_amounts import complete_amounts
from .repair import fill_holes, fit_budget, fit_limits, for_groups_alone
from .state import Space, State

MOST_CAUTION = 1e-9


def greedy(
    space: Space, clock: Clock, start: Mask | None = None, prices: Floats | None = None
) -> Mask:
    """Complete a selection until it meets the target or fills the budget, then prune it.

    Under rules it may fail.
    """
    instance = space.instance
    start = np.zeros(instance.pairs.set_count, bool) if start is None else start
    state = State(space.searched, start)
    if instance.has_budget:
        fit_budget(state, lambda: _drop_order(state))
        state.tally["needed"] = math.inf
    fit_limits(state, lambda: _drop_order(state))
    if instance.service:
        from .serving import ServingSearch

        (search := ServingSearch(instance.service, state)).complete(clock)
        return search.pruned(_drop_order(state))
    _complete(state, clock, prices)
    if space.shape:
        from .shaping import in_shape

        def completed(within: Space, begun: Mask) -> State:
            again = State(within, begun)
            again.tally["needed"] = state.tally["needed"]
            _complete(again, clock, prices)
            return again

        state = in_shape(state, space.shape, prices, completed)
    return _pruned(state)


def _complete(state: State, clock: Clock, prices: Floats | None) -> None:
    if state.instance.has_amounts:
        complete_amounts(state, clock, prices)
    else:
        _complete_counts(state, clock)
    if not state.instance.costs.is_monotone:
        fill_holes(state)


def _complete_counts(state: State, clock: Clock) -> None:
    # Partial credit gives a first set a reason where no single set covers anything.
    worth = state.space.worth / np.maximum(state.instance.requirement, 1)
    if state.has_short_group:
        wanted = state.instance.group_targets.items_of(state.group_shortfalls > 0, len(worth))
        with for_groups_alone(state):
            state.add(worth * wanted, clock)
    while state.add(worth, clock):
        pass


def pruned(space: Space, chosen: Mask, locked: Mask | None = None) -> Mask:
    """The selection without sets that can go at no loss. Locked sets stay."""
    state = State(space.searched, chosen)
    if service := space.instance.service:
        from .serving import ServingSearch

        return ServingSearch(service, state).pruned(_drop_order(state, locked))
    return _pruned(state, locked)


def _pruned(state: State, locked: Mask | None = None) -> Mask:
    """Where rounding lets one set too many go, it tries again with more caution."""
    if shape := state.space.shape:
        from .patches import pruned_in_shape

        return pruned_in_shape(state, shape, lambda: _drop_order(state, locked), locked)
    instance, caution, short = state.instance, 0.0, state.selection.short
    state.resynchronise()
    while caution < MOST_CAUTION:
        before, covered = state.chosen.copy(), float(state.tally["covered"])
        spare = 0.0 if instance.has_budget else max(covered * (1 - caution) - instance.needed, 0)
        if caution and instance.has_amounts and not instance.by_chance:
            short += (margin := caution * instance.useful.totals) * (short < -margin)
        if not state.drop(_drop_order(state, locked), spare):
            break
        state.resynchronise()
        least = covered if instance.has_budget else min(covered, instance.needed)
        if state.tally["covered"] < least:
            caution = 100 * caution + 1e-14
            state.move_to(before)
            state.resynchronise()
    return state.chosen


def _drop_order(state: State, locked: Mask | None = None) -> Indices:
    """The chosen sets, by least lost per cost, and the dearest first among equals."""
    instance, short = state.instance, state.selection.short
    members = np.flatnonzero(state.chosen if locked is None else state.chosen & ~locked)
    saved = instance.costs.apportioned[members]
    if not instance.has_amounts:
        loss = instance.pairs.by_set[members] @ (instance.profit * (short == 0))
        return members[np.lexsort((-saved, loss / (saved + 1e-150)))]
    if instance.by_chance:
        loss = state.expected_margins()[members]
        return members[np.lexsort((-saved, loss / (saved + 1e-150)))]
    scarcity = instance.profit / (np.abs(short) + instance.requirement / 10 + 1e-300)
    saved = saved + (state.costs.own - np.maximum(instance.costs.linear, 0))[members]
    loss = (instance.useful.by_set @ scarcity)[members]
    return members[np.argsort(loss / np.maximum(saved, 1e-100), kind="stable")]
