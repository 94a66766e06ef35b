"""A problem from two GeoTIFFs: each cell with a cost is a set, and each band an element."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..._model.arrays import Floats
from ..._model.costs.linear import LinearTerm
from ..._model.coverage import Incidence
from ..._model.data import ProblemData, checked_data
from ..._model.errors import InputError, show
from ..._model.ids import Ids
from ..._model.layers import Layer, Layers, Outline, Raster
from ..._model.remarks import Remarks
from ..._model.size_limits import PAIRS
from ..._model.wording import Wording
from ..._present.numbers import counted
from ..request import Request
from ..rule_flags import ColumnLimit, with_column_limits
from .geotiff import Bands, opened
from .kinds import MapFile
from .outline import cell_outline
from .plane import Plane


def read_rasters(sets: MapFile, elements: MapFile, request: Request) -> ProblemData:
    remarks = Remarks()
    with opened(sets) as bands:
        bands.require_one_band()
        crs, (cells, costs) = bands.crs, bands.filled(has_zeros=True)[0]
        raster = bands.grid._replace(cells=cells)
        bands.refuse_odd(costs, cells, 0)
        if not len(costs):
            raise InputError("no cell has a value. Give each cell that may be chosen its cost.")
    with opened(elements) as bands:
        bands.require_grid(raster, crs, sets.place)
        names, pairs = _band_names(bands), _amounts(bands, raster, remarks)
    if crs is None:
        remarks.warn(
            f"{sets.place} names no coordinate system, so its units are taken as metres. Save it "
            "with one."
        )
    if not request.has_requirement:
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

    return with_column_limits(problem, request.limits, weights)


def _band_names(bands: Bands) -> list[str]:
    names = list(bands.dataset.descriptions)
    is_usable = all(names) and len(set(names)) == len(names)
    return names if is_usable else [str(number) for number in range(1, len(names) + 1)]


def _amounts(bands: Bands, raster: Raster, remarks: Remarks) -> Incidence:
    found, count, outside = [], 0, 0
    for band, (cells, values) in enumerate(bands.filled(has_zeros=False)):
        inside = (held := raster.places(cells)) >= 0
        bands.refuse_odd(values[inside], cells[inside], band)
        PAIRS.check(count := count + int(inside.sum()), "the raster holds at least")
        outside += int(np.count_nonzero(values[~inside] > 0))
        found.append((held[inside], np.full(inside.sum(), band, np.int32), values[inside]))
    if outside:
        remarks.note(
            f"{bands.place}: {outside:,} values lie in cells with no cost, and count in no total."
        )
    holder, band_of, amounts = map(np.concatenate, zip(*found, strict=True))
    return Incidence.of_pairs(holder, band_of, (len(raster.cells), len(found)), amounts)
