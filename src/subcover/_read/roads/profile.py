"""Each way's speed in each direction, from its tags. The rules follow OSRM's profiles.

Arrays have a row for each way, and a column for forward and one for backward.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from subcover._base.arrays import Floats, Mask
from subcover._base.errors import InputError, show, suggestion

from ..travel import CLASSES, FERRIES, OF_SPEED_LIMIT, SPEEDS, WALKING, Travel
from .tag_values import hours, speed_limit
from .tags import Tags, holds, least, members

SIDES = ("forward", "backward")
# The names that tags have for a kind of travel, the most specific first.
VEHICLES = {
    "car": ["motorcar", "motor_vehicle", "vehicle"],
    "walk": ["foot"],
    "bike": ["bicycle", "vehicle"],
}
_CLOSED_TO_ALL = {"no", "private", "agricultural", "forestry", "military"}
CLOSED = {
    "car": _CLOSED_TO_ALL | {"emergency", "psv", "bus", "minibus", "taxi", "share_taxi"},
    "walk": _CLOSED_TO_ALL,
    "bike": _CLOSED_TO_ALL,
}
WELCOME = ("yes", "permissive", "designated")
WHERE_WELCOME = {"car": 10.0, "walk": WALKING, "bike": 15.0}  # the least speed, whatever the class
NEVER_WELCOME = ("steps", "construction", "proposed")
LIMITS = ["maxspeed:advisory", "maxspeed", "source:maxspeed", "maxspeed:type"]
CYCLEWAYS = ("cycleway", "cycleway:left", "cycleway:right", "cycleway:both")
ONEWAY = {
    **dict.fromkeys(["yes", "true", "1"], (True, False)),
    **dict.fromkeys(["no", "false", "0"], (True, True)),
    "-1": (False, True),
}


def _by_side(tags: Tags, keys: list[str], meaning: Callable[[str], float | None]) -> Floats:
    """`maxspeed:forward` comes before `maxspeed`, and so on."""
    orders = ([one for key in keys for one in (f"{key}:{side}", key)] for side in SIDES)
    return np.column_stack([tags.first(order, meaning) for order in orders])


def are_ferries(tags: Tags) -> Mask:
    return holds(tags.classes, *FERRIES)


def class_speeds(tags: Tags, travel: Travel, metres_of: Callable[[Mask], Floats]) -> Floats:
    """0 where the class is not for this kind of travel. `metres_of` measures some of the ways."""
    _check_classes(tags, travel)
    usual = _usual_speeds(tags, travel)
    speeds = usual
    if travel.speed:
        speeds = np.full(usual.shape, travel.speed)
    elif travel.mode == "car":
        limits = _by_side(tags, LIMITS, speed_limit)
        speeds = np.where(np.isnan(limits), usual, OF_SPEED_LIMIT * limits)
    is_ferry = are_ferries(tags)
    speeds = np.where(is_ferry[:, None], usual, speeds) * (usual > 0)
    if travel.speeds:
        own = least(tags.classes, travel.speeds.get)[:, None]
        is_all_own = least(tags.classes, lambda name: name in travel.speeds)[:, None] > 0
        speeds = np.where(is_all_own, own, np.fmin(own, speeds))
    durations = tags.first(["duration"], hours)
    if (is_timed := is_ferry & (durations > 0) & speeds.any(axis=1)).any():
        speeds[is_timed] = (metres_of(is_timed) / 1000 / durations[is_timed])[:, None]
    return speeds


def _usual_speeds(tags: Tags, travel: Travel) -> Floats:
    table = {**SPEEDS[travel.mode], **travel.speeds}
    usual = np.nan_to_num(least(tags.classes, lambda name: table.get(name, 0)))[:, None]
    # `access=yes` on a footway is not meant for cars, though OSRM takes it so. On a track it is.
    is_welcome = _by_side(tags, VEHICLES[travel.mode], WELCOME.__contains__) > 0
    is_welcome |= (holds(tags.classes, "track") & tags.holds("access", *WELCOME))[:, None]
    is_road = tags.classes.is_not_null().to_numpy()
    is_welcome &= (is_road & ~holds(tags.classes, *NEVER_WELCOME, *FERRIES))[:, None]
    return np.where(is_welcome, np.maximum(usual, WHERE_WELCOME[travel.mode]), usual)


def _check_classes(tags: Tags, travel: Travel) -> None:
    known = {
        *CLASSES,
        *(one for text in tags.classes.drop_nulls().unique() for one in members(text)),
    }
    if unknown := sorted(travel.speeds.keys() - known):
        raise InputError(
            f"--speeds names {show(unknown[0])}, which is no class of road."
            f"{suggestion(unknown[0], known)} Write it as residential=20km/h."
        )


def have_access(tags: Tags, travel: Travel) -> Mask:
    def is_open(text: str) -> bool:
        return not {one.strip() for one in text.split(";")} <= CLOSED[travel.mode]

    is_closed = tags.holds("area", "yes") | tags.holds("impassable", "yes")
    is_closed |= tags.holds("status", "impassable")
    if travel.mode == "car":
        is_closed |= tags.holds("service", "emergency_access")
        is_closed |= tags.holds("smoothness", "impassable")
    else:
        is_closed |= tags.holds("motorroad", "yes") & ~tags.holds(
            VEHICLES[travel.mode][0], *WELCOME
        )
    access = _by_side(tags, [*VEHICLES[travel.mode], "access"], is_open)
    return np.asarray((access != 0) & ~is_closed[:, None])


def tagged_directions(tags: Tags, travel: Travel) -> Mask:
    # A reversible road runs one way for hours at a time, so neither way can be counted on.
    table = ONEWAY | ({"reversible": (False, False)} if travel.mode == "car" else {})

    def allows(side: int, text: str) -> bool | None:
        return table[text][side] if text in table else None

    def stated(keys: list[str]) -> Floats:
        return np.column_stack([tags.first(keys, partial(allows, side)) for side in (0, 1)])

    own = stated([f"oneway:{vehicle}" for vehicle in VEHICLES[travel.mode]])
    usual = np.ones(own.shape)
    if travel.mode != "walk":
        usual[:, 1] = ~(
            holds(tags.classes, "motorway") | tags.holds("junction", "roundabout", "circular")
        )
        general = stated(["oneway"])
        usual = np.where(np.isnan(general), usual, general)
    if travel.mode == "bike":
        for key in CYCLEWAYS:
            usual[least(tags[key], lambda text: text.startswith("opposite")) > 0] = 1
    return np.where(np.isnan(own), usual, own) > 0


def speeds_assumed(travel: Travel) -> str:
    usual = {
        "car": f"{OF_SPEED_LIMIT:.0%} of the speed limit, or with none by the class of road, from "
        "10 km/h in a living street and 25 in a residential one to 90 on a motorway",
        "walk": "5 km/h",
        "bike": "15 km/h, and 5 km/h on footways and steps",
    }[travel.mode]
    own = ", ".join(f"{speed:.4g} km/h on {name}" for name, speed in travel.speeds.items())
    text = f"{travel.speed:.4g} km/h" if travel.speed else usual
    return f"The speed is {own}, and elsewhere {text}." if own else f"The speed is {text}."
