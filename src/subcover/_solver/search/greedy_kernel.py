"""Greedy by falling thresholds, which needs no heap and lets ratios rise as well as fall."""

import numpy as np

from subcover._base.accelerate import kernel
from subcover._base.arrays import Array

from .cost_kernel import CostState, cost_change
from .state_kernel import Pairs, Selection, amount_at, flip, is_complete, may_add

SWEEP = np.dtype(
    [
        ("position", "i8"),
        ("threshold", "f8"),  # sets that gain this much per cost are taken in this pass
        ("best", "f8"),  # the best ratio passed over
        ("fall", "f8"),
        ("least_cost", "f8"),  # stands in for a cost of zero or less
        ("done", "i8"),
    ],
    align=True,
)


@kernel
def add_greedily(
    pairs: Pairs,
    costs: CostState,
    selection: Selection,
    worth: Array,
    gains: Array,
    sweeps: Array,
    limit: int,
) -> int:
    """Add sets until the target is met or none helps. Returns the work done.

    `worth` is each element's, per unit. A set's gain only falls, so its last value in `gains` is a
    bound that spares most recounts.
    """
    tally, sweep, work = selection.tally[0], sweeps[0], 0
    while work < limit:
        if sweep.position == len(gains) and sweep.best > 0:
            sweep.position, sweep.threshold, sweep.best = 0, sweep.best * sweep.fall, 0.0
        if sweep.position == len(gains) or is_complete(selection):
            sweep.done = 1
            break
        candidate = sweep.position
        sweep.position += 1
        work += 3
        if selection.chosen[candidate] or gains[candidate] <= 0:
            continue
        cost = cost_change(costs, candidate, 1)
        if cost == np.inf or (tally.budgeted and tally.cost + cost > tally.ceiling):
            continue
        if not may_add(pairs, selection, candidate):
            continue
        cost = cost if cost > sweep.least_cost else sweep.least_cost
        if gains[candidate] / cost >= sweep.threshold:
            gain = 0.0
            for at in range(pairs.set_start[candidate], pairs.set_start[candidate + 1]):
                element, amount = pairs.set_elements[at], amount_at(selection.amounts, at)
                useful = selection.short[element] if selection.short[element] < amount else amount
                gain += worth[element] * (useful if useful > 0 else 0.0)
                work += 2
            gains[candidate] = gain
        ratio = gains[candidate] / cost
        if ratio >= sweep.threshold and ratio > 0:
            flip(pairs, costs, selection, candidate)
        elif ratio > sweep.best:
            sweep.best = ratio
    return work
