"""Cells that list several ids, as in `[1, 2]` or `x; y`, spread out to a row for each."""

import re
from collections.abc import Mapping

import numpy as np
import polars as pl

from ..._model.errors import show
from ..._model.remarks import Remarks
from ..._model.size_limits import PAIRS
from .casting import Casting
from .column import Column
from .evidence import JOINS
from .roles import SIDES, flag

_BRACKETED = re.compile(r"(?s)\[.*\]|\{.*\}|set\(\)|c\(.*\)")
SEPARATORS = "\n;|, "


def spread_lists(pairs: Casting, others: Mapping[str, Casting], remarks: Remarks) -> None:
    """A list is split only on evidence, since a name such as `Alton, Hants` is none."""
    if pairs.grid.is_exact or pairs.named.get("list") == "":
        return
    for role, other in (("element", "set"), ("set", "element")):
        column, table = pairs.roles[role], others.get(SIDES[role])
        is_asked = pairs.roles.get("list") is column
        is_bracketed = bool(column.sample) and all(map(_BRACKETED.fullmatch, column.sample))
        separator = next(
            (one for one in SEPARATORS if any(one in text for text in column.sample)), ","
        )
        if column.is_plain and not is_asked:
            if not is_bracketed and not any(separator in text for text in column.sample):
                continue
            if table and any(column.found_in(one) > JOINS for one in table.grid.columns):
                continue
            pieces = [_split(text, separator, is_bracketed) for text in column.sample]
            key = pairs.roles[other]
            verdict = (
                _lists_differ(pieces, key)
                if is_bracketed
                else _weigh(column, pieces, separator, key, table)
            )
            if verdict is None:
                example = next(text for text in column.sample if separator in text)
                remarks.warn(
                    f"{pairs.grid.place}: {show(example)} is taken as one {role}. If it lists "
                    f"several, add {flag('coverage', 'list', column.header)}; if not, "
                    f"{flag('coverage', 'list')}."
                )
            if not verdict:
                continue
        _spread(pairs, role, separator, is_bracketed)
        return remarks.note(
            f"{pairs.grid.place}: each cell of {show(column.header)} lists several {role}s."
        )


def _lists_differ(pieces: list[list[str]], key: Column) -> bool:
    """Brackets around two numbers, in a table with many rows to a set, are a point's id."""
    return key.is_unique or len(set(map(len, pieces))) > 1


def _split(text: str, separator: str, is_bracketed: bool) -> list[str]:
    inner = re.sub(r"^(?:set|c)?[\[{(]|[\]})]$", "", text) if is_bracketed else text
    if is_bracketed and (quoted := re.findall(r"""'([^']*)'|"([^"]*)\"""", inner)):
        return [single or double for single, double in quoted]
    return [piece.strip() for piece in inner.split(separator) if piece.strip()]


def _weigh(
    column: Column, pieces: list[list[str]], separator: str, key: Column, table: Casting | None
) -> bool | None:
    """Whether the cells are lists, or None if that is in doubt."""
    flat = Column("", pl.Series([piece for cell in pieces for piece in cell], dtype=pl.String))
    if table and any(flat.found_in(one) == 1 for one in table.grid.columns):
        return True
    if not key.is_unique:
        return False
    is_plural = (
        column.name.whole.endswith("s") and column.name.whole != "species"
    ) or "list" in column.name.words
    if separator == " ":
        return (is_plural and not flat.is_unique) or (
            flat.is_whole and all(map(str.isdigit, flat.sample))
        )
    places = {(piece, at, len(cell) == 1) for cell in pieces for at, piece in enumerate(cell)}
    if is_plural or len(places) > len({piece for piece, _, _ in places}):
        return True
    return None if separator != "," or flat.is_whole or max(map(len, pieces)) > 2 else False


def _spread(pairs: Casting, role: str, separator: str, is_bracketed: bool) -> None:
    column = pairs.roles[role]
    if column.is_plain:
        texts = [_split(text, separator, is_bracketed) for text in column.labels.texts]
        lists = pl.Series(texts, dtype=pl.List(pl.String)).gather(column.labels.codes)
    elif column.cells.dtype in (pl.List, pl.Array):
        lists = column.cells if column.cells.dtype == pl.List else column.cells.arr.to_list()
    else:
        return
    sizes = lists.list.len().fill_null(0).to_numpy().astype(np.int64)
    PAIRS.check(int(sizes.sum()), f"{pairs.grid.place} lists")
    rows = np.repeat(np.arange(len(sizes)), np.maximum(sizes, 1))
    items = lists.filter(sizes > 0).explode().extend_constant(None, 1)
    places = np.where(sizes[rows] > 0, np.cumsum(sizes[rows] > 0) - 1, len(items) - 1)
    grid = pairs.grid.rows(rows)
    spread = Column(
        column.header, items.gather(places), None if column.is_plain else column.objects
    )
    grid.columns[pairs.grid.columns.index(column)] = spread
    moved = dict(zip(pairs.grid.columns, grid.columns, strict=True))
    pairs.grid, pairs.roles = (
        grid,
        {name: moved[one] for name, one in pairs.roles.items()} | {"list": spread},
    )
