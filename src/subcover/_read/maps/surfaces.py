"""Rasters as the elements: each band a feature or, for sets that are points, each cell a place."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import shapely

from subcover._base.arrays import Array, Floats, Indices, sampled
from subcover._base.errors import InputError, located
from subcover._base.findings import Finding, option, refusal, without
from subcover._base.host import in_batches
from subcover._base.remarks import Remarks
from subcover._base.size_limits import PAIRS
from subcover._core.incidence import Incidence
from subcover._files.map_kinds import MapFile
from subcover._geo.distances import Coordinates, Radius
from subcover._geo.positions import Positions
from subcover._present.numbers import format_number
from subcover._problem.layers import Layer, Layers, Raster

from ..cells.column import Column
from ..cells.grid import Grid
from ..layers.geotiff import Bands, opened
from ..request import Request
from ..tables.sides import Side
from ..tables.table import Table
from ..words.headers import parsed
from .lattice import shares_lattice, summed_onto
from .overlay import Given, given_by, layers_of, pairs_of, positions_in, with_systems
from .regrid import runs_under

CELLS_PER_BATCH = 500_000
OVERLAPPING = 1.05  # times a cell is covered: less comes of slivers between neighbours
Held = tuple[Indices, Floats]  # some sets, and their amounts of one feature
Found = tuple[Side, Layers, Positions, Incidence, Coordinates | None]


def _side(place: str, cells: Indices | None = None, **roles: Column) -> Side:
    grid = Grid(list(roles.values()), 1, place=place, is_exact=True)
    return Side("element", [Table("elements", grid, roles, None)], cells)


def band_features(
    files: Mapping[str, MapFile],
    amounts: Callable[[Bands], Iterator[Held]],
    set_count: int,
    remarks: Remarks,
) -> tuple[Side, Incidence]:
    names, found, count = list[str](), list[tuple[Indices, Indices, Floats]](), 0
    for name, file in files.items():
        with opened(file) as bands:
            bands.tell(remarks)
            names += bands.names(name)
            for sets, values in amounts(bands):
                PAIRS.check(count := count + len(sets), "the rasters hold at least")
                found.append((sets, np.full(len(sets), len(found), np.int32), values))
    if len(set(names)) < len(names):
        raise InputError("two bands of the rasters have the same name. Rename a file.")
    holder, band, values = map(np.concatenate, zip(*found, strict=True))
    place = next(iter(files.values())).place if len(files) == 1 else "the rasters"
    features = _side(place, id=Column("feature", pl.Series(names)))
    return features, Incidence.of_pairs(holder, band, (set_count, len(names)), values)


def over_rasters(
    sets: Side,
    files: Mapping[str, MapFile],
    radius: Radius | None,
    request: Request,
    remarks: Remarks,
) -> Found:
    if not (given := given_by(sets, needed=True)):
        raise InputError(
            "what is to be covered is a raster, so the sites need positions. Give polygons, points"
            " or coordinates."
        )
    if not any((shapely.get_dimensions(one.shapes) == 2).any() for one in given):
        if request.cells == "amounts":
            raise refusal(
                "the sites are points, which hold no amounts. Only polygons do.",
                option("Read the cells as places", cells=None),
            )
        elements, layers, positions = cells_of(sets, files, radius, remarks)
        return elements, layers, positions, *pairs_of(layers, positions, radius, remarks)
    if radius:
        raise refusal(
            "the sites are polygons, which hold what lies in them, so a radius does not apply.",
            *([] if radius.own else [without("radius")]),
        )
    if request.cells == "places":
        return _over_places(sets, files, remarks)
    with opened(next(iter(files.values()))) as bands:
        given = with_systems(
            [*given, spread_of(bands.place, bands.grid, bands.crs)], None, remarks
        )[:-1]
    layers = layers_of([given, []], [sets, None], remarks)
    assert layers.sets and layers.sets.shapes is not None
    shapes, crs = layers.sets.shapes, layers.sets.crs

    def sums(bands: Bands) -> Iterator[Held]:
        spread = spread_of(bands.place, bands.grid, bands.crs)
        own = with_systems([given[0], spread], None, remarks)[1].crs
        runs = runs_under(shapes, crs, bands.grid, own)
        if request.cells is None and runs.deepest_cover() > OVERLAPPING:
            text = (
                f"The polygons of {given[0].place} overlap, and what two of them share is counted"
                " for both."
            )
            remedies = [
                option(
                    "Read them as catchments, and count each cell's people once", cells="places"
                ),
                option("Keep the sum", cells="amounts"),
            ]
            remarks.doubt(Finding("places", text, remedies=remedies))
        for band, (cells, values) in enumerate(bands.filled(has_zeros=False)):
            bands.refuse_odd(values, cells, band)
            inside = runs.sums(cells, values, len(shapes))
            yield np.flatnonzero(inside), inside[inside > 0]

    features, pairs = band_features(files, sums, len(sets), remarks)
    remarks.assume(
        "A cell counts by the part of it that lies in a polygon. What lies in none is in no total."
    )
    return features, layers, positions_in(layers, (len(sets), len(features))), pairs, None


def _over_places(sets: Side, files: Mapping[str, MapFile], remarks: Remarks) -> Found:
    """A polygon covers the cells whose centres it holds."""
    elements, layers, positions = cells_of(sets, files, None, remarks)
    assert layers.elements
    points = layers.plane.placed(shapely.points(layers.elements.centres), layers.elements.crs)
    as_points = layers._replace(elements=replace(layers.elements, placed=points))
    return elements, layers, positions, *pairs_of(as_points, positions, None, remarks)


def spread_of(place: str, grid: Raster, crs: Any) -> Given:
    """Cells' centres that span a raster, to judge its coordinate system by."""
    steps = np.linspace(0, 1, 5)
    column, row = np.meshgrid(steps * (grid.width - 1), steps * (grid.height - 1))
    points = shapely.points(_centres(grid, crs, column.ravel(), row.ravel()))
    return Given(place, points, np.arange(len(points)), crs)


def _centres(grid: Raster, crs: Any, column: Array, row: Array) -> Floats:
    centres = grid.at(column + 0.5, row + 0.5)
    if crs is not None and crs.is_geographic:
        centres[(centres[:, 0] < -180) & (centres[:, 0] >= -360), 0] += 360
    return centres


def cells_of(
    sets: Side,
    files: Mapping[str, MapFile],
    radius: Radius | None,
    remarks: Remarks,
    onto: Layer | None = None,
) -> tuple[Side, Layers, Positions]:
    """The cells of a population grid, as elements, or else those that it is summed `onto`."""
    file, *others = files.values()
    with opened(file) as bands:
        if others or len(bands) > 1:
            raise InputError(
                "the places are to be the cells of one raster with one band, as in a population"
                " grid. Give just that. For several features, give the sites as polygons, with no"
                " --cells places."
            )
        bands.tell(remarks)
        cells, values = bands.filled(has_zeros=False)[0]
        bands.refuse_odd(values, cells, 0)
        if not len(cells):
            raise InputError("no cell has a value above 0. Check the raster.")
    raster, name = bands.grid._replace(cells=cells), Path(file.path).stem
    crs = bands.crs
    if onto and onto.raster and not shares_lattice(raster, crs, onto.raster, onto.crs):
        with located(file.place):
            raster, values = summed_onto(raster, values, crs, onto.raster, onto.crs)
        cells, crs = raster.cells, onto.crs if crs is not None and onto.crs is not None else crs
        remarks.assume(
            f"{file.place} holds counts, not densities. They are shared by area among the cells of"
            f" the land, and still add up to {format_number(float(values.sum()))}."
        )
    centres = np.empty((len(cells), 2))
    for batch in in_batches(f"Reading {file.place}", len(cells), CELLS_PER_BATCH):
        row, column = np.divmod(cells[batch], raster.width)
        centres[batch] = _centres(raster, crs, column, row)
    some = shapely.points(centres[sampled(len(centres), 2000)])
    *given, own = with_systems(
        [*given_by(sets, needed=True), Given(file.place, some, cells[:0], crs)],
        radius,
        remarks,
    )
    layers = layers_of([given, [own]], [sets, None], remarks)
    is_summed = raster.transform != bands.grid.transform
    layers = layers._replace(elements=Layer(own.crs, centres, raster=raster, is_summed=is_summed))
    header = "population" if parsed(name).has("people") else name
    elements = _side(
        file.place,
        cells,
        id=Column("cell", pl.Series(cells)),
        profit=Column(header, pl.Series(values)),
    )
    remarks.assume(f"Each cell of {file.place} counts by its value, and lies at its centre.")
    return elements, layers, positions_in(layers, (len(sets), len(cells)))
