"""How people travel over land: `--friction` or `--land-cover`, and their flags, checked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from subcover._base.errors import InputError, show
from subcover._base.findings import option, refusal, without
from subcover._base.values import one_of
from subcover._problem.option_table import FRICTION_UNITS

from .reading import Part

TERRAIN_FILES = ("friction", "land_cover", "speed_table", "elevation", "barriers")
_BY_ROAD = {"travel": "a vehicle", "speed": "one speed", "speeds": "a speed by class of road"}
_NOT_WITH_FRICTION = {
    "speed_table": "a table of speeds",
    "roads": "a layer of roads",
    "elevation": "elevation",
}


@dataclass(frozen=True)
class Terrain:
    """Each source is a path or a frame, or None."""

    key: str  # `friction` or `land_cover`
    raster: Any
    friction_unit: str | None
    speed_table: Any
    roads: Any
    road_class: str | None  # the header of the roads' classes, if it is named
    elevation: Any
    barriers: Sequence[Any]
    is_to_sites: bool

    @property
    def sources(self) -> list[Any]:
        return [self.raster, self.speed_table, self.roads, self.elevation, *self.barriers]


def check_terrain(
    given: Mapping[str, Any], sources: Mapping[str, Sequence[Any]], columns: Mapping[str, str]
) -> Terrain | None:
    """`columns` are the headers that were named for `roads.ROLE`, by role."""
    keys = [key for key in ("friction", "land_cover") if key in sources]
    if (unit := given["friction_unit"]) is not None and "friction" not in keys:
        raise refusal("a unit of friction is given, but no friction.", without("friction_unit"))
    if not keys:
        if stray := next((key for key in TERRAIN_FILES if key in sources), None):
            raise refusal(
                f"--{stray.replace('_', '-')} is for travel over land, which needs --land-cover"
                f"{' or --friction' if stray == 'barriers' else ''}.",
                without(stray),
            )
        return None
    _refuse_clashes(given, sources, keys)
    for role, header in columns.items():
        if header and (role != "class" or "roads" not in sources):
            raise refusal(
                f"over land a road has just its class, so {show(f'roads.{role}')} does not apply."
                if "roads" in sources
                else "a column of the roads is named, but no roads are given.",
                option("Do without it", column={f"roads.{role}": ""}),
            )
    files = {
        key: [one.file if isinstance(one, Part) else one for one in own]
        for key, own in sources.items()
    }
    first = {key: own[0] for key, own in files.items()}
    direction = one_of(given["direction"] or "to-sites", "--direction", ("to-sites", "from-sites"))
    return Terrain(
        key=keys[0],
        raster=first[keys[0]],
        friction_unit=unit and one_of(unit, "--friction-unit", FRICTION_UNITS),
        speed_table=first.get("speed_table"),
        roads=first.get("roads"),
        road_class=columns.get("class") or None,
        elevation=first.get("elevation"),
        barriers=files.get("barriers", []),
        is_to_sites=direction == "to-sites",
    )


def _refuse_clashes(given: Mapping[str, Any], sources: Mapping[str, Any], keys: list[str]) -> None:
    if len(keys) > 1:
        raise refusal(
            "friction and land cover each give the speed of every cell.",
            option("Use the land cover", friction=None),
            option("Use the friction", land_cover=None),
        )
    for key, what in _BY_ROAD.items():
        if given[key] is not None:
            source = "friction" if "friction" in keys else "table of speeds"
            raise refusal(
                f"over land the {source} says how people travel, so {what} does not apply.",
                without(key),
            )
    for key, what in _NOT_WITH_FRICTION.items():
        if "friction" in keys and key in sources:
            raise refusal(
                f"friction already gives each cell's speed, and does not say who walks, so {what}"
                " does not apply. That goes with land cover.",
                without(key),
            )
    if "land_cover" in keys and "speed_table" not in sources:
        raise InputError(
            "land cover needs each class's speed. Give --speed-table, with the columns class, speed"
            " and mode."
        )
