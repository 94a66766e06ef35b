"""Greedy by falling thresholds, which needs no heap and lets ratios rise as well as fall."""

import numpy as np

from .._accelerate import kernel
from .._model.arrays import Array
from .cost_kernel import CostState, cost_change
from .credit_kernel import Credit, update_gains
from .state_kernel import Pairs, Selection, flip, is_complete, may_add

SWEEP = np.dtype(
    [
        ("position", "i8"),
        ("threshold", "f8"),  # sets that gain this much per cost are taken in this pass
        ("best", "f8"),  # the best ratio passed over
        ("fall", "f8"),
        ("least_gain", "f8"),  # anything less is rounding left over from updates
        ("least_cost", "f8"),  # stands in for a cost of zero or less, where sets hold amounts
        ("done", "i8"),
    ],
    align=True,
)


@kernel
def add_greedily(
    pairs: Pairs, costs: CostState, selection: Selection, credit: Credit, sweeps: Array, limit: int
) -> int:
    """Add sets until the target is met or none helps. Returns the work done."""
    tally, sweep, work = selection.tally[0], sweeps[0], 0
    while work < limit:
        if sweep.position == len(selection.chosen):
            if sweep.best == 0:
                sweep.done = 1
                break
            sweep.position, sweep.threshold, sweep.best = 0, sweep.best * sweep.fall, 0.0
        if is_complete(selection):
            sweep.done = 1
            break
        candidate = sweep.position
        sweep.position += 1
        work += 3
        if selection.chosen[candidate] or credit.gain[candidate] <= sweep.least_gain:
            continue
        cost = cost_change(costs, candidate, 1)
        if (tally.budgeted and tally.cost + cost > tally.ceiling) or not may_add(
            pairs, selection, candidate
        ):
            continue
        ratio = credit.gain[candidate] / (cost if cost > 1e-150 else 1e-150)
        if ratio >= sweep.threshold:
            flip(pairs, costs, selection, candidate)
            work += update_gains(pairs, selection, credit, candidate)
        elif ratio > sweep.best:
            sweep.best = ratio
    return work
