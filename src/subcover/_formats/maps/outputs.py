"""Answers as GeoPackage, GeoJSON or GeoTIFF, in the input's coordinate system, and back."""

import json
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyogrio
import rasterio
import shapely

from ..._model.arrays import Array, Indices
from ..._model.data import ProblemData
from ..._model.errors import InputError
from ..._model.remarks import Remarks
from ..._present.studies import results_of
from ..._results.result import Result
from ..._results.studies import Study
from ..result_tables import element_sheet, set_sheet, study_sheets
from ..sheets import Sheet
from ..tables.column import cell_text
from .kinds import MapFile
from .plane import converted
from .rasters import opened
from .vectors import DEGREES, read_layer


class Features(NamedTuple):
    sheet: Sheet
    shapes: Array
    crs: Any


def map_bytes(problem: ProblemData, answer: Result | Study, extension: str) -> bytes:
    if extension in (".tif", ".tiff"):
        return _geotiff(problem, results_of(answer) if isinstance(answer, Study) else [answer])
    if isinstance(answer, Study):
        members = [
            at
            for one in results_of(answer)
            for at in problem.sets.find(one.selected, "")
            if one.selected
        ]
        sheet = study_sheets(problem, answer, has_blanks=False)["choices"]
        layers = {"choices": Features(sheet, *_shapes(problem, 0, np.array(members, int)))}
    else:
        chosen, every = problem.sets.find(answer.selected, ""), np.arange(len(problem.elements))
        layers = {
            "selected": Features(set_sheet(problem, answer), *_shapes(problem, 0, chosen)),
            "elements": Features(element_sheet(problem, answer), *_shapes(problem, 1, every)),
        }
    return _geopackage(layers) if extension == ".gpkg" else _geojson(layers)


def _shapes(problem: ProblemData, side: int, members: Indices) -> tuple[Array, Any]:
    layer, positions = problem.layers and problem.layers[1:][side], problem.positions
    if layer and layer.shapes is not None:
        return layer.shapes[members], layer.crs
    if layer and (raster := layer.raster):
        row, column = np.divmod(raster.cells[members], raster.width)
        corners = [
            raster.at(column + right, row + down)
            for right, down in ((0, 0), (0, 1), (1, 1), (1, 0))
        ]
        return shapely.polygons(np.stack(corners, axis=1)), layer.crs
    assert positions
    points = (positions.sets, positions.elements)[side][members]
    shapes = np.where(np.isnan(points[:, 0]), np.array(None), shapely.points(points))
    return shapes, DEGREES if positions.geographic else None


def _geotiff(problem: ProblemData, results: Sequence[Result]) -> bytes:
    """A band for each answer."""
    assert problem.layers and problem.layers.sets and problem.layers.sets.raster
    layer, raster = problem.layers.sets, problem.layers.sets.raster
    bands = np.zeros((max(len(results), 1), raster.height * raster.width), np.uint8)
    for band, result in zip(bands, results, strict=False):
        band[raster.cells] = problem.mask(result.selected)
    profile = {
        "height": raster.height,
        "width": raster.width,
        "count": len(bands),
        "dtype": "uint8",
    }
    profile |= {
        "crs": layer.crs and layer.crs.to_wkt(),
        "transform": rasterio.Affine(*raster.transform),
    }
    with rasterio.MemoryFile() as memory, warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        with memory.open(driver="GTiff", compress="deflate", **profile) as dataset:
            dataset.write(bands.reshape(-1, raster.height, raster.width))
        return bytes(memory.read())


def _geopackage(layers: dict[str, Features]) -> bytes:
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of a missing coordinate system, which was said before
        path = Path(folder, "plan.gpkg")
        for name, (sheet, shapes, crs) in layers.items():
            types = set(shapely.get_type_id(shapes).tolist()) - {-1}
            kind = {(0,): "Point", (3,): "Polygon", (6,): "MultiPolygon", (3, 6): "MultiPolygon"}
            has_shapes = bool(types) or not len(shapes)
            geometry_type = kind.get(tuple(sorted(types)), "Unknown") if has_shapes else None
            pyogrio.raw.write(
                path,
                shapely.to_wkb(shapes) if has_shapes else None,
                list(map(_field, sheet.values())),
                list(sheet),
                layer=name,
                driver="GPKG",
                geometry_type=geometry_type,
                crs=crs and crs.to_wkt(),
                promote_to_multi=geometry_type == "MultiPolygon",
            )
        return path.read_bytes()


def _field(cells: Sequence[Any]) -> Array:
    types = set(map(type, cells))
    if str in types or not types:
        return np.array(
            [cell and cell.encode(errors="backslashreplace").decode() for cell in cells], object
        )
    return np.array(cells, np.int64 if types == {int} else np.float64)


def _geojson(layers: dict[str, Features]) -> bytes:
    """One collection, so the elements are brought into the sets' system."""
    crs, lines = next(iter(layers.values())).crs, []
    for name, (sheet, shapes, own) in layers.items():
        moved = shapely.transform(shapes, lambda points, own=own: converted(points, own, crs))
        rows = zip(*sheet.values(), strict=True)
        for row, geometry in zip(rows, shapely.to_geojson(moved).tolist(), strict=True):
            properties = {"kind": "element" if name == "elements" else "set"} | dict(
                zip(sheet, row, strict=True)
            )
            parts = f'"properties":{json.dumps(properties)},"geometry":{geometry or "null"}'
            lines.append(f'{{"type":"Feature",{parts}}}')
    head: dict[str, Any] = {"type": "FeatureCollection"}
    if crs is not None and not crs.equals(DEGREES, ignore_axis_order=True):
        code = crs.to_epsg(100)
        name = f"urn:ogc:def:crs:EPSG::{code}" if code else crs.to_wkt()
        head["crs"] = {"type": "name", "properties": {"name": name}}
    return (json.dumps(head)[:-1] + ', "features": [\n' + ",\n".join(lines) + "\n]}\n").encode()


def selection_in(file: MapFile, problem: ProblemData) -> list[str]:
    """From a file that holds one answer."""
    if file.kind == "raster":
        layer = problem.layers and problem.layers.sets
        if not (layer and layer.raster):
            raise InputError("a raster names no sets of this problem. Give a .json or .csv result.")
        with opened(file) as bands:
            bands.require_one_band()
            bands.require_grid(layer.raster, layer.crs, "the sets")
            return list(map(str, np.flatnonzero(np.nan_to_num(bands.values())).tolist()))
    grid = read_layer(file, "selected", None, Remarks())
    cells = {column.header: list(map(cell_text, column.cells)) for column in grid.columns}
    if len(grid) and "id" not in cells:
        raise InputError(
            "the layer has no column 'id'. Give one answer's layer, or a .json result."
        )
    kinds = cells.get("kind", ["set"] * len(grid))
    return [id_ for id_, kind in zip(cells.get("id", []), kinds, strict=True) if kind == "set"]
