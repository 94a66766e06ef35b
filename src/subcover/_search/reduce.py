"""Reductions that keep an optimum. The classic ones are unsound here without these conditions."""

import numpy as np
from scipy.sparse import csr_array

from .._model.arrays import Array, Indices, Mask, accurate_sum, accurate_totals, as_unsigned, totals
from .._model.instance import Instance
from .._model.subproblem import Subproblem
from .._model.tolerances import COST_ERROR
from .._pace import Pace, slice_of
from .reduce_kernel import Pattern, count_containing

WORTHWHILE = 0.02  # another round follows only if this share of the pairs went


def reduced(part: Subproblem, keep: Mask | None, pace: Pace, seconds: float = 1) -> Subproblem:
    """Apply the rules in rounds. The whole problem's sets in `keep` are not dropped."""
    until = pace.now + seconds
    while pace.now < until:
        before = part.instance.pairs.pair_count
        part = _merge_elements(part, pace, until)
        free = ~_dominated_sets(part.instance, pace, until) & _affordable_sets(part.instance)
        if keep is not None:
            free |= part.project(keep)
        essential = _essential_sets(part.instance, free)
        if essential.any() or not free.all():
            part = part.restricted(free, essential)
        pace.tick(20 * before)
        if part.instance.pairs.pair_count >= (1 - WORTHWHILE) * before:
            break
    return part


def _affordable_sets(instance: Instance) -> Mask:
    """Sets whose own cost is within the budget. The profit of the others would blur every proof."""
    costs, budget = instance.costs, np.inf if instance.budget is None else instance.budget
    group, member, weight = costs.links
    shared = totals(member, costs.pay(weight, group), len(costs.linear))
    return costs.base + np.maximum(costs.linear, 0) + shared <= budget * (1 + COST_ERROR)


def _essential_sets(instance: Instance, free: Mask) -> Mask:
    """An element that the target cannot do without, with no set to spare, needs them all."""
    tight = instance.mandatory & (instance.pairs.counts(free) == instance.requirement)
    return free & instance.pairs.sets_of(tight) if tight.any() else free & False


def _dominated_sets(instance: Instance, pace: Pace, until: float) -> Mask:
    """A set may go if, for the largest requirement r among its elements, r others each contain it
    and cost no more in any company than it costs in the best.

    A selection with it either lacks one of those, which can replace it, or holds all r, and then
    does not need it. Ties go by rank, so that replacing ends.
    """
    pairs, costs = instance.pairs, instance.costs
    own = np.bincount(costs.links.member, minlength=pairs.set_count) + costs.edge_totals == 0
    useless = (pairs.sizes == 0) & (costs.least_marginals >= 0)
    if not own.any():
        return useless
    # Only sets with a cost of their own take part, for which the two costs are the same.
    order = np.lexsort((-pairs.sizes, costs.linear, ~own))
    needs = _reduce_rows(np.maximum, instance.requirement[pairs.by_set.indices], pairs.by_set)
    wanted = needs * (own & (costs.linear >= 0))
    outers, _ = _containment(pairs.by_set, pairs.by_element, order, wanted, pace, until)
    return useless | ((wanted > 0) & (outers >= wanted))


def _merge_elements(part: Subproblem, pace: Pace, until: float) -> Subproblem:
    """Elements with the same sets and requirement become one. In a full cover an element also
    goes if another, with some of its sets and no lower requirement, implies it."""
    instance = part.instance
    pairs, requirement = instance.pairs, instance.requirement
    by_element, count = pairs.by_element, pairs.element_count
    if instance.is_full_cover:
        order = np.lexsort((-pairs.frequency, requirement))
        _, implied = _containment(
            by_element, pairs.by_set, order, np.full(count, count), pace, until
        )
        return part.covering(implied == 0) if implied.any() else part
    marks = np.random.default_rng(0).integers(2**63, size=pairs.set_count, dtype=np.uint64)
    digest = _reduce_rows(np.add, marks[by_element.indices], by_element)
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


def _reduce_rows(combine: np.ufunc, values: Array, rows: csr_array) -> Array:
    filled = np.diff(rows.indptr) > 0
    result = np.zeros(len(filled), values.dtype)
    result[filled] = combine.reduceat(values, rows.indptr[:-1][filled])
    return result


def _containment(
    rows: csr_array, items: csr_array, order: Indices, wanted: Array, pace: Pace, until: float
) -> tuple[Indices, Indices]:
    """For each row, how many earlier rows in `order` were found to contain it, and the reverse."""
    count = len(order)
    rank, outers, inners = (np.zeros(count, np.int32) for _ in range(3))
    rank[order] = np.arange(count)
    rows = rows if rows.has_sorted_indices else rows.sorted_indices()
    bits = np.uint64(1) << (rows.indices & 63).astype(np.uint8)
    layout = (rows.indptr, rows.indices, items.indptr, items.indices)
    start, listed, item_start, item_rows = map(as_unsigned, layout)
    pattern = Pattern(start, listed, item_start, item_rows, _reduce_rows(np.bitwise_or, bits, rows))
    row, wanted, share = 0, wanted.astype(np.int32), (pace.now + until) / 2
    while row < count and pace.now < share:
        row, work = count_containing(pattern, rank, wanted, outers, inners, row, slice_of(1))
        pace.tick(work)
    return outers, inners
