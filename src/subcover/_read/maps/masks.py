"""`--forced` and `--forbidden`: a raster's nonzero cells, or polygons that hold a set's centre."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from subcover._base.arrays import Floats, Mask, frozen, mask_of
from subcover._base.errors import InputError, show_some
from subcover._base.remarks import Remarks
from subcover._files.map_kinds import MapFile
from subcover._present.numbers import counted
from subcover._problem.data import ProblemData

from ..cells.grid import Grid
from ..layers.geotiff import opened
from ..layers.plane import converted
from ..layers.vectors import DEGREES
from ..words.roles import briefly
from .overlay import Given, plane_for, with_systems
from .regrid import cells_at


def with_masks(problem: ProblemData, masks: list[tuple[str, Grid | MapFile]]) -> ProblemData:
    remarks = problem.remarks
    centres, crs = _centres(problem)
    found = {"forced": problem.forced, "forbidden": problem.forbidden}
    for name, mask in masks:
        if isinstance(mask, MapFile):
            inside = _in_cells(mask, problem, centres, crs, remarks)
        else:
            inside = _in_polygons(mask, centres, crs, remarks)
        found[name] = found[name] | inside
        if inside.any():
            remarks.note(
                f"{mask.place} makes {counted(int(inside.sum()), problem.wording.set_noun)}"
                f" {briefly(name)}."
            )
        else:
            remarks.warn(
                f"{mask.place} holds no {problem.wording.set_noun}'s centre, so it does nothing."
                " Check that it is the right layer."
            )
    if len(both := np.flatnonzero(found["forced"] & found["forbidden"])):
        remarks.warn(
            f"{show_some(problem.set_labels(both))} is both forced and ruled out, and is taken as"
            " forced. If that is wrong, cut it out of what is forced."
        )
    forced, forbidden = frozen(found["forced"]), frozen(found["forbidden"] & ~found["forced"])
    return replace(problem, forced=forced, forbidden=forbidden).with_remarks(remarks)


def _centres(problem: ProblemData) -> tuple[Floats, Any]:
    if problem.layers and (layer := problem.layers.sets):
        return layer.centres, layer.crs
    if problem.positions is None or np.isnan(problem.positions.sets).all():
        raise InputError(
            f"a mask needs to know where the {problem.wording.sets} are. Give them coordinates or a"
            " layer."
        )
    return problem.positions.sets, DEGREES if problem.positions.geographic else None


def _in_cells(
    file: MapFile, problem: ProblemData, centres: Floats, crs: Any, remarks: Remarks
) -> Mask:
    raster = problem.layers and problem.layers.sets and problem.layers.sets.raster
    with opened(file) as bands:
        bands.require_one_band()
        bands.tell(remarks)
        nonzero = bands.grid._replace(cells=bands.filled(has_zeros=False)[0].cells)
        if raster and bands.is_on(raster, crs):
            return nonzero.places(raster.cells) >= 0
    if raster:
        remarks.assume(f"{file.place} is on another grid, and is read at the centre of each cell.")
    own = bands.crs or crs
    return cells_at(converted(centres, crs, own), nonzero, bool(own and own.is_geographic)) >= 0


def _in_polygons(grid: Grid, centres: Floats, crs: Any, remarks: Remarks) -> Mask:
    if not grid.geometry or (shapely.get_dimensions(grid.geometry.shapes) % 3 < 2).any():
        raise InputError(f"{grid.place} is no mask. Give a raster, or a layer of polygons.")
    placed, no_rows = np.flatnonzero(~np.isnan(centres[:, 0])), np.zeros(0, int)
    points = Given("the sites", shapely.points(centres[placed]), no_rows, crs)
    polygons = Given(grid.place, grid.geometry.shapes, no_rows, grid.geometry.crs)
    both = with_systems([polygons, points], None, remarks)
    plane = plane_for(both)
    areas, spots = (plane.placed(one.shapes, one.crs) for one in both)
    return mask_of(
        placed[shapely.STRtree(spots).query(areas, predicate="intersects")[1]], len(centres)
    )
