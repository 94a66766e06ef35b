"""Greedy's last steps under rules on patches: bring a selection into shape, then prune it."""

from collections.abc import Callable

import numpy as np

from subcover._base.arrays import Floats, Mask, owners, totals
from subcover._problem.neighbours import Pieces
from subcover._problem.patch_rules import Shape

from .bridges import mended
from .state import Space, State

LEAST_PRICE = 0.02  # of a set's own cost, however much it holds or its boundary saves
ISLAND_TRIES = 3


def entry_prices(state: State, prices: Floats | None) -> Floats:
    """For the whole problem's sets: what each would add to the cost, less what it would hold."""
    instance, constraints = state.instance, state.instance.constraints
    costs = instance.costs
    own = state.costs.own + costs.apportioned - np.maximum(costs.linear, 0)
    least = LEAST_PRICE * costs.apportioned + 1e-9 * (costs.apportioned.max(initial=0) or 1)
    if prices is not None:
        own = own - instance.useful.by_set @ prices
    if limits := instance.limits:  # a full cap makes its sets a last resort
        is_full = limits.is_cap & (limits.loads(state.chosen) >= limits.bound - 1e-9)
        own = own + limits.items_of(is_full, len(own)) * costs.highest
    whole = np.full(len(constraints.fixed), np.inf)
    whole[constraints.sets] = np.maximum(own, least)
    return whole


def in_shape(
    state: State, shape: Shape, prices: Floats | None, complete: Callable[[Space, Mask], State]
) -> State:
    """Where the selection lies on more islands than it may have patches, some are given up."""
    constraints = state.instance.constraints
    for _ in range(ISLAND_TRIES):
        entry, whole = entry_prices(state, prices), constraints.expand(state.chosen)
        if shape.most == np.inf:
            break
        islands = shape.neighbours.pieces(whole | (entry < np.inf))
        if islands.holding(whole).sum() <= shape.most:
            break
        barred = ~islands.sets_of(_best_islands(state, islands, shape))[constraints.sets]
        state = complete(state.space.without(np.flatnonzero(barred)), state.chosen & ~barred)
    whole = mended(shape, constraints.expand(state.chosen), entry)
    state.move_to(whole[constraints.sets])
    return state


def _best_islands(state: State, islands: Pieces, shape: Shape) -> Mask:
    """In turn, the one that adds most towards the requirements."""
    instance, constraints = state.instance, state.instance.constraints
    member_of, count = islands.members(constraints.sets), len(islands.size)
    held = member_of @ instance.useful.by_set
    kept, row = islands.holding(constraints.fixed), owners(held.indptr)
    while kept.sum() < shape.most:
        short = (instance.requirement - kept @ held).clip(min=0)
        share = np.minimum(held.data, short[held.indices]) / instance.requirement[held.indices]
        gain = totals(row, share * instance.profit[held.indices], count)
        gain += 1e-9 * gain.max() * (member_of @ state.chosen) / len(state.chosen)
        kept[np.argmax(np.where(kept, -1, gain))] = True
    return kept
