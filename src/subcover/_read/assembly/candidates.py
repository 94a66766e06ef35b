"""Possible sites at the places, for an input with no list of them."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from subcover._base.arrays import Floats, Indices, least_by_key
from subcover._base.findings import Remedy, option, refusal, without
from subcover._base.remarks import Remarks
from subcover._base.units import METRES, SECONDS
from subcover._files.map_kinds import MapFile
from subcover._geo.distances import EARTH_METRES, Radius
from subcover._geo.positions import Positions
from subcover._present.numbers import counted

from ..cells.column import Column
from ..cells.grid import Geometry, Grid
from ..request import Request
from ..tables.places import positions_of
from ..tables.sides import Side
from ..tables.table import Table
from ..words.roles import GLOBE, PLANE

if TYPE_CHECKING:
    from ..terrain.land import Land

PLACE = "the possible sites"
MANY_PLACES, SQUARES_ACROSS = 2000, 30


def candidate_table(
    given: Side,
    elements: Side,
    rasters: Mapping[str, MapFile],
    request: Request,
    remarks: Remarks,
    land: "Land | None",
) -> Table:
    """`given` are the sites that the input has."""
    radius, layer = request.hints.radius, None
    positions: Positions | None
    if rasters:
        from ..maps.surfaces import cells_of

        elements, layers, positions = cells_of(
            given, rasters, radius, Remarks(), land.layer if land else None
        )
        layer = layers.elements
    elif elements.table_with("shape"):
        from ..maps.overlay import placed

        layers, positions = placed(given, elements, radius, Remarks())
        layer = layers.elements
    else:
        positions = positions_of(elements, elements, needed=True)
    if positions is None:
        raise refusal(
            "possible sites are made at the places, which so need coordinates.",
            without("candidates"),
        )
    members = np.flatnonzero(~np.isnan(positions.elements[:, 0]))
    noun = elements.register.noun
    if land and (is_open := land.is_open(land.cells_of(layer, positions, 1)[members])).any():
        members, noun = members[is_open], noun if is_open.all() else f"{noun} on open land"
    where = f"each {noun}"
    if isinstance(side := request.candidates, Radius):
        squares = _squares(positions, members, side)
        profit = elements.numbers("profit", 1)[members]
        first = least_by_key(squares, -profit, int(squares.max(initial=-1)) + 1)
        members = np.sort(members[first])
        where = f"the weightiest {noun} of each square of {side}"
    remarks.assume(f"A new site may stand at {where}: {counted(len(members), 'site')} in all.")
    roles = _named(given, elements, members, bool(rasters))
    if layer:
        return _at_points(roles, layer.centres[members], layer.crs)
    axes = GLOBE if positions.geographic else PLANE
    source = elements.table_with(axes[0])
    assert source
    for axis, values in zip(axes, positions.elements[members].T, strict=True):
        roles[axis] = Column(source.roles[axis].header, pl.Series(values))
    table = Table("sets", Grid(list(roles.values()), 1, place=PLACE, is_exact=True), roles, None)
    table.origin = source.origin  # where any fault of the coordinates is mended
    return table


def _named(given: Side, elements: Side, members: Indices, are_cells: bool) -> dict[str, Column]:
    """Each has its place's id, unless that could be taken for another site's."""
    ids = elements.register.texts(members)
    prefix = "cell " if are_cells else ""
    while (prefix + ids).is_in(list(given.register.position)).any():
        prefix = f"new {prefix}"
    objects = None if prefix else elements.register.objects or None
    roles = {"id": Column("site", prefix + ids, objects)}
    if elements.table_with("name"):
        roles["name"] = Column("name", pl.Series(elements.labels(members), dtype=pl.String))
    return roles


def _at_points(roles: dict[str, Column], points: Floats, crs: Any) -> Table:
    import shapely

    roles = roles | {"shape": Column("shape", pl.Series(np.arange(len(points))))}
    geometry = Geometry(np.asarray(shapely.points(points)), crs, True)
    grid = Grid(list(roles.values()), 1, place=PLACE, geometry=geometry, is_exact=True)
    return Table("sets", grid, roles, None)


def _squares(positions: Positions, members: Indices, side: Radius) -> Indices:
    """Each one's square, by number. On the globe each row of them has its own width in degrees."""
    x, y = positions.elements[members].T
    if side.unit in SECONDS or not side.length:
        raise refusal(
            f"the side of a square for possible sites is {side}. Give a length above 0.",
            *offers_of_candidates(positions),
        )
    if not (side.unit if positions.geographic else positions.unit or not side.unit):
        fault = (
            "needs a unit on the globe" if positions.geographic else "has a unit, but x and y none"
        )
        raise refusal(
            f"the side of a square for possible sites, {side}, {fault}.",
            *offers_of_candidates(positions),
        )
    if positions.geographic:
        step = np.degrees(side.length * METRES[side.unit] / EARTH_METRES)
        x = x * np.cos(np.radians(np.clip((np.floor(y / step) + 0.5) * step, -90, 90)))
    else:
        step = side.length * (METRES[side.unit] / METRES[positions.unit] if side.unit else 1)
    return np.unique(np.floor(y / step) + 1j * np.floor(x / step), return_inverse=True)[1]


def offers_of_candidates(positions: Positions) -> list[Remedy]:
    """The likelier comes first."""
    points = positions.elements[~np.isnan(positions.elements[:, 0])]
    if not len(points):
        return []
    extent, unit = float(np.ptp(points, axis=0).max()), positions.unit
    if positions.geographic:
        extent, unit = float(np.radians(np.ptp(points[:, 1]))) * EARTH_METRES / 1000, "km"
    side = f"{float(f'{extent / SQUARES_ACROSS or 1:.0e}'):.15g}{unit}"
    offers = [
        option("Make each place a possible site", candidates="places"),
        option(f"Make one possible site in each square of {side}", candidates=side),
    ]
    return offers[::-1] if len(points) > MANY_PLACES else offers
