"""Build the data that a reading describes."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from subcover._base.errors import InputError, show_some
from subcover._base.findings import Refusal, option, refusal, without
from subcover._base.remarks import Remarks
from subcover._files.map_kinds import MapFile
from subcover._files.source import record

from ..dataset import Dataset
from ..reading import Part, Reading
from ..request import Request, refuse_table_flags
from ..survey.blocks import Block
from ..survey.suites import under_node_ids, warn_of_idle
from ..tables.audit import audited
from ..tables.matrix import Matrix
from ..tables.parts import kept_rows, table_of
from ..tables.rules import column_named
from ..tables.table import Table
from .assemble import TableData


def build(reading: Reading, blocks: Sequence[Block], request: Request) -> Dataset:
    """`blocks` has one for each part."""
    if needs := [one for one in reading.questions if one.blocks]:
        raise Refusal(*needs)
    remarks, matrix = _remarks(reading, blocks, request), None
    tables: list[tuple[str, Table]] = []
    rasters: list[tuple[str, Part, MapFile]] = []
    parts = sorted(zip(reading.parts, blocks, strict=True), key=lambda one: one[0][0] != "coverage")
    for (name, part), block in parts:
        if block.raster:
            rasters.append((name, part, block.raster))
        elif name == "coverage" and request.rows:
            matrix = Matrix(part, kept_rows(part, block), request.rows, request.decimal, remarks)
        else:
            grid = kept_rows(part, block)
            if name == "sets" and grid.is_exact and tables and tables[0][0] == "coverage":
                grid = under_node_ids(grid, tables[0][1].roles["set"])
            tables.append((name, table_of(name, part, grid, request.decimal)))
            tables[-1][1].adds_duplicates = request.adds_duplicates
            remarks.note(tables[-1][1].describe())
    for table in [table for _, table in reversed(tables) if table.grid.idle][:1]:
        warn_of_idle(table.grid, remarks)
    if request.cells and not rasters:
        raise refusal(
            "a meaning is given for a raster's cells, but there is no raster.", without("cells")
        )
    with audited([table for _, table in tables]):
        if rasters:
            return _with_rasters(tables, matrix, rasters, request, remarks)
        return TableData(tables, matrix, {}, request, remarks)


def _remarks(reading: Reading, blocks: Sequence[Block], request: Request) -> Remarks:
    remarks, used = Remarks(), set[tuple[str, str]]()
    for (_, part), block in zip(reading.parts, blocks, strict=True):
        headers = [
            one for own in part.columns.values() for one in ([own] if isinstance(own, str) else own)
        ]
        limits = (column_named(block.grid, limit, False) for limit in request.limits)
        headers += [*part.where, *(one.header for one in limits if one)]
        used |= {(block.place, header) for header in headers}
    for (name, part), block in zip(reading.parts, blocks, strict=True):
        remarks.extend(block.remarks, block.place)
        for source in block.sources:
            record(source)
        grid, is_matrix = block.grid, name == "coverage" and request.rows
        keys = [
            key
            for key, one in zip(grid.keys, grid.columns, strict=True)
            if one.header or not one.empty.all()
        ]
        spare = (
            part.ignore if is_matrix else [key for key in keys if (block.place, key) not in used]
        )
        if spare:
            remarks.assume(f"These columns of {block.place} are not used: {show_some(spare, 30)}.")
        if part.skip:
            remarks.assume(f"These rows of {block.place} are not used: {show_some(part.skip)}.")
        if part.skip_rows:
            remarks.assume(
                f"These rows of {block.place} are not used: {show_some(part.skip_rows)}."
            )
        if part.corrections:
            cells = show_some([f"{cell} = {text}" for cell, text in part.corrections.items()])
            remarks.assume(f"These cells of {block.place} are corrected: {cells}.")
        if part.hidden_rows == "skip":
            remarks.assume(f"The hidden rows of {block.place} are not used.")
    if reading.unused:
        remarks.assume(
            "These are not used:"
            f" {'; '.join(reading.unused[:12])}{'; and more' * (len(reading.unused) > 12)}."
        )
    for question in reading.questions:
        remarks.doubt(question)
    return remarks


def _with_rasters(
    tables: list[tuple[str, Table]],
    matrix: Matrix | None,
    rasters: Sequence[tuple[str, Part, MapFile]],
    request: Request,
    remarks: Remarks,
) -> Dataset:
    from .rasters import read_rasters

    names = [name for name, _ in tables]
    costs = [file for name, _, file in rasters if name == "sets"]
    own = [(part, file) for name, part, file in rasters if name == "elements"]
    has_pairs = any(name == "coverage" and "cutoff" not in table for name, table in tables)
    is_mixed = matrix or has_pairs or "elements" in names or (costs and {*names} - {"requirements"})
    if is_mixed or not own or len(costs) + len(own) < len(rasters):
        raise InputError(
            f"{rasters[0][2].place} is a raster. Give each raster its own --elements, with no table"
            " of pairs or of places. The --sets are then polygons, points, or rasters with no"
            " other table, of which the first holds the costs."
        )
    # A lone raster's bands keep their own names.
    files = {
        Path(file.path).stem * (len(own) > 1 or "id" in part.columns): file for part, file in own
    }
    if len(files) < len(own):
        raise InputError("two rasters of features have the same name. Rename one.")
    if request.cells == "places" and costs:
        raise refusal(
            f"the units are the cells of {costs[0].place}, which hold amounts, so reading cells as"
            " places does not apply. It needs units that are polygons or points.",
            without("cells"),
        )
    if request.cells == "amounts" and request.travel:
        raise refusal(
            "by road the cells are places, and hold no amounts.",
            option("Read them as places", cells=None),
            option("Do without the roads", roads=None),
        )
    if request.cells == "amounts" and request.terrain:
        raise refusal(
            "over land the cells are places, and hold no amounts.",
            option("Read them as places", cells=None),
        )
    if not costs:
        return TableData(tables, None, files, request, remarks)
    refuse_table_flags(
        replace(request, tables={}, cells=None, column=None if tables else request.column),
        "the input is rasters",
    )
    return read_rasters(costs, files, dict(tables).get("requirements"), remarks)
