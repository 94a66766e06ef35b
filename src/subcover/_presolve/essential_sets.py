"""Sets that every allowed selection holds."""

from .._model.arrays import Mask
from .._model.instance import Instance


def essential_sets(instance: Instance, free: Mask) -> Mask:
    """An element that the target cannot do without, with no set to spare, needs them all."""
    tight = instance.mandatory & (instance.pairs.counts(free) == instance.requirement)
    return free & instance.pairs.sets_of(tight) if tight.any() else free & False
