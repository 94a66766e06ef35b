"""Numbers as people type them: decimal commas, thousands separators, currency and percent."""

from typing import NamedTuple

import numpy as np
import polars as pl

from ..._model.arrays import Floats, Mask

_CURRENCY = r"^(?:[$€£¥]|CHF|EUR|USD|GBP)\s*|\s*(?:[$€£¥]|CHF|EUR|USD|GBP)$"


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
    text = text.str.strip_chars().str.replace_all(_CURRENCY, "").str.replace("−", "-", literal=True)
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
