"""Runs the search over a grid in slices, so that it can grow its lists and be stopped."""

from collections.abc import Callable

import numpy as np

from subcover._base.arrays import Array, Floats, Indices, sampled
from subcover._base.host import check_stop

from .grid_search_kernel import (
    BUCKETS,
    NEIGHBOURS,
    QUEUE,
    WAITING,
    GridSearch,
    Surface,
    advance,
    begin,
)

CELLS_PER_SLICE, FIRST_ROOM = 2_000_000, 4096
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
    surface: Surface,
    search: GridSearch,
    cells: Indices,
    limit: float,
    between_slices: Callable[[], None] = check_stop,
) -> GridSearch:
    """From all of `cells` at once."""
    begin(surface, search, cells)
    while waiting := advance(surface, search, limit, CELLS_PER_SLICE):
        between_slices()
        if 2 * waiting > len(search.waiting):
            search = search._replace(waiting=np.concatenate([search.waiting] * 2))
    return search
