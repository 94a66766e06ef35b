"""Each way's speed in each direction, from OpenStreetMap's tags."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from ..._model.arrays import Floats
from ..._model.units import METRES
from .travel import OF_SPEED_LIMIT, SPEEDS, Travel

ACCESS = {
    "car": ("motorcar", "motor_vehicle", "vehicle", "access"),
    "walk": ("foot", "access"),
    "bike": ("bicycle", "vehicle", "access"),
}
CLOSED = ("no", "private", "agricultural", "forestry")
TAGS = (
    *("highway", "maxspeed", "oneway", "oneway:bicycle", "junction", "area"),
    *dict.fromkeys(tag for tags in ACCESS.values() for tag in tags),
)
MPH = METRES["mi"] / 1000


def stated_speeds(texts: pl.Series, plain_unit: float = 1.0) -> Floats:
    """In km/h. NaN for anything but one number above 0, such as `none` or `90;30`."""
    found = texts.str.to_lowercase().str.extract_groups(
        r"^\s*(\d+\.?\d*)\s*(mph|km/h|kmh|km?ph)?\s*$"
    )
    numbers, units = found.struct.unnest().get_columns()
    factors = np.where(units.is_null(), plain_unit, np.where(units.eq_missing("mph"), MPH, 1))
    speeds = numbers.cast(pl.Float64).to_numpy() * factors
    return np.where(speeds > 0, speeds, np.nan)


def class_speeds(tags: Mapping[str, pl.Series], travel: Travel) -> Floats:
    """0 where the way is closed to this kind of travel."""
    classes = tags["highway"]

    def by_class(speeds: Mapping[str, float]) -> Floats:
        table = {name: float(speed) for name, speed in speeds.items()}
        return classes.replace_strict(table, default=0.0, return_dtype=pl.Float64).to_numpy()

    usual, own = by_class(SPEEDS[travel.mode]), by_class(travel.speeds or {"": 0})
    speeds = usual
    if travel.speed:
        speeds = np.full(len(usual), travel.speed)
    elif travel.mode == "car":
        limits = stated_speeds(tags["maxspeed"])
        speeds = np.where(np.isnan(limits), usual, OF_SPEED_LIMIT * limits)
    access = pl.select(pl.coalesce(tags[one] for one in ACCESS[travel.mode])).to_series()
    is_closed = (access.is_in(CLOSED) | (tags["area"] == "yes")).fill_null(False).to_numpy()
    return np.where(own > 0, own, speeds * (usual > 0)) * ~is_closed


def tagged_directions(tags: Mapping[str, pl.Series], travel: Travel) -> Floats:
    """1 for forward alone, -1 for backward alone, and 0 for both."""
    oneway = tags["oneway"]
    if travel.mode == "bike":
        oneway = tags["oneway:bicycle"].fill_null(oneway)
    is_implied = (tags["highway"] == "motorway") | (tags["junction"] == "roundabout")
    stated = {"yes": 1, "true": 1, "1": 1, "-1": -1, "no": 0, "false": 0, "0": 0}
    directions = oneway.replace_strict(stated, default=None, return_dtype=pl.Int8)
    filled = directions.fill_null(is_implied.fill_null(False).cast(pl.Int8))
    return filled.to_numpy() * float(travel.mode != "walk")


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
