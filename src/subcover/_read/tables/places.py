"""Coordinates from tables, and the pairs that a radius makes of them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from subcover._base.arrays import Floats, Indices, Mask
from subcover._base.errors import InputError, show_some
from subcover._base.findings import Edit, Finding, Place, Refusal, Remedy, edit_of, option
from subcover._base.remarks import Remarks
from subcover._base.units import METRES
from subcover._core.incidence import Incidence
from subcover._geo.distances import Coordinates, Radius
from subcover._geo.positions import Positions, off_the_globe

from ..cells.column import cell_text
from ..dataset import RadiusNeeded
from ..words.roles import GLOBE, PLANE
from .sides import Side
from .table import MOST_ROWS, Table

FAR = 3  # times the extent of the other places
FEW_STRAYS = 2  # more that lie far off are a region of their own


def positions_of(sets: Side, elements: Side, needed: bool) -> Positions | None:
    """The kind of coordinates that both tables have or, for the map alone, that either has."""
    for enough in (all,) if needed else (all, any):
        for roles in (GLOBE, PLANE):
            if enough(all(map(side.table_with, roles)) for side in (sets, elements)):
                own, held = (points_of(side, roles, needed) for side in (sets, elements))
                units = _units(sets, elements) & METRES.keys() if roles == PLANE else set()
                return Positions(roles == GLOBE, own, held, units.pop() if len(units) == 1 else "")
    return None


def _units(*sides: Side) -> set[str]:
    found = ((side.table_with(role), role) for side in sides for role in PLANE)
    return {table.roles[role].name.unit for table, role in found if table} - {""}


def swap(table: Table) -> Remedy:
    headers = (table.roles[role].header for role in GLOBE[::-1])
    return edit_of(table.origin, "Swap them", columns=dict(zip(GLOBE, headers, strict=True)))


def points_in(table: Table, roles: tuple[str, str], needed: bool) -> Floats:
    points = np.column_stack([table.numbers(role, not needed) for role in roles])
    if roles == GLOBE and (fault := off_the_globe(points)):
        row = table.grid.row_number(fault[0])
        headers = tuple(table.roles[role].header for role in roles)
        place = table.origin._replace(
            name=f"{table.place}, row {row}", columns=headers, rows=(row,)
        )
        remedies = [] if off_the_globe(points[:, ::-1]) else [swap(table)]
        raise Refusal(Finding("cells", fault[1], place, remedies, "latitude", blocks=True))
    return np.where(np.isnan(points).any(axis=1, keepdims=True), np.nan, points)


def points_of(side: Side, roles: tuple[str, str], needed: bool) -> Floats:
    if not all(map(side.table_with, roles)):
        return np.full((len(side), 2), np.nan)
    if needed:
        side.require(roles[0])
    found = {
        table: points_in(table, roles, needed)
        for table, _ in side.sources
        if roles[0] in table and roles[1] in table
    }

    def axis(at: int) -> Floats:
        return side.by_id(roles[at], lambda table: found[table][:, at], np.nan)

    return np.column_stack([axis(0), axis(1)])


def pairs_within(
    sets: Side, elements: Side, radius: Radius | None, remarks: Remarks
) -> tuple[Incidence, Coordinates, Positions]:
    if (positions := positions_of(sets, elements, needed=True)) and radius is None:
        raise RadiusNeeded(
            "nothing says how far a site reaches. Give --radius, such as 15km, or a table of pairs."
        )
    if radius is None or positions is None:
        raise InputError(
            "nothing says which sites reach which places. Give a table of pairs, or give --radius,"
            " with latitude and longitude (or x and y) in both --sets and --elements."
        )
    tables = [side.sources[0][0] for side in (sets, elements)]
    units = _units(sets, elements) if not positions.geographic else set()
    if len(units) > 1:
        raise InputError(
            f"{tables[0].place} and {tables[1].place} have coordinates in "
            f"{' and '.join(sorted(units))}. Use one unit."
        )
    if not positions.geographic and not positions.unit:
        _question_degrees(tables, positions, radius, remarks)
    distances = Coordinates(positions, radius)
    pairs = distances.pairs()
    if positions.geographic:
        met = positions.sets[pairs.sizes > 0], positions.elements[pairs.frequency > 0]
        met = (positions.sets, positions.elements) if radius.is_endless else met
        question_strays((sets, elements), positions, np.concatenate(met), remarks)
    if not pairs.pair_count and len(sets) and len(elements) and not radius.is_endless:
        swapped = replace(positions, sets=positions.sets[:, ::-1])
        if (
            Coordinates(swapped, radius).pairs().pair_count
            or Coordinates(replace(positions, elements=positions.elements[:, ::-1]), radius)
            .pairs()
            .pair_count
        ):
            remarks.warn(
                "No site is within the radius of any place, but some would be if the coordinates"
                f" of {tables[0].place} or of {tables[1].place} were swapped. Check their headers."
            )
    return pairs, distances, positions


def question_coordinates(
    sets: Side, elements: Side, positions: Positions, remarks: Remarks
) -> None:
    """As far as that can be done with no radius."""
    if positions.geographic:
        every = np.concatenate([positions.sets, positions.elements])
        question_strays((sets, elements), positions, every, remarks)
    elif not positions.unit:
        tables = [side.sources[0][0] for side in (sets, elements)]
        _question_degrees(tables, positions, Radius(1, ""), remarks)


def question_strays(
    sides: Sequence[Side], positions: Positions, met: Floats, remarks: Remarks
) -> None:
    """A place at 0, 0, or one far off that a swap, a sign or one mistyped number would explain."""
    both = (positions.sets, positions.elements)
    is_every = len(met) == sum(map(len, both))  # so the strays may be among them
    if len(met) < 3:
        return
    low, high = np.quantile(met, [0.25, 0.75] if is_every else [0.02, 0.98], axis=0)
    room = max(float((high - low).max()), 1.0)

    def is_near(points: Floats, reach: float) -> Mask:
        return ((points >= low - reach) & (points <= high + reach)).all(axis=1)

    for side, points in zip(sides, both, strict=True):
        far = np.flatnonzero(~is_near(points, FAR * room))
        own = points[far]
        mended = (own[:, ::-1], own * [-1, 1], own * [1, -1])
        is_stray = ~own.any(axis=1) | np.any([is_near(one, room) for one in mended], axis=0)
        if len(far) <= FEW_STRAYS:
            is_stray |= ((own >= low - room) & (own <= high + room)).any(axis=1)
        if is_stray.any():
            are_swapped = bool(is_near(own[is_stray, ::-1], room).all())
            remarks.doubt(_about_strays(side, far[is_stray], are_swapped))


def _about_strays(side: Side, strays: Indices, are_swapped: bool) -> Finding:
    """With their cells, if they are in a file's one table."""
    text = (
        f"{show_some(side.labels(strays))} lies far from the other places, as if its coordinates"
        " were 0 for unknown, swapped, mistyped or of the wrong sign. Correct them, or delete the"
        " row."
    )
    table, members = side.sources[0]
    own = np.flatnonzero(np.isin(members, strays))
    if not table.origin.file or len(side.own) != 1 or not 0 < len(own) <= MOST_ROWS:
        return Finding("doubt", text, Place(table.place))
    columns, rows = [table.roles[one] for one in GLOBE if one in table], table.grid.row_numbers[own]
    columns = [one for one in columns if one.header in table.whole.keys]
    headers = tuple(one.header for one in columns)
    place = table.origin._replace(name=table.place, columns=headers, rows=tuple(rows.tolist()))
    label = f"Leave out {'these rows' if len(rows) > 1 else 'this row'}"
    remedies = [edit_of(place, label, skip_rows=list(place.rows))]
    if are_swapped and len(set(headers)) == 2 and len(rows) <= FEW_STRAYS:
        cells = {
            f"{row}:{header}": cell_text(other.cells[at])
            for at, row in zip(own.tolist(), place.rows, strict=True)
            for header, other in zip(headers, reversed(columns), strict=True)
        }
        remedies.insert(0, edit_of(place, "Swap latitude and longitude there", corrections=cells))
    return Finding("doubt", text, place, remedies)


def _question_degrees(
    tables: Sequence[Table], positions: Positions, radius: Radius, remarks: Remarks
) -> None:
    """A GIS writes longitude and latitude under X and Y, and so may a small plan in any unit."""
    points = np.concatenate([positions.sets, positions.elements])
    if not len(points) or off_the_globe(points) or not (points % 1).any():
        return
    headers = [
        {role: one.roles[axis].header for role, axis in zip(GLOBE, PLANE, strict=True)}
        for one in tables
    ]
    edits = (
        Edit("columns", own, *one.origin[1:4]) for one, own in zip(tables, headers, strict=True)
    )
    as_degrees = [Remedy("Read them as degrees", tuple(edits))]
    doubt, place = "x and y have no unit, and could be degrees.", tables[0].origin
    if radius.unit:
        plain = option(f"Take them in {radius.unit}", radius=f"{radius.length:.15g}")
        raise Refusal(Finding("places", doubt, place, [*as_degrees, plain], "x", blocks=True))
    extent, offset = np.hypot(*np.ptp(points, axis=0)), np.hypot(*np.abs(points).min(axis=0))
    is_like_a_map = offset > extent / 2 and not np.allclose(points, points.round(2), rtol=0)
    if extent <= radius.length < np.inf or (radius.length >= 1 and is_like_a_map):
        text = f"{doubt} Degrees need a radius with its unit, such as km or m."
        remarks.doubt(Finding("places", text, place, as_degrees, "x"))
