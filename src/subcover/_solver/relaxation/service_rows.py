"""Capacities in the linear program: a column for what each pair carries."""

from typing import TYPE_CHECKING

import numpy as np

from subcover._base.arrays import Floats, Indices, owners, power_of_two
from subcover._base.tolerances import SUM_ERROR
from subcover._core.service import Service

if TYPE_CHECKING:
    from .formulation import Formulation

MOST_LINKED_PAIRS = 20_000  # with more, an element's pairs share one tie to their sets
SMALLEST_ENTRY = 1e-8  # HiGHS drops smaller ones, which in a target's row would overstate bounds


def add_service(formulation: "Formulation", service: Service) -> tuple[Indices, Floats]:
    """Returns the new columns, and the demand that each serves in full."""
    add_rows, add_entries = formulation.add_rows, formulation.add_entries
    capacity = service.room * service.units.size * (1 + SUM_ERROR)
    site, element = owners(service.by_set.indptr), service.by_set.indices
    most = np.minimum(service.demand[element], capacity[site])
    site, element, most = site[most > 0], element[most > 0], most[most > 0]
    columns, is_free = formulation.add_columns(np.zeros(len(most))), site < service.count
    part = most / service.demand[element] * (1 - SUM_ERROR)
    add_entries(add_rows(np.full(len(service.demand), -1.0))[element], columns, -part)
    loads = add_rows(-1.0 * (np.arange(len(capacity)) >= service.count))
    add_entries(loads[: service.count], np.arange(service.count), 1)
    add_entries(loads[site], columns, -most / capacity[site])
    if len(most) <= MOST_LINKED_PAIRS:
        ties = add_rows(np.zeros(is_free.sum()))
    else:
        ties = add_rows(np.zeros(len(service.demand)))[element[is_free]]
    add_entries(ties, site[is_free], 1)
    add_entries(ties, columns[is_free], -1 if len(most) <= MOST_LINKED_PAIRS else -part[is_free])

    groups, row_of = service.group_targets, np.full(len(service.demand), -1)
    row_of[groups.weights.indices] = groups.rows
    for row, needed in ((row_of[element], groups.bound), (0 * site, np.array([service.needed]))):
        if len(most) and needed.any():
            unit, own = power_of_two(float(most.mean())), row >= 0
            rows = add_rows(needed * (1 - SUM_ERROR) / unit)
            add_entries(rows[row[own]], columns[own], np.maximum(most[own] / unit, SMALLEST_ENTRY))
    return columns, most
