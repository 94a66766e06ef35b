"""Where sets and elements lie, for the map."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from subcover._base.arrays import Floats
from subcover._base.errors import InputError, show, suggestion
from subcover._base.ids import Ids
from subcover._base.tolerances import LARGEST_NUMBER


@dataclass(frozen=True, eq=False)
class Positions:
    """Rows of `[x, y]` or `[longitude, latitude]`. NaN marks a missing position."""

    geographic: bool
    sets: Floats
    elements: Floats
    unit: str = ""  # of coordinates on the plane, if it is known


def check_positions(given: Any, sets: Ids, elements: Ids) -> Positions | None:
    if given is None or isinstance(given, Positions):
        return given
    keys = ("geographic", "sets", "elements")
    if not isinstance(given, Mapping):
        raise InputError(f"'positions' is {show(given)}. Give a mapping of {', '.join(keys)}.")
    for key in given.keys() - set(keys):
        raise InputError(
            f"'positions' has the unknown key {show(key)}.{suggestion(key, keys)} "
            f"Use {', '.join(keys)}."
        )
    geographic = given.get("geographic", False)
    if not isinstance(geographic, bool):
        raise InputError(f"positions.geographic is {show(geographic)}. Use true or false.")
    tables = []
    for key, ids in (("sets", sets), ("elements", elements)):
        points = given.get(key, {})
        if not isinstance(points, Mapping):
            raise InputError(f"positions.{key} is {show(points)}. Give a mapping of id to [x, y].")
        table = np.full((len(ids), 2), np.nan)
        table[ids.find(list(points), f"positions.{key}")] = check_points(
            points, ids.noun, geographic
        )
        tables.append(table)
    return Positions(geographic, tables[0], tables[1])


def check_points(points: Mapping[Any, Any], noun: str, geographic: bool) -> Floats:
    for id_, point in points.items():
        is_pair = isinstance(point, list | tuple | np.ndarray) and len(point) == 2
        if not is_pair or not all(map(_is_coordinate, point)):
            raise InputError(
                f"the position of {noun} {show(id_)} is {show(point)}. Give two finite numbers."
            )
    table = np.array(list(points.values()), np.float64).reshape(-1, 2)
    if geographic and (fault := off_the_globe(table)):
        raise InputError(f"the position of {noun} {show(list(points)[fault[0]])}: {fault[1]}")
    return table


def off_the_globe(points: Floats) -> tuple[int, str] | None:
    """The first row that is no longitude and latitude, and what to tell the user."""
    for row in np.flatnonzero(np.abs(points[:, 1]) > 90)[:1]:
        return int(row), (
            f"the latitude {points[row, 1]:g} is outside -90 to 90. Are latitude and longitude "
            "swapped? Coordinates on a plane go in x and y."
        )
    for row in np.flatnonzero((points[:, 0] < -180) | (points[:, 0] > 360))[:1]:
        return int(row), (
            f"the longitude {points[row, 0]:g} is outside -180 to 360. Give degrees; "
            "coordinates on a plane go in x and y."
        )
    return None


def western_edge(longitudes: Floats) -> float:
    """The end of the widest empty stretch, so that a map across the date line stays whole."""
    around = np.unique((longitudes + 180) % 360 - 180)
    return float(around[np.diff(around, prepend=around[-1] - 360).argmax()]) - 1e-6


def _is_coordinate(value: Any) -> bool:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return is_number and abs(value) < LARGEST_NUMBER
