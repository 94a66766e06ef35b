"""Units of length and of time, as people write them."""

import re

METRES = {"m": 1.0, "km": 1000.0, "mi": 1609.344, "ft": 0.3048, "yd": 0.9144, "nmi": 1852.0}
SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0, "ms": 0.001}
SIZES = METRES | SECONDS
_SPELLINGS = {
    "m": "metre metres meter meters",
    "km": "kms kilometre kilometres kilometer kilometers",
    "mi": "mile miles",
    "ft": "foot feet",
    "yd": "yard yards",
    "s": "sec secs second seconds",
    "min": "mins minute minutes",
    "h": "hr hrs hour hours",
    "ms": "millisecond milliseconds",
}
UNITS = {unit: unit for unit in SIZES}
UNITS |= {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}


def are_alike(unit: str, other: str) -> bool:
    """Whether both are lengths, or both are times."""
    return (unit in SECONDS) == (other in SECONDS)


def seconds_in(text: str) -> float | None:
    """None unless it is a time with its unit, such as `90s` or `5 min`."""
    found = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*([a-z]+)\s*", text.lower())
    if found is None or (unit := UNITS.get(found[2])) not in SECONDS:
        return None
    return float(found[1]) * SECONDS[unit]
