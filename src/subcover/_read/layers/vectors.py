"""A vector layer as a table whose rows have shapes.

GDAL sees only copies of local bytes, under names of our own and in a format that is already known.
So no file can point it at another file or at a network.
"""

import io
import json
import os
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import polars as pl
import pyogrio
import pyproj
import shapely

from subcover._base.arrays import Array
from subcover._base.errors import InputError, located, show, show_some
from subcover._base.host import stage
from subcover._base.remarks import Remarks
from subcover._base.size_limits import BYTES, PAIRS
from subcover._files.archives import open_zip, unpacked
from subcover._files.map_kinds import WKT, MapFile, kind_of
from subcover._files.source import damage_explained, read_bytes

from ..cells.column import Column, cell_text
from ..cells.grid import Geometry, Grid
from .kml import read_kml

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
DEGREES = pyproj.CRS(4326)


def with_shapes(
    grid: Grid, shapes: Array, crs: Any, is_layer: bool, feature_ids: Array | None = None
) -> Grid:
    """The last column holds each row's place among the shapes, so that it follows any filter."""
    is_blank = np.logical_and.reduce(
        [shapely.is_missing(shapes), *(one.empty for one in grid.columns)]
    )
    places = pl.Series(np.arange(len(shapes))).scatter(np.flatnonzero(is_blank), None)
    numbers = Column("geometry", places)
    with damage_explained("coordinate system"):
        crs = None if crs is None else pyproj.CRS(crs).to_2d()
    crs = crs if crs is not None and (crs.is_geographic or crs.is_projected) else None
    geometry = Geometry(shapely.force_2d(shapes), crs, is_layer, feature_ids)
    return replace(grid, columns=[*grid.columns, numbers], geometry=geometry)


def read_layer(file: MapFile, role: str, encoding: str | None, remarks: Remarks) -> Grid:
    stage(f"Reading {file.place}", 0)
    with located(file.place):
        if file.kind == "geojson":
            return replace(_read_geojson(file.data), place=file.place)
        if file.kind == "kml":
            return replace(with_shapes(*read_kml(file, remarks), DEGREES, True), place=file.place)
        with _copied(file, remarks) as path, damage_explained("layer"):
            layer = (
                _chosen(_layer_names(path), file.layer, role) if file.kind == "geopackage" else None
            )
            return replace(_read_with_gdal(path, layer, encoding), place=file.place)


def layer_names(file: MapFile) -> list[str]:
    with located(file.place), _copied(file, Remarks()) as path, damage_explained("layer"):
        return _layer_names(path)


def _layer_names(path: Path | bytes) -> list[str]:
    return [str(name) for name, _ in pyogrio.list_layers(path)]


def _chosen(names: list[str], wanted: str | None, role: str) -> str:
    found = [name for name in names if name.casefold() == (wanted or role).casefold()]
    found = found or ([] if wanted else [name for name in names if name != "layer_styles"])
    if len(found) != 1:
        lacks = f"there is no layer {show(wanted)}. " if wanted else ""
        raise InputError(
            f"{lacks}The layers are {show_some(names, 20)}. Name one, as in FILE:LAYER."
        )
    return found[0]


@contextmanager
def _copied(file: MapFile, remarks: Remarks) -> Iterator[Path | bytes]:
    main = {"geopackage": ".gpkg", "flatgeobuf": ".fgb"}.get(file.kind, ".shp")
    parts = {main: file.data}
    if main == ".shp":
        parts = _zipped_parts(file) if file.kind == "zip" else parts_beside(file)
        if kind_of(parts[".shp"]) != "shapefile":
            raise InputError("its .shp is no shapefile. Save the layer again.")
        if ".dbf" not in parts:
            remarks.warn(
                f"{file.place} has no .dbf, so it has no attributes. Put that file beside it."
            )
        parts[".shx"] = parts.get(".shx") or _index_of(parts[".shp"])
    with ExitStack() as stack, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of rings and measures, which are dealt with later
        copy: Path | bytes
        try:
            folder = stack.enter_context(tempfile.TemporaryDirectory())
            for ending, content in parts.items():
                Path(folder, f"layer{ending}").write_bytes(content)
            copy = Path(folder, f"layer{main}")
        except OSError:  # the disk is full, so GDAL reads from memory
            copy = _as_zip(parts) if main == ".shp" else file.data
        yield copy


def _as_zip(parts: dict[str, bytes]) -> bytes:
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for ending, content in parts.items():
            archive.writestr(f"layer{ending}", content)
    return packed.getvalue()


def parts_beside(file: MapFile) -> dict[str, bytes]:
    path, parts = Path(file.path), {".shp": file.data}
    for other in map(path.with_name, os.listdir(path.parent)):
        if (
            other.stem.casefold() == path.stem.casefold()
            and other.suffix.lower() in SHAPEFILE_PARTS[1:]
        ):
            parts[other.suffix.lower()] = read_bytes(other)
    return parts


def _zipped_parts(file: MapFile) -> dict[str, bytes]:
    with damage_explained("zip file"), open_zip(file.data) as archive:
        entries = {PurePosixPath(one.filename): one for one in archive.infolist()}
        shapes = {
            path.stem: path
            for path in entries
            if path.suffix.lower() == ".shp" and path.name[0] != "."
        }
        stem = shapes[_chosen(list(shapes), file.layer, "")].with_suffix("")
        own = {
            path.suffix.lower(): one
            for path, one in entries.items()
            if path.with_suffix("") == stem
        }
        BYTES.check(sum(one.file_size for one in own.values()), "the shapefile unpacks to")
        return {
            ending: unpacked(archive, own[ending]) for ending in SHAPEFILE_PARTS if ending in own
        }


def _index_of(shp: bytes) -> bytes:
    """A `.shx` lists where each record of the `.shp` starts, and its length, in 16-bit words."""
    records, at = [], 100
    while at + 8 <= len(shp):
        records.append((at // 2).to_bytes(4) + shp[at + 4 : at + 8])
        at += 8 + 2 * int.from_bytes(shp[at + 4 : at + 8])
    return shp[:24] + (50 + 4 * len(records)).to_bytes(4) + shp[28:100] + b"".join(records)


def _read_with_gdal(path: Path | bytes, layer: str | None, encoding: str | None) -> Grid:
    info = pyogrio.read_info(path, layer)
    PAIRS.check(info["features"], "the layer's features could hold")
    encoding = None if layer else encoding
    meta, fids, wkb, fields = pyogrio.raw.read(
        path, layer=layer, encoding=encoding, return_fids=True, datetime_as_string=True
    )
    columns = [
        Column(name, _cells(values)) for name, values in zip(meta["fields"], fields, strict=True)
    ]
    key = Column(info["fid_column"] or "fid", pl.Series(fids))
    grid = Grid(
        [key] * (key.header != "fid") + columns, 1, index=key if layer else None, is_frame=True
    )
    if wkb is None:
        return grid
    return with_shapes(grid, shapely.from_wkb(wkb, on_invalid="fix"), meta["crs"], True, fids)


def _cells(values: Array) -> pl.Series:
    if values.dtype.kind in "iuf":
        return pl.Series(values, nan_to_null=True)
    return pl.Series([cell_text(value) for value in values.tolist()], dtype=pl.String)


def _read_geojson(data: bytes) -> Grid:
    """Not by GDAL, which would follow a link to a coordinate system."""
    with damage_explained("GeoJSON file"):
        document = json.loads(data)
        features = document.get("features", [document])
        rows = [feature.get("properties") or {} for feature in features]
        if all(
            "id" in feature and "id" not in row for feature, row in zip(features, rows, strict=True)
        ):
            rows = [
                row | {"id": feature["id"]} for feature, row in zip(features, rows, strict=True)
            ]
        texts = [
            feature.get("geometry") and json.dumps(feature["geometry"]) for feature in features
        ]
        shapes = shapely.from_geojson(np.array([text or None for text in texts], object))
        stated = (document.get("crs") or {"properties": {"name": "EPSG:4326"}})["properties"]
        columns = [
            _json_column(key, rows) for key in dict.fromkeys(key for row in rows for key in row)
        ]
    if "name" not in stated:
        raise InputError(
            "its coordinate system is a link, which is not followed. Save it with a named one."
        )
    own = [feature.get("id") for feature in features]
    fids = np.array(own) if {*map(type, own)} == {int} else np.arange(len(own))
    return with_shapes(Grid(columns, 1, is_frame=True), shapes, stated["name"], True, fids)


def _json_column(key: str, rows: list[dict[str, Any]]) -> Column:
    values = [row.get(key) for row in rows]
    if all(type(value) is int and abs(value) < 2**63 for value in values):
        return Column(key, pl.Series(values, dtype=pl.Int64))
    return Column(key, pl.Series(list(map(cell_text, values)), dtype=pl.String))


def with_wkt_shapes(grid: Grid, column: Column) -> Grid:
    texts = column.cells.fill_null("").str.replace(r"(?i)^\s*SRID=\d+;", "").str.strip_chars()
    shapes = shapely.from_wkt(texts.replace("", None).to_numpy(), on_invalid="ignore")
    for at in np.flatnonzero(shapely.is_missing(shapes) & ~column.empty)[:1]:
        raise InputError(
            f"{grid.place}, row {grid.row_number(at)}, column {show(column.header)}: "
            f"{show(texts[int(at)])} is no WKT. Correct it; a spreadsheet cuts a long cell short."
        )
    codes = {found[1] for text in column.sample if (found := WKT.match(text))}
    if len(codes) > 1:
        raise InputError(f"{grid.place}: the column {show(column.header)} mixes SRIDs. Use one.")
    code = codes.pop()
    return with_shapes(_without(grid, column.header), shapes, code and int(code), False)


def with_parquet_shapes(grid: Grid, metadata: str) -> Grid:
    with damage_explained("GeoParquet file"):
        described = json.loads(metadata)
        about = described["columns"][name := described["primary_column"]]
        if about["encoding"] != "WKB":
            raise InputError(
                f"its shapes are encoded as {show(about['encoding'])}. Save them as WKB."
            )
        cells = grid.columns[grid.headers.index(name)].cells
        shapes = shapely.from_wkb(np.array(cells.to_list(), object), on_invalid="fix")
    return with_shapes(_without(grid, name), shapes, about.get("crs", DEGREES), False)


def _without(grid: Grid, header: str) -> Grid:
    return replace(grid, columns=[one for one in grid.columns if one.header != header])
