"""Which tables have shapes, and what those say of the roles. It needs no GIS library."""

import io
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import polars as pl

from ..._model.errors import InputError, located, show, show_some
from ..._model.geometry import Radius
from ..._model.remarks import Remarks
from ..maps.kinds import WKT, has_gis, require_gis
from ..source import is_parquet
from .casting import Casting
from .evidence import settle_id
from .frames import read_frame
from .grid import Grid
from .places import GLOBE, PLANE
from .roles import flag

WKT_ROWS = 20  # in which a column must show a shape
KIND_WORDS = "feature species habitat ecosystem vegetation type class name category".split()


def has_geometry(frame: Any) -> bool:
    return type(frame).__name__ == "GeoDataFrame" and frame.active_geometry_name is not None


def read_geo_frame(frame: Any) -> Grid:
    require_gis("a GeoDataFrame")
    from ..maps.vectors import with_shapes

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
    from ..maps.vectors import with_parquet_shapes, with_wkt_shapes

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


def has_coordinates(table: Casting, radius: Radius | None) -> bool:
    """Columns that a radius can be measured from."""
    pairs = [GLOBE] if not radius or radius.unit else [GLOBE, PLANE]
    return bool(radius) and any(set(pair) <= table.roles.keys() for pair in pairs)


def settle_shapes(tables: Mapping[str, Casting], radius: Radius | None) -> None:
    """A layer's shapes win over its columns of coordinates, and a plain table's columns win."""
    for table in tables.values():
        if geometry := table.grid.geometry:
            are_named = any(role in table.named for role in (*GLOBE, *PLANE))
            if are_named or (not geometry.is_layer and has_coordinates(table, radius)):
                table.grid.columns.remove(table.roles.pop("shape"))
            else:
                for role in (*GLOBE, *PLANE):
                    table.roles.pop(role, None)
                    table.ties.pop(role, None)


def settle_features(elements: Casting, remarks: Remarks) -> None:
    """Polygons with one id are one element, so here an id need not be unique."""
    if "id" in elements.named:
        return settle_id(elements, None)
    current = elements.roles.get("id")
    texts = [
        one for one in elements.unused if one.sample and not one.is_numeric and not one.is_yes_no
    ]
    kinds = [one for one in texts if not set(KIND_WORDS).isdisjoint(one.name.words)]
    if not current and len(found := kinds or texts) == 1:
        elements.take("id", found)
    elif not current:
        settle_id(elements, None)
    used = elements.roles.get("id")
    repeated = [one for one in kinds or texts if one is not used and not one.is_unique]
    if used and used.is_unique and repeated:
        own = used.header if used in elements.grid.columns else ""
        remarks.warn(
            f"{elements.grid.place}: each polygon is an element of its own. If those with one "
            f"{show(repeated[0].header)} are one element, add "
            f"{flag('elements', 'id', repeated[0].header)}; "
            f"if not, {flag('elements', 'id', own)} says so."
        )
    return None


def are_areas(tables: Mapping[str, Casting]) -> bool:
    """Whether the sets and the elements are both polygons."""
    sides = [tables.get("sets"), tables.get("elements")]
    grids = [one.grid.geometry for one in sides if one and "shape" in one.roles]
    return len(grids) == 2 and all(
        one and any(shape and shape.area for shape in one.shapes[:100]) for one in grids
    )
