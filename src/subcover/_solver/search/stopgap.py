"""A rough plan from NumPy alone, to show while the first kernels compile."""

import time

import numpy as np

from subcover._base.arrays import Mask
from subcover._core.instance import Instance

GROWTH = 0.02  # each round adds one set, or this share of those that it has
MOST_SECONDS = 0.3
TINY = 1e-150


def stopgap(instance: Instance) -> Mask | None:
    """Greedy in batches, until the target is met or the budget is spent. It ignores the rules."""
    chosen, ends = np.zeros(instance.pairs.set_count, bool), time.monotonic() + MOST_SECONDS
    rows, prices = instance.useful.by_set.astype(float), instance.costs.apportioned + TINY
    worth, held = instance.profit / (instance.requirement + TINY), np.zeros(len(instance.profit))
    while instance.has_budget or instance.profit_of(held) < instance.needed:
        ratios = rows @ (worth * (held < instance.requirement)) / prices * ~chosen
        if time.monotonic() > ends or not ratios.any():
            return chosen if instance.has_budget and chosen.any() else None
        count = min(1 + int(GROWTH * chosen.sum()), int(np.count_nonzero(ratios)))
        added = np.argpartition(-ratios, count - 1)[:count]
        chosen[added] = True
        if instance.has_budget and instance.costs.value(chosen) > instance.budget:
            chosen[added] = False
            return chosen if chosen.any() else None
        held += rows[added].sum(axis=0)
    return chosen
