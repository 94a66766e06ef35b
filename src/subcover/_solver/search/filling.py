"""A rough plan where sets fill up, for which nobody is moved to make room.

It reads little more than the chosen sets' pairs, where a maximum flow reads them all.
"""

import math

import numpy as np

from subcover._base.arrays import Mask, mask_of
from subcover._core.instance import Instance
from subcover._core.service import Service

from .filling_kernel import fill_by_ratio

LEAST_PRICE = 1e-100


def filled(instance: Instance, service: Service, given: Mask, usable: Mask) -> Mask | None:
    """None if it serves too little. It knows no rules, and only estimates shared costs."""
    units, costs, order = service.units, instance.costs, np.zeros(len(given), np.int64)
    everyone = int(units.demand.sum())
    wanted = everyone if instance.has_budget else math.ceil(service.needed / units.size)
    count, short = fill_by_ratio(
        service.by_set.indptr.astype(np.int64),
        service.by_set.indices.astype(np.int32, copy=False),
        service.room.copy(),
        np.maximum(costs.apportioned, LEAST_PRICE),
        usable & ~given,
        given.copy(),
        units.demand.copy(),
        min(wanted, everyone),
        instance.budget - costs.value(given),
        order,
    )
    if short > 0 and not instance.has_budget:
        return None
    while count and costs.value(given | mask_of(order[:count], len(given))) > instance.budget:
        count = count * 9 // 10
    return given | mask_of(order[:count], len(given))
