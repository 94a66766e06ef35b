"""A reading as `inspect` shows it: each table's columns, with their roles, samples and totals."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from subcover._base.arrays import plain_numbers
from subcover._base.errors import InputError
from subcover._files.map_kinds import MapFile

from .cells.grid import Grid
from .reading import Part, Reading
from .request import Request
from .survey.blocks import Block
from .tables.parts import column_for, kept_rows, table_of
from .tables.rules import column_named

SAMPLES, FIRST_ROWS, MOST_COLUMNS = 3, 4, 300
SUMMED = ("cost", "profit", "amount", "setup")


def tables_of(reading: Reading, blocks: Sequence[Block], request: Request) -> list[dict[str, Any]]:
    return [
        {"table": table, "file": part.file, "place": block.place, "range": part.range or None}
        | (_raster(block.raster) if block.raster else _columns(table, part, block, request))
        for (table, part), block in zip(reading.parts, blocks, strict=True)
    ]


def _columns(table: str, part: Part, block: Block, request: Request) -> dict[str, Any]:
    grid, roles = kept_rows(part, block), dict[str, str]()
    for name, own in part.columns.items():
        roles = dict.fromkeys([own] if isinstance(own, str) else own, name) | roles
    for limit in request.limits if table == "sets" else ():
        roles = {one.header: "limit" for one in [column_named(grid, limit, False)] if one} | roles
    roles = dict.fromkeys(part.where, "where") | roles
    lines = []
    for key, column in list(zip(grid.keys, grid.columns, strict=True))[:MOST_COLUMNS]:
        is_cell = table == "coverage" and request.rows and key not in part.ignore
        role = roles.get(key, "cells" if is_cell else None)
        line: dict[str, Any] = {
            "header": key,
            "role": role,
            "sample": column.sample[:SAMPLES],
            "first": column.slice(column.header, 0, FIRST_ROWS).texts.to_list()
            if column.is_plain
            else [],
            "total": None,
        }
        if grid.geometry and column is grid.columns[-1]:
            kinds = dict.fromkeys(one.geom_type for one in grid.geometry.shapes[:1000] if one)
            line["sample"] = [
                *kinds,
                grid.geometry.crs.name if grid.geometry.crs else "no coordinate system",
            ]
        elif role in SUMMED or role == "limit":
            line["total"] = _total(table, part, grid, key, request)
        if column.header or not column.empty.all():
            lines.append(line)
    return {"rows": len(grid), "columns": lines}


def _total(name: str, part: Part, grid: Grid, key: str, request: Request) -> float | None:
    """In its whole table, whose other columns may tell the decimal mark."""
    with suppress(InputError):
        table = table_of(name, part, grid, request.decimal)
        wider = table.with_role("total", column_for(grid, key, "a total"))
        if len(table.grid) <= len(grid):  # and not spread over the items of lists
            return plain_numbers(np.array([np.nansum(wider.numbers("total", True))]))[0]
    return None


def _raster(file: MapFile) -> dict[str, Any]:
    from .layers.geotiff import opened

    with opened(file) as bands:
        lines = [
            {
                "header": f"band {name}",
                "role": "cells",
                "sample": [f"{one:g}" for one in values[:SAMPLES]],
                "first": [f"{one:g}" for one in values[:FIRST_ROWS]],
                "total": float(values.sum()),
            }
            for name, (_, values) in zip(
                bands.names(""), bands.filled(has_zeros=False), strict=True
            )
        ]
        return {"rows": bands.grid.height * bands.grid.width, "columns": lines}
