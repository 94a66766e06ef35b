"""Runs the search over a grid in slices, so that it can grow its lists and be stopped."""

from collections.abc import Callable

import numpy as np

from subcover._base.arrays import Array, Floats, Indices, sampled

from .grid_search_kernel import (
    BUCKETS,
    NEIGHBOURS,
    QUEUE,
    WAITING,
    GridSearch,
    Surface,
    advance,
    begin,
    resume,
    set_aside,
)

CELLS_PER_SLICE, FIRST_ROOM = 2_000_000, 4096
LEAST_TILED, TILE_BITS, STEPS_PER_ROUND, MOST_ROUNDS = 1_000_000, 7, 24, 500
MOST_BUCKETS_PER_STEP = 256  # of a usual cell, so that a few very quick ones do not slow the rest


def surface_of(
    paces: Floats,
    metres: Floats,
    block_bits: int,
    slopes: tuple[Array, Array] | None,
    is_to_start: bool,
) -> Surface:
    """`slopes` are the heights, and which cells are walked. All but `metres` still lack the rim."""
    width, heights, is_walked = paces.shape[1] + 2, np.zeros(0, np.float32), np.zeros(0, bool)
    if slopes:
        heights, is_walked = (np.pad(one, 1).ravel() for one in slopes)
    some = paces.ravel()[sampled(paces.size, 100_000)]
    usual = np.median(some[np.isfinite(some)]) if np.isfinite(some).any() else 0.0
    side = np.median(metres.min(axis=2))
    return Surface(
        np.pad(paces, 1, constant_values=np.inf).ravel(),
        heights,
        is_walked,
        metres,
        np.array([down * width + right for down, right in NEIGHBOURS]),
        width,
        block_bits,
        -1.0 if is_to_start else 1.0,
        float(side * max(paces.min(), usual / MOST_BUCKETS_PER_STEP)),
        float(side * usual),
    )


def new_search(surface: Surface, start_count: int = 0) -> GridSearch:
    """With a `start_count` it tells the nearest of so many starts, and serves just once."""
    count = len(surface.paces)
    return GridSearch(
        np.full(count, np.inf),
        np.full(count if start_count else 0, -1, np.int32),
        np.empty(0 if start_count else count, np.uint32),
        np.empty(FIRST_ROOM + start_count, WAITING),
        np.zeros(BUCKETS + 1, np.uint32),
        np.zeros(BUCKETS + 1, np.uint32),
        np.zeros(1, QUEUE),
    )


def spread(
    surface: Surface, search: GridSearch, cells: Indices, limit: float, on_slice: Callable[[], None]
) -> GridSearch:
    """From all of `cells` at once."""
    begin(surface, search, cells)
    return _advanced(surface, search, limit, np.inf, on_slice)


def spread_everywhere(surface: Surface, cells: Indices, limit: float) -> GridSearch:
    """Many fronts at once do not fit the processor's cache. So they advance in rounds, and in each
    round tile by tile. Where a later tile finds a quicker way, the cells are queued again."""
    search = new_search(surface, max(len(cells), 1))
    begin(surface, search, cells)
    is_large = len(surface.paces) > LEAST_TILED
    cells, times = _set_aside(search)
    for _ in range(MOST_ROUNDS if is_large else 0):
        if not len(cells):
            break
        start = float(times.min())
        until = start + STEPS_PER_ROUND * surface.usual_step
        later, due = [(cells[times > until], times[times > until])], cells[times <= until]
        row, column = np.divmod(due, surface.width)
        tiles = (row >> TILE_BITS) * surface.width + (column >> TILE_BITS)
        order = np.argsort(tiles, kind="stable")
        for own in np.split(due[order], np.flatnonzero(np.diff(tiles[order])) + 1):
            search = _resumed(surface, search, own, limit, until)
            later.append(_set_aside(search))
        cells, times = map(np.concatenate, zip(*later, strict=True))
        is_present = times == search.times[cells]
        cells, times = cells[is_present], times[is_present]
    return _resumed(surface, search, cells, limit, np.inf)


def _resumed(
    surface: Surface, search: GridSearch, cells: Indices, limit: float, until: float
) -> GridSearch:
    if len(cells) + FIRST_ROOM > len(search.waiting):
        search = search._replace(waiting=np.empty(2 * len(cells) + FIRST_ROOM, WAITING))
    resume(surface, search, cells, float(search.times[cells].min(initial=limit)))
    return _advanced(surface, search, limit, until, lambda: None)


def _set_aside(search: GridSearch) -> tuple[Indices, Floats]:
    size = int(search.queue["size"][0])
    cells, times = np.empty(size, np.int64), np.empty(size)
    set_aside(search, cells, times)
    return cells, times


def _advanced(
    surface: Surface, search: GridSearch, limit: float, until: float, on_slice: Callable[[], None]
) -> GridSearch:
    while not advance(surface, search, limit, until, CELLS_PER_SLICE):
        on_slice()
        if 2 * search.queue["size"][0] > len(search.waiting):
            search = search._replace(waiting=np.concatenate([search.waiting] * 2))
    return search
