"""The arrays that the simplex method and the tree work on."""

import numpy as np

from subcover._base.arrays import Array

from ..relaxation.mixing import empty_rows
from ..relaxation.mixing_kernel import Rows
from ..relaxation.program import Program
from .simplex_kernel import STATUS, Basis, Columns, Scratch
from .tree_kernel import FRAME, PSEUDOCOST, WALK, Trail

LARGEST_BASIS = 1000
SNAPSHOT_WORDS = 2**24


def rows_of(program: Program, spare: int) -> Rows:
    matrix, count = program.matrix.tocsr(), len(program.floor)
    rows = empty_rows(count + spare, matrix.nnz * (5 if spare else 1) + 1)
    rows.start[: count + 1], rows.floor[:count] = matrix.indptr, program.floor
    rows.column[: matrix.nnz], rows.value[: matrix.nnz] = matrix.indices, matrix.data
    return rows


def columns_of(program: Program, cost: Array, perturbed: Array, spare: int) -> Columns:
    matrix = program.matrix
    sizes = np.diff(matrix.indptr)
    start = np.append(0, np.cumsum(sizes + spare * (sizes + 8))).astype(np.uint32)
    row, value = np.empty(start[-1], np.uint32), np.empty(start[-1])
    places = np.arange(matrix.nnz) + np.repeat(start[:-1] - matrix.indptr[:-1], sizes)
    row[places], value[places] = matrix.indices, matrix.data
    return Columns(cost, perturbed, start, row, value)


def basis_for(program: Program, columns: Columns, row_count: int) -> Basis:
    count = len(program.cost)
    total, size = count + row_count, min(count + 1, row_count + 1, LARGEST_BASIS)
    layout = np.dtype(
        [
            ("status", STATUS, (1,)),
            *((name, "f8", (total,)) for name in ("point", "reduced", "weight")),
            ("place", "i4", (total,)),
            *((name, "u4", (size,)) for name in ("basic", "tight")),
            ("column_stop", "u4", (count,)),
            *((name, "i1", (count,)) for name in ("lower", "upper", "heading")),
        ],
        align=True,
    )
    memory = np.zeros(layout.itemsize // 8)
    views = memory.view(layout)[0]
    inverse = _aligned(size + 1, size)
    basis = Basis._make((*(views[name] for name in Basis._fields[:-2]), memory, inverse))
    basis.status["rows"], basis.upper[:] = len(program.floor), 1
    basis.column_stop[:] = columns.start[:-1] + np.diff(program.matrix.indptr)
    return basis


def _aligned(count: int, length: int) -> Array:
    """Lines that span an odd number of whole cache lines, so as not to evict each other."""
    length = 8 * ((length // 8 + 1) | 1)
    words = np.zeros(count * length + 8)
    return words[-words.ctypes.data // 8 % 8 :][: count * length].reshape(count, length)


def scratch_for(basis: Basis) -> Scratch:
    size, total, count = len(basis.basic), len(basis.point), len(basis.lower)
    return Scratch(
        by_tight=np.zeros(size),
        slope=np.zeros(total),
        by_basic=_aligned(3, size),
        by_row=np.zeros((total - count, 2)),
        candidates=np.zeros(total + 1, np.uint32),
        ratios=np.zeros(total),
        proved_cost=np.zeros(count),
    )


def trail_for(basis: Basis, starts: Array) -> Trail:
    count = len(basis.lower)
    pseudocosts = np.zeros((count + 1, 2), PSEUDOCOST)
    pseudocosts["total"][-1] = pseudocosts["count"][-1] = 1
    words = min((count + 1) * (len(basis.memory) + basis.inverse.size), SNAPSHOT_WORDS)
    return Trail(
        np.zeros(1, WALK), np.zeros(count + 2, FRAME), np.empty(words), pseudocosts, starts
    )
