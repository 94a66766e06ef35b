"""A problem from rasters: each cell with a cost is a set, and each band an element."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from ..._model.arrays import Floats
from ..._model.checking import checked_data
from ..._model.costs.linear import LinearTerm
from ..._model.data import ProblemData
from ..._model.errors import InputError, show
from ..._model.ids import Ids
from ..._model.layers import Layer, Layers, Outline
from ..._model.remarks import Remarks
from ..._model.wording import Wording
from ..._present.numbers import counted
from ..request import Request
from ..rule_flags import ColumnLimit, with_column_limits
from ..tables.assemble import needs_of
from ..tables.table import Table
from .geotiff import Bands, opened
from .kinds import MapFile
from .outline import cell_outline
from .plane import Plane
from .surfaces import Held, band_features


def read_rasters(
    sets: MapFile,
    elements: Mapping[str, MapFile],
    needs: Table | None,
    request: Request,
    remarks: Remarks,
) -> ProblemData:
    with opened(sets) as bands:
        bands.require_one_band()
        bands.tell(remarks)
        crs, (cells, costs) = bands.crs, bands.filled(has_zeros=True)[0]
        raster = bands.grid._replace(cells=cells)
        bands.refuse_odd(costs, cells, 0)
        if not len(costs):
            raise InputError("no cell has a value. Give each cell that may be chosen its cost.")

    def amounts(bands: Bands) -> Iterator[Held]:
        bands.require_grid(raster, crs, sets.place)
        outside = 0
        for band, (cells, values) in enumerate(bands.filled(has_zeros=False)):
            inside = (held := raster.places(cells)) >= 0
            bands.refuse_odd(values[inside], cells[inside], band)
            outside += int(np.count_nonzero(values[~inside] > 0))
            yield held[inside], values[inside]
        if outside:
            remarks.note(
                f"{bands.place}: {outside:,} values lie in cells with no cost, and count in no"
                " total."
            )

    features, pairs = band_features(elements, amounts, len(cells), remarks)
    names = Ids(features.register.ids, "element")
    if crs is None:
        remarks.warn(
            f"{sets.place} names no coordinate system, so its units are taken as metres. Save it "
            "with one."
        )
    if request.requirement is None and needs is None:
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
        names,
        pairs,
        [LinearTerm("cost", np.arange(len(costs)), costs)],
        requirement=needs_of(features, names, pairs, needs, request, remarks),
        positions=plane.positions(centres, np.full((len(names), 2), np.nan)),
    )
    problem = replace(
        problem,
        layers=Layers(plane, Layer(crs, centres, raster=raster), None),
        outline=Outline(partial(cell_outline, raster, plane)),
        wording=Wording("cell", "feature"),
    ).with_remarks(remarks)

    def weights(limit: ColumnLimit) -> Floats:
        if limit.column.casefold() != "cost":
            raise InputError(
                f"--limit {show(limit.text)}: cells have no columns. Bound 'count' or 'cost'."
            )
        return costs

    return with_column_limits(problem, request.limits, weights)
