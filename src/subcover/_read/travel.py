"""How people travel: `--roads` and its flags, checked, and the usual speeds."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from subcover._base.errors import InputError, show
from subcover._base.findings import Finding, Remedy, option, refusal, without
from subcover._base.units import METRES, UNITS
from subcover._base.values import one_of

from .reading import Part

if TYPE_CHECKING:
    from .cells.column import Column

WALKING = 5.0  # km/h, as all speeds here
OF_SPEED_LIMIT = 0.8
_STREETS = {
    "trunk": 85,
    "trunk_link": 40,
    "primary": 65,
    "primary_link": 30,
    "secondary": 55,
    "secondary_link": 25,
    "tertiary": 40,
    "tertiary_link": 20,
    "unclassified": 25,
    "residential": 25,
    "road": 25,
    "service": 15,
    "living_street": 10,
}
_RIDDEN = ("track", "path", "cycleway")
_WALKED = ("footway", "pedestrian", "steps", "bridleway", "pier")
_FERRIES = {"ferry": 5.0, "shuttle_train": 10.0}
FERRIES = tuple(_FERRIES)
SPEEDS: dict[str, Mapping[str, float]] = {
    "car": {"motorway": 90, "motorway_link": 45, **_STREETS, **_FERRIES},
    "walk": dict.fromkeys([*_STREETS, *_RIDDEN, *_WALKED], WALKING) | _FERRIES,
    "bike": dict.fromkeys([*_STREETS, *_RIDDEN], 15.0) | dict.fromkeys(_WALKED, WALKING) | _FERRIES,
}
CLASSES = frozenset(name for speeds in SPEEDS.values() for name in speeds)
MODES = {"car": "by car", "walk": "on foot", "bike": "by bicycle"}
ROLES = ("speed", "oneway")
FLAGS = ("travel", "direction", "speed", "speeds")


@dataclass(frozen=True)
class Travel:
    roads: Any  # a path or a frame
    mode: str
    is_to_sites: bool
    speed: float | None
    speeds: Mapping[str, float]  # by class of road. 0 closes one
    columns: Mapping[str, str]  # by role

    def __str__(self) -> str:
        return MODES[self.mode]


class RoadRoles(NamedTuple):
    """The columns of a layer of roads."""

    speed: "Column | None"
    oneway: "Column | None"
    doubts: Sequence[Finding]  # which hold only if the layer has no tags of OpenStreetMap
    other_speeds: Sequence[Remedy]


def check_travel(given: Mapping[str, Any], columns: Mapping[str, str]) -> Travel | None:
    """`columns` are the headers that were named for `roads.ROLE`, by role."""
    roads = given["roads"]
    sources = list(roads) if isinstance(roads, list | tuple) else [roads] * (roads is not None)
    if not sources:
        if stray := next((name for name in FLAGS if given[name] is not None), None):
            what = {"travel": "a vehicle", "speeds": "a speed by class"}.get(stray, f"a {stray}")
            raise refusal(
                f"{what} is for travel by road, but no roads are given.",
                without(stray),
            )
        if role := next((role for role, header in columns.items() if header), None):
            unset = option("Do without it", column={f"roads.{role}": ""})
            raise refusal("a column of the roads is named, but no roads are given.", unset)
        return None
    if len(sources) > 1:
        raise InputError(f"--roads is given {len(sources)} files, and takes one. Merge them.")
    for role in columns.keys() - {*ROLES}:
        raise InputError(f"roads have no role {show(role)}. Use roads.speed or roads.oneway.")
    mode = one_of(given["travel"] or "car", "--travel", list(MODES))
    direction = one_of(given["direction"] or "to-sites", "--direction", ("to-sites", "from-sites"))
    speed = None if given["speed"] is None else _speed(given["speed"], "--speed")
    speeds = _speeds(given["speeds"] or {})
    source = sources[0].file if isinstance(sources[0], Part) else sources[0]
    return Travel(source, mode, direction == "to-sites", speed, speeds, columns)


def _speed(given: Any, what: str) -> float:
    found = re.fullmatch(
        r"\s*(\d+\.?\d*|\.\d+)\s*(?:(mph)|km?ph|kmh|([a-z]+)/(h|s))?\s*", str(given).lower()
    )
    unit = found and UNITS.get(found[3] or ("mi" if found[2] else "km"))
    if not found or unit not in METRES or not float(found[1]):
        raise InputError(f"{what} is {show(given)}. Give more than 0, as in 30km/h or 20mph.")
    return float(found[1]) * METRES[unit] / 1000 * (3600 if found[4] == "s" else 1)


def _speeds(given: Any) -> dict[str, float]:
    if not isinstance(given, Mapping):
        items = given if isinstance(given, list | tuple) else [given]
        given = dict(str(one).partition("=")[::2] for one in items)
    return {
        str(name).lower(): 0.0 if one in (0, "0") else _speed(one, f"the speed of {name}")
        for name, one in given.items()
    }
