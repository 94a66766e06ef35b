"""Marxan's input tables in each dialect that its versions accept."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import polars as pl

from subcover._base.arrays import Floats, Indices, mask_of
from subcover._base.errors import InputError, located, show, show_some
from subcover._base.remarks import Remarks
from subcover._base.size_limits import PAIRS
from subcover._base.tolerances import LARGEST_NUMBER
from subcover._files.source import name_of, read_bytes
from subcover._files.text import as_utf8

from ..cells.column import MISSING, Column
from ..cells.grid import Grid
from ..tables.table import Table

_RUNS = r'"[^"]*"|[^\s,;:"]+'  # version 2.4 splits on any run of these


def read_cells(path: Path, encoding: str | None, remarks: Remarks) -> Grid:
    """Headers are in lower case. A first line of numbers is data, under no header."""
    with located(place := name_of(path)):
        text = as_utf8(read_bytes(path), encoding, lambda note: remarks.note(f"{place}: {note}"))
        PAIRS.check(text.count(b"\n") - 1, "the table's rows could hold")
        lines = pl.Series([text.decode()]).str.split("\n").explode()
        kept = np.flatnonzero(lines.str.contains(r'[^\s,;"]').to_numpy())
        if not len(kept):
            raise InputError("the file is empty. Give its header and rows.")
        cells, separator = _split(lines.gather(kept))
    first = [cell.strip(f"{separator}\"' \t").casefold() for cell in cells[0].to_list()]
    while first and not first[-1]:
        first.pop()
    has_header = not all(re.fullmatch(r"[-+\d.,e]*", cell) for cell in first)
    cells, columns = cells[int(has_header) :], []
    for at, header in enumerate(first):
        column = cells.list.get(at, null_on_oob=True)
        if at == len(first) - 1 and header == "name":  # an unquoted name may hold the separator
            column = cells.list.slice(at).list.join("" if separator else " ")
        columns.append(Column(header * has_header, column.str.strip_chars(f'{separator}" \t')))
    grid = Grid(columns, 1, place=place, origins=kept[int(has_header) :])
    if first[-1:] != ["name"]:
        beyond = cells.list.slice(len(first)).list.join("").str.contains(r'[^\s,;"]').to_numpy()
        for at in np.flatnonzero(beyond)[:1]:
            raise InputError(
                f"{place}, row {grid.row_number(at)}: there are more cells than the {len(first)} of"
                " the first row. Put quotes around a name that holds a space or a comma."
            )
    return grid


def _split(lines: pl.Series) -> tuple[pl.Series, str]:
    """By the first line's separator if every line has it, so that an empty cell keeps its place."""
    first = lines[0].strip()
    separator = next((one for one in "\t;," if one in first), "")
    if (
        separator
        and 2 * separator not in first.rstrip(separator)
        and lines.str.contains(separator, literal=True).all()
    ):
        cells = (separator + lines).str.extract_all(f'{separator}(?: *"[^"]*"|[^{separator}]*)')
        is_padded = separator == "\t" and (cells.list.len() > len(cells[0])).any()
        if not is_padded and not re.search(r"\w +\w", first):
            return cells, separator
        if is_padded:
            return lines.str.extract_all(r"[^\t]+"), ""
    return lines.str.extract_all(_RUNS), ""


def by_name(grid: Grid, needed: str) -> Table:
    """Each column is the role of its own name."""
    if needed not in grid.headers:
        raise InputError(
            f"{grid.place}: no column is headed {needed!r}; the headers are "
            f"{show_some(grid.headers)}. Add a header row with it."
        )
    for twice in (name for name in grid.headers if name and grid.headers.count(name) > 1):
        raise InputError(f"{grid.place}: two columns are headed {show(twice)}. Keep one.")
    return Table("sets", grid, {column.header: column for column in grid.columns}, None)


def by_position(grid: Grid, roles: Sequence[str]) -> Table:
    if len(grid.columns) < len(roles):
        raise InputError(
            f"{grid.place}: there are {len(grid.columns)} columns. Give {len(roles)}: "
            f"{', '.join(roles)}."
        )
    for column, role in zip(grid.columns, roles, strict=False):
        column.header = column.header or role
    return Table("sets", grid, dict(zip(roles, grid.columns, strict=False)), None)


def whole_numbers(table: Table, role: str) -> Indices:
    """Ids and statuses. R writes 100000 as `1e+05`, and other programs 2 as `2.0`."""
    exact = table.column(role).cells.cast(pl.Int64, strict=False)
    if not exact.null_count():
        return exact.to_numpy()
    values = table.readable(role)
    table.refuse(
        ~(np.abs(values) < 2**53) | (np.nan_to_num(values) % 1 != 0),
        role,
        "is not a whole number. Correct it.",
    )
    return values.astype(np.int64)


def settings(table: Table, role: str) -> Floats:
    """NaN where a value is not set: where it is negative, empty or `NA`, or has no column."""
    if role not in table:
        return np.full(len(table.grid), np.nan)
    values = table.readable(role)
    is_blank = (
        table.column(role).cells.fill_null("").str.to_lowercase().is_in(list(MISSING)).to_numpy()
    )
    table.refuse(
        ~(np.abs(values) < LARGEST_NUMBER) & ~is_blank, role, "is not a number. Correct it."
    )
    return np.where(values < 0, np.nan, values)


class Numbering:
    """The ids of the units or the features, which the other tables refer to."""

    def __init__(self, table: Table, noun: str, role: str = "id") -> None:
        self.ids, self.noun, self.place = whole_numbers(table, role), noun, table.place
        self._order = np.argsort(self.ids, kind="stable")
        if not len(self.ids):
            raise InputError(f"{table.place}: there are no rows under the header. Add the data.")
        repeats = mask_of(self._order[1:][np.diff(self.ids[self._order]) == 0], len(self.ids))
        table.refuse(repeats, role, "stands in an earlier row too. Keep one.")

    @classmethod
    def from_one(cls, count: int, noun: str, place: str) -> "Numbering":
        grid = Grid([Column("id", pl.Series(range(1, count + 1)))], 1, place=place)
        return cls(by_name(grid, "id"), noun)

    def __len__(self) -> int:
        return len(self.ids)

    def lookup(self, ids: Indices) -> Indices:
        """Each id's position, or -1."""
        at = self._order[np.searchsorted(self.ids, ids, sorter=self._order).clip(max=len(self) - 1)]
        return np.where(self.ids[at] == ids, at, -1)

    def find(self, table: Table, role: str) -> Indices:
        at = self.lookup(whole_numbers(table, role))
        table.refuse(
            at < 0, role, f"is no {self.noun} of {self.place}. Add it there, or delete this row."
        )
        return at
