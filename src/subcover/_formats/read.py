"""Tell an input's format by its content, and read it."""

import codecs
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from .._model.data import ProblemData
from .._model.errors import InputError, located, show
from .._model.geometry import Radius, check_radius
from .._model.values import one_of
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


TABLES = ("coverage", "sets", "elements", "groups", "discounts", "boundaries")


@dataclass(frozen=True)
class Reading:
    """How to read an input: the keywords of `read`, checked."""

    tables: dict[str, Source]
    radius: Radius | None
    column: Mapping[str, str] | None
    rows: str | None
    decimal: str | None
    encoding: str | None

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> "Reading":
        radius, rows, mark = given["radius"], given["rows"], given["decimal"]
        _check_encoding(given["encoding"])
        return cls(
            tables={name: given[name] for name in TABLES if given[name] is not None},
            radius=None if radius is None else check_radius(radius),
            column=given["column"] or None,
            rows=None if rows is None else one_of(rows, "--rows", ("sets", "elements")),
            decimal=mark and DECIMAL_MARKS[one_of(mark, "--decimal", list(DECIMAL_MARKS))],
            encoding=given["encoding"],
        )


def read_problem(path: Source, reading: Reading) -> ProblemData:
    if path is None and not reading.tables:
        raise InputError(
            "there is no input. Give a problem, or --sets and --elements with --radius."
        )
    data = None
    if isinstance(path, str | os.PathLike) and not os.path.isdir(path):
        with located(name_of(path)):
            data = read_bytes(path)
            if problem := _whole_problem(data, reading, str(path).lower().endswith(".json")):
                return problem
    return with_working_polars(_from_tables, path, data, reading)


def _from_tables(path: Source, data: bytes | None, reading: Reading) -> ProblemData:
    from .tables.assemble import assemble
    from .tables.gather import Gathering

    gathering = Gathering(
        reading.column, reading.rows is not None, reading.decimal, reading.encoding
    )
    for name, source in reading.tables.items():
        gathering.add(name, source)
    if data is None and isinstance(path, str | os.PathLike):
        gathering.add_folder(path)
    elif data is not None and is_workbook(data):
        gathering.add_workbook(path, data)
    elif path is not None:
        if "coverage" in reading.tables:
            raise InputError("two tables of pairs are given. Leave out the problem or --coverage.")
        gathering.add("coverage", path, data)
    return assemble(gathering.finish(), reading.radius, reading.rows, gathering.notes)


def _whole_problem(data: bytes, reading: Reading, named_json: bool) -> ProblemData | None:
    if is_workbook(data) or is_parquet(data):
        return None
    notes: list[str] = []
    text = as_utf8(data, reading.encoding, notes.append)
    if HEADER.match(text):
        problem = read_pace(text)
    elif _ORLIB.match(text):
        problem = read_orlib(text)
    elif _JSON.match(text) or named_json:
        problem = problem_from_json(parse_json(text))
    else:
        return None
    extras = {"radius": reading.radius, "column": reading.column, "rows": reading.rows}
    for flag in (flag for flag, value in (extras | reading.tables).items() if value is not None):
        raise InputError(f"this file is a whole problem, so --{flag} does not apply. Leave it out.")
    return replace(problem, notes=[f"The file is {note}" for note in notes])


def _check_encoding(encoding: str | None) -> None:
    try:
        codecs.lookup(encoding or "utf-8")
        "".encode(encoding or "utf-8")
    except (LookupError, ValueError):
        raise InputError(
            f"the encoding {show(encoding)} is unknown. Use a name such as cp1252."
        ) from None
