"""Numbers as people type them: decimal commas, separators, currency, units and angles."""

from typing import NamedTuple

import numpy as np
import polars as pl

from subcover._base.arrays import Floats, Mask
from subcover._base.units import SECONDS, SIZES, UNITS, are_alike

CURRENCY = r"^(?:[$€£¥]|CHF|EUR|USD|GBP)\s*|\s*(?:[$€£¥]|CHF|EUR|USD|GBP)$"
_DECIMAL = r"\d+(?:[.,]\d+)?"
_ANGLE = (
    rf"^(?<before>[NSEW+-]?)\s*(?<degrees>{_DECIMAL})(?:\s*[°ºD:]\s*|\s+)?"
    rf"(?:\b(?<minutes>{_DECIMAL})(?:\s*['′’M:]\s*|\s+)?)?"
    rf"(?:\b(?<seconds>{_DECIMAL})\s*(?:''|[\"″”])?)?\s*(?<after>[NSEW]?)$"
)


class Readings(NamedTuple):
    """Each cell read with a decimal point and with a decimal comma. NaN where it cannot be."""

    point: Floats
    comma: Floats

    @property
    def ambiguous(self) -> Mask:
        return (self.point != self.comma) & ~np.isnan(self.point) & ~np.isnan(self.comma)

    @property
    def marks(self) -> set[str]:
        """The decimal marks that some cell can only be read with."""
        point, comma = ~np.isnan(self.point), ~np.isnan(self.comma)
        return {mark for mark, only in ((".", point & ~comma), (",", comma & ~point)) if only.any()}


def readings(text: pl.Series) -> Readings:
    text = text.str.strip_chars().str.replace_all(CURRENCY, "").str.replace("−", "-", literal=True)
    is_percent = text.str.ends_with("%").fill_null(False).to_numpy()
    text = text.str.strip_suffix("%").str.strip_chars()
    divisor = np.where(is_percent, 100, 1)
    return Readings(_read(text, ".", ",") / divisor, _read(text, ",", ".") / divisor)


def _read(text: pl.Series, decimal: str, thousands: str) -> Floats:
    gap = rf"[{thousands}\s'’]"
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{gap}\d{{3}})+|[1-9]\d?(?:{gap}\d\d)+{gap}\d{{3}})"
    fits = text.str.contains(
        rf"^[+-]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?$"
    )
    digits = text.str.replace_all(gap, "").str.replace(decimal, ".", literal=True)
    return np.where(
        fits.fill_null(False).to_numpy(), digits.cast(pl.Float64, strict=False).to_numpy(), np.nan
    )


def measures(text: pl.Series) -> tuple[Floats, str]:
    """Cells such as `12.5 km`, `1 h 5 min` or `0:15:30`, in metres or seconds, and that unit."""
    text, total, unit = text.str.strip_chars().str.to_lowercase(), np.full(len(text), np.nan), ""
    clock = text.str.extract_groups(r"^(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)$").struct.unnest()
    if len(text) and clock.null_count().item(0, 0) < len(text):
        return clock.cast(pl.Float64).to_numpy() @ [3600, 60, 1], "s"
    parts = text.str.extract_groups(
        r"^([\d.]+) ?([a-z]+)(?: ?([\d.]+) ?([a-z]+))?$"
    ).struct.unnest()
    for word in parts[:, 1].drop_nulls().head(1):
        unit = "s" if UNITS.get(word) in SECONDS else "m"
        sizes = {word: SIZES[name] for word, name in UNITS.items() if are_alike(name, unit)}
        first, second = (
            parts[:, at].cast(pl.Float64, strict=False)
            * parts[:, at + 1].replace_strict(sizes, default=np.nan, return_dtype=pl.Float64)
            for at in (0, 2)
        )
        total = (first + second.fill_null(0)).to_numpy()
    return total, unit


def angles(text: pl.Series, hemispheres: str) -> Floats:
    """Degrees, minutes and seconds. `hemispheres` is `NS` or `EW`. NaN where a cell is no angle."""
    # A lower-case s after d and m is the seconds' own mark, and not the south.
    text = text.str.strip_chars().str.replace(r"(\d)d\s*(\d+)m\s*([\d.,]+)s", "$1°$2'$3")
    parts = text.str.to_uppercase().str.replace("−", "-").str.extract_groups(_ANGLE).struct.unnest()
    degrees, minutes, seconds = (
        parts[name].str.replace(",", ".").cast(pl.Float64).fill_null(0).to_numpy()
        for name in ("degrees", "minutes", "seconds")
    )
    signs = {"": 1.0, "+": 1.0, "-": -1.0, hemispheres[0]: 1.0, hemispheres[1]: -1.0}
    sign = (parts["before"] + parts["after"]).replace_strict(signs, default=np.nan).to_numpy()
    is_valid = (minutes < 60) & (seconds < 60) & ((degrees % 1 == 0) | (minutes == 0))
    return np.where(is_valid, sign * (degrees + minutes / 60 + seconds / 3600), np.nan)
