"""A problem from rasters: each cell with a cost is a set, and each band an element."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from subcover._base.arrays import Floats
from subcover._base.errors import InputError, show, show_some
from subcover._base.findings import Finding
from subcover._base.ids import Ids
from subcover._base.remarks import Remarks
from subcover._files.map_kinds import MapFile
from subcover._present.numbers import counted, format_number
from subcover._problem.checking import checked_data
from subcover._problem.costs.linear import LinearTerm
from subcover._problem.data import ProblemData
from subcover._problem.layers import Layer, Layers, Outline, Raster
from subcover._problem.question import Question
from subcover._problem.wording import Wording

from ..dataset import Dataset, WholeProblem
from ..layers.geotiff import Bands, opened
from ..layers.plane import Plane
from ..maps.outline import cell_outline
from ..maps.overlay import with_systems
from ..maps.regrid import runs_under_cells
from ..maps.surfaces import Held, band_features, spread_of
from ..maps.zonal import Runs
from ..rule_flags import COUNT, ColumnLimit, check_limit_flags
from ..tables.sides import Side
from ..tables.table import Table
from ..words.headers import plain
from .assemble import USUAL_REQUIREMENTS, check_requirement_table, needs_of

ROUNDING = 1e-6  # of a band's total


class UnitCells:
    """The cells that have a cost, into which other rasters' values are brought."""

    def __init__(self, place: str, raster: Raster, crs: Any, remarks: Remarks) -> None:
        self.place, self.raster, self.crs, self.remarks = place, raster, crs, remarks
        self._last: tuple[object, Runs] | None = None  # many features share one grid

    def values(self, bands: Bands, has_zeros: bool = False) -> Iterator[Held]:
        """For each band, the units that have a value, and those values."""
        if not bands.is_on(self.raster, self.crs):
            yield from self._sums(bands, has_zeros)
            return
        outside = 0
        for band, (cells, values) in enumerate(bands.filled(has_zeros)):
            inside = (held := self.raster.places(cells)) >= 0
            bands.refuse_odd(values[inside], cells[inside], band)
            outside += int(np.count_nonzero(values[~inside] > 0))
            yield held[inside], values[inside]
        if outside:
            self.remarks.note(
                f"{bands.place}: {outside:,} values lie in cells with no cost, and count in no"
                " total."
            )

    def _sums(self, bands: Bands, has_zeros: bool) -> Iterator[Held]:
        runs, count, whole, kept = self._runs(bands), len(self.raster.cells), 0.0, 0.0
        self.remarks.assume(
            f"A raster on another grid than {self.place} holds amounts, not densities: each value"
            " is shared by area among the cells that it lies in."
        )
        for band, (cells, values) in enumerate(bands.filled(has_zeros)):
            bands.refuse_odd(values, cells, band)
            sums = runs.sums(cells, values, count)
            whole, kept = whole + values.sum(), kept + sums.sum()
            present = runs.sums(cells, np.ones(len(cells)), count) if has_zeros else sums
            yield np.flatnonzero(present), sums[present > 0]
        text = f"{bands.place} is summed into the cells of {self.place}."
        if whole - kept > ROUNDING * whole:
            text += (
                f" Of its {format_number(whole)}, {format_number(whole - kept)} lies in no cell"
                " with a cost, and counts in no total."
            )
        if whole and not kept:
            self.remarks.warn(f"{text} Check that both name their true coordinate systems.")
        else:
            self.remarks.note(text)

    def _runs(self, bands: Bands) -> Runs:
        systems = [self.crs, bands.crs]
        if systems.count(None) == 1:
            grids = (self.place, self.raster, self.crs), (bands.place, bands.grid, bands.crs)
            given = with_systems([spread_of(*one) for one in grids], None, self.remarks)
            systems = [one.crs for one in given]
        if self._last is None or self._last[0] != (bands.grid[:3], systems):
            runs = runs_under_cells(self.raster, systems[0], bands.grid, systems[1])
            self._last = (bands.grid[:3], systems), runs
        return self._last[1]


def read_rasters(
    unit_files: Sequence[MapFile],
    elements: Mapping[str, MapFile],
    needs: Table | None,
    remarks: Remarks,
) -> Dataset:
    """The first of `unit_files` holds the costs, and each other a column for limits."""
    sets, *others = unit_files
    with opened(sets) as bands:
        bands.require_one_band()
        bands.tell(remarks)
        crs, (cells, costs) = bands.crs, bands.filled(has_zeros=True)[0]
        raster = bands.grid._replace(cells=cells)
        bands.refuse_odd(costs, cells, 0)
        if not len(costs):
            raise InputError("no cell has a value. Give each cell that may be chosen its cost.")

    units = UnitCells(sets.place, raster, crs, remarks)
    columns = _columns(units, others)
    features, pairs = band_features(elements, units.values, len(cells), remarks)
    names = Ids(features.register.ids, "feature")
    if crs is None:
        remarks.warn(
            f"{sets.place} names no coordinate system, so its units are taken as metres. Save it "
            "with one."
        )
    if needs:
        check_requirement_table(needs)
    remarks.note(
        f"{counted(len(costs), 'cell')} with a cost, numbered row by row from 0, and "
        f"{counted(len(names), 'band')}."
    )
    row, column = np.divmod(raster.cells, raster.width)
    plane = Plane(crs, centres := raster.at(column + 0.5, row + 0.5), may_move=False)
    problem = checked_data(
        Ids(map(str, raster.cells.tolist()), "cell"),
        names,
        pairs,
        [LinearTerm("cost", np.arange(len(costs)), costs)],
        positions=plane.positions(centres, np.full((len(names), 2), np.nan)),
    )
    problem = replace(
        problem,
        layers=Layers(plane, Layer(crs, centres, raster=raster), None),
        outline=Outline(partial(cell_outline, raster, plane)),
        wording=Wording("cell", "feature"),
    ).with_remarks(remarks)
    return RasterData(
        problem, CellColumn(sets.place, Path(sets.path).stem, costs, 0), columns, features, needs
    )


class CellColumn(NamedTuple):
    """A raster of the units, named for its file."""

    place: str
    name: str
    values: Floats
    missing: int  # cells with a cost that it has no value for


def _columns(units: UnitCells, files: Sequence[MapFile]) -> list[CellColumn]:
    columns: list[CellColumn] = []
    for file in files:
        name, column = Path(file.path).stem, np.zeros(len(units.raster.cells))
        with opened(file) as bands:
            taken = [*(one.name for one in columns), Path(units.place).stem, COUNT]
            if plain(name) in map(plain, taken):
                raise InputError(f"the cells already have a column {show(name)}. Rename the file.")
            bands.require_one_band()
            bands.tell(units.remarks)
            [(held, values)] = units.values(bands, has_zeros=True)
        column[held] = values
        columns.append(CellColumn(file.place, name, column, len(column) - len(held)))
    return columns


class RasterData(WholeProblem):
    def __init__(
        self,
        problem: ProblemData,
        costs: CellColumn,
        columns: Sequence[CellColumn],
        features: Side,
        needs: Table | None,
    ) -> None:
        super().__init__(problem, "the input is rasters")
        self.costs, self.columns, self.features, self.needs = costs, columns, features, needs

    def posed(self, question: Question) -> ProblemData:
        data = super().posed(question)
        remarks = data.remarks
        if question.requirement is None and self.needs is None:
            text = "With no requirement each band needs an amount of 1."
            remarks.doubt(Finding("requirement", text, remedies=USUAL_REQUIREMENTS))
        limits = check_limit_flags(question.limit)
        bounded = {plain(one.column) for limit in limits for one in (limit, limit.in_zone())}
        for column in self.columns:
            self._tell_of(column, plain(column.name) in bounded, remarks)
        amounts, shares = needs_of(self.features, data, self.needs, question.requirement, remarks)
        has_own = self.needs is not None
        data = replace(data, requirement=amounts, shares=shares, has_own_requirements=has_own)
        return data.with_remarks(remarks)

    def weights(self, limit: ColumnLimit) -> Floats:
        columns = {
            one.name: one.values
            for one in (self.costs._replace(name="cost"), self.costs, *self.columns)
        }
        for name in reversed(columns):
            if plain(name) == plain(limit.column):
                return columns[name]
        raise InputError(
            f"--limit {show(limit.text)}: the cells have no column {show(limit.column)}. Bound one"
            f" of {show_some([COUNT, *columns])}, or add a raster of that name to --sets."
        )

    def _tell_of(self, column: CellColumn, is_bounded: bool, remarks: Remarks) -> None:
        place, name, _, missing = column
        role = f"{self.costs.place} holds the costs, as it comes first. {place} is the column"
        if not is_bounded:
            return remarks.warn(
                f"{role} {show(name)}, which no --limit names, so it is not used. Bound it, as in"
                f" --limit '{name}<=30%', or leave it out."
            )
        remarks.assume(f"{role} {show(name)}.")
        if missing:
            remarks.warn(
                f"{place} has no value for {counted(missing, 'cell')} with a cost, where it is"
                " taken as 0. If that is wrong, fill in the values."
            )
        return None
