"""Sets that a budget can pay for, and that the caps have room for."""

import numpy as np

from subcover._base.arrays import Mask, mask_of, totals
from subcover._base.tolerances import COST_ERROR
from subcover._core.instance import Instance


def affordable_sets(instance: Instance) -> Mask:
    """Sets whose own cost is within the budget. The profit of the others would blur every proof."""
    costs, budget = instance.costs, instance.budget
    group, member, weight = costs.links
    shared = totals(member, costs.pay(weight, group), len(costs.linear))
    limits = instance.limits
    too_heavy = limits.is_cap[limits.rows] & (limits.weights.data > limits.bound[limits.rows])
    fits = ~mask_of(limits.weights.indices[too_heavy], len(shared))
    return fits & (costs.base + np.maximum(costs.linear, 0) + shared <= budget * (1 + COST_ERROR))
