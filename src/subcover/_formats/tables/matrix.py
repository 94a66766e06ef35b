"""A wide matrix: which of its rows and columns are ids, which are attributes, and which cells."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np
import polars as pl

from ..._model.arrays import Floats, mask_of
from ..._model.errors import InputError, show
from ..._model.geometry import Radius
from ..._model.remarks import Remarks
from ..._model.tolerances import LARGEST_NUMBER
from .column import MISSING, YES_NO, Column, cell_text, is_mark
from .distances import lengths_of
from .grid import Grid
from .headers import parsed
from .pairs import Listing, with_routes
from .roles import ROLES, name_rank
from .sides import TOTAL_WORDS, Side
from .table import Table

# The roles that a row or column of a matrix may have. `x` and `y` are more likely to be ids.
MATRIX_ROLES = {
    "set": ("cost", "group", "status", "forced", "forbidden", "existing", "latitude", "longitude"),
    "element": ("profit", "requirement", "share", "latitude", "longitude"),
}
MOST_ATTRIBUTES = 12
_FILLERS = frozenset(
    "total annual yearly fixed opening estimated site facility of eur usd gbp chf".split()
)


class Matrix:
    """`down` is the side that the rows stand for, and `across` the other."""

    def __init__(
        self,
        grid: Grid,
        rows: str,
        known: Mapping[str, set[str]],
        decimal: str | None,
        remarks: Remarks,
    ) -> None:
        self.down, self.across = ("set", "element") if rows == "sets" else ("element", "set")
        self.decimal, self.remarks, self.known = decimal, remarks, known
        grid = replace(
            grid, columns=[one for one in grid.columns if one.header or not one.empty.all()]
        )
        grid = grid.filled(grid.columns)
        if not grid.is_frame and not _has_header(grid):
            grid = _with_header_as_data(grid)
            remarks.note(f"{grid.place} has no header, so its columns are numbered from 1.")
        texts = [
            one
            for one in grid.columns[:MOST_ATTRIBUTES] + grid.columns[-1:]
            if one.is_unique and not _holds_cells(one)
        ]
        if texts and not self._has_row_ids(grid):  # the ids stand further to the right
            grid = replace(
                grid, columns=[texts[0], *(one for one in grid.columns if one is not texts[0])]
            )
        has_ids = self._has_row_ids(grid)
        self.ids = grid.columns[0] if has_ids else grid.numbering()
        if not has_ids and not grid.index:
            remarks.note(f"{grid.place} has no column of ids, so its rows are numbered from 1.")
        self.grid, self.unit = grid, self.ids.name.unit
        self.attributes: dict[str, Column] = {}
        self.cells = [one for one in grid.columns[has_ids:] if not self._is_attribute(one)]
        if not self.cells:
            raise InputError(
                f"{grid.place}: a wide matrix needs a column of cells for each {self.across}."
            )
        for column in (one for one in self.cells if not one.header):
            raise InputError(
                f"{grid.place}: column {grid.columns.index(column) + 1} has no header. Give it "
                "its id."
            )
        self.headers = Column("", pl.Series([one.header for one in self.cells], dtype=pl.String))

    def _has_row_ids(self, grid: Grid) -> bool:
        first, rest = grid.columns[0], grid.columns[1:]
        if first.header in self.known[self.across] and first.header:
            return False
        if not first.header or not _holds_cells(first):
            return True
        names_ids = name_rank(ROLES[f"{self.down}s"]["id"], first.name) is not None
        if (names_ids and not re.search(r"\d", first.header)) or first.name.words in (
            ("unnamed",),
            ("index",),
        ):
            return True
        if not first.is_unique or not first.is_whole or _role_of(first.header, self.down):
            return False
        if self.known[self.down] and set(first.sample) <= self.known[self.down]:
            return True
        if not first.is_yes_no and not all(one.is_whole and not one.is_yes_no for one in rest[:20]):
            return True
        # Distinct whole numbers fit both readings. They are cells if the corner is like its
        # neighbours.
        is_like = all(_shape(first.header) == _shape(one.header) for one in rest[:3])
        if is_like and not grid.index and not first.is_yes_no and _counts_up(first.sample_numbers):
            self.remarks.warn(
                f"{grid.place}: the first column is read as cells, but it may hold ids. If so, "
                "give it the header 'id'."
            )
        return not is_like and not first.is_yes_no

    def _is_attribute(self, column: Column) -> bool:
        header, place = column.header, self.grid.place
        if header in self.known[self.across]:
            return False
        if (role := _role_of(header, self.down)) and role not in self.attributes:
            self.attributes[role] = column
        elif (
            role
            or _role_of(header, self.across)
            or _is_total(header)
            or column.name.whole == "capacity"
        ):
            self.remarks.warn(
                f"{place}: the column {show(header)} is left out, as it seems to be no "
                f"{self.across}. Check that the rows are the {self.down}s, as --rows says; then "
                "rename or delete it."
            )
        elif (
            any(_holds_cells(Column("", pl.Series([text]))) for text in column.sample[:1])
            or not column.sample
            or column.is_numeric
        ):
            return False
        else:
            self.remarks.note(f"{place}: the column {show(header)} holds text, and is not used.")
        return True

    def listing(self, sides: Mapping[str, Side], radius: Radius | None) -> Listing:
        table = self._table()
        rows = sides[self.down].enter(table, "id")
        sides[self.down].sources.append((table, rows))
        header_row = self._along_headers({})
        for which, complaint in (
            (table, "has an earlier row too"),
            (header_row, "heads two columns"),
        ):
            codes = which.labels("id").codes
            which.refuse(codes != np.arange(len(codes)), "id", f"{complaint}. Keep one.")
        columns = sides[self.across].enter(header_row, "id")
        if self._attribute_rows:
            sides[self.across].sources.append((self._along_headers(self._attribute_rows), columns))
        cells = np.array([self._cells(table, str(at), radius) for at in range(len(self.cells))])
        if table.labels("id").texts == self.headers.labels.texts:
            cells = self._completed(cells, radius)
        if (
            radius
            and radius.length >= 1
            and cells.size
            and np.isin(cells[~np.isnan(cells)], (0, 1)).all()
        ):
            raise InputError(
                f"{table.place}: the cells are all 0 or 1, so as distances all would be within the "
                "radius. If 1 means covered, leave --radius out."
            )
        column, row = np.nonzero(~np.isnan(cells) if radius else cells > 0)
        ends = {self.down: rows[row], self.across: columns[column]}
        listing = Listing(ends["set"], ends["element"], cells[column, row] if radius else None)
        if not radius and (cells[column, row] != 1).any():
            return listing._replace(amounts=cells[column, row])
        return with_routes(table.place, listing, self.remarks) if radius else listing

    @cached_property
    def _attribute_rows(self) -> dict[str, int]:
        texts = [cell_text(value).strip() for value in self.ids.cells.to_list()]
        roles = (
            (_role_of(text, self.across), at)
            for at, text in enumerate(texts)
            if text not in self.known[self.down]
        )
        return {role: at for role, at in roles if role}

    def _table(self) -> Table:
        roles = {
            "id": self.ids,
            **self.attributes,
            **{str(at): one for at, one in enumerate(self.cells)},
        }
        texts = map(cell_text, self.ids.cells.to_list())
        totals = [
            at
            for at, text in enumerate(texts)
            if _is_total(text) and text not in self.known[self.down]
        ]
        for at in totals[:1]:
            self.remarks.warn(
                f"{self.grid.place}, row {self.grid.row_number(at)}: the row "
                f"{show(self.ids.cells[at])} is left out as a total. Rename or delete it."
            )
        left_out = np.array([*totals, *self._attribute_rows.values()], int)
        grid = replace(self.grid, columns=list(roles.values()))
        grid = grid.rows(np.flatnonzero(~mask_of(left_out, len(grid)))) if len(left_out) else grid
        named = [f"{role} = {show(one.header)}" for role, one in self.attributes.items()]
        named += [
            f"{role} = the row {show(self.ids.cells[at])}"
            for role, at in self._attribute_rows.items()
        ]
        self.remarks.note(
            ", ".join([f"coverage from {grid.place}: a row for each {self.down}", *named])
        )
        return Table(
            f"{self.down}s", grid, dict(zip(roles, grid.columns, strict=True)), self.decimal
        )

    def _along_headers(self, rows: Mapping[str, int]) -> Table:
        """The headers as a column of ids, with some rows as their attributes."""
        roles = {"id": self.headers}
        for role, at in rows.items():
            roles[role] = Column("", pl.Series([cell_text(one.cells[at]) for one in self.cells]))
        grid = Grid(list(roles.values()), -1, self.grid.points, self.grid.place)
        return Table(f"{self.across}s", grid, roles, self.decimal)

    def _cells(self, table: Table, role: str, radius: Radius | None) -> Floats:
        """NaN for an empty cell."""
        if radius:
            return lengths_of(table, role, radius, self.unit)
        if table.roles[role].is_numeric and not table.roles[role].is_yes_no:
            values = table.readable(role)
            is_none = (
                table.roles[role]
                .cells.cast(pl.String)
                .str.strip_chars()
                .str.to_lowercase()
                .is_in(list(MISSING))
                .fill_null(True)
                .to_numpy()
            )
            table.refuse(
                ~((values >= 0) & (values <= LARGEST_NUMBER)) & ~is_none,
                role,
                "is no amount. Correct it, or give --radius for a matrix of distances.",
            )
            return values
        marks = YES_NO | dict.fromkeys(MISSING, 0)
        remedy = "Use 0 and 1, or give --radius for a matrix of distances."
        return np.where(table.roles[role].empty, np.nan, table.keywords(role, marks, remedy))

    def _completed(self, cells: Floats, radius: Radius | None) -> Floats:
        """Among one list of places, half a matrix stands for both halves."""
        above = np.triu(np.ones(cells.shape, bool), 1)
        for half in (above, above.T):
            given = cells[half.T]
            is_blank = np.isnan(cells[half]).all() and not np.isnan(given).all()
            is_zero = not cells[half].any() and (given > 0).all() and len(cells) > 2
            if (is_blank and (radius or not np.isnan(given).any())) or (radius and is_zero):
                cells = np.where(half, cells.T, cells)
                self.remarks.note(
                    f"{self.grid.place} is half a matrix, so each cell holds both ways."
                )
        if radius and np.isnan(cells.diagonal()).all():
            np.fill_diagonal(cells, 0)
            self.remarks.note(f"{self.grid.place}: each place's distance to itself is taken as 0.")
        return cells


def _role_of(header: str, noun: str) -> str | None:
    """Only a header that says nothing else counts, since `Price Street` is a place."""
    name = parsed(header)
    for role in MATRIX_ROLES[noun]:
        spec = ROLES[f"{noun}s"][role]
        words = [word for word in name.words if word not in _FILLERS]
        is_numbered = bool(re.search(r"(?<!\d)\d{1,3}$", header))  # `group 2` is an id
        if not is_numbered and (
            name_rank(spec, name) is not None
            or (len(words) == 1 and words[0] in spec.words.split())
        ):
            return role
    return None


def _is_total(text: str) -> bool:
    words = parsed(text).words
    return (
        bool(words)
        and set(words) <= TOTAL_WORDS - {"all"} | {"grand", "row", "column"}
        and not TOTAL_WORDS.isdisjoint(words)
    )


def _holds_cells(column: Column) -> bool:
    """Whether all its values are numbers or marks. A lone letter is more likely an id."""
    texts = [text for text in column.sample if not is_mark(text) and text.casefold() not in YES_NO]
    if not texts:
        return (
            len(column.sample) < max(2, len(column.cells))
            or column.is_numeric
            or len(max(column.sample, key=len)) > 1
        )
    return len(Column("", pl.Series(texts)).sample_numbers) == len(texts)


def _has_header(grid: Grid) -> bool:
    first, rest = grid.headers[0], Column("", pl.Series(grid.headers[1:], dtype=pl.String))
    if (
        not len(grid)
        or not _holds_cells(rest)
        or (not first and rest.is_unique and not rest.is_yes_no)
    ):
        return bool(len(grid)) or not _holds_cells(rest)
    if not rest.is_unique or not rest.is_whole:
        return False
    body = grid.columns[1:20]
    if rest.is_yes_no:
        return not first and any(not one.is_yes_no for one in body)
    is_unlike_body = not all(one.is_whole and not one.is_yes_no for one in body)
    names_corner = not _holds_cells(Column("", pl.Series([first]))) and _shape(first) != _shape(
        grid.columns[0].sample[0]
    )
    return (
        is_unlike_body
        or names_corner
        or (len(grid.headers) > 2 and _counts_up(rest.sample_numbers))
    )


def _with_header_as_data(grid: Grid) -> Grid:
    has_ids = not _holds_cells(grid.columns[0])
    columns = [
        Column(str(at or ""), pl.concat([pl.Series([one.header]), one.cells.cast(pl.String)]))
        for at, one in enumerate(grid.columns, 1 - has_ids)
    ]
    origins = None if grid.origins is None else np.append(0, grid.origins + 1)
    return replace(grid, columns=columns, first_row=grid.first_row - 1, origins=origins)


def _counts_up(values: Floats) -> bool:
    return len(values) > 1 and bool((np.diff(values) == 1).all())


def _shape(header: str) -> str:
    """Alike for `A` and `B`, or for `site 9` and `site 10`."""
    return (
        "A"
        if len(header) == 1 and header.isalpha()
        else re.sub(r"\d+", "9", header)
        if re.search(r"\d", header)
        else header[:1].isupper() * "Word"
    )
