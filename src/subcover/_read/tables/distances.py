"""A column of distances or travel times, with the marks that routing tools write for no route."""

import re

import numpy as np
import polars as pl

from subcover._base.arrays import Floats, mask_of
from subcover._base.errors import InputError, show
from subcover._base.findings import option, refusal
from subcover._base.units import SECONDS, SIZES, are_alike
from subcover._geo.distances import Radius

from ..cells.column import INFINITE, MISSING, Column
from ..cells.typed_numbers import measures
from .table import Table


def lengths_of(table: Table, role: str, radius: Radius | None, unit: str = "") -> Floats:
    """In the radius's unit. Infinite where a cell says no route, and NaN where it says nothing."""
    column, lengths = table.column(role), table.readable(role)
    unit = "s" if column.cells.dtype == pl.Duration else unit
    is_typed = column.cells.dtype == pl.Duration
    if np.isnan(lengths).any() and not (column.cells.dtype.is_numeric() or is_typed):
        unread, lengths = np.flatnonzero(np.isnan(lengths)), lengths.copy()
        texts = column.cells.gather(unread).cast(pl.String).fill_null("").str.strip_chars()
        words = texts.str.to_lowercase()
        is_missing, is_infinite = (
            words.is_in(list(marks)).to_numpy() for marks in (MISSING, INFINITE)
        )
        measured = np.full(len(unread), np.nan)
        if not (is_missing | is_infinite).all():
            measured, own_unit = measures(texts)
            # Beside cells that name their unit, a bare number is a guess, unless it is zero.
            if is_typed := bool(own_unit and not np.isnan(measured).all()):
                table.refuse(lengths > 0, role, "has no unit, unlike other cells. Add it.")
                unit = own_unit
        lengths[unread] = np.where(is_infinite, np.inf, measured)
        is_odd = mask_of(unread[np.isnan(measured) & ~is_missing & ~is_infinite], len(lengths))
        table.refuse(is_odd, role, "is no distance. Correct it, or leave it empty for no route.")
    if len(negative := np.unique(lengths[lengths < 0])):
        marks = [
            value
            for value in negative
            if re.fullmatch(r"-(1|9+|inf)", f"{value:.0f}") and not value % 1 > 0
        ]
        table.refuse(
            (lengths < 0) & ~np.isin(lengths, marks),
            role,
            "is negative. Use zero or more, or leave it empty for no route.",
        )
        lengths = np.where(lengths < 0, np.inf, lengths)
    if radius is None:
        return lengths
    factor = _factor(table, column, radius, unit, is_typed)
    if column.cells.dtype == pl.Float32:  # the nearest float32 to the radius stands for the radius
        lengths = np.where(
            lengths == np.float32(radius.length / factor), radius.length / factor, lengths
        )
    return lengths if factor == 1 else lengths * factor


def _factor(table: Table, column: Column, radius: Radius, unit: str, is_typed: bool) -> float:
    what = f"{table.place}: the column {show(column.header)}"
    if not radius.unit:
        if is_typed and not radius.is_endless:
            raise refusal(
                f"{what} has units, so the radius needs one too.",
                *(
                    option(f"Take the radius in {one}", radius=f"{radius.length:.15g}{one}")
                    for one in _usual_units(unit)
                ),
            )
        return 1.0
    if not unit:
        raise refusal(
            f"{what} has no known unit, but the radius is in {radius.unit}. Name the unit in its"
            " header.",
            *(
                option(
                    f"Take the column in {one}",
                    radius=f"{radius.length * SIZES[radius.unit] / SIZES[one]:.15g}",
                )
                for one in dict.fromkeys([radius.unit, *_usual_units(radius.unit)])
            ),
        )
    if not are_alike(unit, radius.unit):
        raise InputError(
            f"{what} is in {unit}, but the radius is in {radius.unit}. Give --radius in {unit}."
        )
    return SIZES[unit] / SIZES[radius.unit]


def _usual_units(alike: str) -> tuple[str, str]:
    return ("min", "s") if alike in SECONDS else ("km", "m")
