"""The linear program of a problem with zones, and its bound by the first-order method.

A unit has a column for each allowed zone but its cheapest. An edge is a transport problem between
its ends: it starts at the highest weight, and a column for two zones earns what they save on that.
Last comes a column for each optional row: how much it has of what it still needs.
"""

import numpy as np
from scipy.sparse import block_array, coo_array, csc_array, csr_array, diags_array

from subcover._base.arrays import Floats, Indices, Mask, dot, totals
from subcover._base.clock import Clock
from subcover._base.tolerances import DUAL_ERROR
from subcover._core.zone_instance import ZoneInstance

from .bounding import LpSolution
from .first_order import FirstOrder
from .program import Program

WORK_PER_ENTRY = 150  # of building it
NONE = np.zeros(0, np.int64)


class ZoneProgram:
    def __init__(self, instance: ZoneInstance) -> None:
        self.instance, self.base = instance, instance.cheapest
        allowed, self.zone_count = instance.allowed, instance.allowed.shape[1]
        is_other = allowed & (np.arange(self.zone_count) != self.base[:, None])
        self.unit, self.zone = np.nonzero(is_other)
        self.column = np.where(is_other, is_other.cumsum().reshape(allowed.shape) - 1, -1)
        first, second, length, weights = instance.borders
        is_free = is_other.any(axis=1)
        is_inner, costs = is_free[first] & is_free[second], instance.costs.copy()
        for own, other, paying in (
            (first, second, ~is_free[second]),
            (second, first, is_free[second] & ~is_free[first]),
        ):
            np.add.at(costs, own[paying], length[paying, None] * weights[self.base[other[paying]]])
        self.ends = first[is_inner], second[is_inner]
        savings = weights.max() - weights
        self.pairs = np.nonzero(
            allowed[self.ends[0], :, None] & allowed[self.ends[1], None, :] & (savings > 0)
        )
        at_base, inner = costs[np.arange(len(costs)), self.base], length[is_inner]
        cost = np.append(
            costs[self.unit, self.zone] - at_base[self.unit],
            -inner[self.pairs[0]] * savings[self.pairs[1:]],
        )
        offset = instance.constant + at_base.sum() + inner.sum() * weights.max()
        offset -= DUAL_ERROR * instance.cost_size
        self.optional = np.flatnonzero(~instance.is_hard)
        self.credit_columns = len(cost) + np.arange(len(self.optional))
        cost = np.append(cost, np.zeros(len(self.optional)))
        self.column_count = len(cost)
        rows = [self._needs(), self._one_zone_each(), self._transport(0), self._transport(1)]
        # The profit, negated, is `loss_offset + loss·x`.
        loss, need = np.zeros(len(cost)), instance.needs[self.optional]
        part = self.still_needed[self.optional] / need if instance.partial_credit else 1
        loss[self.credit_columns] = -instance.profit[self.optional] * part
        loss_offset = -instance.total * (1 + DUAL_ERROR * instance.partial_credit) - loss.sum()
        self.goal_scale = 0.0  # of the last row, if that is the budget or the profit needed
        if instance.has_budget:
            rows.append(self._at_most(cost, instance.budget - offset))
            cost, offset = loss, loss_offset
        elif instance.needed > 0:
            room = -instance.needed - loss_offset + DUAL_ERROR * instance.total
            rows.append(self._at_most(loss, room))
        matrix = csc_array(block_array([[one] for one, _ in rows]))
        matrix.indices, matrix.indptr = (
            matrix.indices.astype(np.int32),
            matrix.indptr.astype(np.int32),
        )
        floor = np.concatenate([floor for _, floor in rows])
        self.program = Program(cost, offset, matrix, floor, np.zeros(len(cost)), np.ones(len(cost)))

    def _rows(self, values: Floats, rows: Indices, columns: Indices, count: int) -> csr_array:
        return csr_array(coo_array((values, (rows, columns)), (count, self.column_count)))

    def _at_most(self, weights: Floats, most: float) -> tuple[csr_array, Floats]:
        sizes = np.abs(weights[weights != 0])
        self.goal_scale = 1 / max(float(sizes.mean()), 1e-290) if len(sizes) else 1.0
        return csr_array(-self.goal_scale * weights[None]), np.array([-self.goal_scale * most])

    def _needs(self) -> tuple[csr_array, Floats]:
        """An amount counts up to what is still needed with every unit at its worst."""
        instance, count = self.instance, len(self.instance.needs)
        unit, own_row, amount = entries = instance.contributions
        least = np.where(entries.spread(instance.allowed), amount, np.inf).min(axis=1)
        certain = totals(own_row, least, count)
        needs = instance.needs - certain - DUAL_ERROR * (np.abs(instance.needs) + np.abs(certain))
        self.still_needed = needs = needs.clip(min=0)
        useful = np.minimum(amount - least[:, None], needs[own_row, None])
        at_base = useful[np.arange(len(unit)), self.base[unit]]
        is_kept = entries.spread(self.column >= 0) & (useful != at_base[:, None])
        zone, entry = np.nonzero(is_kept.T)
        values, row = useful[entry, zone] - at_base[entry], own_row[entry]
        sizes = totals(row, np.abs(values), count)
        typical = totals(row, np.abs(values) * (np.abs(values) / sizes[row]), count)
        self.row_scale = 1 / np.where(typical > 1e-290, typical, 1)
        rows = self._rows(
            np.append(values, -needs[self.optional]),
            np.append(row, self.optional),
            np.append(self.column[unit[entry], zone], self.credit_columns),
            count,
        )
        floor = needs * instance.is_hard - totals(own_row, at_base, count) * (1 + DUAL_ERROR)
        return diags_array(self.row_scale) @ rows, floor * self.row_scale

    def _one_zone_each(self) -> tuple[csr_array, Floats]:
        columns = np.flatnonzero(np.bincount(self.unit)[self.unit] > 1)
        units, row = np.unique(self.unit[columns], return_inverse=True)
        return self._rows(-np.ones(len(row)), row, columns, len(units)), -np.ones(len(units))

    def _transport(self, end: int) -> tuple[csr_array, Floats]:
        """An edge takes no more from a zone than one of its ends has there."""
        keys, row = np.unique(
            self.pairs[0] * self.zone_count + self.pairs[1 + end], return_inverse=True
        )
        edge, zone = np.divmod(keys, self.zone_count)
        unit = self.ends[end][edge]
        is_base = zone == self.base[unit]
        is_own = is_base[:, None] | (zone[:, None] == np.arange(self.zone_count))
        own, other = np.nonzero(is_own & (self.column[unit] >= 0))
        rows = self._rows(
            np.append(np.where(is_base[own], -1.0, 1.0), -np.ones(len(row))),
            np.append(own, row),
            np.append(self.column[unit[own], other], len(self.unit) + np.arange(len(row))),
            len(keys),
        )
        return rows, -is_base.astype(float)

    def by_zone(self, values: Floats) -> Floats:
        table = np.zeros(self.column.shape)
        table[self.unit, self.zone] = values[: len(self.unit)]
        return table

    def shares(self, point: Floats) -> Floats:
        """How much of each unit is in each zone."""
        table = self.by_zone(point)
        table[np.arange(len(table)), self.base] = (1 - table.sum(axis=1)).clip(min=0)
        return table

    def point(self, layout: Indices) -> Floats:
        edge, *zones = self.pairs
        are_met = (layout[end[edge]] == zone for end, zone in zip(self.ends, zones, strict=True))
        parts = [layout[self.unit] == self.zone, np.logical_and(*are_met), self._credit(layout)]
        return np.concatenate(parts, dtype=float)

    def _credit(self, layout: Indices) -> Floats:
        if not len(self.optional):
            return np.zeros(0)
        short = (self.instance.needs - self.instance.held(layout))[self.optional]
        if not self.instance.partial_credit:
            return (short <= 0).astype(float)
        return (1 - short / np.maximum(self.still_needed[self.optional], 1e-200)).clip(0, 1)

    @property
    def integer(self) -> Mask:
        integer = np.arange(self.column_count) < len(self.unit)
        integer[self.credit_columns] = not self.instance.partial_credit
        return integer

    @property
    def size(self) -> float:
        """Of the objective's terms."""
        return self.instance.total if self.instance.has_budget else self.instance.cost_size


class ZoneBounding:
    def __init__(self, instance: ZoneInstance, start: Indices, clock: Clock) -> None:
        self.model = model = ZoneProgram(instance)
        program, stakes = model.program, instance.stakes
        clock.tick(WORK_PER_ENTRY * program.matrix.nnz)
        balance = float(np.median(stakes[stakes > 0])) / 4 if stakes.any() else 1.0
        if instance.has_budget:
            balance = (instance.total or 1.0) / max(len(stakes), 1)
        every, duals = np.arange(len(program.cost)), np.zeros(len(program.floor))
        self.solver = FirstOrder(program, every, model.point(start), duals, balance, (NONE, NONE))
        self.error = 1.0  # a guess at how far the bound is from the relaxation's value, as a share

    def improve(self, steps: int, clock: Clock) -> LpSolution:
        """Its `chosen` and `reduced_costs` are by unit and zone, and its bound is not rounded.

        Its `prices` are the rows', and last that of the budget or of the profit needed.
        """
        model, solver, before = self.model, self.solver, self.solver.duals
        solver.advance(steps, clock)
        program, point, duals = model.program, solver.point, solver.duals
        reduced = program.reduced_costs(duals)
        bound, value = program.bound(duals, reduced), program.offset + dot(program.cost, point)
        violation = np.maximum(program.floor - program.matrix @ point, 0)
        doubt = abs(value - bound) + dot(violation, duals)
        self.error = doubt / (abs(value - model.instance.base) + DUAL_ERROR * model.size + 1e-300)
        if any(map(program.is_refuted_by, (duals, np.maximum(duals - before, 0)))):
            bound = np.inf
        clock.tick(20 * program.matrix.nnz)
        prices = duals[: len(model.row_scale)] * model.row_scale
        prices = np.append(prices, duals[-1] * model.goal_scale if model.goal_scale else 0)
        return LpSolution(bound, model.shares(point), model.by_zone(reduced), np.zeros(0), prices)
