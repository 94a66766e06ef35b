"""Sets that every allowed selection holds."""

import numpy as np

from subcover._base.arrays import Mask, mask_of, owners
from subcover._base.tolerances import SUM_ERROR
from subcover._core.instance import Instance


def essential_sets(instance: Instance, free: Mask) -> Mask:
    """An element that the target cannot do without needs each set that it cannot spare."""
    if instance.has_amounts:
        rows, held = instance.pairs.by_set, instance.pairs.held(free)
        spare = np.where(instance.mandatory, held * (1 + SUM_ERROR) - instance.requirement, np.inf)
        return free & mask_of(owners(rows.indptr)[rows.data > spare[rows.indices]], len(free))
    tight = instance.mandatory & (instance.pairs.counts(free) == instance.requirement)
    return free & instance.pairs.sets_of(tight) if tight.any() else free & False
