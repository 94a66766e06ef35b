"""The evidence for coordinates: pairs of headers, or columns that can only be degrees."""

import re

import numpy as np

from ..cells.column import Column
from ..tables.parts import POINT
from ..words.roles import GLOBE, IN_ONE_CELL, PLANE, ROLES
from .draft import SURE, VETO, Draft, evidence
from .evidence import is_measure, is_point, worded

PLACE_ROLES = (*GLOBE[::-1], *PLANE, *IN_ONE_CELL)
PARTNER = dict(zip((*GLOBE, *PLANE), (*GLOBE[::-1], *PLANE[::-1]), strict=True))


def choose_places(draft: Draft) -> None:
    """A layer's shapes win over its columns of coordinates, and a plain table's columns win."""
    geometry, radius = draft.grid.geometry, draft.scene.request.hints.radius
    are_named = any(draft.named.get(role) for role in PLACE_ROLES)
    is_wanted = not are_named and bool(
        geometry and (geometry.is_layer or not has_coordinates(draft, radius))
    )
    if geometry and (is_wanted or "shape" in draft.roles):  # no other column holds shapes
        draft.roles["shape"] = draft.grid.columns[-1]
    elif "shape" not in draft.roles:
        draft.choose(*PLACE_ROLES)


def has_coordinates(draft: Draft, radius: object) -> bool:
    """Columns that the radius can be measured from."""
    pairs = [GLOBE] if getattr(radius, "unit", "") else [GLOBE, PLANE]
    return bool(radius) and any(all(_is_headed(draft, role) for role in pair) for pair in pairs)


def is_placed(draft: Draft) -> bool:
    roles = {*draft.roles, *draft.ties}
    return any(roles >= {*pair} for pair in (GLOBE, PLANE, ["shape"], ["lat_lon"], ["lon_lat"]))


def _is_headed(draft: Draft, role: str) -> bool:
    return role in draft.roles or any(worded(draft, role, one) for one in draft.grid.columns)


@evidence(" ".join(f"*.{role}" for role in PARTNER))
def has_its_partner(draft: Draft, role: str, column: Column) -> float:
    if is_point(column):
        return VETO
    if _is_headed(draft, role) and _is_headed(draft, PARTNER[role]):
        return 0
    return SURE if degrees(draft)[0].get(role) is column else VETO


def degrees(draft: Draft) -> tuple[dict[str, Column], bool]:
    """Two columns of plausible degrees where places are needed, and whether their order is sure."""
    radius = draft.scene.request.hints.radius
    if (
        draft.scene.has_pairs
        or not (radius and radius.unit)
        or _is_headed(draft, "x") & _is_headed(draft, "y")
    ):
        return {}, False
    found = [one for one in draft.grid.columns if _could_be_degrees(draft, one)]
    if len(found) != 2:
        return {}, False
    merits = [_merit(draft, *order) for order in (found, found[::-1])]
    latitude, longitude = found[::-1] if merits[1] > merits[0] else found
    return {"latitude": latitude, "longitude": longitude}, merits[0] != merits[1]


def _could_be_degrees(draft: Draft, column: Column) -> bool:
    if any(worded(draft, role, column) for role in GLOBE):
        return True
    values = column.sample_numbers
    is_fine = any(re.search(r"[.,]\d\d|°", text) for text in column.sample)
    return (
        is_fine
        and len(values) > 0
        and np.abs(values).max() <= 180
        and not is_measure(draft, column)
    )


def _merit(draft: Draft, latitude: Column, longitude: Column) -> float:
    merit = -10.0 * (np.abs(latitude.sample_numbers).max(initial=0) > 90)
    for role, column in (("latitude", latitude), ("longitude", longitude)):
        merit += 2 * bool(
            worded(draft, role, column) or ROLES["sets"][role].hints & {*column.name.words}
        )
        known = (
            one
            for other in draft.scene.drafts
            for one in other.grid.columns
            if other is not draft and worded(other, role, one)
        )
        if (other := next(known, None)) and other.is_numeric and column.is_numeric:
            merit += abs(np.median(other.sample_numbers) - np.median(column.sample_numbers)) < 2
    return merit


@evidence("*.lat_lon *.lon_lat")
def holds_both_angles(draft: Draft, role: str, column: Column) -> float:
    if is_placed(draft) or draft.scene.has_pairs or not is_point(column):
        return 0
    return SURE * (order_in(column)[0] == role)


def order_in(column: Column) -> tuple[str, bool]:
    """The role, and whether it is sure. Maps on the web put the latitude first."""
    hints = {
        word: role
        for role, axis in zip(IN_ONE_CELL, GLOBE[::-1], strict=True)
        for word in ROLES["sets"][axis].words[0]
    }
    if named := [hints[word] for word in column.name.words if word in hints]:
        return named[0], True
    points = [found.groups() for text in column.sample if (found := POINT.fullmatch(text))]
    is_large = (np.abs(np.array(points, float)) > 90).any(axis=0)
    return IN_ONE_CELL[int(is_large[0])], bool(is_large.any())
