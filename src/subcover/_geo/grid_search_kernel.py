"""The quickest trips over a grid of cells, in time that grows with what they reach.

Cells wait in buckets of time, as in Dial's search. A bucket is about as wide as the quickest step,
so nearly every cell is final when it is taken. One that improves is queued again, so the times are
Dijkstra's at any width. What is due after the last bucket waits in one more, to be dealt out later.
"""

import math
from typing import NamedTuple

import numpy as np

from subcover._base.accelerate import inlined, kernel, signed, unsigned
from subcover._base.arrays import Array

BUCKETS = 4096
DOWNHILL = 0.83  # of a level pace: no slope gives less
NEIGHBOURS = ((-1, -1), (-1, 0), (-1, 1), (0, -1), (0, 1), (1, -1), (1, 0), (1, 1))  # down, right
WAITING = np.dtype([("time", "f8"), ("cell", "u4"), ("next", "u4")], align=True)
QUEUE = np.dtype(
    [(name, "i8") for name in ("bucket", "size", "used", "free", "reached")] + [("start", "f8")]
)


class Surface(NamedTuple):
    """Cells are counted row by row, inside a rim of closed ones."""

    paces: Array  # minutes a metre. Infinite where a cell is closed
    heights: Array  # NaN where unknown, and empty for level ground
    is_walked: Array  # empty too for level ground
    metres: Array  # of a step: by row, block of columns and neighbour
    offsets: Array  # of the neighbours
    width: int
    block_bits: int  # a block has 2 to this power of columns
    climb: float  # 1 if people travel as the search does, and -1 if they come towards its start
    bucket_width: float  # in minutes
    usual_step: float


class GridSearch(NamedTuple):
    times: Array  # infinite between searches
    origins: Array  # which start is nearest. Empty for a search from one
    reached: Array  # empty for a search that is not cleared
    waiting: Array  # linked lists, from place 1
    first: Array  # by bucket
    last: Array
    queue: Array  # one record


@inlined
def _file(search: GridSearch, entry: int, per_minute: float) -> None:
    queue = search.queue[0]
    due = min((search.waiting[entry].time - queue.start) * per_minute, BUCKETS)
    bucket = unsigned(max(signed(due), queue.bucket))
    search.waiting[entry].next = 0
    if search.first[bucket]:
        search.waiting[search.last[bucket]].next = entry
    else:
        search.first[bucket] = entry
    search.last[bucket] = entry


@inlined
def _improve(search: GridSearch, cell: int, time: float, per_minute: float) -> None:
    queue = search.queue[0]
    if len(search.reached) and search.times[cell] == np.inf:
        search.reached[unsigned(queue.reached)] = cell
        queue.reached += 1
    search.times[cell] = time
    entry = unsigned(queue.free)
    if entry:
        queue.free = search.waiting[entry].next
    else:
        queue.used += 1
        entry = unsigned(queue.used)
    queue.size += 1
    search.waiting[entry].time, search.waiting[entry].cell = time, cell
    _file(search, entry, per_minute)


@inlined
def _deal_out_the_late(search: GridSearch, per_minute: float) -> None:
    queue, late = search.queue[0], search.first[BUCKETS]
    search.first[BUCKETS], queue.bucket, queue.start = 0, 0, np.inf
    entry = late
    while entry:
        queue.start = min(queue.start, search.waiting[entry].time)
        entry = search.waiting[entry].next
    while late:
        entry, late = late, search.waiting[late].next
        _file(search, entry, per_minute)


@inlined
def _on_slope(surface: Surface, cell: int, other: int, metres: float) -> float:
    """The sum of the two cells' paces, by Tobler's function for those that are walked."""
    here, there = surface.paces[cell], surface.paces[other]
    rise = np.float64(surface.heights[other]) - np.float64(surface.heights[cell])
    if not (abs(rise) > 0 and (surface.is_walked[cell] or surface.is_walked[other])):
        return here + there
    slowing = math.exp(3.5 * abs(surface.climb * rise / metres + 0.05) - 0.175)
    return here * (slowing if surface.is_walked[cell] else 1.0) + there * (
        slowing if surface.is_walked[other] else 1.0
    )


@kernel
def begin(surface: Surface, search: GridSearch, cells: Array) -> None:
    queue = search.queue[0]
    queue.bucket, queue.used, queue.free, queue.reached, queue.start = 0, 0, 0, 0, 0.0
    for at in range(len(cells)):
        if surface.paces[cells[at]] < np.inf and search.times[cells[at]] > 0:
            _improve(search, unsigned(cells[at]), 0.0, 1.0)
            if len(search.origins):
                search.origins[cells[at]] = at


@kernel
def resume(surface: Surface, search: GridSearch, cells: Array, start: float) -> None:
    """With cells that `set_aside` gave, none of which has a time before `start`."""
    queue = search.queue[0]
    queue.bucket, queue.used, queue.free, queue.start = 0, 0, 0, start
    for cell in cells:
        _improve(search, unsigned(cell), search.times[cell], 1 / surface.bucket_width)


@kernel
def set_aside(search: GridSearch, cells: Array, times: Array) -> None:
    """Empty the queue into a list."""
    count = 0
    for bucket in range(search.queue[0].bucket, BUCKETS + 1):
        entry, search.first[bucket] = search.first[bucket], 0
        while entry:
            taken = search.waiting[entry]
            cells[count], times[count], entry = taken.cell, taken.time, taken.next
            count += 1
    search.queue[0].size = 0


@kernel
def advance(
    surface: Surface, search: GridSearch, limit: float, until: float, most_cells: int
) -> bool:
    """Whether it has come to the end, or to a cell later than `until`. It leaves off before that
    after so many cells, or if the lists need more room."""
    queue, per_minute = search.queue[0], 1 / surface.bucket_width
    least = 0.5 * (DOWNHILL if len(surface.heights) else 1.0)
    for _ in range(most_cells):
        if not queue.size or queue.size + 9 >= len(search.waiting):
            return bool(queue.size == 0)
        while not search.first[unsigned(queue.bucket)]:
            queue.bucket += 1
        if queue.bucket == BUCKETS:
            _deal_out_the_late(search, per_minute)
        entry = search.first[unsigned(queue.bucket)]
        taken = search.waiting[entry]
        cell, time = taken.cell, taken.time
        if time > until:
            return True
        search.first[unsigned(queue.bucket)], taken.next = taken.next, queue.free
        queue.free, queue.size = entry, queue.size - 1
        if time > search.times[cell]:
            continue
        row = np.uint32(cell) // np.uint32(surface.width)
        block = unsigned((signed(cell) - signed(row) * surface.width) >> surface.block_bits)
        # First, with no branch to mispredict, the ways that could gain: four bits for each.
        pace, ways = surface.paces[cell], 0
        for way in range(8):
            other = unsigned(signed(cell) + surface.offsets[way])
            soonest = time + least * surface.metres[row, block, way] * (pace + surface.paces[other])
            gains = signed(soonest < search.times[other])
            ways = (ways << (4 * gains)) | ((8 + way) * gains)
        while ways:
            onward, ways = unsigned(ways & 7), ways >> 4
            other = unsigned(signed(cell) + surface.offsets[onward])
            metres = surface.metres[row, block, onward]
            if len(surface.heights):
                paces = _on_slope(surface, cell, other, metres)
            else:
                paces = pace + surface.paces[other]
            arrival = time + 0.5 * metres * paces
            if arrival < search.times[other] and arrival <= limit:
                _improve(search, other, arrival, per_minute)
                if len(search.origins):
                    search.origins[other] = search.origins[cell]
    return False


@kernel
def collect(
    search: GridSearch, first_home: Array, next_home: Array, elements: Array, times: Array
) -> int:
    """List the elements that were reached, and clear the search. A cell's are a linked list."""
    found = 0
    for cell in search.reached[: search.queue[0].reached]:
        element = first_home[cell]
        while element >= 0:
            elements[found], times[found] = element, search.times[cell]
            found += 1
            element = next_home[element]
        search.times[cell] = np.inf
    return found
