"""The arrays for the kernels on patches, and pruning that keeps a selection in shape."""

import math
from collections.abc import Callable

import numpy as np

from subcover._base.arrays import Indices, Mask, totals
from subcover._base.finishing import SLICE_WORK, is_overdue
from subcover._core.constraint import Constraints
from subcover._problem.patch_rules import Shape

from .patch_kernel import FRONT, LEDGER, NODE, PATCH, PatchState
from .patch_moves_kernel import drop_branches
from .state import State

CAUTION = 1e-12  # of the profit, for the drift of running sums
PEELED = 0.1  # the part of the sets that a first round over the budget may drop


def patch_state(
    shape: Shape, constraints: Constraints, chosen: Mask, locked: Mask | None = None
) -> PatchState:
    neighbours, whole = shape.neighbours, constraints.expand(chosen)
    pieces, count = neighbours.pieces(whole), len(whole)
    nodes, patches, ledger = np.zeros(count, NODE), np.zeros(count, PATCH), np.zeros(1, LEDGER)
    nodes["label"], nodes["forced"], nodes["size"] = pieces.label, shape.forced, neighbours.sizes
    nodes["spare"], nodes["set"] = neighbours.graph @ whole - shape.needs, -1
    nodes["set"][constraints.sets] = np.where(
        False if locked is None else locked, -1, np.arange(len(chosen))
    )
    label, used = pieces.label[whole], len(pieces.size)
    patches["count"], patches["size"][:used] = np.bincount(label, minlength=count), pieces.size
    patches["forced"] = totals(label, shape.forced[whole], count)
    ledger["least"], ledger["most"], ledger["attached"] = shape.least, shape.most, shape.attached
    is_free = ~pieces.holding(shape.forced)
    ledger["faulty"] = np.count_nonzero(is_free & (shape.attached | (pieces.size < shape.least)))
    ledger["patches"], ledger["lacking"] = used, -nodes["spare"][whole].clip(max=0).sum()
    return PatchState(
        neighbours.graph.indptr.astype(np.int32),
        neighbours.graph.indices.astype(np.int32),
        constraints.sets.astype(np.int32),
        nodes,
        patches,
        np.arange(count, dtype=np.int32),
        np.zeros(neighbours.degrees.max(initial=0) + 1, FRONT),
        np.zeros(count, np.int32),
        ledger,
    )


def pruned_in_shape(
    state: State, shape: Shape, drop_order: Callable[[], Indices], locked: Mask | None
) -> Mask:
    """Over the budget it first peels off what earns least."""
    instance, tally = state.instance, state.tally
    patches = patch_state(shape, instance.constraints, state.chosen, locked)
    going = np.zeros(len(patches.nodes), np.int32)

    def drop(order: Indices, least: float, enough: float) -> int:
        order, is_kept, dropped = order.astype(np.int64), np.zeros(len(going), bool), 0
        while len(order):
            gone, done = drop_branches(
                *state.arrays, patches, order, going, least, enough, is_kept, SLICE_WORK
            )
            dropped, order = dropped + gone, order[done:]
            if len(order) and is_overdue():
                return 0
        state.resynchronise()
        return dropped

    state.resynchronise()
    part = PEELED
    while tally["cost"] > instance.budget and part < 2:
        order = drop_order()
        if not drop(order[: math.ceil(part * len(order))], -math.inf, instance.budget):
            part *= 2
    covered = float(tally["covered"])
    least = covered if instance.has_budget else min(instance.needed * (1 + CAUTION), covered)
    if instance.needed % 1 == 0 and not instance.has_budget:
        least = min(instance.needed, covered)
    while drop(drop_order(), least, -math.inf):
        pass
    state.resynchronise()
    return state.chosen
