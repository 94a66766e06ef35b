"""A Marxan project's planning units, joined by id to the shapes of a layer."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from subcover._base.arrays import Floats
from subcover._base.errors import InputError, show, show_some
from subcover._base.remarks import Remarks
from subcover._present.numbers import counted
from subcover._problem.data import ProblemData
from subcover._problem.layers import Layers

from ..cells.column import Column
from ..cells.grid import Grid
from ..words.headers import plain
from .overlay import Given, layer_of, plane_for, positions_in, with_systems

ID_HEADERS = ("puid", "unitid", "pu", "id")


def with_unit_layer(problem: ProblemData, grid: Grid, header: str | None) -> ProblemData:
    if grid.geometry is None:
        raise InputError(
            f"{grid.place} has no shapes. Beside a Marxan project, --sets is its planning-unit "
            "layer."
        )
    remarks, known = problem.remarks, problem.sets.position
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
    plane = plane_for([given])
    layers = Layers(plane, layer_of(given, list(problem.sets.items), plane, remarks), None)
    positions = positions_in(layers, (len(problem.sets), len(problem.elements)))
    if (
        problem.positions
        and layers.sets
        and _misfit(problem.positions.sets, layers.sets.centres) > 1
    ):
        remarks.warn(
            f"{grid.place}: joined by {show(column.header)}, the shapes do not lie where the"
            " project's xloc and yloc put their units, so the map is wrong. The ids may be off by"
            " one: name another column with --column sets.id=HEADER."
        )
    return replace(problem, layers=layers, positions=positions).with_remarks(remarks)


def _misfit(stated: Floats, centres: Floats) -> float:
    """In half steps between units. If their systems differ, one is fitted to the other."""
    both = ~np.isnan(stated[:, 0] + centres[:, 0])
    if both.sum() < 3 or not np.ptp(stated[both], axis=0).any():
        return 0.0
    stated, centres = stated[both], centres[both]
    half_step = float(np.median(KDTree(centres).query(centres, [2])[0])) / 2 or np.inf
    if np.abs(stated.mean(axis=0) - centres.mean(axis=0)).max() > np.ptp(centres, axis=0).max():
        x, y = ((stated - stated.mean(axis=0)) / (stated.std(axis=0) + 1e-30)).T
        terms = np.column_stack([x**a * y**b for a in range(4) for b in range(4 - a)])
        stated = terms @ np.linalg.lstsq(terms, centres)[0]
    return float(np.quantile(np.hypot(*(stated - centres).T), 0.6)) / half_step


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
