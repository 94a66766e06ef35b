"""A part of a reading, applied to its block: the rows that count, and the column of each role."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from subcover._base.errors import InputError, show, show_some, suggestion
from subcover._base.findings import Place
from subcover._files.sheets import unguarded

from ..cells.column import Column
from ..cells.grid import Grid
from ..reading import Part
from ..words.headers import plain
from ..words.roles import GLOBE, IN_ONE_CELL, SIDES, SUMMED, kind_of_table
from .lists import spread, stacked
from .table import Table, addend

if TYPE_CHECKING:
    from ..survey.blocks import Block

POINT = re.compile(r"[(\[]?\s*([-+]?\d{1,3}\.\d+)°?\s*[,; ]\s*([-+]?\d{1,3}\.\d+)°?\s*[)\]]?")


def column_for(grid: Grid, header: str, who: str) -> Column:
    keys = grid.keys
    for names, wanted in (
        (keys, header.strip()),
        (map(plain, keys), plain(header)),
        (map(plain, grid.headers), plain(header)),
        ((plain(one.alias) for one in grid.columns), plain(header)),
    ):
        if found := [one for one, name in zip(grid.columns, names, strict=True) if name == wanted]:
            break
    if len(found) != 1:
        raise InputError(
            f"{grid.place}: {who} names {show(header)}, but {len(found) or 'no'} columns have that "
            f"header.{suggestion(header, keys)} The headers are {show_some(keys, 20)}."
        )
    return found[0]


def row_labels(grid: Grid) -> pl.Series:
    """Each row's first cell that is not empty."""
    labels = pl.Series([None] * len(grid), dtype=pl.String)
    for column in (one for one in grid.columns if one.is_plain):
        if labels.null_count():
            labels = labels.fill_null(column.texts.replace("", None))
    return labels.fill_null("")


def _corrected(grid: Grid, corrections: Mapping[str, str]) -> Grid:
    columns, numbers = list(grid.columns), grid.row_numbers
    for cell, text in corrections.items():
        row, _, header = cell.partition(":")
        at = grid.columns.index(column_for(grid, header, "'corrections'"))
        if not row.isdecimal() or int(row) not in numbers or not columns[at].is_plain:
            raise InputError(f"{grid.place}: 'corrections' names {show(cell)}, which is no cell.")
        cells = columns[at].texts.scatter(np.flatnonzero(numbers == int(row)), text)
        columns[at] = Column(columns[at].header, cells)
    return replace(grid, columns=columns)


def kept_rows(part: Part, block: "Block") -> Grid:
    grid = _corrected(block.grid, part.corrections) if part.corrections else block.grid
    kept = np.ones(len(grid), bool)
    if part.skip_rows:
        kept &= ~np.isin(grid.row_numbers, part.skip_rows)
    if part.skip:
        kept &= ~row_labels(grid).is_in(list(part.skip)).to_numpy()
    for header, values in part.where.items():
        column = column_for(grid, header, "'where'")
        for absent in (one for one in values if one not in column.labels.texts):
            raise InputError(
                f"{grid.place}: 'where' names {show(absent)}, which is not in {show(header)}. Use "
                f"some of {show_some(column.sample)}."
            )
        kept &= column.texts.is_in(list(values)).to_numpy()
    if part.hidden_rows == "skip":
        kept &= ~np.isin(grid.row_numbers, block.hidden_rows)
    return grid if kept.all() else grid.rows(np.flatnonzero(kept))


def table_of(table: str, part: Part, grid: Grid, decimal: str | None) -> Table:
    """`grid` has the kept rows."""
    found = {
        role: [column_for(grid, one, role) for one in ([own] if isinstance(own, str) else own)]
        for role, own in part.columns.items()
        if own
    }
    roles = {role: columns[0] for role, columns in found.items()}
    for role in roles.keys() & SIDES if "cutoff" in roles else ():
        if (plain_ids := _unguarded(roles[role])) is not roles[role]:
            columns = [plain_ids if one is roles[role] else one for one in grid.columns]
            grid, roles[role] = replace(grid, columns=columns), plain_ids
    for role in found.keys() & SUMMED:
        roles |= {addend(role, at): one for at, one in enumerate(found[role]) if at}
    for role, columns in found.items():
        if role in SUMMED:
            continue
        is_list = table == "coverage" and role in SIDES and roles.get("list") is columns[0]
        if is_list or len(columns) > 1:
            items, rows = spread(columns[0], grid.place) if is_list else stacked(columns)
            own = replace(grid, columns=list(roles.values())).rows(rows)
            roles = dict(zip(roles, own.columns, strict=True)) | {role: items, "list": items}
            grid = replace(own, columns=list(roles.values()))
            break
    for role in (role for role in IN_ONE_CELL if role in roles):
        axes = GLOBE[::-1] if role == "lat_lon" else GLOBE
        roles |= dict(zip(axes, _angles(roles.pop(role)), strict=True))
        grid = replace(grid, columns=[*grid.columns, *(roles[axis] for axis in axes)])
    if kind_of_table(table) in SIDES.values():
        ids = roles.get("id") or grid.numbering()
        if part.prefix:
            texts = ids.texts
            ids = Column(ids.header, (part.prefix + texts).scatter(np.flatnonzero(ids.empty), None))
        roles = {"id": ids} | {role: one for role, one in roles.items() if role != "id"}
    made = Table(kind_of_table(table), grid, roles, decimal, part.values, table == "existing")
    made.origin = Place(grid.place, table, part.file, part.range)
    return made


def _unguarded(column: Column) -> Column:
    """Saved trips have an apostrophe before each id that a spreadsheet would run."""
    texts = [unguarded(text) for text in column.labels.texts]
    if texts == column.labels.texts:
        return column
    return Column(column.header, pl.Series(texts).gather(column.labels.codes))


def _angles(column: Column) -> list[Column]:
    """A cell that is no point stays as it is, to be refused by name."""
    texts = column.texts
    parts = texts.str.extract_groups(f"^{POINT.pattern}$").struct.unnest()
    return [Column(column.header, one.fill_null(texts)) for one in parts.get_columns()]
