"""A raster's counts summed into the cells of another grid, which is extended to hold them all."""

from typing import Any

import numpy as np
from scipy.sparse import coo_array, csr_array

from subcover._base.arrays import Array, Floats, sampled
from subcover._base.errors import InputError
from subcover._base.host import in_batches
from subcover._base.size_limits import TERRAIN_CELLS
from subcover._problem.layers import Raster

from ..layers.geotiff import ALIGNED
from ..layers.plane import converted
from .regrid import in_cells

POINTS_ACROSS, POINTS_PER_BATCH = 3, 4_000_000  # that stand for a cell in another system
ELSEWHERE = (
    "it lies outside the friction or land cover. Give one that covers it, and check that both "
    "name their true coordinate systems."
)


def _placed(own: Raster, column: Array, row: Array, crs: Any, grid: Raster, grid_crs: Any) -> Array:
    is_geographic = grid_crs is not None and grid_crs.is_geographic
    return in_cells(converted(own.at(column, row), crs, grid_crs), grid, is_geographic)


def shares_lattice(own: Raster, crs: Any, grid: Raster, grid_crs: Any) -> bool:
    """Whether each of its cells is one of the grid's, or would be if that went on."""
    corners = np.array([[0, own.width, 0], [0, 0, own.height]])
    shifts = _placed(own, corners[0], corners[1], crs, grid, grid_crs) - corners
    return bool((np.abs(shifts - shifts[:, :1].round()) <= ALIGNED).all())


def summed_onto(
    own: Raster, values: Floats, crs: Any, grid: Raster, grid_crs: Any
) -> tuple[Raster, Floats]:
    """Exactly by area where the two grids' lines are parallel, and otherwise by even points."""
    row, column = np.divmod(own.cells, own.width)
    some = sampled(len(row), 1000)
    corner, right, down = (
        _placed(own, column[some] + x, row[some] + y, crs, grid, grid_crs)
        for x, y in ((0, 0), (1, 0), (0, 1))
    )
    low, high = corner.min(axis=1), corner.max(axis=1)
    side = float(np.max([np.hypot(*(end - corner)) for end in (right, down)]))
    if not np.isfinite(side) or (low > [grid.width, grid.height]).any() or (high < -side).any():
        raise InputError(ELSEWHERE)
    TERRAIN_CELLS.check(int(len(values) * side**2), "on the grid of the land it would fill")
    is_upright = not any(one.transform[1] or one.transform[3] for one in (own, grid))
    if is_upright and (crs is None or grid_crs is None or crs == grid_crs):
        start = _placed(own, np.zeros(1), np.zeros(1), crs, grid, grid_crs)[:, 0]
        across, left = _shares(start[0], own.transform[0] / grid.transform[0], own.width)
        along, top = _shares(start[1], own.transform[4] / grid.transform[4], own.height)
        counts = csr_array((values, (row, column)), (own.height, own.width))
        summed = along.T @ counts @ across
    else:
        summed, left, top = _by_points(own, values, crs, grid, grid_crs, side)
    summed = csr_array(summed)
    summed.sum_duplicates()
    found, (a, b, _, d, e, _) = summed.tocoo(), grid.transform
    x, y = grid.at(np.array([left]), np.array([top]))[0].tolist()
    height, width = summed.shape
    cells = found.row.astype(np.int64) * width + found.col
    return Raster((a, b, x, d, e, y), height, width, cells), found.data


def _shares(start: float, step: float, count: int) -> tuple[csr_array, int]:
    """Along one axis, the part of each cell that lies in each of the grid's, from a first one."""
    edges = start + step * np.arange(count + 1)
    is_on_a_line = np.abs(edges - edges.round()) <= ALIGNED * min(abs(step), 1)
    edges = np.sort(np.where(is_on_a_line, edges.round(), edges))
    cuts = np.union1d(edges, np.arange(np.ceil(edges[0]), edges[-1]))
    own, other = np.searchsorted(edges, cuts[:-1], "right") - 1, np.floor(cuts[:-1]).astype(int)
    parts = np.diff(cuts) / np.diff(edges)[own]
    own = own if step > 0 else count - 1 - own
    return csr_array((parts, (own, other - other[0]))), int(other[0])


def _by_points(
    own: Raster, values: Floats, crs: Any, grid: Raster, grid_crs: Any, side: float
) -> tuple[coo_array, int, int]:
    across = int(np.ceil(POINTS_ACROSS * side))
    x, y = (np.indices((across, across)).reshape(2, 1, 1, -1) + 0.5) / across
    found, size = [], max(POINTS_PER_BATCH // across**2, 1)
    for batch in in_batches("Bringing the grids together", len(values), size):
        row, column = np.divmod(own.cells[batch], own.width)
        corner, right, down = (
            _placed(own, column + right, row + down, crs, grid, grid_crs)[..., None]
            for right, down in ((0, 0), (1, 0), (0, 1))
        )
        points = (corner + x * (right - corner) + y * (down - corner)).reshape(2, -1)
        if not np.isfinite(points).all():
            raise InputError("a part of it cannot be placed in the land's system. Clip it.")
        cells = np.floor(points[::-1]).astype(np.int64)
        first = cells.min(axis=1, keepdims=True)
        parts = np.repeat(values[batch] / across**2, across**2)
        sums = csr_array((parts, tuple(cells - first))).tocoo()
        found.append((sums.data, sums.row + first[0], sums.col + first[1]))
    parts, rows, columns = map(np.concatenate, zip(*found, strict=True))
    top, left = int(rows.min()), int(columns.min())
    return coo_array((parts, (rows - top, columns - left))), left, top
