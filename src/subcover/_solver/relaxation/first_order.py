"""A restarted first-order solver for a linear program, on a working subset of its columns."""

import math
from itertools import pairwise

import numpy as np
from scipy.sparse import csc_array

from subcover._base.arrays import Array, Floats, Indices, Mask, as_unsigned, dot
from subcover._base.clock import Clock
from subcover._core.incidence import BATCH

from .first_order_kernel import Columns, RowData, Side, halpern_steps
from .program import Program

STEPS_PER_CHECK = 20
WORK_PER_CALL = 2e7


def _gathered(matrix: csc_array, columns: Indices) -> tuple[Array, Array, Array, Floats, Floats]:
    """These columns in single precision, and each column's and row's sum of magnitudes.

    The sums give Pock and Chambolle's diagonal steps, which need no estimate of the matrix's norm.
    """
    start = np.append(0, np.cumsum(np.diff(matrix.indptr)[columns])).astype(np.int32)
    row, values = np.empty(start[-1], np.int32), np.empty(start[-1], np.float32)
    column_size, row_size = np.zeros(len(columns)), np.zeros(matrix.shape[0])
    cuts = np.linspace(0, len(columns), 2 + len(row) // BATCH).astype(int)
    for first, last in pairwise(cuts.tolist()):
        part, entries = matrix[:, columns[first:last]], slice(start[first], start[last])
        row[entries], values[entries] = part.indices, part.data
        np.abs(part.data, out=part.data)
        column_size[first:last] = part.T @ np.ones(len(row_size))
        row_size += part @ np.ones(last - first)
    return start, row, values, np.maximum(column_size, 1e-6), np.maximum(row_size, 1e-6)


def _without_rows(matrix: csc_array, idle: Mask) -> csc_array:
    kept = np.flatnonzero(~idle[matrix.indices])
    start = np.searchsorted(kept, matrix.indptr).astype(np.int32)
    return csc_array((matrix.data[kept], matrix.indices[kept], start), matrix.shape)


class FirstOrder:
    """Columns outside the working set stay where they are, at a bound.

    A `soft` row's slack column is not iterated: its price caps the row's dual instead. `balance`
    weighs dual against primal steps. An `idle` row is left out, and its dual must be zero.
    """

    def __init__(
        self,
        program: Program,
        working: Indices,
        point: Floats,
        duals: Floats,
        balance: float,
        soft: tuple[Indices, Indices],
        idle: Mask | None = None,
    ) -> None:
        self.program, self.working, self.balance = program, working, balance
        self._soft, self._resting = soft, point.copy()
        self._resting[working] = self._resting[soft[1]] = 0
        floor = program.floor - (program.matrix @ self._resting if self._resting.any() else 0)
        self.rows = RowData(floor, np.full(len(floor), np.inf), np.zeros(len(floor)))
        self.rows.ceiling[soft[0]] = program.cost[soft[1]]
        matrix, self.idle = program.matrix, idle
        if idle is not None:
            matrix, self.rows.ceiling[idle] = _without_rows(matrix, idle), 0
        start, row, values, self._column_size, self._row_size = _gathered(matrix, working)
        bounds = (program.cost[working], program.lower[working], program.upper[working])
        self.columns = Columns(as_unsigned(start), as_unsigned(row), values, *bounds)
        self.primal = Side(*(point[working] for _ in range(4)))
        self.dual = Side(*(duals.copy() for _ in range(4)))
        self.work_per_step = 10 + 1.3 * len(values) + 5 * (len(floor) + len(working))
        self.steps = 0
        self.restart()

    @property
    def point(self) -> Floats:
        point, (rows, slacks) = self._resting.copy(), self._soft
        point[self.working] = self.primal.latest
        if len(rows):
            point[slacks] = np.clip((self.program.floor - self.program.matrix @ point)[rows], 0, 1)
        return point

    @property
    def duals(self) -> Floats:
        return self.dual.latest.copy()

    def restart(self) -> None:
        for side in (self.primal, self.dual):
            side.iterate[:] = side.anchor[:] = side.latest
        self.primal.step[:] = 0.99 / (self.balance * self._column_size)
        self.dual.step[:] = 0.99 * self.balance / self._row_size
        self._since_restart, self._first_length, self._last_length = 0, math.inf, math.inf

    def advance(self, steps: int, clock: Clock) -> None:
        batch = int(np.clip(WORK_PER_CALL / self.work_per_step, 1, STEPS_PER_CHECK))
        arrays = (self.columns, self.rows, self.primal, self.dual)
        until = self.steps + steps
        while self.steps < until:
            taken = batch if self._since_restart else 1
            length = math.sqrt(halpern_steps(*arrays, self._since_restart, taken))
            if not self._since_restart:
                self._first_length = length
            self.steps += taken
            self._since_restart += taken
            if self._since_restart >= STEPS_PER_CHECK and self._is_time_to_restart(length):
                self._rebalance()
                self.restart()
            else:
                self._last_length = length
            clock.tick(3e4 + taken * self.work_per_step)

    def _is_time_to_restart(self, length: float) -> bool:
        """The rule of PDLP (Applegate and others, 2021)."""
        stalled = self._last_length < length <= 0.8 * self._first_length
        overdue = self._since_restart >= 0.36 * self.steps + 100
        return length <= 0.2 * self._first_length or stalled or overdue

    def _rebalance(self) -> None:
        primal = dot((self.primal.latest - self.primal.anchor) ** 2, self._column_size)
        dual = dot((self.dual.latest - self.dual.anchor) ** 2, self._row_size)
        if primal > 1e-20 and dual > 0:
            wanted = math.sqrt(dual / primal)
            self.balance *= math.sqrt(min(max(wanted / self.balance, 0.1), 10))
