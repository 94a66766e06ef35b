"""Sets that fill up: an element's profit is a demand, and coverage is a maximum flow.

An instance's other arrays stay those of the problem without capacities, which is a relaxation.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from subcover._base.arrays import (
    Array,
    Floats,
    Indices,
    Mask,
    accurate_sum,
    common_step,
    frozen,
    owners,
)
from subcover._base.errors import InputError, show
from subcover._base.ids import Ids
from subcover._base.tolerances import SUM_ERROR

from .rules import NO_RULES, Rules

if TYPE_CHECKING:
    from subcover._base.flow.flow_kernel import Flow
    from subcover._problem.group_targets import GroupTargets

TOTALS_BATCH = 2**18  # pairs
UNIT_BITS = 60  # all demand together is about so many binary digits of units


def check_capacity(given: Any, sets: Ids) -> Floats | None:
    """Infinite for a set that has none."""
    if given is None:
        return None
    capacity = sets.column(given, "the capacity")
    if hasattr(given, "keys"):
        capacity[np.setdiff1d(np.arange(len(sets)), sets.find(given.keys(), "'capacity'"))] = np.inf
    return frozen(capacity)


class Assignment(NamedTuple):
    sets: Indices
    elements: Indices
    amounts: Floats
    credit: Floats  # the served part of each element
    is_full: Mask  # by set
    is_shortest: bool  # False if time ran out while its trips were being shortened


class Units(NamedTuple):
    """Demands are rounded down and capacities up, so that a proof of too little holds."""

    size: float
    demand: Array
    groups: tuple[csr_array, Array]  # as `maximum_flow` takes them


@dataclass(frozen=True, eq=False)
class Service:
    by_set: csr_array  # the instance's sets, and then those that are chosen for good
    capacity: Floats
    room: Array  # the capacity in units
    most: Floats  # what each set can serve by itself
    count: int  # of the instance's sets
    demand: Floats
    units: Units
    group_targets: Rules
    step: float  # of what can be served, or 0
    needed: float = 0.0

    @classmethod
    def of(
        cls, by_set: csr_array, capacity: Floats, demand: Floats, groups: "GroupTargets"
    ) -> "Service":
        total = accurate_sum(demand)
        size = 2.0 ** max(math.frexp(total)[1] - UNIT_BITS, -1074)
        whole = np.maximum(demand / size, demand > 0).astype(np.int64)
        reach = _row_totals(by_set, demand)
        binds = capacity < reach * (1 + 1e-9)
        figures = np.append(demand, capacity[binds])
        is_exact = total < 2**53 and not (figures % 1).any()
        room = np.ceil(np.where(binds, capacity, 0) / size * (1 + SUM_ERROR / 2 * (not is_exact)))
        is_speck = (demand > 0) & (demand < size)
        specks = by_set @ is_speck.astype(np.int64) * (capacity > 0) if is_speck.any() else 0
        room = np.where(binds, room.astype(np.int64) + specks, whole.sum() + 1)
        # A target of 1 would be stated in elements, and not in demand.
        rules = replace(groups, targets=np.minimum(groups.targets, 1 - SUM_ERROR)).rules(demand)
        units = Units(size, whole, _stand_ins(groups, whole))
        step = common_step(figures) if is_exact else 0.0
        return cls(
            by_set,
            capacity,
            room,
            np.minimum(reach, capacity),
            len(capacity),
            demand,
            units,
            rules,
            step,
        )

    @cached_property
    def total(self) -> float:
        return accurate_sum(self.demand)

    def restricted(self, free: Mask, fixed: Mask) -> "Service":
        rows = np.append(np.flatnonzero(free), np.flatnonzero(self.with_fixed(fixed)))
        return replace(
            self,
            by_set=self.by_set if free.all() and len(free) == len(rows) else self.by_set[rows],
            most=self.most[rows],
            capacity=self.capacity[rows],
            room=self.room[rows],
            count=int(free.sum()),
        )

    def without_groups(self) -> "Service":
        members, spare = self.units.groups
        units = self.units._replace(groups=(members[:0], spare[:0]))
        return replace(self, units=units, group_targets=NO_RULES)

    def with_fixed(self, chosen: Mask) -> Mask:
        return np.append(chosen, np.ones(len(self.capacity) - self.count, bool))

    def flow(self, chosen: Mask) -> tuple["Flow", int]:
        """Over the chosen sets alone, and the units by which it misses the groups' targets."""
        from subcover._base.flow.serving import maximum_flow

        rows = np.flatnonzero(self.with_fixed(chosen))
        return maximum_flow(
            self.by_set[rows], self.room[rows], self.units.demand, self.units.groups
        )

    def served(self, chosen: Mask) -> tuple[float, float]:
        """It is the total only if nothing is missed. With it comes the groups' miss, as a share."""
        key, kept = chosen.tobytes(), vars(self).get("_served")
        if kept is None or kept[0] != key:
            kept = vars(self)["_served"] = key, self._count_served(chosen)
        return kept[1]

    def _count_served(self, chosen: Mask) -> tuple[float, float]:
        flow, missed = self.flow(chosen)
        if not flow.unserved.any():
            return self.total, 0.0
        is_whole = flow.unserved == 0
        parts = np.where(
            is_whole, self.demand, (self.units.demand - flow.unserved) * self.units.size
        )
        served = min(accurate_sum(parts), math.nextafter(self.total, 0))
        return served, missed / int(self.units.demand.sum())

    def losses(self, chosen: Mask) -> Floats:
        """What would go unserved without each of the chosen sets. NaN where time ran out."""
        from subcover._base.finishing import is_overdue
        from subcover._base.flow.serving import losses

        members = np.flatnonzero(chosen)
        lost = losses(self.flow(chosen)[0], len(members)) * self.units.size
        for at in np.flatnonzero(lost < 0):
            rest = chosen & (np.arange(len(chosen)) != members[at])
            lost[at] = np.nan if is_overdue() else self.served(chosen)[0] - self.served(rest)[0]
        return lost

    def assignment(self, chosen: Mask, lengths: Floats | None) -> Assignment:
        """`lengths` are those of the chosen sets' pairs, if they are known."""
        from subcover._base.flow.serving import shortest_trips

        members, units = np.flatnonzero(chosen), self.units
        rows = self.by_set[members]
        if lengths is None:
            carried, is_shortest = self.flow(chosen)[0].carried[: rows.nnz], True
        else:
            room = self.room[members]
            carried, is_shortest = shortest_trips(rows, room, units.demand, units.groups, lengths)
        sets, elements = members[owners(rows.indptr)], rows.indices
        served, spare = np.zeros(len(self.demand), np.int64), self.room.copy()
        np.add.at(served, elements, carried)
        np.subtract.at(spare, sets, carried)
        credit = np.minimum(served / np.maximum(units.demand, 1), math.nextafter(1, 0))
        credit[elements[(served == units.demand)[elements]]] = 1
        amounts = np.where(
            carried == units.demand[elements], self.demand[elements], carried * units.size
        )
        is_full = (
            chosen
            & (spare * units.size <= 4 * SUM_ERROR * self.capacity)
            & np.isfinite(self.capacity)
        )
        used = carried > 0
        return Assignment(sets[used], elements[used], amounts[used], credit, is_full, is_shortest)


def _row_totals(by_set: csr_array, values: Floats) -> Floats:
    """In batches, since a product first copies every entry as a float."""
    count = by_set.shape[0]
    step = max(1, count * TOTALS_BATCH // max(by_set.nnz, 1))
    return np.concatenate([by_set[at : at + step] @ values for at in range(0, max(count, 1), step)])


def _stand_ins(groups: "GroupTargets", demand: Array) -> tuple[csr_array, Array]:
    """The elements of no group make a last one, which asks for nothing."""
    if not len(groups):
        return csr_array((0, len(demand)), dtype=bool), np.zeros(0, np.int64)
    counts = np.bincount(groups.members.indices, minlength=len(demand))
    for element in np.flatnonzero(counts > 1)[:1]:
        first, second = (groups.labels[at] for at in groups.members[:, [element]].nonzero()[0][:2])
        raise InputError(
            f"the group targets {show(first)} and {show(second)} share an element, which does not "
            "go with capacities. Put each element in one group."
        )
    members = csr_array(vstack([groups.members, csr_array(counts[None] == 0)], "csr"), dtype=bool)
    shares = np.append(1 - groups.targets * (1 - SUM_ERROR * (groups.targets < 1)), 1)
    whole = members @ demand
    return members, np.where(shares < 1, np.ceil(whole * shares).astype(np.int64), whole)
