"""Read a selection back: a saved result in any format, or a plain list of sets."""

import csv
import io
import re
from pathlib import Path
from typing import Any

from .._model.data import ProblemData
from .._model.errors import InputError, located
from .._verify.check import Stated
from .problem_json import check_format, text_ids
from .sheets import unguarded
from .source import PathLike, is_workbook, name_of, read_bytes
from .strict_json import parse_json
from .text import as_utf8

LIST_HEADERS = ("id", "set", "sets", "selected")


def read_selections(path: PathLike, problem: ProblemData) -> list[Stated]:
    """The ids are the problem's own objects where it has them."""
    with located(name_of(path)):
        data = read_bytes(path)
        if is_workbook(data):
            stated = _from_workbook(data)
        elif re.match(rb'\s*(?:\{|\[\s*[\]"\d-])', text := as_utf8(data)):
            stated = _from_json(parse_json(text))
        elif text.startswith(b"kind,id,"):
            stated = _from_sheet(text)
        else:
            stated = [Stated(_from_list(text, problem, Path(path).suffix == ".sol"), {})]
    by_text = {str(id_): id_ for id_ in problem.sets.items}
    return [one._replace(ids=[by_text.get(id_, id_) for id_ in one.ids]) for one in stated]


def _from_sheet(text: bytes) -> list[Stated]:
    try:
        rows = list(csv.reader(io.StringIO(text.decode())))
    except csv.Error as error:
        raise InputError(f"the CSV cannot be read ({error}). Save it again.") from None
    return [Stated([unguarded(row[1]) for row in rows if len(row) > 1 and row[0] == "set"], {})]


def _from_list(text: bytes, problem: ProblemData, is_solution: bool) -> list[str]:
    if text.startswith((b"target,status,", b"alternative,status,")):
        raise InputError(
            "a curve or alternatives can be read back only from .json. Save it as that."
        )
    lines = [line.strip() for line in text.decode().split("\n") if line.strip()]
    if problem.is_pace or is_solution:
        lines = [line for line in lines if line != "c" and not line.startswith("c ")]
        if lines[:1] == [str(len(lines) - 1)]:
            return lines[1:]
        if is_solution:
            raise InputError(
                "a PACE solution starts with the number of sets listed. Correct that line."
            )
    known = set(map(str, problem.sets.items))
    if lines and lines[0] not in known and lines[0].casefold() in LIST_HEADERS:
        del lines[0]
    if len(lines) == 1 and lines[0] not in known:
        lines = re.split(r"\s*[,;]\s*" if re.search("[,;]", lines[0]) else r"\s+", lines[0])
    return [line if line in known else line.strip('"') for line in lines]


def _from_json(document: Any) -> list[Stated]:
    if not isinstance(document, dict):
        return [Stated(text_ids(document, "the selection"), {})]
    check_format(document)
    parts = document.get("points", document.get("alternatives"))
    results = parts if isinstance(parts, list) else [document]
    if not all(isinstance(result, dict) and "selected" in result for result in results):
        raise InputError(
            "this is no result: it has no 'selected'. Give a result or a list of sets."
        )
    return [
        Stated(text_ids(result["selected"], "'selected'"), result, result is not document)
        for result in results
        if result is document or result.get("status") != "infeasible"
    ]


def _from_workbook(data: bytes) -> list[Stated]:
    from .tables.typed_sources import Workbook

    book = Workbook(data)
    sheets = [name for name in book.sheets if re.fullmatch(r"selected( \d+)?", name)]
    if not sheets:
        raise InputError("the workbook has no sheet 'selected'. Put the ids there, under a header.")
    columns = [book.grid(name, lambda cells: 0).columns[0] for name in sheets]
    return [Stated([id_ for column in columns for id_ in column if id_], {})]
