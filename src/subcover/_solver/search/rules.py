"""The arrays that hold an instance's limits and group targets for the kernels."""

import numpy as np

from subcover._base.arrays import Array, row_starts, totals
from subcover._core.instance import Instance
from subcover._core.rules import Rules

from .rule_kernel import CAP, GROUP_TARGET, PRICING, QUOTA, RULE, RuleState

FIRMNESS = 0.3, 3.0  # at the start and at the end of an annealing run
LEAST_GROUP_PRICE = 0.3  # of the first price of profit, which falls if the overall target is slack
RISE, FALLS = 0.04, (0.04, 0.004)


def empty_rule_state(instance: Instance) -> RuleState | None:
    if not instance.has_rules:
        return None
    limits, groups, pairs = instance.limits, instance.group_targets, instance.pairs
    rows = np.zeros(len(limits) + len(groups), RULE)
    rows["kind"] = np.append(np.where(limits.is_cap, CAP, QUOTA), [GROUP_TARGET] * len(groups))
    sums = totals(limits.rows, limits.weights.data, len(limits))
    means = sums / np.maximum(np.diff(limits.weights.indptr), 1)
    rows["grain"][: len(limits)] = np.where(means > 0, means, 1)
    state = RuleState(
        rows,
        np.zeros(3, np.int64),
        np.zeros(1, PRICING),
        np.ones(pairs.element_count),
        *_by_item(limits, pairs.set_count, 0),
        *_by_item(groups, pairs.element_count, len(limits)),
    )
    recount_rules(state, instance, np.zeros(pairs.set_count), np.zeros(pairs.element_count))
    return state


def _by_item(rules: Rules, count: int, first_row: int) -> tuple[Array, Array, Array]:
    items = rules.weights.indices
    order = np.argsort(2 * items.astype(np.int64) + rules.is_cap[rules.rows], kind="stable")
    return (
        row_starts(items, count).astype(np.uint32),
        (first_row + rules.rows[order]).astype(np.uint32),
        (rules.signs[rules.rows] * rules.weights.data)[order],
    )


def recount_rules(state: RuleState, instance: Instance, chosen: Array, credit: Array) -> None:
    rows = state.rows
    rows["short"] = np.append(
        instance.limits.shortfalls(chosen), instance.group_targets.shortfalls(credit)
    )
    state.broken[:] = np.bincount(rows["kind"][rows["short"] > 0], minlength=3)


def tighten_rules(state: RuleState, progress: float) -> None:
    """As a run cools its rules stiffen, and their prices fall ever more slowly."""
    pricing = state.pricing[0]
    pricing["firmness"] = FIRMNESS[0] * (FIRMNESS[1] / FIRMNESS[0]) ** progress
    pricing["rise"], pricing["fall"] = RISE, FALLS[0] * (FALLS[1] / FALLS[0]) ** progress
    state.boost[:] = 1
    pricing["steps"] = pricing["interval"]
