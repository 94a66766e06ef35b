"""Which rows of a sparse pattern contain which others, as far as time allows."""

import numpy as np
from scipy.sparse import csr_array

from subcover._base.arrays import Array, Indices, as_unsigned
from subcover._base.clock import Clock, work_per_call

from .containment_kernel import Pattern, count_containing


def reduce_rows(combine: np.ufunc, values: Array, rows: csr_array) -> Array:
    filled = np.diff(rows.indptr) > 0
    result = np.zeros(len(filled), values.dtype)
    result[filled] = combine.reduceat(values, rows.indptr[:-1][filled])
    return result


def containment(
    rows: csr_array, items: csr_array, order: Indices, wanted: Array, clock: Clock, until: float
) -> tuple[Indices, Indices]:
    """For each row, how many earlier rows in `order` were found to contain it, and the first of
    the later ones that it was found to contain, or -1."""
    count = len(order)
    rank, outers, inners = (np.full(count, blank, np.int32) for blank in (0, 0, -1))
    rank[order] = np.arange(count)
    rows = rows if rows.has_sorted_indices else rows.sorted_indices()
    bits = np.uint64(1) << (rows.indices & 63).astype(np.uint8)
    layout = (rows.indptr, rows.indices, items.indptr, items.indices)
    start, listed, item_start, item_rows = map(as_unsigned, layout)
    pattern = Pattern(start, listed, item_start, item_rows, reduce_rows(np.bitwise_or, bits, rows))
    row, wanted, share = 0, wanted.astype(np.int32), (clock.now + until) / 2
    while row < count and clock.now < share:
        row, work = count_containing(pattern, rank, wanted, outers, inners, row, work_per_call(1))
        clock.tick(work)
    return outers, inners
