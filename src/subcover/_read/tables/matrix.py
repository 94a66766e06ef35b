"""The pairs of a wide matrix, with the attributes that some of its rows and columns hold."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from subcover._base.arrays import Floats
from subcover._base.errors import InputError, show
from subcover._base.findings import option, refusal
from subcover._base.remarks import Remarks
from subcover._base.tolerances import LARGEST_NUMBER
from subcover._geo.distances import Radius

from ..cells.column import MISSING, Column, cell_text
from ..cells.grid import Grid
from ..reading import Part
from ..words.roles import STATUS_ROLES, YES_NO, briefly
from .distances import lengths_of
from .pairs import Listing, with_routes
from .parts import column_for
from .sides import Side
from .table import Table

# The roles that a row or column of a matrix may have. `x` and `y` are more likely to be ids.
MATRIX_ROLES = {
    "set": ("cost", "group", *STATUS_ROLES, "latitude", "longitude"),
    "element": ("profit", "requirement", "share", "latitude", "longitude"),
}


def ends_of(rows: str | None) -> tuple[str, str]:
    """The side that the rows stand for, and the other."""
    return ("set", "element") if rows == "sets" else ("element", "set")


def with_header_as_data(grid: Grid, has_ids: bool) -> Grid:
    columns = [
        Column(str(at or ""), pl.concat([pl.Series([one.header]), one.cells.cast(pl.String)]))
        for at, one in enumerate(grid.columns, 1 - has_ids)
    ]
    origins = None if grid.origins is None else np.append(0, grid.origins + 1)
    return replace(grid, columns=columns, first_row=grid.first_row - 1, origins=origins)


class Matrix:
    """The part's `values` give the role of each row that is no set or element, or none."""

    def __init__(
        self, part: Part, grid: Grid, rows: str, decimal: str | None, remarks: Remarks
    ) -> None:
        self.down, self.across = ends_of(rows)
        self.grid, self.decimal, self.remarks = grid, decimal, remarks
        self.attributes = {
            role: column_for(grid, str(one), role) for role, one in part.columns.items()
        }
        used = {
            *self.attributes.values(),
            *(column_for(grid, one, "'ignore'") for one in part.ignore),
        }
        self.ids = self.attributes.pop("id") if "id" in self.attributes else grid.numbering()
        self.unit, self.cells = self.ids.name.unit, [one for one in grid.columns if one not in used]
        texts = self.ids.texts.to_list()
        self._is_data = np.array([text not in part.values for text in texts], bool)
        self._values = {text: word for text, word in part.values.items() if text not in texts}
        self._attribute_rows = {
            role: at for at, text in enumerate(texts) if (role := part.values.get(text))
        }
        for role in self._attribute_rows.keys() - {*MATRIX_ROLES[self.across]}:
            raise InputError(
                f"{grid.place}: a row cannot be the {show(role)}. Use one of:"
                f" {', '.join(MATRIX_ROLES[self.across])}."
            )
        if not self.cells:
            raise InputError(
                f"{grid.place}: a wide matrix needs a column of cells for each {self.across}."
            )
        for column in (one for one in self.cells if not one.header):
            raise InputError(
                f"{grid.place}: column {grid.columns.index(column) + 1} has no header. Give it"
                " its id."
            )
        self.headers = Column("", pl.Series([one.header for one in self.cells], dtype=pl.String))

    def enter(self, sides: Mapping[str, Side]) -> None:
        """The sides learn their ids and attributes."""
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
        self._entered = table, rows, columns

    def listing(self, radius: Radius | None, remarks: Remarks) -> Listing:
        """With a radius the cells are distances."""
        (table, rows, columns), self.remarks = self._entered, remarks
        cells = np.array([self._cells(table, str(at), radius) for at in range(len(self.cells))])
        if table.labels("id").texts == self.headers.labels.texts:
            cells = self._completed(cells, radius)
        if (
            radius
            and radius.length >= 1
            and cells.size
            and np.isin(cells[~np.isnan(cells)], (0, 1)).all()
        ):
            raise refusal(
                f"{table.place}: the cells are all 0 or 1, so as distances all would be within the"
                " radius.",
                option("Let 1 mean covered", radius=None),
            )
        column, row = np.nonzero(~np.isnan(cells) if radius else cells > 0)
        ends = {self.down: rows[row], self.across: columns[column]}
        listing = Listing(ends["set"], ends["element"], cells[column, row] if radius else None)
        if not radius and (cells[column, row] != 1).any():
            return listing._replace(amounts=cells[column, row])
        return with_routes(table.place, listing, self.remarks) if radius else listing

    def _table(self) -> Table:
        roles = {
            "id": self.ids,
            **self.attributes,
            **{str(at): one for at, one in enumerate(self.cells)},
        }
        grid = replace(self.grid, columns=list(roles.values()))
        grid = grid if self._is_data.all() else grid.rows(np.flatnonzero(self._is_data))
        named = [f"{briefly(role)} = {show(one.header)}" for role, one in self.attributes.items()]
        named += [
            f"{briefly(role)} = the row {show(self.ids.cells[at])}"
            for role, at in self._attribute_rows.items()
        ]
        self.remarks.note(
            ", ".join([f"coverage from {grid.place}: a row for each {briefly(self.down)}", *named])
        )
        return Table(
            f"{self.down}s",
            grid,
            dict(zip(roles, grid.columns, strict=True)),
            self.decimal,
            self._values,
        )

    def _along_headers(self, rows: Mapping[str, int]) -> Table:
        """The headers as a column of ids, with some rows as their attributes."""
        roles = {"id": self.headers}
        for role, at in rows.items():
            roles[role] = Column("", pl.Series([cell_text(one.cells[at]) for one in self.cells]))
        grid = Grid(list(roles.values()), -1, self.grid.points, self.grid.place)
        return Table(f"{self.across}s", grid, roles, self.decimal, self._values)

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
