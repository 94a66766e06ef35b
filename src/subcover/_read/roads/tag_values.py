"""Speeds, speed limits and durations, as they are written."""

import re

from subcover._base.units import METRES

MPH = METRES["mi"] / 1000
# What a limit such as `RO:urban` stands for, in km/h. The figures are those of OSRM's car profile.
ZONES = {"urban": 50, "rural": 90, "trunk": 110, "motorway": 130}
NATIONAL_ZONES: dict[str, dict[str, float | None]] = {
    "at": {"rural": 100, "trunk": 100},
    "be": {"motorway": 120},
    "be-vlg": {"rural": 70},
    "by": {"urban": 60, "motorway": 110},
    "ch": {"rural": 80, "trunk": 100, "motorway": 120},
    "cz": {"trunk": None, "motorway": None},
    "de": {"living_street": 7, "rural": 100, "motorway": None},
    "dk": {"rural": 80},
    "fr": {"rural": 80},
    "gb": {"nsl_single": 60 * MPH, "nsl_dual": 70 * MPH, "motorway": 70 * MPH},
    "nl": {"rural": 80, "trunk": 100},
    "no": {"rural": 80, "motorway": 110},
    "pl": {"rural": 100, "trunk": 120, "motorway": 140},
    "ro": {"trunk": 100},
    "ru": {"living_street": 20, "urban": 60, "motorway": 110},
    "za": {"urban": 60, "rural": 100},
}
NATIONAL_ZONES["uk"] = NATIONAL_ZONES["gb"]
NO_LIMIT = 140.0
SPEED = r"^\s*(\d+\.?\d*)\s*(mph|km/h|kmh|km?ph)?\s*$"


def speed_limit(text: str) -> float | None:
    """In km/h. None for what gives no one number above 0, such as `signals` or `90;30`."""
    if found := re.match(SPEED, text):
        return float(found[1]) * (MPH if found[2] == "mph" else 1) or None
    country, _, zone = text.partition(":")
    if found := re.fullmatch(r"zone:?(\d+)", zone):
        return float(found[1]) * (MPH if country in ("gb", "uk") else 1) or None
    if text == "none":
        return NO_LIMIT
    return NATIONAL_ZONES.get(country, {}).get(zone, ZONES.get(zone))


def hours(text: str) -> float | None:
    """Of a `duration`: minutes, `H:MM`, `H:MM:SS`, or ISO 8601's `PT1H30M`."""
    if found := re.fullmatch(r"(\d+):(\d\d?)(?::(\d\d?))?", text):
        sizes = [1, 1 / 60, 1 / 3600]
    elif found := re.fullmatch(r"p(?:(\d+)d)?t?(?:(\d+)h)?(?:(\d+)m)?(?:(\d+)s)?", text):
        sizes = [24, 1, 1 / 60, 1 / 3600]
    elif found := re.fullmatch(r"(\d+\.?\d*)\s*(?:min\w*)?", text):
        sizes = [1 / 60]
    else:
        return None
    return sum(float(n) * size for n, size in zip(found.groups("0"), sizes, strict=True)) or None
