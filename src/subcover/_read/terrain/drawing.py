"""Other rasters, lines and polygons, brought onto the grid of the land."""

from typing import Any, NamedTuple

import numpy as np
import rasterio
import shapely
from rasterio.features import rasterize
from rasterio.warp import Resampling, reproject

from subcover._base.arrays import Array, Indices, Mask
from subcover._base.errors import InputError
from subcover._base.remarks import Remarks
from subcover._problem.layers import Raster

from ..cells.grid import Grid
from ..layers.geotiff import Bands
from ..layers.plane import converted
from ..maps.regrid import in_cells

HALF_A_DIAGONAL, SLIVER = 0.75, 0.01  # in cells
ANY_PLANE = "EPSG:3857"  # for two rasters of which neither names a system


class Canvas(NamedTuple):
    place: str
    grid: Raster
    crs: Any

    def resampled(self, bands: Bands, values: Array, how: Resampling, remarks: Remarks) -> Array:
        """NaN where the other raster has no data."""
        if bands.is_on(self.grid, self.crs):
            return values
        self._question_system(bands.place, bands.crs, remarks)
        source, target = bands.crs or self.crs, self.crs or bands.crs
        brought = np.full(self.grid[1:3], np.nan, np.float32)
        with rasterio.Env(PROJ_NETWORK="OFF"):
            reproject(
                values,
                brought,
                src_transform=rasterio.Affine(*bands.grid.transform),
                src_crs=source.to_wkt() if source else ANY_PLANE,
                src_nodata=np.nan,
                dst_transform=rasterio.Affine(*self.grid.transform),
                dst_crs=target.to_wkt() if target else ANY_PLANE,
                dst_nodata=np.nan,
                resampling=how,
            )
        remarks.note(f"{bands.place} is resampled to the grid of {self.place}.")
        return brought

    def shapes_of(self, layer: Grid, remarks: Remarks) -> Array:
        """One for each row, measured in cells."""
        if layer.geometry is None:
            raise InputError(f"{layer.place} holds no shapes. Give a layer, such as a .gpkg.")
        shapes, crs = layer.geometry[:2]
        self._question_system(layer.place, crs, remarks)
        is_geographic = self.crs is not None and self.crs.is_geographic
        shapes = shapely.transform(
            shapes,
            lambda points: in_cells(converted(points, crs, self.crs), self.grid, is_geographic).T,
        )
        points, owner = shapely.get_coordinates(shapes, return_index=True)
        shapes[owner[~np.isfinite(points).all(axis=1)]] = None
        return shapes

    def _question_system(self, place: str, crs: Any, remarks: Remarks) -> None:
        if crs is None and self.crs is not None:
            remarks.warn(
                f"{place} names no coordinate system, so it is taken to be in that of {self.place}."
                " If it is not, save it with one."
            )

    def drawn(self, shapes: Array, values: Indices, is_thick: bool = False) -> Array:
        """Each cell has the value of the last shape on it, or 0. A thick line has every cell that
        it touches."""
        parts, owner = shapely.get_parts(shapes, return_index=True)
        kept = shapely.intersects(parts, shapely.box(0, 0, self.grid.width, self.grid.height))
        cells = np.zeros(self.grid[1:3], np.uint16)
        if kept.any():
            pairs = zip(parts[kept], values[owner[kept]].tolist(), strict=True)
            rasterize(pairs, out=cells, all_touched=is_thick)
        return cells

    def under(self, shapes: Array) -> Mask:
        """The cells whose centres polygons hold, and all that lines touch. So that it has no gaps,
        a part of a polygon that is about as narrow as a cell counts as a line."""
        shapes = shapely.get_parts(shapely.make_valid(shapes))
        is_area = shapely.get_dimensions(shapes) == 2
        areas = shapes[is_area]
        wide = shapely.buffer(areas, -HALF_A_DIAGONAL, join_style="mitre")
        wide = shapely.buffer(wide, HALF_A_DIAGONAL, join_style="mitre")
        narrow = shapely.buffer(shapely.difference(areas, wide), -SLIVER)
        lines = np.concatenate(
            [shapes[~is_area], narrow, areas[shapely.is_empty(wide) & shapely.is_empty(narrow)]]
        )
        return (self.drawn(areas, np.ones(len(areas), int)) > 0) | (
            self.drawn(lines, np.ones(len(lines), int), is_thick=True) > 0
        )


def seal_corners(is_closed: Mask) -> None:
    """Where two closed cells meet at just a corner, close one of the two between them."""
    for view in (is_closed, is_closed[:, ::-1]):
        view[1:, :-1] |= view[:-1, :-1] & view[1:, 1:] & ~view[:-1, 1:]
