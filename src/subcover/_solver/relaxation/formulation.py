"""An instance as a linear program that grows as rows are separated.

The first columns are the sets and the first rows the elements. Later ones are only ever
appended, so an earlier solution stays a warm start.
"""

import copy
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csc_array, csr_array

from subcover._base.arrays import (
    Array,
    Floats,
    Indices,
    Mask,
    accurate_sum,
    mask_of,
    owners,
    power_of_two,
    renumbering,
    totals,
)
from subcover._base.tolerances import SUM_ERROR
from subcover._core.constraint import Cuts
from subcover._core.cost_table import CostTable
from subcover._core.instance import Instance
from subcover._core.rules import Rules

from .chance_rows import ChanceRows
from .cut_form import cut_form
from .program import Program
from .service_rows import SMALLEST_ENTRY, add_service


class Formulation:
    """The natural relaxation, with `costs` in place of the instance's own and without powers.

    With `tighten` it also uses what holds for whole selections alone: some elements cannot be
    left out, and no profit counts beyond the target.

    `covered_column`, `optional` and `profit` are by element or, with `chances`, by their columns.
    """

    def __init__(self, instance: Instance, costs: CostTable, tighten: bool) -> None:
        self.instance, self.set_count = instance, instance.pairs.set_count
        self.offset = costs.constant - costs.noise
        self.price: Floats = np.zeros(0)  # each column's part in the selection's cost
        self.upper: Floats = np.zeros(0)
        self.floor: Floats = np.zeros(0)
        self._entries: list[list[Array]] = []
        self._program: Program | None = None
        form = cut_form(costs)
        self.add_columns(form.node_cost)

        is_all = instance.needed >= instance.total and not instance.partial_credit
        certain = instance.mandatory if tighten else np.full(len(instance.profit), is_all)
        self.chances = chances = ChanceRows(instance) if instance.by_chance else None
        self.profit, groups = instance.profit, instance.group_targets
        if chances:
            certain = np.zeros(len(chances.element), bool)
            self.profit = instance.profit[chances.element] * chances.share
            groups = _by_column(groups, chances)
        self.optional = np.flatnonzero(~certain)
        self.covered_column = np.full(len(certain), -1)
        self.covered_column[self.optional] = covered = self.add_columns(
            np.zeros(len(self.optional))
        )
        if chances:
            self.row_scale = 1 / instance.pairs.typical
            self.requirement = np.ones(len(instance.profit))
            self.add_rows(np.zeros(len(instance.profit)))
            self.add_entries(chances.element, covered, -1)
        else:
            self.row_scale = _row_scale(instance)
            self.requirement = instance.requirement * self.row_scale
            self.add_rows(self.requirement * certain)
            self.add_entries(self.optional, covered, -self.requirement[self.optional])

        arcs, finite = self.add_rows(np.zeros(len(form.tail))), np.isfinite(form.capacity)
        self.add_entries(arcs, form.head, 1)
        self.add_entries(arcs, form.tail, -1)
        # Each of these columns pays for the violation of one row.
        self.soft_rows, self.slacks = arcs[finite], self.add_columns(form.capacity[finite])
        self.add_entries(self.soft_rows, self.slacks, 1)
        slack = np.full(len(arcs), -1)
        slack[finite] = self.slacks
        is_shared = (form.tail < self.set_count) & (form.head >= self.set_count)
        # Each set's ties to its groups' nodes, with the slack column or -1.
        self.group_arcs = form.tail[is_shared], form.head[is_shared], slack[is_shared]
        if instance.has_budget:
            self._limit_cost(instance.budget)
        elif len(covered):
            needed = instance.needed - accurate_sum(self.profit[certain]) * (1 + SUM_ERROR)
            profit = self.profit[self.optional]
            if needed > 0:
                profit = (
                    np.minimum(profit, needed)
                    if tighten and not instance.partial_credit
                    else profit
                )
                unit = power_of_two(max(min(profit.mean(), needed), 1e-9 * profit.max()))
                row = self.add_rows(np.array([needed / unit]))
                self.add_entries(row, covered, np.maximum(profit / unit, SMALLEST_ENTRY))
        if instance.limits:
            self._add_rules(instance.limits, np.arange(self.set_count), tighten)
        if groups:
            self._add_rules(groups, self.covered_column, tighten and not instance.partial_credit)
        if tighten and instance.constraints:
            self.add_cuts(instance.constraints.cuts())
        self._served = instance.service and add_service(self, instance.service)

    def _add_rules(self, rules: Rules, columns: Indices, are_whole: bool) -> None:
        """An item with no column counts for certain. Of whole ones, no more counts than the
        bound."""
        bound = rules.bound - rules.loads(columns < 0) * (1 + SUM_ERROR)
        column, most = columns[rules.weights.indices], bound * (1 + rules.is_cap)
        kept = (column >= 0) & (rules.is_cap | (bound > 0))[rules.rows]
        row, weight = rules.rows[kept], rules.weights.data[kept]
        if are_whole:
            weight = np.where(most[row] > 0, np.minimum(weight, most[row]), weight)
        mean = totals(row, weight, len(rules)) / np.maximum(
            np.bincount(row, minlength=len(rules)), 1
        )
        scale = rules.signs * np.exp2(-np.round(np.log2(np.where(mean > 0, mean, 1))))
        self.add_entries(self.add_rows(bound * scale)[row], column[kept], weight * scale[row])

    def _limit_cost(self, budget: float) -> None:
        # Every column is 0 or 1 in a whole selection, so a price beyond all room can be clipped.
        room = budget - self.offset - self.price[self.price < 0].sum()
        paying = np.flatnonzero(self.price)
        price = np.minimum(self.price[paying], 2 * room) if room > 0 else self.price[paying]
        unit = power_of_two(np.abs(price).mean()) if len(price) else 1.0
        self.budget_row, self.budget_unit = (
            self.add_rows(np.array([(self.offset - budget) / unit]))[0],
            unit,
        )
        self.add_entries(self.budget_row, paying, -price / unit)

    def copy(self) -> "Formulation":
        """One that grows apart from this."""
        twin = copy.copy(self)
        vars(twin)["_entries"] = list(self._entries)
        return twin

    def add_columns(self, price: Floats) -> Indices:
        self.price, self._program = np.append(self.price, price), None
        self.upper = np.append(self.upper, np.ones(len(price)))
        return np.arange(len(self.price) - len(price), len(self.price))

    def add_rows(self, floor: Array) -> Indices:
        self.floor, self._program = np.append(self.floor, floor), None
        return np.arange(len(self.floor) - len(floor), len(self.floor))

    def keep_rows(self, kept: Mask) -> None:
        """Only cuts may go, so that the first rows keep their numbers."""
        rows, columns, values = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        stays = kept[rows]
        self._entries, self.floor = [], self.floor[kept]
        self.add_entries(renumbering(kept)[rows[stays]], columns[stays], values[stays])

    def add_entries(self, rows: Any, columns: Any, values: Any) -> None:
        parts = (
            np.asarray(rows, np.int32),
            np.asarray(columns, np.int32),
            np.asarray(values, float),
        )
        self._entries.append(list(np.broadcast_arrays(*parts)))
        self._program = None

    def add_cuts(self, found: Iterable[Cuts]) -> int:
        """Rows on the sets alone. Returns how many."""
        before = len(self.floor)
        for rows, floor in found:
            if len(floor):
                self.add_entries(self.add_rows(floor)[owners(rows.indptr)], rows.indices, rows.data)
        return len(self.floor) - before

    def add_covered(self, rows: Indices, elements: Indices, factor: Any) -> None:
        """Put `factor · y` of an element into each row, as a constant where y is 1 for certain."""
        column, factor = self.covered_column[elements], np.broadcast_to(factor, len(rows))
        self.add_entries(rows[column >= 0], column[column >= 0], factor[column >= 0])
        self.floor[rows[column < 0]] -= factor[column < 0]

    def covered(self, point: Floats) -> Floats:
        covered = np.ones(len(self.covered_column))
        covered[self.optional] = point[self.covered_column[self.optional]]
        return covered

    @property
    def program(self) -> Program:
        if self._program is None:
            cost, offset, instance = self.price, self.offset, self.instance
            if instance.has_budget and self._served:
                cost, offset = np.zeros(len(cost)), 0.0
                cost[self._served[0]] = -self._served[1] * (1 + SUM_ERROR)
            elif instance.has_budget:
                cost, offset = np.zeros(len(cost)), instance.base
                cost[self.covered_column[self.optional]] = -self.profit[self.optional]
                offset -= accurate_sum(self.profit[self.covered_column < 0])
            lower = np.zeros(len(cost))
            self._program = Program(cost, offset, self._matrix(), self.floor, lower, self.upper)
        return self._program

    def _matrix(self) -> csc_array:
        shape, by_set = (len(self.floor), len(self.price)), self.instance.useful.by_set
        starts = np.pad(by_set.indptr, (0, shape[1] - self.set_count), mode="edge")
        rows, columns, values = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        others = csc_array((values, (rows, columns)), shape=shape)
        others.eliminate_zeros()
        # In each column the pairs come first. Placing them by hand spares a copy of them all.
        places = starts[1:][owners(others.indptr)] + np.arange(others.nnz)
        is_pair = ~mask_of(places, by_set.nnz + others.nnz)
        entries, row = np.ones(len(is_pair)), np.empty(len(is_pair), np.int32)
        if self.chances:
            entries[is_pair] = self.chances.entries
        elif self.instance.has_amounts:
            entries[is_pair] = by_set.data * self.row_scale[by_set.indices]
        entries[places], row[places], row[is_pair] = others.data, others.indices, by_set.indices
        return csc_array((entries, row, (starts + others.indptr).astype(np.int32)), shape=shape)


def _by_column(groups: Rules, chances: ChanceRows) -> Rules:
    if not groups:
        return groups
    weights = csr_array(groups.weights[:, chances.element])
    weights.data = weights.data * chances.share[weights.indices]
    return replace(groups, weights=weights)


def _row_scale(instance: Instance) -> Floats:
    """A power of two for each element that brings its amounts near 1."""
    if not instance.has_amounts:
        return np.ones(instance.pairs.element_count)
    return np.exp2(-np.round(np.log2(instance.useful.typical)))
