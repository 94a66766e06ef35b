"""Which tables have shapes. It needs no GIS library."""

import io
from contextlib import suppress
from typing import Any

import numpy as np
import polars as pl

from subcover._base.errors import InputError, located, show_some
from subcover._files.map_kinds import WKT, has_gis, require_gis
from subcover._files.source import is_parquet

from ..cells.grid import Grid
from .frames import read_frame

WKT_ROWS = 20  # in which a column must show a shape


def has_geometry(frame: Any) -> bool:
    return type(frame).__name__ == "GeoDataFrame" and frame.active_geometry_name is not None


def read_geo_frame(frame: Any) -> Grid:
    require_gis("a GeoDataFrame")
    from ..layers.vectors import with_shapes

    grid = read_frame(frame.drop(columns=frame.active_geometry_name))
    return with_shapes(grid, np.array(frame.geometry.array, object), frame.crs, False)


def with_embedded_shapes(grid: Grid, data: bytes | None, are_needed: bool) -> Grid:
    """From GeoParquet or a column of WKT. If they are for the map alone, a fault is no error."""
    metadata = (
        pl.read_parquet_metadata(io.BytesIO(data)).get("geo") if data and is_parquet(data) else None
    )
    texts = (one for one in grid.columns if one.cells.dtype == pl.String)
    wkt = [one for one in texts if any(map(WKT.match, one.cells.drop_nulls().head(WKT_ROWS)))]
    if grid.geometry or not (metadata or wkt) or not (are_needed or has_gis()):
        return grid
    require_gis(f"{grid.place} has shapes. Reading them")
    from ..layers.vectors import with_parquet_shapes, with_wkt_shapes

    with suppress(*() if are_needed else [InputError]):
        if metadata:
            with located(grid.place):
                return with_parquet_shapes(grid, metadata)
        if len(wkt) > 1:
            raise InputError(
                f"{grid.place}: {show_some([one.header for one in wkt])} all hold WKT. Keep one."
            )
        return with_wkt_shapes(grid, wkt[0])
    return grid
