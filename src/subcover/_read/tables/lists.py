"""Rows that name several ids, as in `[1, 2]` or `x; y`, spread out to a row for each."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from subcover._base.arrays import Indices
from subcover._base.size_limits import PAIRS

from ..cells.column import Column

_BRACKETED = re.compile(r"(?s)\[.*\]|\{.*\}|set\(\)|c\(.*\)")
SEPARATORS = "\n;|, "


def form_of(column: Column) -> tuple[str, bool]:
    """The first separator that occurs, and whether the cells are in brackets."""
    separator = next((one for one in SEPARATORS if any(one in text for text in column.sample)), ",")
    return separator, bool(column.sample) and all(map(_BRACKETED.fullmatch, column.sample))


def split(text: str, separator: str, is_bracketed: bool) -> list[str]:
    inner = re.sub(r"^(?:set|c)?[\[{(]|[\]})]$", "", text) if is_bracketed else text
    if is_bracketed and (quoted := re.findall(r"""'([^']*)'|"([^"]*)\"""", inner)):
        return [single or double for single, double in quoted]
    return [piece.strip() for piece in inner.split(separator) if piece.strip()]


def items_of(column: Column) -> pl.Series:
    if column.is_plain:
        form = form_of(column)
        texts = [split(text, *form) for text in column.labels.texts]
        return pl.Series(texts, dtype=pl.List(pl.String)).gather(column.labels.codes)
    return column.cells.arr.to_list() if column.cells.dtype == pl.Array else column.cells


def spread(column: Column, place: str) -> tuple[Column, Indices]:
    """The items, and the row of each. An empty list keeps one empty cell."""
    lists = items_of(column)
    sizes = lists.list.len().fill_null(0).to_numpy().astype(np.int64)
    PAIRS.check(int(sizes.sum()), f"{place} lists")
    rows = np.repeat(np.arange(len(sizes)), np.maximum(sizes, 1))
    items = lists.filter(sizes > 0).explode().extend_constant(None, 1)
    places = np.where(sizes[rows] > 0, np.cumsum(sizes[rows] > 0) - 1, len(items) - 1)
    return Column(
        column.header, items.gather(places), None if column.is_plain else column.objects
    ), rows


def stacked(columns: Sequence[Column]) -> tuple[Column, Indices]:
    """Likewise, for columns such as `Village 1` and `Village 2`."""
    count = len(columns[0].cells)
    rows, which = np.divmod(np.arange(count * len(columns)), len(columns))
    cells = pl.concat([one.texts for one in columns]).gather(which * count + rows)
    return Column(columns[0].header, cells), rows
