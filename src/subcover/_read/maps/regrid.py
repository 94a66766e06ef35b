"""A raster's values summed into other shapes or cells, so that its total is kept."""

from typing import Any

import numpy as np

from subcover._base.arrays import Array, Floats, Indices
from subcover._base.errors import InputError
from subcover._base.host import in_batches
from subcover._base.size_limits import BYTES
from subcover._problem.layers import Raster

from ..layers.plane import converted, in_system
from .zonal import Edges, Runs, edges_of, joined, runs_of

CELLS_PER_BATCH = 20_000
HALF_THE_WORLD = 2e7  # metres
SIDE_STEPS = 200  # along the whole grid, at least, where a change of system bends the cells' sides


def runs_under(shapes: Array, crs: Any, grid: Raster, grid_crs: Any) -> Runs:
    return _runs(edges_of(in_system(shapes, crs, grid_crs)), crs, grid, grid_crs)


def runs_under_cells(units: Raster, crs: Any, grid: Raster, grid_crs: Any) -> Runs:
    """Each of the units' cells is taken as a polygon."""
    steps = 1 if crs == grid_crs else -(-SIDE_STEPS // max(units.width, units.height))
    along, ones = np.arange(steps) / steps, np.ones(steps)
    right = np.concatenate([along, ones, 1 - along, 0 * ones])
    down = np.roll(right, steps)
    found, size = [], 0
    for batch in in_batches("Bringing the grids together", len(units.cells), CELLS_PER_BATCH):
        row, column = np.divmod(units.cells[batch, None], units.width)
        corners = units.at((column + right).ravel(), (row + down).ravel())
        rings = converted(corners, crs, grid_crs).reshape(len(row), -1, 2)
        if grid_crs is not None and grid_crs.is_geographic and crs != grid_crs:
            rings[..., 0] = np.unwrap(rings[..., 0], period=360)
        runs = _runs(_edges_of_rings(rings), crs, grid, grid_crs)
        size += sum(part.nbytes for part in runs)
        BYTES.check(size, "bringing the grids together takes at least")
        found.append(runs._replace(polygon=runs.polygon + batch.start))
    return joined(found)


def _edges_of_rings(rings: Floats) -> Edges:
    """A ring with a corner that cannot be placed has none."""
    placed = np.flatnonzero(~np.isnan(rings).any(axis=(1, 2)))
    starts = rings[placed]
    x, y = np.moveaxis(starts - starts[:, :1], 2, 0)
    is_clockwise = (x * np.roll(y, -1, axis=1) - y * np.roll(x, -1, axis=1)).sum(axis=1) < 0
    starts[is_clockwise] = starts[is_clockwise, ::-1]
    ends = np.roll(starts, -1, axis=1)
    return Edges(starts.reshape(-1, 2), ends.reshape(-1, 2), np.repeat(placed, rings.shape[1]))


def _runs(edges: Edges, crs: Any, grid: Raster, grid_crs: Any) -> Runs:
    """In degrees, the grid may count its longitudes from another meridian than the edges do."""
    (west, east), x = _west_and_east(grid), edges.starts[:, 0]
    is_geographic = grid_crs is not None and grid_crs.is_geographic
    # A change of system can put an edge's two ends on opposite sides of the map.
    longest = np.abs(edges.ends[:, 0] - x).max(initial=0) if crs and crs != grid_crs else 0
    if is_geographic:
        is_torn = longest > 180 and crs.is_projected
    else:
        is_torn = longest > HALF_THE_WORLD / 2 and east - west > HALF_THE_WORLD
    if is_torn:
        raise InputError(
            "some of the units lie across the edge of its map of the world, or around a pole. Give"
            " them as polygons in the raster's coordinate system, cut in two at that edge."
        )
    if not is_geographic:
        return runs_of(edges, grid)
    a, b, c, d, e, f = grid.transform
    turns = [turn for turn in (-360, 360) if (x > west + turn).any() and (x < east + turn).any()]
    turned = (grid._replace(transform=(a, b, c + turn, d, e, f)) for turn in (0, *turns))
    return joined([runs_of(edges, one) for one in turned])


def cells_at(points: Floats, grid: Raster, is_geographic: bool) -> Indices:
    """Each point's place among the grid's cells, or -1."""
    return grid.find(*np.floor(in_cells(points, grid, is_geographic)))


def in_cells(points: Floats, grid: Raster, is_geographic: bool) -> Floats:
    """Their columns and their rows, with fractions."""
    a, b, c, d, e, f = grid.transform
    x, y = points.T
    if is_geographic:
        x = x - 360 * np.floor((x - sum(_west_and_east(grid)) / 2) / 360 + 0.5)
    return np.linalg.inv([[a, b], [d, e]]) @ [x - c, y - f]


def _west_and_east(grid: Raster) -> tuple[float, float]:
    x = grid.at(np.array([0, 1, 0, 1]) * grid.width, np.array([0, 0, 1, 1]) * grid.height)[:, 0]
    return float(x.min()), float(x.max())
