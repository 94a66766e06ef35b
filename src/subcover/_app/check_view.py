"""What the step Check shows: every file with its part, each table's columns, and the findings."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from subcover._base.findings import Finding
from subcover._present.assumptions import assumptions
from subcover._present.numbers import counted, format_number
from subcover._read.reading import Part
from subcover._read.survey.blocks import Block
from subcover._read.tables.parts import kept_rows
from subcover._read.words.roles import ROLES, SUMMED, called, kind_of_table

from .data import Data, is_beside_the_data
from .findings import open_in_data, shown, used_files
from .state import Json, State, file_of

FIRST_ROWS, MOST_FAULTY_ROWS, MOST_COLUMNS = 4, 30, 60
PARTS = {
    "": "Not used",
    "sets": "Sites or units to choose from",
    "elements": "Places or features to cover",
    "sets elements": "Both: places that are also the sites",
    "existing": "Sites that exist already",
    "coverage": "Which site reaches which place",
    "roads": "Roads to travel by",
    "friction": "Over land: friction, in minutes per metre",
    "land_cover": "Over land: land cover",
    "speed_table": "Over land: the speed of each class",
    "elevation": "Over land: elevation",
    "barriers": "Over land: barriers",
    "forced": "Areas that must be chosen",
    "forbidden": "Areas that may not be chosen",
    "kinds": "Kinds of site, with their costs",
    "requirements": "Each feature's own target",
    "targets": "A target for each region",
    "groups": "Groups of sites, with set-up charges",
    "discounts": "Volume discounts",
    "boundaries": "Boundaries between units",
    "neighbours": "Which units touch",
    "conflicts": "Sites that cannot both be chosen",
    "zones": "Zones",
    "districts": "Districts, to tell coverage by",
}
_ROLE_NAMES = {"id": "id", "forced": "yes: must be chosen", "forbidden": "yes: ruled out"}
_ROLE_NAMES |= {
    "existing": "yes: exists already",
    "allowed": "yes: may be chosen",
    "group": "group or region",
}


def check_view(state: State, data: Data) -> Json:
    findings, problem = open_in_data(state, data), data.found.problem
    parts = data.reading.parts if data.reading else ()
    described = zip(parts, data.found.blocks, data.found.tables, strict=False)
    view: Json = {
        "files": _files(state, data),
        "parts": list(PARTS.items()),
        "tables": [_table(*one, block, about, findings, data) for one, block, about in described],
        "findings": [shown(one, state, data) for one in findings],
        "sizes": "",
        "notes": [],
    }
    if problem:
        words = problem.wording
        sets, elements = (
            counted(len(problem.sets), words.set_noun),
            counted(len(problem.elements), words.element_noun),
        )
        view["sizes"] = f"{sets} to choose from, and {elements} to cover."
        view["notes"] = list(
            map(data.words, [*assumptions(problem), *(() if parts else problem.notes)])
        )
    return view


def _files(state: State, data: Data) -> list[Json]:
    """A line for each sheet, layer or block of rows that could have a part."""
    uses: dict[tuple[str, str], list[str]] = {}
    for table, part in data.reading.parts if data.reading else ():
        uses.setdefault((part.file, part.range), []).append(table)
    tables = {table for own in uses.values() for table in own}
    for use, parts in state.sources.items():
        for one in parts if use not in tables else ():
            uses.setdefault((one["file"], one.get("range", "")), []).append(use)
    for file, range_ in [*(data.reading.spare if data.reading else ()), *state.ignored]:
        uses.setdefault((file, range_), [])
    used, files = used_files(state, data), []
    for name in sorted(state.files):
        own = {key: one for key, one in uses.items() if file_of(key[0], state.files) == name}
        is_whole = not own and (name in used or is_beside_the_data(name))
        if len(own) > 1 and own.get((name, "")) == []:
            del own[name, ""]
        lines = [
            {"source": file, "range": range_, "part": " ".join(sorted(set(use), reverse=True))}
            for (file, range_), use in (own or ({} if is_whole else {(name, ""): []})).items()
        ]
        about = "Read as part of the problem" if name in used else "Goes with the other files"
        files.append({"name": name, "pieces": lines, "about": about if is_whole else ""})
    return files


def _table(
    table: str, part: Part, block: Block, about: Json, findings: Sequence[Finding], data: Data
) -> Json:
    is_matrix = any(one["role"] == "cells" for one in about["columns"])
    view: Json = {
        "table": table,
        "source": part.file,
        "range": part.range,
        "title": f"{PARTS.get(table, table)}: {data.words(about['place'])}",
        "count": counted(about["rows"], "cell" if block.raster else "row"),
        "roles": []
        if is_matrix
        else [(one, _ROLE_NAMES.get(one) or called(one)) for one in ROLES[kind_of_table(table)]],
        "summed": SUMMED,
        "columns": [
            {"header": one["header"], "role": one["role"] or "", "total": _total(one["total"])}
            for one in about["columns"][:MOST_COLUMNS]
        ],
        "more": max(len(about["columns"]) - MOST_COLUMNS, 0),
        "rows": [],
    }
    if block.raster:
        return view
    grid = kept_rows(part, block)
    own = (
        one
        for one in findings
        if (data.relative(one.place.file), one.place.range) == (part.file, part.range)
    )
    faulty = sorted({row for one in own for row in one.place.rows})[:MOST_FAULTY_ROWS]
    places = np.flatnonzero(np.isin(grid.row_numbers, faulty) | (np.arange(len(grid)) < FIRST_ROWS))
    some = grid.rows(places)
    cells = {
        key: one.texts.to_list()
        for key, one in zip(some.keys, some.columns, strict=True)
        if one.is_plain
    }
    if grid.geometry:
        cells[grid.keys[-1]] = [about["columns"][-1]["sample"][0]] * len(places)
    view["rows"] = [
        {
            "number": number,
            "cells": [
                cells[one["header"]][at] if one["header"] in cells else ""
                for one in view["columns"]
            ],
        }
        for at, number in enumerate(some.row_numbers.tolist())
    ]
    return view


def _total(total: Any) -> str:
    return "" if total is None else f"{format_number(total)} in all"
