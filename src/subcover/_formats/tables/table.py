"""A table whose columns have roles, read as ids and figures, with errors that name the cell."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from ..._model.arrays import Floats, Indices, Mask
from ..._model.errors import InputError, show, show_some
from ..._model.values import LARGEST_NUMBER
from .grid import Grid, cell_text
from .typed_numbers import readings

TEXT_ROLES = ("id", "set", "element", "group", "status", "pay", "a", "b")
TOTAL_NAMES = ("total", "totals", "grand total", "sum", "all")
DEGREES, COORDINATES = ("latitude", "longitude"), ("latitude", "longitude", "x", "y")


class Labels(NamedTuple):
    """A column of text as its distinct values, in order of appearance, and an index per row."""

    texts: list[str]
    codes: Indices

    def first_row(self, code: int) -> int:
        return int(np.argmax(self.codes == code))


class Table:
    def __init__(
        self, place: str, name: str, grid: Grid, roles: Mapping[str, int], decimal: str | None
    ) -> None:
        self.place, self.name, self.grid, self.roles, self.decimal = (
            place,
            name,
            grid,
            roles,
            decimal,
        )
        self.objects: dict[str, dict[str, Any]] = {}  # for a frame: each role's ids, by their text
        self._is_header = False
        filled = np.zeros(len(grid.columns[0]), bool)
        for at in roles.values():
            if not filled.all():
                filled |= ~_is_empty(grid.columns[at])
        self._rows = None if filled.all() else np.flatnonzero(filled)

    @classmethod
    def of_matrix(cls, place: str, grid: Grid, decimal: str | None) -> "Table":
        """A wide matrix: ids down the first column, and each other column a role of its own."""
        used = [
            at
            for at, header in enumerate(grid.headers)
            if header or not _is_empty(grid.columns[at]).all()
        ]
        for at in (at for at in used[1:] if not grid.headers[at]):
            raise InputError(f"column {at + 1} has no header. Give it its id.")
        if len(used) < 2:
            raise InputError("a wide matrix has ids down its first column and along its first row.")
        return cls(
            place, "coverage", grid, {"id": used[0]} | {str(at): at for at in used[1:]}, decimal
        )

    def header_table(self, roles: list[str]) -> "Table":
        """Some headers as a column of ids, for errors about them."""
        ids = pl.Series(list(map(self.header, roles)), dtype=pl.String)
        table = Table(self.place, self.name, Grid([""], [ids], 0), {"id": 0}, None)
        table._is_header = True
        return table

    def __contains__(self, role: str) -> bool:
        return role in self.roles

    def header(self, role: str) -> str:
        return self.grid.headers[self.roles[role]]

    def describe(self) -> str:
        used = ", ".join(f"{role} = {show(self.header(role))}" for role in self.roles)
        unused = [
            name
            for at, name in enumerate(self.grid.headers)
            if name and at not in self.roles.values()
        ]
        return f"{self.name} from {self.place}: {used}" + (
            f"; not used: {show_some(unused)}" if unused else ""
        )

    def cells(self, role: str) -> pl.Series:
        column = self.grid.columns[self.roles[role]]
        if column.dtype.is_nested() or column.dtype in (pl.Binary, pl.Object):
            raise InputError(
                f"{self.place}: the column {show(self.header(role))} holds {column.dtype}. Use "
                "text or numbers."
            )
        return column if self._rows is None else column.gather(self._rows)

    def row_number(self, at: int | np.integer) -> int:
        return self.grid.first_row + int(at if self._rows is None else self._rows[at])

    def error(self, at: int | np.integer, role: str, complaint: str) -> InputError:
        value = cell_text(self.cells(role)[int(at)]).strip()
        where = f"{self.place}, row {self.row_number(at)}, column {show(self.header(role))}"
        where = f"{self.place}, header row" if self._is_header else where
        return InputError(f"{where}: {show(value) if value else 'the empty cell'} {complaint}")

    def refuse(self, faulty: Mask, role: str, complaint: str) -> None:
        if faulty.any():
            raise self.error(faulty.argmax(), role, complaint)

    def labels(self, role: str, may_be_empty: bool = False) -> Labels:
        cells = self.cells(role)
        cells = cells if cells.dtype.is_numeric() else cells.cast(pl.String).fill_null("")
        distinct = cells.unique(maintain_order=True)
        if cells.dtype == pl.String:
            codes = cells.cast(pl.Enum(distinct)).to_physical().to_numpy()
        else:
            codes = cells.replace_strict(
                distinct, np.arange(len(distinct), dtype=np.int32)
            ).to_numpy()
        values, position = distinct.to_list(), dict[str, int]()
        texts = [cell_text(value).strip() for value in values]
        merged = np.array([position.setdefault(text, len(position)) for text in texts], np.int32)
        labels = Labels(list(position), merged[codes] if len(codes) else merged)
        if "" in position and not may_be_empty:
            raise self.error(
                labels.first_row(position[""]), role, "needs an id. Fill it in, or delete the row."
            )
        if (known := self.grid.objects.get(self.roles[role])) is not None:
            self.objects[role] = known or dict(zip(texts, values, strict=True))
        return labels

    def numbers(self, role: str, may_be_empty: bool = False) -> Floats:
        """Finite numbers, not negative unless coordinates. NaN for an empty cell, if allowed."""
        cells = self.cells(role)
        if not cells.dtype.is_numeric():
            cells = cells.cast(pl.String)
        values = cells.cast(pl.Float64, strict=False).to_numpy()
        if cells.dtype == pl.String and not self._is_plain(role, cells, values):
            values = self._typed_numbers(role, cells)
        if np.isnan(values).any():
            empty = _is_empty(cells)
            self.refuse(np.isnan(values) & ~empty, role, "is not a number. Correct it.")
            if not may_be_empty:
                self.refuse(empty, role, "needs a number. Fill it in, with 0 if that is meant.")
        self.refuse(np.abs(values) > LARGEST_NUMBER, role, "is too large. Use a finite number.")
        if role in ("cost", "profit") and "id" in self and len(values) > 2:
            is_sum = cell_text(self.cells("id")[-1]).strip().casefold() in TOTAL_NAMES
            if is_sum and np.isclose(values[:-1].sum(), values[-1]):
                raise self.error(
                    len(values) - 1, role, "is the total of the rows above. Delete the row."
                )
        if role not in COORDINATES:
            self.refuse(values < 0, role, "is negative. Use zero or more.")
        return values

    def _is_plain(self, role: str, cells: pl.Series, values: Floats) -> bool:
        """Whether the quick reading, with decimal points, is the only sensible one."""
        if self.decimal == "," or np.isnan(values).sum() > cells.null_count():
            return False
        if self.decimal or self.grid.points != "doubtful" or role in DEGREES:
            return True
        return not cells.str.contains(r"^[+-]?[1-9]\d{0,2}\.\d{3}$").any()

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
        if not marks and self.grid.points == "likely":
            unsure = unsure & has_comma
        if len(marks) != 1 and unsure.any():
            at = unsure.argmax()
            meanings = f"could be {read.point[at]:g} or {read.comma[at]:g}"
            raise self.error(at, role, f"{meanings}. Give --decimal point or --decimal comma.")
        return np.where(unsure, read.comma, values) if marks == {","} else values

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks that the table's other columns of figures show."""
        columns = (self.cells(role) for role in self.roles if role not in TEXT_ROLES)
        return set().union(
            *(readings(cells).marks for cells in columns if cells.dtype == pl.String)
        )


def _is_empty(cells: pl.Series) -> Mask:
    if cells.dtype != pl.String:
        return cells.is_null().to_numpy()
    return ~cells.str.contains(r"\S").fill_null(False).to_numpy()
