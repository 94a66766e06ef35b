"""A Marxan project's planning units, joined by id to the shapes of a layer."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from subcover._base.arrays import Floats
from subcover._base.errors import show
from subcover._base.findings import Finding, Place, Remedy
from subcover._base.remarks import Remarks
from subcover._present.numbers import counted
from subcover._problem.data import ProblemData
from subcover._problem.layers import Layers

from ..cells.column import Column
from ..cells.grid import Grid
from .overlay import Given, layer_of, plane_for, positions_in, with_systems


def with_unit_layer(
    problem: ProblemData,
    grid: Grid,
    ids: Column,
    other_joins: Sequence[Remedy] = (),
    is_named: bool = True,
) -> ProblemData:
    """A layer that the user has not named gives only notes, and no map if that would be wrong."""
    assert grid.geometry
    remarks, known = problem.remarks, problem.sets.position
    rows = np.array([known.get(text, -1) for text in ids.labels.texts], int)[ids.labels.codes]
    own = remarks if is_named else Remarks()
    if strays := int((rows < 0).sum()):
        own.warn(
            f"{grid.place}: {counted(strays, 'shape')} with no unit of that id cannot be chosen. "
            "Check the layer."
        )
    shapes, crs, *_ = grid.geometry
    # The shapes serve the map alone, so a guess at their system cannot change the answer.
    given = with_systems(
        [Given(grid.place, shapes[rows >= 0], rows[rows >= 0], crs)], None, Remarks()
    )[0]
    plane = plane_for([given])
    layer = layer_of(given, list(problem.sets.items), plane, own)
    layers = Layers(plane, replace(layer, joined=grid.place), None)
    positions = positions_in(layers, (len(problem.sets), len(problem.elements)))
    if (
        problem.positions
        and layers.sets
        and _misfit(problem.positions.sets, layers.sets.centres) > 1
    ):
        text = (
            f"joined by {show(ids.header)}, the shapes do not lie where the project's xloc and yloc"
            " put their units"
        )
        if not is_named:
            remarks.note(f"{grid.place} is not used: {text}.")
            return problem.with_remarks(remarks)
        text += ", so the map is wrong. The ids may be off by one."
        remarks.doubt(Finding("doubt", text, Place(grid.place), other_joins))
    remarks.note(f"{grid.place} gives the units' shapes, joined by {show(ids.header)}.")
    if not is_named:
        for text in [*own.notes, *(one.summary for one in own.doubts)]:
            remarks.note(text)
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
