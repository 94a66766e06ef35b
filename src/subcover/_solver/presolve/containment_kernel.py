"""Which rows of a sparse pattern lie inside which others."""

from typing import NamedTuple

from subcover._base.accelerate import inlined, kernel, signed
from subcover._base.arrays import Array


class Pattern(NamedTuple):
    start: Array
    items: Array  # sorted within each row
    item_start: Array
    item_rows: Array
    signature: Array  # a bit for each of the row's items, modulo 64


@inlined
def _contains(pattern: Pattern, outer: int, inner: int) -> bool:
    at, stop = signed(pattern.start[outer]), signed(pattern.start[outer + 1])
    for place in range(pattern.start[inner], pattern.start[inner + 1]):
        item = pattern.items[place]
        while at < stop and pattern.items[at] < item:
            at += 1
        if at == stop or pattern.items[at] != item:
            return False
    return True


@kernel
def count_containing(
    pattern: Pattern, rank: Array, wanted: Array, outers: Array, inners: Array, row: int, limit: int
) -> tuple[int, int]:
    """From `row` on, find for each row up to `wanted` rows of lower rank that contain it.

    Each find is counted in `outers`. In `inners` an outer row keeps its inner one of lowest rank.
    Returns the next row and the work done.
    """
    work = 0
    while row < len(rank) and work < limit:
        start, stop = pattern.start[row], pattern.start[row + 1]
        work += 5
        if wanted[row] and start < stop:
            first, last = 0, 1 << 40
            for at in range(start, stop):
                item = pattern.items[at]
                begin, end = signed(pattern.item_start[item]), signed(pattern.item_start[item + 1])
                if end - begin < last - first:
                    first, last = begin, end
            work += signed(stop - start)
            for at in range(first, last):
                other = pattern.item_rows[at]
                work += 2
                if pattern.signature[row] & ~pattern.signature[other] or rank[other] >= rank[row]:
                    continue
                work += 10 + signed(stop - start)
                if _contains(pattern, other, row):
                    if inners[other] < 0 or rank[row] < rank[inners[other]]:
                        inners[other] = row
                    outers[row] += 1
                    if outers[row] == wanted[row]:
                        break
        row += 1
    return row, work
