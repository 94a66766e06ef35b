"""The tables on a sheet, which may stand side by side or one under another."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from subcover._base.arrays import Indices
from subcover._base.errors import InputError, show
from subcover._base.remarks import Remarks
from subcover._files.map_kinds import MapFile

from ..cells.column import Column
from ..cells.grid import Grid
from ..words.headers import parsed, plain
from ..words.roles import side_of
from .headings import Score, first_matrix_row, header_of, is_note, joined_headers, starts_table
from .sheet import Area, Sheet

MOST_GAPS = 200  # that are looked at for another table


@dataclass(eq=False)
class Block:
    """A table, a layer or a raster, as it was found."""

    grid: Grid  # empty for a raster
    raster: MapFile | None = None
    file: str = ""  # with its sheet or layer, as a study names it
    title: str = ""
    range: str = ""  # unless it is all of its sheet
    header_rows: int = 1
    hidden_rows: Indices = field(default_factory=lambda: np.zeros(0, np.int64))  # by number
    hidden_columns: frozenset[str] = frozenset()
    struck_rows: Indices = field(default_factory=lambda: np.zeros(0, np.int64))  # likewise
    is_hidden: bool = False
    parquet: bytes | None = None  # which may describe shapes
    remarks: Remarks = field(default_factory=Remarks)  # to be told if it is used
    sources: list[str] = field(default_factory=list)

    @property
    def place(self) -> str:
        return self.grid.place


def blocks_of(sheet: Sheet, score: Score) -> list[Block]:
    found = []
    for column in _side_by_side(sheet, score):
        for area in _stacked(sheet, column, score):
            rows = sheet.rows(area)
            at, count = header_of(rows, score)
            block = _cut(sheet, area._replace(top=area.top + at), count, is_stated=False)
            titles = [cells[0] for row in rows[:at] if len(cells := [*filter(None, row)]) == 1]
            if above := [", ".join(filter(None, row)) for row in rows[:at] if any(row)]:
                block.remarks.note(f"Above the header, and not used: {show(' / '.join(above))}")
            found.append(replace(block, title=titles[-1] if titles else ""))
    return found


def stated_block(sheet: Sheet, range_: str, header_rows: int) -> Block:
    area = sheet.area(range_) if range_ else sheet.whole
    if not len(sheet):
        raise InputError("the table is empty. Give a header row and the data under it.")
    block = _cut(sheet, area, header_rows, is_stated=bool(range_))
    for row in sheet.rows(area._replace(top=area.bottom, bottom=len(sheet)), 1):
        if sum(map(bool, row)) > 1:
            block.remarks.warn(
                f"Row {area.bottom + 1} follows the range {range_} directly, and is not used. If "
                "it belongs to the table, lengthen the range."
            )
    if sum(int((~one.empty).sum()) for one in sheet.columns) > sum(
        int((~one.empty[area.top : area.bottom]).sum())
        for one in sheet.columns[area.left : area.right]
    ):
        block.remarks.assume(f"The cells outside {range_} are not used.")
    return replace(block, range=range_)


def matrix_block(sheet: Sheet, range_: str = "") -> Block:
    area = sheet.area(range_) if range_ else sheet.whole
    area = area._replace(top=area.top + (0 if range_ else first_matrix_row(sheet.rows(area))))
    block, widths = _cut(sheet, area, 1, is_stated=True), sheet.widths[area.top :]
    headers, last = block.grid.headers, block.grid.columns[-1].cells.head(len(widths) - 1)
    # R writes no corner above its row names.
    if (
        widths
        and all(headers[:-1])
        and widths[0] < len(headers)
        and not Column("", last).empty.any()
    ):
        for column, header in zip(block.grid.columns, ["", *headers], strict=False):
            column.header = header
    return block


def _cut(sheet: Sheet, area: Area, header_rows: int, is_stated: bool) -> Block:
    start, heads = area.top + header_rows, sheet.rows(area, header_rows)
    headers = joined_headers(heads) if heads else [""] * (area.right - area.left)
    columns = [
        one.slice(header, start, max(area.bottom - start, 0))
        for header, one in zip(headers, sheet.columns[area.left : area.right], strict=True)
    ]
    for column, cell in zip(columns, heads[-1] if heads else headers, strict=True):
        column.alias, column.is_bare = cell, not heads
    grid = Grid(columns, start + 1, sheet.points, first_column=area.left)
    if not is_stated and header_rows and area.top < len(sheet.widths):
        grid = _without_overflow(
            grid, max(sheet.widths[area.top : start]) - area.left, sheet.separator
        )
    hidden = sheet.hidden_rows[(sheet.hidden_rows >= start) & (sheet.hidden_rows < area.bottom)]
    return Block(
        grid,
        range=""
        if area == sheet.whole
        else str(area._replace(right=area.left + len(grid.columns))),
        header_rows=header_rows,
        hidden_rows=hidden + 1,
        struck_rows=sheet.struck_rows + 1,
        hidden_columns=frozenset(
            key for at, key in enumerate(grid.keys, area.left) if at in sheet.hidden_columns
        ),
    )


def _without_overflow(grid: Grid, width: int, separator: str) -> Grid:
    """In a text file, a cell past the header's last comes of a separator within a value."""
    for beyond in grid.columns[max(width, 1) :]:
        for at in np.flatnonzero(~beyond.empty)[:MOST_GAPS].tolist():
            if not is_note(grid.columns[0].cells[at] or ""):
                raise InputError(
                    f"row {grid.row_number(at)} has more cells than the header's {width}, such as "
                    f"{show(beyond.cells[at])}. Put quotes around a value that holds {separator!r}."
                )
    return replace(grid, columns=grid.columns[: max(width, 1)])


def _side_by_side(sheet: Sheet, score: Score) -> list[Area]:
    """An empty column may also be a mere space within one table."""
    is_used = [False, *(any(one) for one in zip(*sheet.rows(sheet.whole), strict=True)), False]
    edges = np.flatnonzero(np.diff(is_used)).reshape(-1, 2).tolist()
    areas = [sheet.whole]
    for (_, end), (left, right) in pairwise(edges):
        before, after = areas[-1]._replace(right=end), sheet.whole._replace(left=left, right=right)
        if _stand_apart(sheet, before, after, score):
            areas[-1:] = [before, sheet.whole._replace(left=left)]
    return areas


def _stand_apart(sheet: Sheet, first: Area, second: Area, score: Score) -> bool:
    heads = []
    for area in (first, second):
        at, count = header_of(rows := sheet.rows(area), score)
        end = max(
            np.flatnonzero(~one.empty).max(initial=0)
            for one in sheet.columns[area.left : area.right]
        )
        heads.append((range(at, at + count + 1), [*filter(None, rows[at])], end))
    (rows_of_first, left, left_end), (rows_of_second, right, right_end) = heads
    if rows_of_second[0] not in rows_of_first[:-1] or right_end > left_end:
        return not (sheet.separator and len(right) < 2 and rows_of_second[0] > rows_of_first[0])
    sides = {side_of(parsed(cells[0])) for cells in (left, right)}
    is_repeated = not set(map(plain, left)).isdisjoint(map(plain, right))
    return len(right) > 1 and (is_repeated or sides == {"sets", "elements"})


def _stacked(sheet: Sheet, area: Area, score: Score) -> Iterator[Area]:
    at, count = header_of(rows := sheet.rows(area), score)
    header, blank, top = rows[at], sheet.blank_rows(area), area.top
    start = area.top + at + count
    for gap in blank[(np.diff(blank, append=area.bottom) > 1) & (blank > start)][
        :MOST_GAPS
    ].tolist():
        below = sheet.rows(area._replace(top=gap + 1), 8)
        if gap > start and below[0] != header and starts_table(below, score):
            yield area._replace(top=top, bottom=_end_before(blank, gap + 1))
            top, start = gap + 1, gap + 3
    is_whole = top == area.top and area == sheet.whole
    yield area if is_whole else area._replace(top=top, bottom=_end_before(blank, area.bottom))


def _end_before(blank: Indices, row: int) -> int:
    earlier = blank[blank < row]
    return row - int(np.count_nonzero(earlier == np.arange(row - len(earlier), row)))
