"""Elements that others stand for."""

import numpy as np

from .._clock import Clock
from .._model.arrays import accurate_sum, accurate_totals
from .._model.subproblem import Subproblem
from .._model.traits import Trait
from .containment import containment, reduce_rows

MERGING_SUPPORTS = Trait.BUDGET


def merge_elements(part: Subproblem, clock: Clock, until: float) -> Subproblem:
    """Elements with the same sets and requirement become one. In a full cover an element also
    goes if another, with some of its sets and no lower requirement, implies it."""
    instance = part.instance
    pairs, requirement = instance.pairs, instance.requirement
    by_element, count = pairs.by_element, pairs.element_count
    if instance.is_full_cover:
        order = np.lexsort((-pairs.frequency, requirement))
        _, implied = containment(
            by_element, pairs.by_set, order, np.full(count, count), clock, until
        )
        return part.covering(implied == 0) if implied.any() else part
    marks = np.random.default_rng(0).integers(2**63, size=pairs.set_count, dtype=np.uint64)
    digest = reduce_rows(np.add, marks[by_element.indices], by_element)
    _, first, twin = np.unique(digest + requirement.astype(np.uint64), True, True)
    twin = first[twin]
    merged = np.flatnonzero(twin != np.arange(count))
    differs = np.diff((by_element[merged] != by_element[twin[merged]]).indptr) > 0
    collided = merged[differs | (requirement[merged] != requirement[twin[merged]])]
    twin[collided] = collided
    kept = twin == np.arange(count)
    if kept.all():
        return part
    profit = accurate_totals(twin, instance.profit, count)[kept]
    # The new order of summing may round the total down.
    return part.with_elements(kept, profit, min(instance.needed, accurate_sum(profit)))
