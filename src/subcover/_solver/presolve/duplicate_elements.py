"""Elements that others stand for."""

import numpy as np

from subcover._base.arrays import accurate_sum, accurate_totals, as_unsigned
from subcover._base.clock import Clock
from subcover._core.subproblem import Subproblem
from subcover._core.traits import Trait

from .containment import containment
from .duplicates_kernel import find_twins

MERGING_SUPPORTS = Trait.BUDGET


def merge_elements(part: Subproblem, clock: Clock, until: float) -> Subproblem:
    """Elements with the same sets and requirement become one. In a full cover an element also
    goes if another, with some of its sets and no lower requirement, implies it."""
    instance = part.instance
    pairs, requirement = instance.pairs, instance.requirement
    by_element, count = pairs.by_element, pairs.element_count
    if instance.is_full_cover:
        order = np.lexsort((-pairs.frequency, requirement))
        _, inner = containment(by_element, pairs.by_set, order, np.full(count, count), clock, until)
        return part.covering(inner < 0) if (inner >= 0).any() else part
    table, twin = np.full(2 << count.bit_length(), -1, np.int32), np.zeros(count, np.int32)
    layout = as_unsigned(by_element.indptr), as_unsigned(by_element.indices)
    find_twins(*layout, requirement.astype(np.int32), table, twin)
    kept = twin == np.arange(count)
    if kept.all():
        return part
    profit = accurate_totals(twin, instance.profit, count)[kept]
    # The new order of summing may round the total down.
    return part.with_elements(kept, profit, min(instance.needed, accurate_sum(profit)))
