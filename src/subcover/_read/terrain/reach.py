"""Where a problem's sites and places lie on the land, and what is in doubt about that."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from subcover._base.arrays import Indices, Mask
from subcover._base.errors import InputError, show_some
from subcover._base.findings import Finding, option, refusal
from subcover._base.remarks import Remarks
from subcover._base.units import SECONDS
from subcover._files.map_kinds import MapFile
from subcover._geo.distances import Radius
from subcover._geo.positions import Positions
from subcover._present.numbers import counted, format_number
from subcover._problem.layers import Layers

from ..dataset import RadiusNeeded
from ..maps.overlay import given_by, has_polygons, placed
from ..maps.surfaces import cells_of
from ..tables.places import positions_of
from ..tables.sides import Side
from .land import MOST_MOVED, OUTSIDE, Land
from .trips import Overland

MOST_NAMED = 3


class OnLand(NamedTuple):
    elements: Side
    layers: Layers | None
    positions: Positions
    set_cells: Indices
    element_cells: Indices


def over_land(
    sets: Side,
    elements: Side,
    rasters: Mapping[str, MapFile],
    radius: Radius | None,
    land: Land,
    remarks: Remarks,
) -> tuple[Side, Layers | None, Positions, Overland]:
    if radius is None:
        raise RadiusNeeded("travel over land needs a --radius that is a time, such as 60min.")
    radius = Radius(math.inf, "min") if radius.is_endless else radius
    if radius.unit not in SECONDS:
        bare = option("Take it in minutes", radius=f"{radius.length:.15g}min")
        raise refusal(
            f"over land the reach is a time, such as 60min, and {radius} is none."
            + " Give a time, or leave out the land to measure in straight lines."
            * bool(radius.unit),
            *([] if radius.unit or radius.own else [bare]),
        )
    elements, layers, positions, *cells = on_land(sets, elements, rasters, land, remarks)
    return elements, layers, positions, Overland(land, cells[0], cells[1], radius)


def on_land(
    sets: Side, elements: Side, rasters: Mapping[str, MapFile], land: Land, remarks: Remarks
) -> OnLand:
    layers: Layers | None = None
    positions: Positions | None = None
    if rasters and given_by(sets, needed=True):
        elements, layers, positions = cells_of(sets, rasters, None, remarks, land.layer)
    elif sets.table_with("shape") or elements.table_with("shape"):
        layers, positions = placed(sets, elements, None, remarks)
    elif not rasters:
        positions = positions_of(sets, elements, needed=True)
    if positions is None or np.isnan(positions.sets).all() or np.isnan(positions.elements).all():
        raise InputError(
            "travel over land needs to know where the sites and the places are. Give both latitude"
            " and longitude, or give them as layers."
        )
    if layers and (has_polygons(layers.sets) or has_polygons(layers.elements)):
        remarks.assume("A polygon's trips start or end at its centre.")
    if not (layers or positions.geographic):
        remarks.assume(f"The places' x and y are in the coordinate system of {land.place}.")
        if land.crs is not None and land.crs.is_geographic:
            positions = replace(positions, geographic=True, unit="")
    own, held = (
        land.cells_of(layer, positions, side)
        for side, layer in enumerate(layers[1:] if layers else (None, None))
    )
    for cells, nouns in ((own, "sites"), (held, "places")):
        if (cells == OUTSIDE).all():
            raise InputError(
                f"{land.place} covers none of the {nouns}. Give a raster of their area, and check"
                " their coordinates and each file's coordinate system."
            )
    moved = land.moved_to_open_land(own)
    _question_sites(sets, own, moved, land, remarks)
    _question_places(elements, held, bool(rasters), land, remarks)
    return OnLand(elements, layers, positions, moved, held)


def _named(side: Side, which: Mask) -> str:
    members = np.flatnonzero(which)
    more = len(members) - MOST_NAMED
    return show_some(side.labels(members[:MOST_NAMED])) + (
        f" and {more:,} more" if more > 0 else ""
    )


def _question_sites(sets: Side, own: Indices, moved: Indices, land: Land, remarks: Remarks) -> None:
    if (is_moved := moved != own).any():
        sites = counted(int(is_moved.sum()), "site")
        remarks.assume(f"A site at a barrier's edge stands on the nearest open cell: {sites}.")
        remarks.note(f"On a barrier, and moved to the nearest open cell: {_named(sets, is_moved)}.")
    is_outside = own == OUTSIDE
    faults = [
        (is_outside, f"outside {land.place}", "or give a raster that covers it all"),
        (
            ~land.is_open(moved) & ~is_outside,
            f"over {MOST_MOVED} cells into a barrier",
            "or give that land a speed",
        ),
    ]
    for which, where, remedy in faults:
        if count := int(which.sum()):
            verbs = ("lies", "reaches") if count == 1 else ("lie", "reach")
            text = (
                f"{counted(count, 'site')} {verbs[0]} {where}, and {verbs[1]} nobody:"
                f" {_named(sets, which)}. Correct the coordinates, {remedy}."
            )
            remarks.doubt(Finding("places", text))


def _question_places(
    elements: Side, cells: Indices, are_cells: bool, land: Land, remarks: Remarks
) -> None:
    is_outside, people = cells == OUTSIDE, elements.numbers("profit", 1)
    faults = [
        (is_outside, f"outside {land.place}", "Give a raster that covers them, or leave them out."),
        (
            ~land.is_open(cells) & ~is_outside,
            "on barriers or cells with no data",
            "Move them to open land, or give that land a speed.",
        ),
    ]
    for which, where, remedy in faults:
        if count := int(which.sum()):
            who = counted(count, "cell" if are_cells else "place")
            if elements.table_with("profit"):
                part, whole = (format_number(float(one.sum())) for one in (people[which], people))
                who += f", with {part} of the {whole} to be covered,"
            names = "" if are_cells else f": {_named(elements, which)}"
            text = (
                f"{who} {'lies' if count == 1 else 'lie'} {where}{names}. They stay in the total,"
                f" and no site reaches them. {remedy}"
            )
            remarks.doubt(Finding("places", text))
