"""Numbers as people type them: decimal commas, separators, currency, units and angles."""

from typing import Any, NamedTuple

import numpy as np
import polars as pl

from subcover._base.arrays import Floats, Mask
from subcover._base.units import SECONDS, SIZES, UNITS, are_alike

CURRENCY = r"^(?:[$€£¥]|CHF|EUR|USD|GBP)\s*|\s*(?:[$€£¥]|CHF|EUR|USD|GBP)$"
_SUFFIX, _FACTORS = r"\d\s?([kKmM]|bn)$", {"k": 1e3, "m": 1e6, "bn": 1e9}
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
    typed = text.str.strip_chars()
    text = typed.str.replace_all(CURRENCY, "").str.replace("−", "-", literal=True)
    factor: Any = 1
    if (suffixes := text.str.extract(_SUFFIX)).null_count() < len(text):
        # Without a currency, `5m` is a length and `5M` could be one.
        is_scaled = ((typed != text) | suffixes.is_in(["k", "K"])) & suffixes.is_not_null()
        sizes = suffixes.str.to_lowercase().replace_strict(
            _FACTORS, default=1.0, return_dtype=pl.Float64
        )
        factor = np.where(is_scaled.fill_null(False).to_numpy(), sizes.to_numpy(), 1)
        text = text.str.replace(r"\s?[A-Za-z]+$", "").zip_with(is_scaled.fill_null(False), text)
    is_percent = text.str.ends_with("%").fill_null(False).to_numpy()
    text = text.str.strip_suffix("%").str.strip_chars()
    divisor = np.where(is_percent, 100, 1)
    point, comma = (_read(text, *marks) * factor / divisor for marks in (".,", ",."))
    return Readings(point, comma)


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


def angles(text: pl.Series, hemispheres: str, o_means: str = "?") -> Floats:
    """Degrees, minutes and seconds. `hemispheres` is `NS` or `EW`. NaN where a cell is no angle.

    `O` is the west in Spanish and French, and the east in German and Dutch.
    """
    # A lower-case s after d and m is the seconds' own mark, and not the south.
    text = text.str.strip_chars().str.replace(r"(\d)d\s*(\d+)m\s*([\d.,]+)s", "$1°$2'$3")
    text = text.str.to_uppercase().str.replace("−", "-")
    if hemispheres == "EW" and text.str.contains("^O|O$").any():
        text = text.str.replace("^O|O$", o_means)
    parts = text.str.extract_groups(_ANGLE).struct.unnest()
    degrees, minutes, seconds = (
        parts[name].str.replace(",", ".").cast(pl.Float64).fill_null(0).to_numpy()
        for name in ("degrees", "minutes", "seconds")
    )
    signs = {"": 1.0, "+": 1.0, "-": -1.0, hemispheres[0]: 1.0, hemispheres[1]: -1.0}
    sign = (parts["before"] + parts["after"]).replace_strict(signs, default=np.nan).to_numpy()
    is_valid = (minutes < 60) & (seconds < 60) & ((degrees % 1 == 0) | (minutes == 0))
    return np.where(is_valid, sign * (degrees + minutes / 60 + seconds / 3600), np.nan)
