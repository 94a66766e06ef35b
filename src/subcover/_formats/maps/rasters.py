"""A problem from two GeoTIFFs: each cell with a cost is a set, and each band an element."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyproj
import rasterio

from ..._host import stage
from ..._model.arrays import Floats, Indices
from ..._model.costs.linear import LinearTerm
from ..._model.coverage import Incidence
from ..._model.data import ProblemData, checked_data
from ..._model.errors import InputError, located, quoted_for_shell, show
from ..._model.ids import Ids
from ..._model.layers import Layer, Layers, Outline, Raster
from ..._model.remarks import Remarks
from ..._model.size_limits import BYTES, PAIRS
from ..._model.tolerances import LARGEST_NUMBER
from ..._model.wording import Wording
from ..._present.numbers import counted
from ..reading import Reading
from ..rule_flags import ColumnLimit, with_column_limits
from ..source import damage_explained
from .kinds import MapFile
from .outline import cell_outline
from .plane import Plane, converted

ALIGNED = 1e-3  # of a cell, at the grid's corners


class Bands:
    """An open GeoTIFF. It is read from memory, so no file beside it or named in it is opened."""

    def __init__(self, dataset: Any, place: str) -> None:
        self.dataset, self.place = dataset, place
        self.crs = pyproj.CRS(dataset.crs.to_wkt()).to_2d() if dataset.crs else None
        self.crs = (
            self.crs if self.crs and (self.crs.is_geographic or self.crs.is_projected) else None
        )
        no_cells = np.zeros(0, np.int64)
        self.grid = Raster(tuple(dataset.transform)[:6], dataset.height, dataset.width, no_cells)
        BYTES.check(8 * dataset.height * dataset.width * dataset.count, "the raster unpacks to")

    def values(self, band: int = 0) -> Floats:
        """Row by row, with NaN for no data."""
        stage(f"Reading {self.place}", band / self.dataset.count)
        values = self.dataset.read(band + 1, masked=True).astype(np.float64).filled(np.nan).ravel()
        return values * self.dataset.scales[band] + self.dataset.offsets[band]

    def refuse_odd(self, values: Floats, cells: Indices, band: int) -> None:
        for at in np.flatnonzero((values < 0) | (values > LARGEST_NUMBER))[:1]:
            row, column = divmod(int(cells[at]), self.grid.width)
            raise InputError(
                f"band {band + 1}, row {row + 1}, column {column + 1}: {values[at]:g} is not a "
                "finite number, zero or more. If it stands for no data, set it as the no-data "
                "value."
            )

    def require_one_band(self) -> None:
        if self.dataset.count != 1:
            raise InputError(f"there are {self.dataset.count} bands. Give a raster with just one.")

    def require_grid(self, grid: Raster, crs: Any, place: str) -> None:
        own, corners = self.grid, (np.array([0, grid.width, 0]), np.array([0, 0, grid.height]))
        cell = np.hypot(grid.transform[0], grid.transform[3])
        is_aligned = np.abs(own.at(*corners) - grid.at(*corners)).max() <= ALIGNED * cell
        shift = np.abs(converted(own.at(*corners), self.crs, crs) - own.at(*corners)).max()
        if own[1:3] != grid[1:3] or not is_aligned or not shift <= ALIGNED * cell:
            raise InputError(
                f"its grid ({_described(own, self.crs)}) is not that of {place} "
                f"({_described(grid, crs)}). Resample it onto that grid, as with: rio warp THIS "
                f"NEW.tif --like {quoted_for_shell(place)}"
            )


def _described(grid: Raster, crs: Any) -> str:
    a, _, c, _, _, f = grid.transform
    system = f", {crs.name}" if crs else ""
    return f"{grid.width:,} by {grid.height:,} cells of {a:g} from {c:.10g}, {f:.10g}{system}"


@contextmanager
def opened(file: MapFile) -> Iterator[Bands]:
    with located(file.place), damage_explained("GeoTIFF"), warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        with rasterio.MemoryFile(file.data) as memory, memory.open(driver="GTiff") as dataset:
            yield Bands(dataset, file.place)


def read_rasters(sets: MapFile, elements: MapFile, reading: Reading) -> ProblemData:
    remarks = Remarks()
    with opened(sets) as bands:
        bands.require_one_band()
        crs, costs = bands.crs, bands.values()
        raster = bands.grid._replace(cells=np.flatnonzero(~np.isnan(costs)))
        bands.refuse_odd(costs := costs[raster.cells], raster.cells, 0)
        if not len(costs):
            raise InputError("no cell has a value. Give each cell that may be chosen its cost.")
    with opened(elements) as bands:
        bands.require_grid(raster, crs, sets.place)
        names, pairs = _band_names(bands), _amounts(bands, raster.cells, remarks)
    if crs is None:
        remarks.warn(
            f"{sets.place} names no coordinate system, so its units are taken as metres. Save it "
            "with one."
        )
    if not reading.has_requirement:
        remarks.warn(
            "With no requirement each band needs an amount of 1. Give --requirement, such as 30%."
        )
    remarks.note(
        f"{counted(len(costs), 'cell')} with a cost, numbered row by row from 0, and "
        f"{counted(len(names), 'band')}."
    )
    row, column = np.divmod(raster.cells, raster.width)
    plane = Plane(crs, centres := raster.at(column + 0.5, row + 0.5), may_move=False)
    problem = checked_data(
        Ids(map(str, raster.cells.tolist()), "set"),
        Ids(names, "element"),
        pairs,
        [LinearTerm("cost", np.arange(len(costs)), costs)],
        positions=plane.positions(centres, np.full((len(names), 2), np.nan)),
    )
    problem = replace(
        problem,
        layers=Layers(plane, Layer(crs, centres, raster=raster), None),
        outline=Outline(partial(cell_outline, raster, plane)),
        wording=Wording("cell", "feature"),
        notes=remarks.notes,
        doubts=remarks.doubts,
    )

    def weights(limit: ColumnLimit) -> Floats:
        if limit.column.casefold() != "cost":
            raise InputError(
                f"--limit {show(limit.text)}: cells have no columns. Bound 'count' or 'cost'."
            )
        return costs

    return with_column_limits(problem, reading.limits, weights)


def _band_names(bands: Bands) -> list[str]:
    names = list(bands.dataset.descriptions)
    is_usable = all(names) and len(set(names)) == len(names)
    return names if is_usable else [str(number) for number in range(1, len(names) + 1)]


def _amounts(bands: Bands, cells: Indices, remarks: Remarks) -> Incidence:
    found, count, outside = [], 0, 0
    for band in range(bands.dataset.count):
        everywhere = bands.values(band)
        bands.refuse_odd(values := everywhere[cells], cells, band)
        held = np.flatnonzero(values > 0).astype(np.int32)
        PAIRS.check(count := count + len(held), "the raster holds at least")
        outside += int(np.count_nonzero(everywhere > 0)) - len(held)
        found.append((held, np.full(len(held), band, np.int32), values[held]))
    if outside:
        remarks.note(
            f"{bands.place}: {outside:,} values lie in cells with no cost, and count in no total."
        )
    holder, band_of, amounts = map(np.concatenate, zip(*found, strict=True))
    return Incidence.of_pairs(holder, band_of, (len(cells), len(found)), amounts)
