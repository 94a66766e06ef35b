"""The levels of a small maximum as single sets, so that one move can shift a whole level.

Once a maximum is paid, its lighter members are as good as free. A *bundle* is a member together
with those, and a selection holds at most one bundle of each maximum.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from subcover._base.arrays import Indices, Mask, row_starts, totals
from subcover._core.cost_table import CostTable
from subcover._core.cost_term import EXCLUSIVE, LARGEST
from subcover._core.incidence import Incidence
from subcover._core.instance import Instance

MOST_LEVELS = 12
CHEAP = 0.2  # the members' own costs in all, as a share of the largest weight


def _bundled_groups(costs: CostTable) -> Mask:
    (group, member, _), count = costs.links, len(costs.groups)
    small = (costs.groups["kind"] == LARGEST) & (np.bincount(group, minlength=count) <= MOST_LEVELS)
    if not small.any():
        return small
    entangled = (np.bincount(member)[member] > 1) | (costs.edge_totals[member] > 0)
    tops = costs.loads(np.ones(len(costs.linear), bool))
    is_cheap = totals(group, np.abs(costs.linear[member]), count) <= CHEAP * tops
    return small & is_cheap & (totals(group, entangled, count) == 0)


def with_whole_bundles(costs: CostTable, sets: Mask) -> Mask:
    """The sets, and all that share a bundled maximum with one of them."""
    if not (bundled := _bundled_groups(costs)).any():
        return sets
    group, member, _ = costs.links
    touched, widened = bundled & (totals(group, sets[member], len(bundled)) > 0), sets.copy()
    widened[member[touched[group]]] = True
    return widened


class Bundles:
    """Each set keeps its number, and stands for its bundle. Other sets stand for themselves."""

    def __init__(self, instance: Instance, bundled: Mask) -> None:
        costs, count = instance.costs, instance.pairs.set_count
        group, member, weight = costs.links.where(bundled[costs.links.group])
        order = np.lexsort((weight, group))
        self._group, self._member = group[order], member[order]
        below = np.arange(len(order)) - row_starts(self._group, len(bundled))[self._group]
        outer: list[Indices] = [np.arange(count)]
        inner: list[Indices] = [np.arange(count)]
        for drop in range(1, MOST_LEVELS):
            at = np.flatnonzero(below >= drop)
            outer.append(self._member[at])
            inner.append(self._member[at - drop])
        entries = np.concatenate(outer).astype(np.int32), np.concatenate(inner).astype(np.int32)
        self._parts = csr_array((np.ones(len(entries[0]), bool), entries), shape=(count, count))
        groups = costs.groups.copy()
        groups["kind"][bundled], groups["scale"][bundled] = EXCLUSIVE, 0
        linear = self._parts @ costs.linear + totals(member, weight, count)
        by_set = self._parts @ instance.pairs.by_set
        by_set.sort_indices()
        self.instance = replace(
            instance, pairs=Incidence(by_set), costs=replace(costs, linear=linear, groups=groups)
        )

    @classmethod
    def of(cls, instance: Instance) -> "Bundles | None":
        if not (bundled := _bundled_groups(instance.costs)).any():
            return None
        # A bundle counts once for an element, so members that back each other up stay apart.
        group, member, _ = instance.costs.links.where(bundled[instance.costs.links.group])
        shape = len(bundled), instance.pairs.set_count
        held = csr_array((np.ones(len(group), np.int8), (group, member)), shape=shape)
        counts = (held @ instance.pairs.by_set).tocoo()
        bundled[counts.row[(counts.data > 1) & (instance.requirement[counts.col] > 1)]] = False
        return cls(instance, bundled) if bundled.any() else None

    def packed(self, chosen: Mask) -> Mask:
        """Of each maximum's chosen members, only the heaviest."""
        at = np.flatnonzero(chosen[self._member])
        packed = chosen.copy()
        packed[self._member[at[:-1][np.diff(self._group[at]) == 0]]] = False
        return packed

    def unpacked(self, chosen: Mask) -> Mask:
        return self._parts.T @ chosen
