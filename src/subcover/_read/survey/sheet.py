"""All the cells of a sheet or a text file, before any row is taken for a header."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import polars as pl

from subcover._base.arrays import Indices
from subcover._base.errors import InputError, show

from ..cells.column import Column, column_letters

ROWS_SEARCHED = 60  # for a header


class Area(NamedTuple):
    """Rows and columns from 0, without the ends."""

    top: int
    bottom: int
    left: int
    right: int

    def __str__(self) -> str:
        last = f"{column_letters(self.right - 1)}{self.bottom}"
        return f"{column_letters(self.left)}{self.top + 1}:{last}"


def column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1


@dataclass(eq=False)
class Sheet:
    cells: list[pl.Series]  # text, by column
    points: Literal["sure", "likely", "doubtful"] = "sure"  # as for a Grid
    separator: str = ""  # of a text file
    widths: Sequence[int] = ()  # of a text file's first rows
    hidden_rows: Indices = field(default_factory=lambda: np.zeros(0, np.int64))
    hidden_columns: frozenset[int] = frozenset()
    struck_rows: Indices = field(default_factory=lambda: np.zeros(0, np.int64))

    def __len__(self) -> int:
        return len(self.cells[0]) if self.cells else 0

    @cached_property
    def columns(self) -> list[Column]:
        return [Column("", one) for one in self.cells]

    @property
    def whole(self) -> Area:
        return Area(0, len(self), 0, len(self.cells))

    def rows(self, area: Area, most: int = ROWS_SEARCHED) -> list[list[str]]:
        count = max(min(most, area.bottom - area.top), 0)
        columns = (
            one.slice(area.top, count).to_list() for one in self.cells[area.left : area.right]
        )
        return [[(cell or "").strip() for cell in row] for row in zip(*columns, strict=True)]

    def blank_rows(self, area: Area) -> Indices:
        """Later columns are looked at only in the rows that are empty so far, which are few."""
        rows = area.top + np.flatnonzero(self.columns[area.left].empty[area.top : area.bottom])
        for cells in self.cells[area.left + 1 : area.right]:
            rows = rows[Column("", cells.gather(rows)).empty] if len(rows) else rows
        return rows

    def area(self, text: str) -> Area:
        """From a range such as `A3:F41`, or `A3:F` for all rows from the third."""
        found = re.fullmatch(
            r"([A-Z]{1,3})([1-9]\d{0,9}):([A-Z]{1,3})(\d{0,10})",
            text.upper().replace("$", "").strip(),
        )
        if not found:
            raise InputError(f"the range is {show(text)}. Write it as A3:F41, or as A3:F.")
        bottom, right = int(found[4] or len(self)), column_number(found[3]) + 1
        area = Area(
            int(found[2]) - 1,
            min(bottom, len(self)),
            column_number(found[1]),
            min(right, len(self.cells)),
        )
        if area.top >= area.bottom or area.left >= area.right:
            raise InputError(f"the range {show(text)} holds no cell. Correct it.")
        return area
