"""Every selection of a tiny problem, tried at once. It needs no tolerance, and takes any cost."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from subcover._base.arrays import Array, Floats, Indices, Mask
from subcover._base.tolerances import SUM_ERROR
from subcover._core.cost_table import CostTable
from subcover._core.cost_term import LARGEST
from subcover._core.instance import Instance
from subcover._core.subproblem import Subproblem
from subcover._core.traits import LINEAR, RELAXABLE, Trait

MOST_CELLS = 2**24  # selections times elements, groups and edges: some hundredths of a second
CELLS_AT_ONCE = 2**20
MOST_SETS_WITH_ORACLE = 10
MOST_RECOUNTS, MOST_BLIND_RECOUNTS = 50, 2**11  # the second where the tables miss a trait


def can_enumerate(instance: Instance, has_oracle: bool = False) -> bool:
    count, costs = instance.pairs.set_count, instance.costs
    lines = (
        4
        + (1 + 7 * instance.has_amounts) * instance.pairs.element_count
        + 4 * (len(costs.groups) + len(instance.limits))
        + 4 * instance.pairs.element_count * len(instance.group_targets)
        + 4 * len(costs.edges.weight)
    )
    is_small = (
        count <= (MOST_SETS_WITH_ORACLE if has_oracle or instance.service else 20)
        and lines << count <= MOST_CELLS
    )
    return is_small and instance.traits in RELAXABLE


def best_of_all(
    part: Subproblem, recount: Callable[[Mask], float], has_oracle: bool = False
) -> tuple[Mask | None, bool]:
    """The best selection of the whole problem that `recount` allows, and whether that is sure."""
    instance = part.instance
    cost, profit = _costs(instance.costs), _profits(instance, instance.profit)
    if not instance.has_budget:
        value, strain, limit = cost, -profit, -instance.needed
    else:
        value, strain, limit = -profit, cost, instance.budget * (1 + 2 * SUM_ERROR)
    waiting, best, least = np.flatnonzero((strain <= limit) & _keep_rules(instance)), None, math.inf
    is_linear, refused, hardest = instance.traits in LINEAR, 0, math.inf
    for number in _in_order(waiting, value):
        if value[number] + instance.base * instance.has_budget >= least:
            break
        if strain[number] >= hardest:
            continue
        chosen = part.expand((number >> np.arange(len(part.sets))) & 1 > 0)
        if (recounted := recount(chosen)) < math.inf and is_linear and not has_oracle:
            return chosen, True
        # An oracle or a further trait can make a selection worse than it seems here, never better.
        best, least = (chosen, recounted) if recounted < least else (best, least)
        refused += recounted == math.inf or not is_linear
        if refused > (MOST_RECOUNTS if is_linear else MOST_BLIND_RECOUNTS):
            if instance.traits not in Trait.BUDGET:
                return None, False
            hardest = strain[number]  # it is within rounding of the limit, as are all as near
    return best, True


def _in_order(numbers: Indices, value: Floats) -> Iterator[int]:
    """The first mostly settles it, so the rest are sorted only on demand."""
    if len(numbers):
        yield numbers[value[numbers].argmin()]
        yield from numbers[np.argsort(value[numbers], kind="stable")][1:]


def _keep_rules(instance: Instance) -> Mask:
    count, limits, groups = instance.pairs.set_count, instance.limits, instance.group_targets
    keeps = np.ones(1 << count, bool)
    for block in _blocks(len(limits), count):
        weights, bound = limits.weights[block].toarray(), limits.bound[block, None]
        coarse, fine = map(_subsets, _parts(weights, 2 * weights.sum(axis=1, keepdims=True)))
        keeps &= (limits.signs[block, None] * (bound - (coarse + fine)) <= 0).all(axis=0)
    for weights, needed in zip(groups.weights.toarray(), groups.bound, strict=True):
        keeps &= _profits(instance, weights) >= needed
    return keeps


def _subsets(weights: Array, combine: np.ufunc = np.add) -> Array:
    """For each line of weights, its sum over every selection. Bit k of a selection is set k."""
    table = np.zeros((len(weights), 1 << weights.shape[1]), weights.dtype)
    for at in range(weights.shape[1]):
        combine(table[:, : 1 << at], weights[:, at, None], out=table[:, 1 << at : 2 << at])
    return table


def _blocks(lines: int, count: int) -> Iterator[slice]:
    size = max(1, CELLS_AT_ONCE >> count)
    return (slice(start, start + size) for start in range(0, lines, size))


def _profits(instance: Instance, profit: Floats) -> Floats:
    """Coarse and fine parts are added apart, as in `accurate_sum`."""
    pairs, shift = instance.pairs, 2 * profit.sum()
    sums = np.zeros((2, 1 << pairs.set_count))
    for block in _blocks(pairs.element_count, pairs.set_count):
        rows, needs = pairs.by_element[block].toarray(), instance.requirement[block, None]
        if instance.has_amounts:
            parts = _parts(np.minimum(rows, needs), 2 * pairs.set_count * needs)
            held = _subsets(parts[0]) + _subsets(parts[1])
        else:
            held = _subsets(rows.astype(np.int8))
        if instance.partial_credit:
            credit = instance.credit_rule.share(held, needs)
            sums += _parts(profit[block, None] * credit, shift).sum(axis=1)
        else:
            sums += np.einsum("pe,es->ps", _parts(profit[block], shift), held >= needs)
    return sums[0] + sums[1]


def _parts(values: Floats, shift: Floats | float) -> Floats:
    coarse = (values + shift) - shift
    return np.stack([coarse, values - coarse])


def _costs(table: CostTable) -> Floats:
    count = len(table.linear)
    if_chosen, if_left = _subsets(np.maximum([table.linear, -table.linear], 0))
    costs, numbers = table.base + if_chosen + if_left[::-1], np.arange(1 << count, dtype=np.int32)
    for first, second, weight, back in zip(*table.edges, strict=True):
        costs += np.array([0, back, weight, 0])[
            2 * (numbers >> first & 1) + (numbers >> second & 1)
        ]
    weights = np.zeros((len(table.groups), count))
    weights[table.links.group, table.links.member] = table.links.weight
    for block in _blocks(len(weights), count):
        loads, groups = _subsets(weights[block]), np.arange(len(weights))[block]
        is_maximum = table.groups["kind"][block] == LARGEST
        loads[is_maximum] = _subsets(weights[block][is_maximum], np.maximum)
        costs += table.pay(loads, groups[:, None]).sum(axis=0)
    return costs
