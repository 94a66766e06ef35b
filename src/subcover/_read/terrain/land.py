"""A grid that people cross: where things lie on it, and how long its steps are."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from subcover._base.arrays import Array, Floats, Indices, Mask
from subcover._base.errors import InputError
from subcover._geo.grid_search_kernel import NEIGHBOURS, Surface
from subcover._geo.positions import Positions
from subcover._problem.layers import Layer, Raster

from ..layers.plane import EARTH, Plane, converted
from ..layers.vectors import DEGREES
from ..maps.regrid import in_cells

OUTSIDE = 0  # a cell of the rim, which stands for all that is not on the grid
MOST_BLOCKS = 32  # of columns, where a projection's scale changes along a row
POINTS_PER_BATCH = 500_000
MOST_MOVED = 2  # cells, from a barrier to open land


@dataclass(frozen=True, eq=False)
class Land:
    """Cells are numbered as the surface's are, with its rim."""

    place: str
    grid: Raster
    crs: Any
    surface: Surface

    @property
    def layer(self) -> Layer:
        return Layer(self.crs, np.zeros((0, 2)), raster=self.grid)

    def cells_at(self, points: Floats, crs: Any) -> Indices:
        batches = np.array_split(points, 1 + len(points) // POINTS_PER_BATCH)
        return np.concatenate([self._cells_at(batch, crs) for batch in batches])

    def _cells_at(self, points: Floats, crs: Any) -> Indices:
        is_geographic = self.crs is not None and self.crs.is_geographic
        column, row = np.floor(in_cells(converted(points, crs, self.crs), self.grid, is_geographic))
        is_on = (row >= 0) & (row < self.grid.height) & (column >= 0) & (column < self.grid.width)
        cells = (row + 1) * self.surface.width + column + 1
        return np.where(is_on, cells, OUTSIDE).astype(np.int32)

    def cells_of(self, layer: Layer | None, positions: Positions, side: int) -> Indices:
        """Of the sets (0) or the elements (1)."""
        if layer:
            return self.cells_at(layer.centres, layer.crs)
        points = (positions.sets, positions.elements)[side]
        return self.cells_at(points, DEGREES if positions.geographic else None)

    def is_open(self, cells: Indices) -> Mask:
        return np.isfinite(self.surface.paces[cells])

    def without_rim(self, values: Array) -> Array:
        return values.reshape(-1, self.surface.width)[1:-1, 1:-1]

    def moved_to_open_land(self, cells: Indices) -> Indices:
        """Those on barriers go to the nearest open cell, if one is near."""
        surface, moved = self.surface, cells.copy()
        stuck = np.flatnonzero(~self.is_open(cells) & (cells != OUTSIDE))
        row, column = np.divmod(cells[stuck, None], surface.width)
        down, right = np.indices((2 * MOST_MOVED + 1,) * 2).reshape(2, -1) - MOST_MOVED
        steps = surface.metres[row, column >> surface.block_bits]
        tall, wide = (steps[..., NEIGHBOURS.index(way)] for way in ((1, 0), (0, 1)))
        near = np.clip(row + down, 0, self.grid.height + 1) * surface.width
        near += np.clip(column + right, 0, surface.width - 1)
        metres = np.where(self.is_open(near), np.hypot(down * tall, right * wide), np.inf)
        nearest = near[np.arange(len(stuck)), metres.argmin(axis=1)]
        moved[stuck] = np.where(self.is_open(nearest), nearest, cells[stuck])
        return moved


def step_lengths(grid: Raster, crs: Any) -> tuple[Floats, int]:
    """A surface's `metres` and `block_bits`."""
    column, row = np.meshgrid(*(np.linspace(0.5, size - 0.5, 5) for size in grid[2:0:-1]))
    plane = Plane(crs, grid.at(column.ravel(), row.ravel()), may_move=False)
    is_even = plane.keeps_distances or crs.is_geographic
    bits = ((grid.width + 1) // (1 if is_even else MOST_BLOCKS)).bit_length()
    middles = (np.arange(((grid.width + 1) >> bits) + 1) + 0.5) * 2**bits - 1
    column, row = np.meshgrid(
        np.clip(middles, 0.5, grid.width - 0.5), np.arange(grid.height + 2) - 0.5
    )
    if plane.keeps_distances:
        a, b, _, d, e, _ = grid.transform
        down, right = np.transpose(NEIGHBOURS)
        steps = plane.unit * np.hypot(a * right + b * down, d * right + e * down)
        return np.tile(steps, (*row.shape, 1)), bits

    def on_globe(down: int, right: int) -> Floats:
        points = grid.at(column.ravel() + right, row.ravel() + down)
        return (points if crs.is_geographic else plane.on_globe(points)).T

    start = on_globe(0, 0)
    metres = np.column_stack([EARTH.inv(*start, *on_globe(*way))[2] for way in NEIGHBOURS])
    if not (metres > 0).any():
        raise InputError("its cells do not lie on the globe. Save it with its true system.")
    return np.where(metres > 0, metres, np.inf).reshape(*row.shape, -1), bits
