"""`--districts` as a layer: each place is in the polygon that holds its centre."""

from typing import Any

import numpy as np
import shapely

from subcover._base.arrays import Floats
from subcover._base.errors import InputError, show, show_some
from subcover._base.remarks import Remarks
from subcover._files.map_kinds import MapFile
from subcover._present.numbers import counted
from subcover._problem.data import ProblemData
from subcover._problem.districts import NONE, Districts

from ..cells.column import Column
from ..cells.grid import Grid
from ..layers.vectors import DEGREES
from .overlay import Given, plane_for, with_systems

NAME_WORDS = ("name", "nom", "district", "ward", "bairro")


def districts_in(
    layer: Grid | MapFile, header: str | None, problem: ProblemData, remarks: Remarks
) -> Districts:
    geometry = None if isinstance(layer, MapFile) else layer.geometry
    if (
        isinstance(layer, MapFile)
        or not geometry
        or (shapely.get_dimensions(geometry.shapes) % 3 < 2).any()
    ):
        raise InputError(
            f"{layer.place} holds no districts. Give a layer of polygons, or a column of the "
            "places."
        )
    centres, crs = _centres(problem)
    known, no_rows = np.flatnonzero(~np.isnan(centres[:, 0])), np.zeros(0, int)
    points = Given(f"the {problem.wording.elements}", shapely.points(centres[known]), no_rows, crs)
    both = with_systems(
        [Given(layer.place, geometry.shapes, no_rows, geometry.crs), points], None, remarks
    )
    plane = plane_for(both)
    areas, spots = (plane.placed(one.shapes, one.crs) for one in both)
    by_row = Districts.named(_names(layer, header, remarks))
    row, spot = shapely.STRtree(spots).query(areas, predicate="intersects")
    of_element, last = np.full((2, len(centres)), NONE)
    of_element[known[spot[::-1]]], last[known[spot]] = (
        by_row.of_element[row[::-1]],
        by_row.of_element[row],
    )
    if shared := int(np.count_nonzero(of_element != last)):
        remarks.assume(
            f"Where districts of {layer.place} touch or overlap, the first counts. That decides "
            "for "
            f"{counted(shared, problem.wording.element_noun)}."
        )
    parts, part_row = shapely.get_parts(geometry.shapes, return_index=True)
    order = np.argsort(by_row.of_element[part_row], kind="stable")
    shapes = np.full(len(by_row.names), None)
    shapely.multipolygons(parts[order], indices=by_row.of_element[part_row][order], out=shapes)
    return Districts(by_row.names, of_element, shapes, both[0].crs)


def _centres(problem: ProblemData) -> tuple[Floats, Any]:
    if problem.layers and (layer := problem.layers.elements):
        return layer.centres, layer.crs
    if problem.positions is None or np.isnan(problem.positions.elements).all():
        raise InputError(
            f"a layer of districts needs to know where the {problem.wording.elements} are. Give "
            "them coordinates, or name a column of districts."
        )
    return problem.positions.elements, DEGREES if problem.positions.geographic else None


def _names(grid: Grid, header: str | None, remarks: Remarks) -> list[str]:
    """Of each row. One with no name goes by its number."""
    columns = [one for one in grid.columns[:-1] if one.is_plain]
    if header:
        column = next((one for one in columns if one.header == header), None)
        if column is None:
            raise InputError(
                f"{grid.place} has no column {show(header)} to name the districts. Use one of "
                f"{show_some([one.header for one in columns], 20)}."
            )
    elif column := max(columns, key=_fitness_as_names, default=None):
        remarks.assume(
            f"The districts of {grid.place} are named by its column {show(column.header)}."
        )
    texts = column.texts.fill_null("").to_list() if column else [""] * len(grid)
    return [text or f"district {at}" for at, text in enumerate(texts, 1)]


def _fitness_as_names(column: Column) -> tuple[bool, int, bool]:
    """Text that tells the most polygons apart, and is headed as a name."""
    is_headed = any(word in column.header.casefold() for word in NAME_WORDS)
    distinct = column.texts.n_unique()
    return not column.is_numeric and (distinct > 1 or len(column.texts) == 1), distinct, is_headed
