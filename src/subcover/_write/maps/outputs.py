"""Answers as GeoPackage, GeoJSON or GeoTIFF, in the input's coordinate system, and back."""

import json
import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyogrio
import shapely

from subcover._base.arrays import Array, Indices
from subcover._base.errors import InputError
from subcover._base.remarks import Remarks
from subcover._files.map_kinds import MapFile
from subcover._files.sheets import Sheet
from subcover._files.source import PathLike
from subcover._present.studies import results_of
from subcover._problem.data import ProblemData
from subcover._problem.kinds import BUILT_AS
from subcover._read.cells.column import cell_text
from subcover._read.cells.grid import Grid
from subcover._read.layers.geotiff import opened
from subcover._read.layers.plane import converted
from subcover._read.layers.vectors import DEGREES, read_layer
from subcover._results.result import Result
from subcover._results.studies import Order, Study

from ..order_tables import rank_bands, ranked_sets
from ..result_tables import (
    assignment_sheets,
    element_sheet,
    listed_sets,
    order_sheet,
    set_sheet,
    study_sheets,
)
from .geopackage import replace_layers, require_whole
from .rasters import raster_bytes
from .styles import add_styles

_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,17}")


class Features(NamedTuple):
    sheet: Sheet
    shapes: Array
    crs: Any


def map_bytes(problem: ProblemData, answer: Result | Study, extension: str) -> bytes:
    if extension in (".tif", ".tiff"):
        return raster_bytes(problem, answer)
    return _geojson(_layers(problem, answer))


def _layers(problem: ProblemData, answer: Result | Study) -> dict[str, Features]:
    if isinstance(answer, Order):
        shapes = shapes_of(problem, 0, ranked_sets(problem, answer))
        layers = _layers(problem, answer.phases[-1]) if answer.phases else {}
        layers["selected"] = Features(order_sheet(problem, answer), *shapes)
    elif isinstance(answer, Study):
        members = [at for one in results_of(answer) for at in problem.members(one)]
        sheet = study_sheets(problem, answer, has_blanks=False)["choices"]
        layers = {"choices": Features(sheet, *shapes_of(problem, 0, np.array(members, int)))}
    else:
        chosen, every = listed_sets(problem, answer), np.arange(len(problem.elements))
        layers = {
            "selected": Features(set_sheet(problem, answer), *shapes_of(problem, 0, chosen)),
            "elements": Features(element_sheet(problem, answer), *shapes_of(problem, 1, every)),
        }
        if (districts := problem.districts) and districts.shapes is not None and answer.districts:
            sheet = {key: [line[key] for line in answer.districts] for key in answer.districts[0]}
            layers["districts"] = Features(sheet, districts.shapes, districts.crs)
    return layers


def shapes_of(problem: ProblemData, side: int, members: Indices) -> tuple[Array, Any]:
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


def write_geopackage(problem: ProblemData, answer: Result | Study, path: PathLike) -> None:
    layers = _layers(problem, answer)
    for name, sheet in (assignment_sheets(answer) if isinstance(answer, Result) else {}).items():
        layers[name] = Features(sheet, np.full(len(sheet["set"]), None), None)

    def add_layers(draft: Path) -> None:
        are_points: dict[str, bool] = {}
        for name, (sheet, shapes, crs) in layers.items():
            types = set(shapely.get_type_id(shapes).tolist()) - {-1}
            kind = {(0,): "Point", (3,): "Polygon", (6,): "MultiPolygon", (3, 6): "MultiPolygon"}
            has_shapes = bool(types) or not len(shapes)
            geometry_type = kind.get(tuple(sorted(types)), "Unknown") if has_shapes else None
            are_points |= {name: types <= {0, 4}} if types and name != "districts" else {}
            pyogrio.raw.write(
                draft,
                shapely.to_wkb(shapes) if has_shapes else None,
                [_field(cells) for cells in _joinable(problem, name, sheet).values()],
                list(sheet),
                layer=name,
                driver="GPKG",
                geometry_type=geometry_type,
                crs=crs and crs.to_wkt(),
                promote_to_multi=geometry_type == "MultiPolygon",
            )
        has_plan = isinstance(answer, Study) or answer.cost is not None
        zones = problem.zoning.names if problem.zoning else ()
        bands = rank_bands(answer) if isinstance(answer, Order) else ()
        add_styles(draft, are_points, zones, has_plan, bands)
        require_whole(draft, {name: len(layer.shapes) for name, layer in layers.items()})

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of a missing coordinate system, which was said before
        replace_layers(path, add_layers)


def _joinable(problem: ProblemData, layer: str, sheet: Sheet) -> Sheet:
    """Ids that are all plain whole numbers go back as such, unless the input typed them as text."""
    side, header = int(layer == "elements"), "set" if layer == "choices" else "id"
    ids = (problem.sets, problem.elements)[side].items
    if (
        header not in sheet
        or problem.wording.has_text_ids[side]
        or not all(_WHOLE.fullmatch(str(id_)) for id_ in ids)
    ):
        return sheet
    return {**sheet, header: list(map(int, sheet[header]))}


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
        for row, geometry in zip(
            rows, shapely.to_geojson(shapely.orient_polygons(moved)).tolist(), strict=True
        ):
            properties = {
                "kind": {"elements": "element", "districts": "district"}.get(name, "set")
            } | dict(zip(sheet, row, strict=True))
            parts = f'"properties":{json.dumps(properties)},"geometry":{geometry or "null"}'
            lines.append(f'{{"type":"Feature",{parts}}}')
    head: dict[str, Any] = {"type": "FeatureCollection"}
    if crs is not None and not crs.equals(DEGREES, ignore_axis_order=True):
        code = crs.to_epsg(100)
        name = f"urn:ogc:def:crs:EPSG::{code}" if code else crs.to_wkt()
        head["crs"] = {"type": "name", "properties": {"name": name}}
    return (json.dumps(head)[:-1] + ', "features": [\n' + ",\n".join(lines) + "\n]}\n").encode()


def geojson_notes(problem: ProblemData, path: PathLike) -> list[str]:
    crs = shapes_of(problem, 0, np.zeros(0, int))[1]
    if crs is not None and crs.equals(DEGREES, ignore_axis_order=True):
        return []
    return [
        f"{path} is in the input's coordinate system ({crs.name if crs else 'unnamed'}). Programs "
        "that expect GeoJSON in longitude and latitude will misplace it; give them a .gpkg."
    ]


def selection_in(file: MapFile, problem: ProblemData) -> list[str] | dict[str, str] | Grid:
    """From a file that holds one answer. With zones or kinds it gives each set's.

    Of someone's own layer it gives the table.
    """
    if file.kind == "raster":
        layer = problem.layers and problem.layers.sets
        if not (layer and layer.raster):
            raise InputError("a raster names no sets of this problem. Give a .json or .csv result.")
        with opened(file) as bands:
            if bands.dataset.descriptions == ("rank", "phase"):
                bands.require_grid(layer.raster, layer.crs)
                return list(map(str, bands.filled(has_zeros=True)[1][0].tolist()))
            bands.require_one_band()
            bands.require_grid(layer.raster, layer.crs)
            places, values = bands.filled(has_zeros=False)[0]
            ids = list(map(str, places.tolist()))
            if not problem.zoning:
                return ids
            names = dict(enumerate(problem.zoning.names))
            return {
                id_: names.get(one, f"{one:g}")
                for id_, one in zip(ids, values.tolist(), strict=True)
            }
    grid = read_layer(file, "selected", None, Remarks())
    cells = {column.header: list(map(cell_text, column.cells)) for column in grid.columns}
    if len(grid) and "id" not in cells:
        if "times chosen" in cells:
            raise InputError("the layer has several answers. Give one's layer, or a .json result.")
        return grid
    if cells.keys() >= {"id", "rank", "phase"}:  # what is ranked beyond the plan has no phase
        return [id_ for id_, phase in zip(cells["id"], cells["phase"], strict=True) if phase]
    kinds = cells.get("kind", ["set"] * len(grid))
    header = BUILT_AS if problem.kinds else "zone"
    rows = zip(cells.get("id", []), cells.get(header, kinds), kinds, strict=True)
    zones = {id_: zone for id_, zone, kind in rows if kind == "set"}
    return zones if (problem.zoning or problem.kinds) and header in cells else list(zones)
