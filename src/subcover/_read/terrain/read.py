"""The speed of every cell: from friction, or from land cover with its roads, barriers and
slopes."""

from typing import Any

import numpy as np
import polars as pl
import shapely
from rasterio.warp import Resampling

from subcover._base.arrays import Array, Floats, Indices, Mask, sampled
from subcover._base.errors import InputError, show, show_some
from subcover._base.findings import LEAVE, Finding, Place, option, refusal, without
from subcover._base.host import in_batches, stage
from subcover._base.remarks import Remarks
from subcover._base.size_limits import TERRAIN_CELLS
from subcover._files.map_kinds import MapFile
from subcover._geo.grid_search import surface_of
from subcover._geo.positions import off_the_globe
from subcover._present.numbers import counted, percent

from ..cells.column import Column
from ..cells.grid import Grid
from ..layers.geotiff import CELLS_PER_STRIP, Bands, opened
from ..layers.vectors import DEGREES
from ..one_layer import one_layer
from ..overland import Terrain
from ..request import Request
from ..tables.parts import column_for
from ..words.headers import plain
from .drawing import Canvas, seal_corners
from .land import Land, step_lengths
from .speeds import Speeds, class_name, read_speeds

MINUTES_A_METRE = {"min/m": 1.0, "s/m": 1 / 60, "h/m": 60.0, "min/km": 1e-3}
UNIT_NAMES = {
    "min/m": "minutes per metre",
    "s/m": "seconds per metre",
    "h/m": "hours per metre",
    "min/km": "minutes per km",
    "km/h": "speeds in km/h",
}
PLAUSIBLE_KMH = 0.3, 130.0  # of the median cell
LOWEST, HIGHEST = -500.0, 9000.0  # metres: any other height stands for no data
MANY_WITHOUT_HEIGHT = 0.05
FIRST_ROAD_CLASS = 1000  # which AccessMod adds to a road's class below it
CLASS_HEADERS = ("class", "highway", "fclass")


def read_land(request: Request, remarks: Remarks) -> Land:
    terrain = request.terrain
    assert terrain
    with opened(_raster(terrain.raster, terrain.key, request)) as bands:
        canvas = Canvas(bands.place, bands.grid, _system_of(bands, remarks))
        values = _values(bands, np.float64, remarks)
        metres, block_bits = step_lengths(canvas.grid, canvas.crs)
    is_closed, slopes = _barriers(terrain, canvas, request, remarks), None
    if terrain.key == "friction":
        paces = _friction(values, terrain.friction_unit, canvas.place, remarks)
        paces[is_closed] = np.inf
    else:
        speeds = read_speeds(_table(terrain.speed_table, request), request.decimal, remarks)
        rows = _rows_of_classes(values, speeds, canvas.place)
        del values
        cover = np.flatnonzero(np.bincount(rows.ravel() + 1)[1:])
        rows[is_closed] = -1
        if terrain.roads is not None:
            _draw_roads(rows, cover, terrain, canvas, speeds, request, remarks)
        paces = np.append(speeds.paces, np.inf)[rows]
        if terrain.elevation is not None:
            is_walked = np.append(speeds.is_walked, False)[rows] & np.isfinite(paces)
            _question_modes(speeds, is_walked, remarks)
            slopes = _heights(terrain, canvas, is_walked, request, remarks), is_walked
    if np.isinf(paces).all():
        raise InputError(f"{canvas.place}: no cell can be crossed. Check its values and speeds.")
    level = "" if slopes or terrain.key == "friction" else " The ground is taken as level."
    way = "to the sites" if terrain.is_to_sites else "from the sites"
    remarks.assume(
        f"Travel is {way}, by the quickest route over the cells of {canvas.place}, from centre to"
        " "
        f"centre.{level}"
    )
    surface = surface_of(paces, metres, block_bits, slopes, terrain.is_to_sites)
    return Land(*canvas, surface)


def _raster(source: Any, key: str, request: Request) -> MapFile:
    if not isinstance(found := one_layer(source, request), MapFile):
        raise InputError(
            f"{found.place} is no raster. Give --{key.replace('_', '-')} as a GeoTIFF."
        )
    return found


def _table(source: Any, request: Request) -> Grid:
    if isinstance(found := one_layer(source, request, "speeds"), MapFile):
        raise InputError(f"{found.place} is a raster. Give the speeds as a workbook or a CSV file.")
    return found


def _values(bands: Bands, dtype: type, remarks: Remarks) -> Array:
    TERRAIN_CELLS.check(
        bands.grid.height * bands.grid.width,
        "it needs clipping to the area of the plan, or larger cells, since it has",
    )
    bands.tell(remarks)
    return bands.whole(dtype)


def _system_of(bands: Bands, remarks: Remarks) -> Any:
    if bands.crs is not None:
        return bands.crs
    grid = bands.grid
    corners = grid.at(np.array([0.5, grid.width - 0.5]), np.array([0.5, grid.height - 0.5]))
    are_degrees = abs(grid.transform[0]) < 1 and not off_the_globe(corners)
    remarks.warn(
        f"{bands.place} names no coordinate system, so its coordinates are taken as"
        f" {'longitude and latitude' if are_degrees else 'metres on a plane'}. If they are not,"
        " save it with one."
    )
    return DEGREES if are_degrees else None


def _in_minutes_a_metre(values: Any, unit: str) -> Any:
    return 0.06 / values if unit == "km/h" else values * MINUTES_A_METRE[unit]


def _friction(values: Floats, unit: str | None, place: str, remarks: Remarks) -> Floats:
    if count := int(np.count_nonzero(values < 0 if unit == "km/h" else values <= 0)):
        remarks.warn(
            f"{place} has 0 or less in {counted(count, 'cell')}, taken as barriers. If that is"
            " meant, set them to no data, and otherwise give them a friction above 0."
        )
    is_open = (values > 0) & (values < np.inf)
    some = values[is_open]
    if unit is None and len(some):
        _question_unit(float(np.median(some[sampled(len(some), 100_000)])), place, remarks)
    remarks.assume(f"{place} holds {UNIT_NAMES[unit or 'min/m']}.")
    values[is_open], values[~is_open] = _in_minutes_a_metre(some, unit or "min/m"), np.inf
    return values


def _question_unit(median: float, place: str, remarks: Remarks) -> None:
    speeds = {unit: 0.06 / _in_minutes_a_metre(median, unit) for unit in UNIT_NAMES}
    likely = [unit for unit, own in speeds.items() if PLAUSIBLE_KMH[0] <= own <= PLAUSIBLE_KMH[1]]
    if "min/m" in likely:
        return
    likely.sort(key=lambda unit: abs(np.log(speeds[unit] / 5)))  # most land is walked
    text = (
        f"its usual value is {median:.3g}. As minutes per metre that is {speeds['min/m']:.3g} km/h,"
        " so its unit is in doubt."
    )
    remedies = [option(f"Read it as {UNIT_NAMES[unit]}", friction_unit=unit) for unit in likely]
    remedies.append(option(LEAVE, friction_unit="min/m"))
    remarks.doubt(Finding("places", text, Place(place), remedies, "friction"))


def _rows_of_classes(values: Floats, speeds: Speeds, place: str) -> Array:
    """Each cell's row of the table, or -1 for no data."""
    rows, flat, lacking = np.empty(values.size, np.int32), values.ravel(), set[float]()
    for batch in in_batches("Giving the land its speeds", len(flat), CELLS_PER_STRIP):
        classes = np.sort(pl.Series(flat[batch]).unique().to_numpy())  # with any NaN last
        if (classes % 1 > 0).any():
            raise InputError(
                f"{place} holds values such as {classes[classes % 1 > 0][0]:g}, which are no"
                " classes. Resample land cover by the nearest cell, or give friction as --friction."
            )
        own = np.array([speeds.rows.get(class_name(one), -1) for one in classes.tolist()])
        lacking |= {*classes[(own < 0) & ~np.isnan(classes)].tolist()}
        rows[batch] = own[np.searchsorted(classes, flat[batch])]
    if lacking:
        raise speeds.lacking(list(map(class_name, sorted(lacking))), place)
    return rows.reshape(values.shape)


def _barriers(terrain: Terrain, canvas: Canvas, request: Request, remarks: Remarks) -> Mask:
    is_closed = np.zeros(canvas.grid[1:3], bool)
    for source in terrain.barriers:
        stage("Drawing the barriers", 0)
        if isinstance(layer := one_layer(source, request, "barriers"), MapFile):
            with opened(layer) as bands:
                marks = (np.abs(_values(bands, np.float32, remarks)) > 0).astype(np.float32)
                own = canvas.resampled(bands, marks, Resampling.max, remarks) > 0
        else:
            own = canvas.under(canvas.shapes_of(layer, remarks))
        if own.any():
            remarks.assume(f"{layer.place} closes {counted(int(own.sum()), 'cell')}.")
        else:
            _question_idle(layer.place, canvas, remarks)
        is_closed |= own
    if terrain.barriers:
        seal_corners(is_closed)
    return is_closed


def _question_idle(place: str, canvas: Canvas, remarks: Remarks) -> None:
    remarks.warn(
        f"Nothing of {place} lies on {canvas.place}, so it has no effect. Check that both name"
        " their true coordinate systems."
    )


def _draw_roads(
    rows: Array,
    cover: Indices,
    terrain: Terrain,
    canvas: Canvas,
    speeds: Speeds,
    request: Request,
    remarks: Remarks,
) -> None:
    """Into `rows`, over any barrier. `cover` are the rows that the land cover uses."""
    stage("Drawing the roads", 0)
    is_extract = str(terrain.roads).lower().endswith((".pbf", ".osm", ".osm.gz"))
    layer = None if is_extract else one_layer(terrain.roads, request, "roads")
    if layer is None or isinstance(layer, MapFile):
        raise refusal(
            "over land the roads are a layer of lines with a column of classes, and no raster or"
            " OpenStreetMap extract. Save them as a GeoPackage.",
            without("roads"),
        )
    shapes = canvas.shapes_of(layer, remarks)
    if (shapely.get_dimensions(shapes) == 0).any():
        raise InputError(f"{layer.place} holds points. Give the roads as lines.")
    column = _class_column(layer, terrain.road_class)
    names, codes = list(map(class_name, column.labels.texts)), column.labels.codes
    found = np.array([_row_of_road(name, speeds) for name in names], int)
    if (found < 0).any():
        raise speeds.lacking([names[at] for at in np.flatnonzero(found < 0)], layer.place)
    if shared := [names[at] for at in np.flatnonzero(np.isin(found, cover)) if _is_low(names[at])]:
        remarks.warn(
            f"The class {show_some(shared)} of {layer.place} is also one of {canvas.place}, so"
            " those roads are no quicker than that land. Give them classes of their own."
        )
    paces = speeds.paces[found[codes]]
    order = np.argsort(-paces, kind="stable")[np.isinf(paces).sum() :]  # the quickest lies on top
    drawn = canvas.drawn(shapes[order], found[codes][order] + 1)
    if not (is_road := drawn > 0).any():
        _question_idle(layer.place, canvas, remarks)
    rows[is_road] = drawn[is_road] - 1
    remarks.assume(
        f"The roads of {layer.place} have the speeds of their {show(column.header)}, both ways, and"
        " bridge any "
        f"barrier.{' Those with a speed of 0 are left out.' if np.isinf(paces).any() else ''}"
    )


def _is_low(name: str) -> bool:
    return name.isdecimal() and int(name) < FIRST_ROAD_CLASS


def _row_of_road(name: str, speeds: Speeds) -> int:
    raised = str(int(name) + FIRST_ROAD_CLASS) if _is_low(name) else name
    return speeds.rows.get(raised, speeds.rows.get(name, speeds.labels.get(name, -1)))


def _class_column(layer: Grid, header: str | None) -> Column:
    if header:
        return column_for(layer, header, "roads.class")
    columns = {plain(one.header): one for one in layer.columns[:-1]}
    if known := [columns[name] for name in CLASS_HEADERS if name in columns]:
        return known[0]
    raise refusal(
        f"{layer.place} has no column 'class', which gives each road its row of the speeds.",
        *(
            option(f"Use {show(one.header)}", column={"roads.class": one.header})
            for one in columns.values()
        ),
        without("roads"),
    )


def _question_modes(speeds: Speeds, is_walked: Mask, remarks: Remarks) -> None:
    if not speeds.has_modes:
        raise refusal(
            f"slopes slow only those who walk, and {speeds.place} does not say who does. Add a"
            " column 'mode', with WALKING, BICYCLING or MOTORIZED.",
            without("elevation"),
        )
    if not is_walked.any():
        text = f"No cell is walked under {speeds.place}, so the elevation has no effect."
        remarks.doubt(Finding("doubt", text, remedies=[without("elevation")]))
    remarks.assume(
        "Slopes change the speed of walking, by Tobler's function. Bicycles and motors ignore them."
    )


def _heights(
    terrain: Terrain, canvas: Canvas, is_walked: Mask, request: Request, remarks: Remarks
) -> Array:
    with opened(file := _raster(terrain.elevation, "elevation", request)) as bands:
        heights = _values(bands, np.float32, remarks)
        if len(odd := heights[(heights < LOWEST) | (heights > HIGHEST)]):
            remarks.warn(
                f"{file.place} has heights such as {odd[0]:g} in {counted(len(odd), 'cell')}, taken"
                " as unknown. Give metres, and set any mark for no data as the no-data value."
            )
            heights[(heights < LOWEST) | (heights > HIGHEST)] = np.nan
        heights = canvas.resampled(bands, heights, Resampling.bilinear, remarks)
    if count := int(np.count_nonzero(np.isnan(heights) & is_walked)):
        share = count / int(is_walked.sum())
        text = (
            f"{file.place} has no height for {percent(share, 'up')} of the cells that are walked,"
            " which are taken as level."
        )
        if share > MANY_WITHOUT_HEIGHT:
            remarks.warn(f"{text} Give one that covers {canvas.place}.")
        else:
            remarks.note(text)
    return heights
