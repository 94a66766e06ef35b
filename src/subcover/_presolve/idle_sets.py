"""Sets that hold nothing, and cannot lower a cost."""

from .._model.arrays import Mask
from .._model.instance import Instance


def idle_sets(instance: Instance) -> Mask:
    return (instance.pairs.sizes == 0) & (instance.costs.least_marginals >= 0)
