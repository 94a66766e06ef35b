"""A table whose columns have roles, read as ids and numbers, with errors that name the cell."""

import re
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np
import polars as pl

from subcover._base.arrays import Floats, Indices, Mask
from subcover._base.errors import InputError, show
from subcover._base.findings import Finding, Place, Refusal, Remedy, edit_of, option
from subcover._base.tolerances import LARGEST_NUMBER
from subcover._base.values import widened

from ..cells.column import CELL_ERRORS, NEVER_COMPUTED, Column, Labels, cell_text, is_mark
from ..cells.grid import Grid
from ..cells.typed_numbers import CURRENCY, angles, measures, readings
from ..words.headers import in_english, plain
from ..words.roles import ROLES, briefly

DEGREES = {"latitude": "NS", "longitude": "EW"}
COORDINATES = (*DEGREES, "x", "y")
_THREE_DECIMALS = r"^[+-]?[1-9]\d{0,2}\.\d{3}$"
ADDED, NEEDS_NUMBER = " + ", "needs a number. Fill it in, with 0 if that is meant."
MOST_OFFERED = 4
MOST_CELLS, MOST_ROWS = 12, 200  # that a message quotes, and that a finding lists


def _meaning_of_o(longitudes: Column) -> str:
    """By the header's language, or by the letter that other cells have for the other side."""
    header, letters = plain(longitudes.header), {text.upper()[-1] for text in longitudes.sample}
    if "W" in letters or header.startswith(("lange", "laenge", "länge", "lengte")):
        return "E"
    return "W" if "E" in letters or header.startswith("longitud") else "?"


def addend(role: str, number: int) -> str:
    return f"{role}{ADDED}{number + 1}"


class Table:
    def __init__(
        self,
        name: str,
        grid: Grid,
        roles: Mapping[str, Column],
        decimal: str | None,
        values: Mapping[str, str] = {},
        is_existing: bool = False,
    ) -> None:
        """`values` gives the meaning of the user's own words in cells."""
        self.values = {text.casefold(): word for text, word in values.items()}
        self.is_existing, self.origin = is_existing, Place(grid.place, name)
        self.adds_duplicates = False
        self.name, self.place, self.decimal = name, grid.place, decimal
        own = [column for column in roles.values() if column in grid.columns]
        self.grid = replace(grid, columns=list(roles.values())).filled(own or roles.values())
        self.whole, self._given_roles = grid, roles
        self.roles = dict(zip(roles, self.grid.columns, strict=True))

    def with_role(self, role: str, column: Column) -> "Table":
        """With one more of the whole grid's columns, in the same rows."""
        own = [one for one in self._given_roles.values() if one in self.whole.columns]
        cells = replace(self.whole, columns=[column]).filled(own or self._given_roles.values())
        wider = copy(self)
        wider.roles = self.roles | {role: cells.columns[0]}
        return wider

    def __contains__(self, role: str) -> bool:
        return role in self.roles

    def describe(self, title: str = "") -> str:
        keys = dict(zip(self.whole.columns, self.whole.keys, strict=True))
        used = ", ".join(
            f"{briefly(role)} = {show(one.header or keys.get(one, ''))}"
            for role, one in self._given_roles.items()
        )
        return f"{title or briefly(self.name)} from {self.place}: {used}"

    def column(self, role: str) -> Column:
        if not (column := self.roles[role]).is_plain:
            raise InputError(
                f"{self.place}: the column {show(column.header)} holds {column.cells.dtype}. Use "
                "text or numbers."
            )
        return column

    def where(self, at: int | np.integer, role: str) -> str:
        if not (header := self.roles[role].header) and self.grid.first_row < 0:
            return f"{self.place}, header row"
        return f"{self.place}, row {self.grid.row_number(at)}, column {show(header)}"

    def fault(
        self, faulty: Indices, role: str, complaint: str, remedies: Sequence[Remedy] = ()
    ) -> Finding:
        """About some cells of a column, by their places in the table."""
        column, first = self.roles[role], int(faulty[0])
        values = [cell_text(column.cells[int(at)]).strip() for at in faulty[: MOST_CELLS + 1]]
        rows = tuple(dict.fromkeys(self.grid.row_numbers[faulty[:MOST_ROWS]].tolist()))
        if values[0] == NEVER_COMPUTED:
            text = (
                "the formula has never been computed. Open the workbook in a spreadsheet, and save "
                "it."
            )
        else:
            text = f"{show(values[0]) if values[0] else 'the empty cell'} {complaint}"
        if len(faulty) > 1:
            others = (
                f"{self.grid.row_number(at)}{f' ({show(value[:20])})' if value else ''}"
                for at, value in zip(faulty[1:], values[1:], strict=False)
            )
            more = len(faulty) - len(values)
            text += f" Likewise in row{'s' if len(faulty) > 2 else ''} {', '.join(others)}"
            text += f" and {more:,} more." if more else "."
        place = self.origin._replace(
            name=self.where(first, role), columns=(column.header,), rows=rows
        )
        return Finding("cells", text, place, remedies, role, blocks=True)

    def error(
        self, at: int | np.integer, role: str, complaint: str, remedies: Sequence[Remedy] = ()
    ) -> Refusal:
        return Refusal(self.fault(np.array([at]), role, complaint, remedies))

    def refuse(
        self, faulty: Mask, role: str, complaint: str, remedies: Sequence[Remedy] = ()
    ) -> None:
        if faulty.any():
            raise Refusal(self.fault(np.flatnonzero(faulty), role, complaint, remedies))

    def offers(self, role: str, what: str, fits: Callable[[Column], bool]) -> list[Remedy]:
        """A remedy for each unused column that could take a role."""
        used = list(self._given_roles.values())
        keys = zip(self.whole.keys, self.whole.columns, strict=True)
        spare = [key for key, one in keys if one not in used and one.is_plain and fits(one)]
        return [
            self.naming(f"Use {show(key)} as {what}", role, key) for key in spare[:MOST_OFFERED]
        ]

    def offers_of_rows(self) -> list[Remedy]:
        """Where each id has a row for each value of an unused column, such as a year."""
        ids, used = self._given_roles.get("id"), list(self._given_roles.values())
        if ids is None or not self.origin.file:
            return []
        for key, column in zip(self.whole.keys, self.whole.columns, strict=True):
            if column in used or not column.is_plain:
                continue
            texts, both = column.labels.texts, np.c_[ids.labels.codes, column.labels.codes]
            if len(np.unique(both, axis=0)) == len(both) == len(texts) * len(ids.labels.texts):
                return [
                    edit_of(
                        self.origin,
                        f"Keep the rows whose {show(key)} is {show(text)}",
                        where={key: [text]},
                    )
                    for text in sorted(texts, reverse=True)[:MOST_OFFERED]
                ]
        return []

    def naming(self, label: str, role: str, header: str = "") -> Remedy:
        """A frame has no file to edit, so its columns are named by the option."""
        if self.origin.file:
            return edit_of(self.origin, label, columns={role: header})
        return option(label, column={f"{self.origin.table}.{role}": header})

    def addends(self, role: str) -> list[str]:
        """The role, and those of any further columns that add up to it."""
        return [one for one in self.roles if one.partition(ADDED)[0] == role]

    def labels(self, role: str, may_be_empty: bool = False) -> Labels:
        labels = self.column(role).labels
        faults = dict.fromkeys(
            (*CELL_ERRORS, NEVER_COMPUTED), "is a spreadsheet's error. Correct it."
        )
        faults |= {} if may_be_empty else {"": "needs an id. Fill it in, or delete the row."}
        for text in sorted(faults.keys() & set(labels.texts)):
            self.refuse(labels.codes == labels.texts.index(text), role, faults[text])
        return labels

    def ids(self, role: str, may_be_empty: bool = False) -> Labels:
        """An element's id is its qualifier too, as in `a.py:12`."""
        own = self.labels(role, may_be_empty)
        if "qualifier" not in self or role == "set":
            return own
        outer, count = self.labels("qualifier", may_be_empty), len(own.texts)
        keys = Column("", pl.Series(outer.codes.astype(np.int64) * count + own.codes)).labels
        parts = (divmod(int(key), count) for key in keys.texts)
        return Labels(
            [own.texts[b] and f"{outer.texts[a]}:{own.texts[b]}" for a, b in parts], keys.codes
        )

    def keywords(self, role: str, meanings: Mapping[str, int], remedy: str) -> Indices:
        labels = self.labels(role, may_be_empty=True)
        words = (self.values.get(text.casefold(), text) for text in labels.texts)
        forms = (
            (one.casefold(), plain(one) or "?", "".join(in_english(one)) or "?") for one in words
        )
        found = [next((meanings[one] for one in own if one in meanings), -1) for own in forms]
        values = np.array(found, int)[labels.codes]
        self.refuse(values < 0, role, f"is not understood. {remedy}")
        return values

    def numbers(self, role: str, may_be_empty: bool = False) -> Floats:
        """Finite numbers, not negative unless coordinates. NaN for an empty cell, if allowed."""
        own, *added = (self._numbers(one, may_be_empty) for one in self.addends(role))
        if added:
            is_empty = np.isnan([own, *added])
            for one, gaps in zip(self.addends(role), is_empty, strict=True):
                self.refuse(gaps & ~is_empty.all(axis=0), one, NEEDS_NUMBER)
        return sum(added, own)

    def _numbers(self, role: str, may_be_empty: bool) -> Floats:
        values, faults = self.checked_numbers(role, may_be_empty)
        if faults:
            raise Refusal(*faults)
        return values

    def checked_numbers(self, role: str, may_be_empty: bool) -> tuple[Floats, list[Finding]]:
        column = self.column(role)
        values = self.readable(role)
        if column.cells.dtype == pl.Float32:
            values = widened(column.cells.to_numpy())
        checks = {"is too large. Use a finite number.": np.abs(values) > LARGEST_NUMBER}
        if role not in COORDINATES:
            checks["is negative. Use zero or more."] = (values < 0) & (values >= -LARGEST_NUMBER)
        if np.isnan(values).any():
            if role == "cost" and (timed := measures(column.cells.cast(pl.String)))[1] == "s":
                values = timed[0]
            gaps = {"is not a number. Correct it.": np.isnan(values) & ~column.empty}
            if not may_be_empty:
                gaps["needs a number. Fill it in." if role in COORDINATES else NEEDS_NUMBER] = (
                    column.empty
                )
            checks = gaps | checks
        return values, [
            self.fault(np.flatnonzero(faulty), role, complaint)
            for complaint, faulty in checks.items()
            if faulty.any()
        ]

    def readable(self, role: str) -> Floats:
        """NaN for each cell that is no number. A duration is in seconds."""
        column = self.column(role)
        cells = column.cells
        if cells.dtype == pl.Duration:
            return cells.dt.total_microseconds().cast(pl.Float64).to_numpy() / 1e6
        cells = cells if cells.dtype.is_numeric() else cells.cast(pl.String)
        values = cells.cast(pl.Float64, strict=False).to_numpy()
        if cells.dtype != pl.String:
            return values
        odd = cells.filter(np.isnan(values)).drop_nulls().unique().str.strip_chars()
        if (
            self.decimal == ","
            or not all(map(is_mark, odd))
            or self._may_hold_thousands(role, cells)
        ):
            values = np.where(np.isinf(values), values, self._typed_numbers(role, cells))
        if role in DEGREES and np.isnan(values).any():
            values = np.where(
                np.isnan(values), angles(cells, DEGREES[role], _meaning_of_o(column)), values
            )
        return values

    def _may_hold_thousands(self, role: str, cells: pl.Series) -> bool:
        """Whether a point may be no decimal mark: `12.000` beside `900`, or with a currency."""
        if self.decimal or self.grid.points == "sure" or role in DEGREES:
            return False
        if self.grid.points == "doubtful":
            return bool(cells.str.contains(_THREE_DECIMALS).any())
        sample = self.roles[role].sample
        bare = [re.sub(CURRENCY, "", text) for text in sample]
        dotted = [text for text in bare if re.match(_THREE_DECIMALS, text)]
        small = [text for text in bare if re.fullmatch(r"[1-9]\d{0,2}", text)]
        if not dotted or len(dotted) + len(small) + bare.count("0") < len(bare):
            return False
        return bare != sample or (bool(small) and any(text.endswith("0") for text in dotted))

    def _typed_numbers(self, role: str, cells: pl.Series) -> Floats:
        read = readings(cells)
        if self.decimal and self.grid.points != "sure":
            return read.point if self.decimal == "." else read.comma
        values, unsure = np.where(np.isnan(read.point), read.comma, read.point), read.ambiguous
        if role in DEGREES:  # no angle runs into the thousands
            return np.where(unsure & (np.abs(read.comma) < np.abs(read.point)), read.comma, values)
        has_comma = cells.str.contains(",", literal=True).fill_null(False).to_numpy()
        if self.grid.points == "sure":
            unsure = unsure & has_comma
        if not unsure.any():
            return values
        marks = {self.decimal} if self.decimal else read.marks or self._marks
        if not marks and not self._may_hold_thousands(role, cells) and self.grid.points == "likely":
            unsure = unsure & has_comma
        if len(marks) != 1 and unsure.any():
            at = unsure.argmax()
            meanings = f"could be {read.point[at]:g} or {read.comma[at]:g}"
            remedies = [
                option(f"Read it as {figures[at]:g}", decimal=mark)
                for mark, figures in (("point", read.point), ("comma", read.comma))
            ]
            raise self.error(at, role, f"{meanings}.", remedies)
        return np.where(unsure, read.comma, values) if marks == {","} else values

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks that the table's other columns of numbers show."""
        kinds = ROLES[self.name]
        columns = (
            one.cells
            for role, one in self.roles.items()
            if role not in kinds or kinds[role].kind in ("number", "count", "any")
        )
        return set().union(
            *(readings(cells).marks for cells in columns if cells.dtype == pl.String)
        )
