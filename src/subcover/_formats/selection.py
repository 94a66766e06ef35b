"""Read a selection back: a saved result in any format, or a plain list of sets."""

import csv
import io
import re
from pathlib import Path
from typing import Any

from .._model.errors import InputError, located
from .._model.problem import Problem
from .problem_json import check_format, text_ids
from .sheets import unguarded
from .source import PathLike, is_workbook, name_of, read_bytes
from .strict_json import parse_json
from .text import as_utf8

LIST_HEADERS = ("id", "set", "sets", "selected")


def read_selection(path: PathLike, problem: Problem) -> tuple[list[Any], dict[str, Any]]:
    """The ids, as the problem's own objects where it has them, and what the file claims of them."""
    with located(name_of(path)):
        texts, claims = _read(path, problem)
    by_text = {str(id_): id_ for id_ in problem.set_ids}
    return [by_text.get(text, text) for text in texts], claims


def _read(path: PathLike, problem: Problem) -> tuple[list[str], dict[str, Any]]:
    data = read_bytes(path)
    if is_workbook(data):
        return _from_workbook(data), {}
    text = as_utf8(data)
    if re.match(rb'\s*(?:\{|\[\s*[\]"\d-])', text):
        return _from_json(parse_json(text))
    if text.startswith(b"kind,id,"):
        try:
            rows = list(csv.reader(io.StringIO(text.decode())))
        except csv.Error as error:
            raise InputError(f"the CSV cannot be read ({error}). Save it again.") from None
        return [unguarded(row[1]) for row in rows if len(row) > 1 and row[0] == "set"], {}
    lines = [line.strip() for line in text.decode().split("\n") if line.strip()]
    is_solution = Path(path).suffix == ".sol"
    if problem._is_pace or is_solution:
        lines = [line for line in lines if line != "c" and not line.startswith("c ")]
        if lines[:1] == [str(len(lines) - 1)]:
            return lines[1:], {}
        if is_solution:
            raise InputError(
                "a PACE solution starts with the number of sets listed. Correct that line."
            )
    known = set(map(str, problem.set_ids))
    if lines and lines[0] not in known and lines[0].casefold() in LIST_HEADERS:
        del lines[0]
    if len(lines) == 1 and lines[0] not in known:
        lines = re.split(r"\s*[,;]\s*" if re.search("[,;]", lines[0]) else r"\s+", lines[0])
    return [line if line in known else line.strip('"') for line in lines], {}


def _from_json(document: Any) -> tuple[list[str], dict[str, Any]]:
    if not isinstance(document, dict):
        return text_ids(document, "the selection"), {}
    check_format(document)
    if "selected" not in document:
        raise InputError(
            "this is no result: it has no 'selected'. Give a result or a list of sets."
        )
    return text_ids(document["selected"], "'selected'"), document


def _from_workbook(data: bytes) -> list[str]:
    from .tables.typed_sources import Workbook

    book = Workbook(data)
    sheets = [name for name in book.sheets if re.fullmatch(r"selected( \d+)?", name)]
    if not sheets:
        raise InputError("the workbook has no sheet 'selected'. Put the ids there, under a header.")
    return [id_ for name in sheets for id_ in book.grid(name, lambda cells: 0).columns[0] if id_]
