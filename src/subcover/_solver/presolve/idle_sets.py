"""Sets that hold nothing, fill no quota, and cannot lower a cost."""

from subcover._base.arrays import Mask
from subcover._core.instance import Instance
from subcover._core.traits import LINEAR

IDLE_SUPPORTS = LINEAR  # under a constraint such a set may be a bridge


def idle_sets(instance: Instance) -> Mask:
    limits = instance.limits
    fills_quota = limits.items_of(~limits.is_cap, instance.pairs.set_count)
    return (instance.pairs.sizes == 0) & ~fills_quota & (instance.costs.least_marginals >= 0)
