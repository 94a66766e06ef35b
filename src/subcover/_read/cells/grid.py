"""Cells under a header, whatever file they came from."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np
import polars as pl

from subcover._base.arrays import Array, Indices

from .column import Column, column_letters

ROW_NUMBER = "row number"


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
    first_column: int = 0
    origins: Indices | None = None  # each row's place under the header, once rows come or go
    index: Column | None = None  # a pandas frame's, if it is unnamed and holds whole numbers
    geometry: Geometry | None = None
    is_frame: bool = False  # so its headers are never data
    is_exact: bool = False  # a program wrote it, so nothing about its shape or ids is in doubt
    cost_unit: str = ""  # if its format says so, and its headers do not
    idle: Sequence[str] = ()  # tests that it names, but that cover nothing

    @classmethod
    def of(cls, headers: Sequence[str], cells: Sequence[pl.Series], first_row: int) -> "Grid":
        return cls([Column(*column) for column in zip(headers, cells, strict=True)], first_row)

    def __len__(self) -> int:
        return len(self.columns[0].cells) if self.columns else 0

    @property
    def headers(self) -> list[str]:
        return [column.header for column in self.columns]

    @property
    def keys(self) -> list[str]:
        """What a study calls each column: its header, with its letter if that is not enough."""
        counts = Counter(self.headers)
        return [
            header
            if header and counts[header] == 1
            else f"{header} (column {column_letters(self.first_column + at)})".lstrip()
            for at, header in enumerate(self.headers)
        ]

    def row_number(self, at: int | np.integer) -> int:
        return self.first_row + int(at if self.origins is None else self.origins[at])

    @property
    def row_numbers(self) -> Indices:
        return self.first_row + (np.arange(len(self)) if self.origins is None else self.origins)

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
        return self.index or Column(ROW_NUMBER, pl.Series(np.arange(1, len(self) + 1)))
