"""The columns that give sites and places a reach of their own."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from subcover._base.arrays import Floats
from subcover._base.errors import show, show_some
from subcover._base.findings import Finding, Refusal, Remedy, column_flag, option, refusal, without
from subcover._base.remarks import Remarks
from subcover._base.tolerances import LARGEST_NUMBER
from subcover._base.units import SECONDS, SIZES, are_alike
from subcover._base.values import widened
from subcover._geo.distances import Radius
from subcover._geo.radii import OwnRadii

from ..cells.typed_numbers import measures
from ..dataset import RadiusNeeded
from .sides import Side
from .table import Table


class RadiusLacking(Refusal, RadiusNeeded):
    """Of the columns of radii, which `--radius` would make whole."""


class RadiusColumns:
    """Those of some tables, in one unit: that of `usual`, or else the first that a column names."""

    def __init__(self, tables: Sequence[Table], usual: Radius | None) -> None:
        self.usual, self._read = usual, {one: sizes_in(one) for one in tables if "radius" in one}
        named = [(table, unit) for table, (_, unit) in self._read.items() if unit]
        self.unit = usual.unit if usual else next((unit for _, unit in named), "")
        for table, unit in named:
            if usual and not self.unit:
                raise refusal(
                    f"{_column(table)} is in {unit}, so the radius needs a unit too.",
                    option(f"Take the radius in {unit}", radius=f"{usual.length:.15g}{unit}"),
                )
            if not are_alike(unit, self.unit):
                other = "the radius" if usual else _column(named[0][0])
                raise refusal(
                    f"{_column(table)} is in {unit}, but {other} is in {self.unit}. Give each reach"
                    " as a time, or each as a length."
                )

    def __bool__(self) -> bool:
        return bool(self._read)

    def of_rows(self, table: Table) -> Floats:
        sizes, unit = self._read[table]
        return sizes if unit in ("", self.unit) else sizes * SIZES[unit] / SIZES[self.unit]

    def of_side(self, side: Side) -> Floats:
        return side.by_id("radius", self.of_rows, np.nan)

    def require_unit(self) -> None:
        if not self.unit:
            table = next(iter(self._read))
            text = (
                f"the column {show(table.roles['radius'].header)} has no unit, which the globe and"
                " roads need. Name it in the header, as in 'reach (km)', or in the cells: 8min."
            )
            raise RadiusLacking(Finding("radius", text, table.origin, role="radius", blocks=True))

    def radius(self, of_sets: Floats, sides: tuple[Side, Side], remarks: Remarks) -> Radius:
        """The widest, which holds all the others."""
        elements = self.of_side(sides[1]) if sides[1].table_with("radius") else None
        is_usual = np.isnan(of_sets).any() and (elements is None or np.isnan(elements).any())
        if is_usual and not self.usual:
            raise self._lacking(sides)
        bare = [table for table, (_, unit) in self._read.items() if self.unit and not unit]
        for table in bare:
            text = f"{_column(table)} names no unit, and is taken to be in {self.unit}."
            if self.usual and not is_usual:  # which was given for its unit alone
                remarks.assume(text)
            else:
                remarks.warn(f"{text} Name the unit in its header.")
        if self.usual and not (is_usual or bare):
            text = "The columns give every reach, so the one for all is not used."
            remarks.doubt(Finding("radius", text, remedies=[without("radius")]))
        own = OwnRadii(of_sets, elements, self.usual.length if self.usual and is_usual else 0.0)
        return Radius(float(own.widest_by_set().max(initial=0)), self.unit, own)

    def _lacking(self, sides: tuple[Side, Side]) -> RadiusLacking:
        named = [
            column_flag(table.origin.table, "radius", table.roles["radius"].header)
            for table in self._read
            if table.name in ("sets", "elements")
        ]
        remedy = f"give {' '.join(['--radius', *named])} for those that have none."
        for table, (sizes, _) in self._read.items():
            if len(empty := np.flatnonzero(np.isnan(sizes))):
                fault = table.fault(empty, "radius", f"needs a reach. Fill it in, or {remedy}")
                return RadiusLacking(replace(fault, kind="radius"))
        side = next(one for one in sides if one.table_with("radius"))
        lacking = show_some(side.labels(np.flatnonzero(np.isnan(self.of_side(side)))))
        text = f"no reach is given for {lacking}. Add a column, or {remedy}"
        return RadiusLacking(Finding("radius", text, role="radius", blocks=True))


def offers_of_radii(tables: Sequence[Table]) -> list[Remedy]:
    """The unused columns of sites and places whose headers name a length or a time."""
    return [
        remedy
        for table in tables
        if table.name in ("sets", "elements") and "radius" not in table
        for remedy in table.offers(
            "radius", "each one's own reach", lambda one: one.is_numeric and one.name.unit in SIZES
        )
    ]


def _column(table: Table) -> str:
    return f"the column {show(table.roles['radius'].header)} of {table.place}"


def sizes_in(table: Table) -> tuple[Floats, str]:
    """A table's radii, with NaN for an empty cell, and their unit if it is known."""
    column = table.column("radius")
    unit, typed, typed_unit = column.name.unit, np.full(len(column.cells), np.nan), ""
    is_share = np.zeros(len(typed), bool)
    if column.cells.dtype == pl.Duration:
        typed, typed_unit = table.readable("radius"), "s"
    elif not column.cells.dtype.is_numeric() and _has_words(column.cells.cast(pl.String)):
        texts, codes = pl.Series(column.labels.texts, dtype=pl.String), column.labels.codes
        distinct, typed_unit = measures(texts)
        typed, is_share = distinct[codes], texts.str.ends_with("%").to_numpy()[codes]
    sizes = typed
    if (is_bare := np.isnan(typed) & ~column.empty).any():
        is_single = column.cells.dtype == pl.Float32
        sizes = widened(column.cells.to_numpy()) if is_single else table.readable("radius")
    if not np.isnan(typed).all():
        if not (unit and are_alike(unit, typed_unit)):
            table.refuse(
                is_bare & (sizes > 0), "radius", "has no unit, unlike other cells. Add it."
            )
            unit = "min" if typed_unit in SECONDS else "km"
        sizes = np.where(is_bare, sizes, typed / SIZES[unit])
    table.refuse(
        ~column.empty & (is_share | ~((sizes >= 0) & (sizes <= LARGEST_NUMBER))),
        "radius",
        "is not a size. Write it as 5000, 15km or 20min, with all as lengths or all as times.",
    )
    return sizes, unit


def _has_words(cells: pl.Series) -> bool:
    return cells.cast(pl.Float64, strict=False).null_count() > cells.null_count()
