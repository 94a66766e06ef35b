"""Cells under a header, whatever file they came from."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np
import polars as pl

from ..._model.arrays import Array, Indices
from ..._model.errors import InputError
from .column import Column

Score = Callable[[Sequence[str]], int]
ROWS_SEARCHED = 60


class Geometry(NamedTuple):
    """The shapes of a table whose last column says which is each row's."""

    shapes: Array
    crs: Any
    is_layer: bool  # or else a table that happens to have shapes, and may have coordinates too
    feature_ids: Array | None = None  # as a GIS numbers them


@dataclass
class Grid:
    columns: list[Column]  # text, or numbers where the source has typed them
    first_row: int  # the number that a spreadsheet shows for the first row under the header
    # Whether 1.234 is a decimal: surely, unless other cells say no, or only if other cells say so.
    points: Literal["sure", "likely", "doubtful"] = "sure"
    place: str = ""
    origins: Indices | None = None  # each row's place under the header, once rows come or go
    index: Column | None = None  # a pandas frame's, if it is unnamed and holds whole numbers
    geometry: Geometry | None = None
    is_frame: bool = False  # so its headers are never data
    is_exact: bool = False  # a program wrote it, so nothing about its shape or ids is in doubt
    idle: Sequence[str] = ()  # tests that it names, but that cover nothing

    @classmethod
    def of(cls, headers: Sequence[str], cells: Sequence[pl.Series], first_row: int) -> "Grid":
        return cls([Column(*column) for column in zip(headers, cells, strict=True)], first_row)

    def __len__(self) -> int:
        return len(self.columns[0].cells) if self.columns else 0

    @property
    def headers(self) -> list[str]:
        return [column.header for column in self.columns]

    def row_number(self, at: int | np.integer) -> int:
        return self.first_row + int(at if self.origins is None else self.origins[at])

    def rows(self, kept: Indices) -> "Grid":
        return replace(
            self,
            columns=[column.rows(kept) for column in self.columns],
            origins=kept if self.origins is None else self.origins[kept],
            index=self.index and self.index.rows(kept),
        )

    def filled(self, among: Iterable[Column]) -> "Grid":
        """Without the rows in which these columns are all empty."""
        filled = np.zeros(len(self), bool)
        for column in among:
            if not filled.all():
                filled |= ~column.empty
        return self if filled.all() else self.rows(np.flatnonzero(filled))

    def numbering(self) -> Column:
        """Ids for rows that have none."""
        return self.index or Column("row number", pl.Series(np.arange(1, len(self) + 1)))


def header_row(rows: Sequence[Sequence[str]], score: Score) -> int:
    """The row that names the most roles or, failing that, the first one as wide as the data."""
    rows = rows[:ROWS_SEARCHED]
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    if not any(filled):
        raise InputError("the table is empty. Give a header row and the data under it.")
    usual = Counter(count for count in reversed(filled) if count).most_common(1)[0][0]
    candidates = [at for at, count in enumerate(filled) if count >= min(usual, 2)]
    scores = {at: score([cell.strip() for cell in rows[at]]) for at in candidates}
    # Below a row as wide as the data, a lone match is more likely an id such as "site" or "x".
    first = next(at for at in candidates if filled[at] >= usual - 1)
    best = max(candidates, key=scores.__getitem__)
    # Of two rows of headers, the lower names the columns.
    if scores.get(best + 1, 0) >= scores[best] > 0 and filled[best + 1] > filled[best]:
        return best + 1
    return best if scores[best] > 1 or (scores[best] and best <= first + (usual < 3)) else first


def first_matrix_row(rows: Sequence[Sequence[str]]) -> int:
    """A matrix may have empty cells anywhere, so only a lone text above it is taken for a title."""
    filled = [[cell.strip() for cell in row if cell.strip()] for row in rows[:ROWS_SEARCHED]]
    if not any(filled):
        raise InputError("the table is empty. Give a header row and the data under it.")
    widest = max(map(len, filled))
    for at, cells in enumerate(filled):
        is_number = len(cells) == 1 and re.fullmatch(r"[\d.,]+", cells[0])
        if cells and (
            is_number
            or (
                2 * len(cells) >= widest > 0
                and (len(cells) > 1 or (widest <= 2 and not rows[at][0].strip()))
            )
        ):
            return at
    return next(at for at, cells in enumerate(filled) if cells)
