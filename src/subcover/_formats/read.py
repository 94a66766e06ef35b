"""Tell an input's format by its content, and read it."""

import codecs
import os
import re
from collections.abc import Mapping
from typing import Any, Literal

from .._model.checks import one_of
from .._model.errors import InputError, located, show
from .._model.geometry import check_radius
from .._model.problem import Problem
from .forked import with_working_polars
from .orlib import read_orlib
from .pace import HEADER, read_pace
from .problem_json import problem_from_json
from .source import is_parquet, is_workbook, name_of, read_bytes
from .strict_json import parse_json
from .text import as_utf8

Source = Any  # a path, or a pandas or Polars frame
DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_JSON = re.compile(rb'\s*(?:\{|\[\s*[\[\]{"\d])')
_ORLIB = re.compile(rb"\s*\d+\s+\d+\s+[^\n,;]*(?:\n|$)")


def read(
    path: Source = None,
    *,
    coverage: Source = None,
    sets: Source = None,
    elements: Source = None,
    groups: Source = None,
    discounts: Source = None,
    boundaries: Source = None,
    radius: float | str | None = None,
    column: Mapping[str, str] | None = None,
    rows: Literal["sets", "elements"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
    target: float | str | None = None,
    requirement: int | None = None,
) -> Problem:
    """Read a problem from files or data frames. See docs/inputs.md.

    Args:
        path: A `subcover/1`, OR-Library or PACE file, a table of pairs, or a folder or workbook
            of named tables. `"-"` is standard input.
        coverage, sets, elements, groups, discounts, boundaries: One table each, as a path or as a
            pandas or Polars frame.
        radius: Keep the pairs within this distance, or find them from the coordinates.
        column: The header for a role, as in `{"elements.profit": "POP2000"}`.
        rows: For a wide matrix, what its rows stand for.
        decimal: The decimal mark, where the figures leave it open.
        encoding: The code page of text that is not Unicode.
        target, requirement: In place of the input's own.
    """
    given = {
        "coverage": coverage,
        "sets": sets,
        "elements": elements,
        "groups": groups,
        "discounts": discounts,
        "boundaries": boundaries,
    }
    tables = {name: source for name, source in given.items() if source is not None}
    reach = None if radius is None else check_radius(radius)
    if rows is not None:
        one_of(rows, "--rows", ("sets", "elements"))
    mark = (
        None
        if decimal is None
        else DECIMAL_MARKS[one_of(decimal, "--decimal", list(DECIMAL_MARKS))]
    )
    _check_encoding(encoding)
    if path is None and not tables:
        raise InputError(
            "there is no input. Give a problem, or --sets and --elements with --radius."
        )
    data = None
    if isinstance(path, str | os.PathLike) and not os.path.isdir(path):
        with located(name_of(path)):
            data = read_bytes(path)
            if problem := _whole_problem(data, encoding, str(path).lower().endswith(".json")):
                extras = {"radius": radius, "column": column or None, "rows": rows, **tables}
                for flag in (flag for flag, value in extras.items() if value is not None):
                    raise InputError(
                        f"this file is a whole problem, so --{flag} does not apply. Leave it out."
                    )
                return problem._with(target, requirement)

    settings = (column, rows, mark, encoding)
    problem = with_working_polars(_from_tables, path, data, tables, reach, settings)
    return problem._with(target, requirement)


def _from_tables(
    path: Source, data: bytes | None, tables: dict[str, Source], reach: Any, settings: Any
) -> Problem:
    from .tables.assemble import assemble
    from .tables.gather import Gathering

    column, rows, mark, encoding = settings
    gathering = Gathering(column, rows is not None, mark, encoding)
    for name, source in tables.items():
        gathering.add(name, source)
    if data is None and isinstance(path, str | os.PathLike):
        gathering.add_folder(path)
    elif data is not None and is_workbook(data):
        gathering.add_workbook(path, data)
    elif path is not None:
        if "coverage" in tables:
            raise InputError("two tables of pairs are given. Leave out the problem or --coverage.")
        gathering.add("coverage", path, data)
    del data
    return assemble(gathering.finish(), reach, rows, gathering.notes)


def _whole_problem(data: bytes, encoding: str | None, named_json: bool) -> Problem | None:
    if is_workbook(data) or is_parquet(data):
        return None
    notes: list[str] = []
    text = as_utf8(data, encoding, notes.append)
    if _JSON.match(text):
        problem = problem_from_json(parse_json(text))
    elif HEADER.match(text):
        problem = read_pace(text)
    elif _ORLIB.match(text):
        problem = read_orlib(text)
    elif named_json:
        problem = problem_from_json(parse_json(text))  # for its error message
    else:
        return None
    problem._notes = [f"The file is {note}" for note in notes]
    return problem


def _check_encoding(encoding: str | None) -> None:
    try:
        codecs.lookup(encoding or "utf-8")
        "".encode(encoding or "utf-8")
    except (LookupError, ValueError):
        raise InputError(
            f"the encoding {show(encoding)} is unknown. Use a name such as cp1252."
        ) from None
