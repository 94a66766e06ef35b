"""Rasters as the elements: each band a feature or, for sets that are points, each cell a place."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

import numpy as np
import polars as pl
import shapely

from ..._model.arrays import Floats, Indices, sampled
from ..._model.errors import InputError
from ..._model.geometry import Coordinates, Radius
from ..._model.incidence import Incidence
from ..._model.layers import Layer, Layers
from ..._model.positions import Positions
from ..._model.remarks import Remarks
from ..._model.size_limits import PAIRS
from ..tables.column import Column
from ..tables.grid import Grid
from ..tables.sides import Side
from ..tables.table import Table
from ..words.headers import parsed
from .geotiff import Bands, opened
from .kinds import MapFile
from .overlay import Given, given_by, layers_of, pairs_of, positions_in, with_systems
from .plane import Plane
from .zonal import runs_of

Held = tuple[Indices, Floats]  # some sets, and their amounts of one feature
Found = tuple[Side, Layers, Positions, Incidence, Coordinates | None]


def _side(place: str, **roles: Column) -> Side:
    grid = Grid(list(roles.values()), 1, place=place, is_exact=True)
    return Side("element", [Table("elements", grid, roles, None)])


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
    sets: Side, files: Mapping[str, MapFile], radius: Radius | None, remarks: Remarks
) -> Found:
    if not (given := given_by(sets, needed=True)):
        raise InputError(
            "the elements are rasters, so the sets need places. Give polygons, points or"
            " coordinates."
        )
    if not any((shapely.get_dimensions(one.shapes) == 2).any() for one in given):
        elements, layers, positions = cells_of(sets, files, radius, remarks)
        return elements, layers, positions, *pairs_of(layers, positions, radius, remarks)
    if radius:
        raise InputError(
            "the sets are polygons, which hold what lies in them, so --radius does not apply. Leave"
            " it out."
        )
    with opened(next(iter(files.values()))) as bands:
        given = with_systems([*given, _corners(bands)], None, remarks)[:-1]
    layers = layers_of([given, []], [sets, None], remarks)
    assert layers.sets and layers.sets.shapes is not None
    shapes, crs = layers.sets.shapes, layers.sets.crs

    def sums(bands: Bands) -> Iterator[Held]:
        own = with_systems([given[0], _corners(bands)], None, remarks)[1].crs
        runs = runs_of(Plane(own, np.zeros((0, 2))).placed(shapes, crs), bands.grid)
        for band, (cells, values) in enumerate(bands.filled(has_zeros=False)):
            bands.refuse_odd(values, cells, band)
            inside = runs.sums(cells, values, len(shapes))
            yield np.flatnonzero(inside), inside[inside > 0]

    features, pairs = band_features(files, sums, len(sets), remarks)
    remarks.assume(
        "A cell counts by the part of it that lies in a polygon. What lies in none is in no total."
    )
    return features, layers, positions_in(layers, (len(sets), len(features))), pairs, None


def _corners(bands: Bands) -> Given:
    """Cells' centres that span the raster, to judge its coordinate system by."""
    steps = np.linspace(0, 1, 5)
    column, row = np.meshgrid(
        0.5 + steps * (bands.grid.width - 1), 0.5 + steps * (bands.grid.height - 1)
    )
    points = shapely.points(bands.grid.at(column.ravel(), row.ravel()))
    return Given(bands.place, points, np.arange(len(points)), bands.crs)


def cells_of(
    sets: Side,
    files: Mapping[str, MapFile],
    radius: Radius | None,
    remarks: Remarks,
) -> tuple[Side, Layers, Positions]:
    """The cells of a population grid, as elements."""
    file, *others = files.values()
    with opened(file) as bands:
        if others or bands.dataset.count > 1:
            raise InputError(
                "the sets are points, so the elements are the cells of one raster with one band, as"
                " in a population grid. Give just that, or give the sets as polygons."
            )
        bands.tell(remarks)
        cells, values = bands.filled(has_zeros=False)[0]
        bands.refuse_odd(values, cells, 0)
        if not len(cells):
            raise InputError("no cell has a value above 0. Check the raster.")
    raster, name = bands.grid._replace(cells=cells), Path(file.path).stem
    row, column = np.divmod(cells, raster.width)
    centres = raster.at(column + 0.5, row + 0.5)
    some = shapely.points(centres[sampled(len(centres), 2000)])
    *given, own = with_systems(
        [*given_by(sets, needed=True), Given(file.place, some, cells[:0], bands.crs)],
        radius,
        remarks,
    )
    layers = layers_of([given, [own]], [sets, None], remarks)
    layers = layers._replace(elements=Layer(own.crs, centres, raster=raster))
    header = "population" if parsed(name).has("people") else name
    elements = _side(
        file.place, id=Column("cell", pl.Series(cells)), profit=Column(header, pl.Series(values))
    )
    remarks.assume(f"Each cell of {file.place} counts by its value, and lies at its centre.")
    return elements, layers, positions_in(layers, (len(sets), len(cells)))
