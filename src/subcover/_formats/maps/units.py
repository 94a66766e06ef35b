"""A Marxan project's planning units, joined by id to the shapes of a layer."""

from dataclasses import replace

import numpy as np

from ..._model.data import ProblemData
from ..._model.errors import InputError, show, show_some
from ..._model.layers import Layers
from ..._model.remarks import Remarks
from ..._present.numbers import counted
from ..tables.column import Column
from ..tables.grid import Grid
from ..tables.headers import plain
from .overlay import Given, layer_of, plane_for, positions_in, with_systems

ID_HEADERS = ("puid", "unitid", "pu", "id")


def with_unit_layer(problem: ProblemData, grid: Grid, header: str | None) -> ProblemData:
    if grid.geometry is None:
        raise InputError(
            f"{grid.place} has no shapes. Beside a Marxan project, --sets is its planning-unit "
            "layer."
        )
    remarks, known = Remarks(list(problem.notes), list(problem.doubts)), problem.sets.position
    column = _id_column(grid, known, header)
    rows = np.array([known.get(text, -1) for text in column.labels.texts], int)[column.labels.codes]
    remarks.note(f"{grid.place} gives the units' shapes, joined by {show(column.header)}.")
    if strays := int((rows < 0).sum()):
        remarks.warn(
            f"{grid.place}: {counted(strays, 'shape')} with no unit of that id cannot be chosen. "
            "Check the layer."
        )
    shapes, crs, *_ = grid.geometry
    # The shapes serve the map alone, so a guess at their system cannot change the answer.
    given = with_systems(
        [Given(grid.place, shapes[rows >= 0], rows[rows >= 0], crs)], None, Remarks()
    )[0]
    assert given
    plane = plane_for([given])
    layers = Layers(plane, layer_of(given, list(problem.sets.items), plane, remarks), None)
    positions = positions_in(layers, (len(problem.sets), len(problem.elements)))
    return replace(
        problem, layers=layers, positions=positions, notes=remarks.notes, doubts=remarks.doubts
    )


def _id_column(grid: Grid, known: dict[str, int], header: str | None) -> Column:
    columns = [
        one for one in grid.columns[:-1] if header is None or plain(one.header) == plain(header)
    ]
    matches = {one: len(known.keys() & set(one.labels.texts)) for one in columns}
    joining = [one for one in columns if 2 * matches[one] > min(len(known), len(grid))]
    # Row numbers join by chance, so a known header decides.
    for name in ID_HEADERS:
        if named := [one for one in joining if plain(one.header) == name]:
            return named[0]
    if len(joining) != 1:
        raise InputError(
            f"{grid.place}: {len(joining) or 'no'} columns hold the project's unit ids; the "
            f"headers are {show_some(grid.headers[:-1], 20)}. Name the one with --column "
            "sets.id=HEADER."
        )
    return joining[0]
