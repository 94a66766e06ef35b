"""Read a selection back: a saved result in any format, or a plain list of sets."""

import re
from pathlib import Path
from typing import Any

from subcover._base.errors import InputError, located
from subcover._files.map_kinds import MapFile, kind_of, require_gis
from subcover._files.sheets import unguarded
from subcover._files.source import PathLike, is_workbook, name_of, read_bytes
from subcover._files.strict_json import parse_json
from subcover._files.text import as_utf8
from subcover._problem.data import ProblemData
from subcover._problem.kinds import BUILT_AS
from subcover._problem.zoning import Zoning
from subcover._read.problems.problem_json import check_format, text_ids
from subcover._verify.check import Stated, own_questions

_STUDY_SHEET = re.compile(
    rb'"?(?:[a-z ]+"?[,;\t]"?status"?[,;\t]"?cost"?[,;\t]"?(?:lower bound|coverage)'
    rb'|(?:target|alternative|blm|budget)"?[,;\t]"?(?:status|cost))'
)
LIST_HEADERS = ("id", "set", "sets", "selected", "site", "sites", "name")


def read_selections(path: PathLike, problem: ProblemData) -> list[Stated]:
    """The ids are the problem's own objects where it has them."""
    with located(name_of(path)):
        data = read_bytes(path)
        if kind := kind_of(data):
            found = _from_map(MapFile(kind, str(path), None, data), problem)
            stated = [_with_kinds(found) if problem.kinds else stated_as(found)]
        elif is_workbook(data):
            stated = _from_workbook(data)
        elif re.match(rb'\s*(?:\{|\[\s*[\]"\d-])', text := as_utf8(data)):
            stated = _from_json(parse_json(text))
        elif own := re.match(rb'"?kind"?([,;\t])"?id"?\1', text):
            stated = _from_sheet(text, own[1].decode())
        elif (
            problem.kinds
            and not _STUDY_SHEET.match(text)
            and (built := _from_kind_table(text, problem))
        ):
            stated = [_with_kinds(built)]
        elif problem.zoning and (zones := _from_zone_table(text, problem.zoning)):
            stated = [stated_as(zones)]
        else:
            stated = [Stated(_from_list(text, problem, Path(path).suffix == ".sol"), {})]
    by_text = {str(id_): id_ for id_ in problem.sets.items}
    return [_with_own_ids(one, by_text, problem) for one in stated]


def rows_naming(path: PathLike, ids: list[str]) -> list[int]:
    """The lines of a text file that have one of these as a cell."""
    if kind_of(data := read_bytes(path)) or is_workbook(data):
        return []
    lines, wanted = as_utf8(data).decode().split("\n"), set(ids)
    cells = ({one.strip(' "\r') for one in [line, *re.split("[,;\t]", line)]} for line in lines)
    return [at for at, own in enumerate(cells, 1) if own & wanted]


def stated_as(given: list[Any] | dict[Any, str]) -> Stated:
    """Some ids, or zones by id."""
    return Stated(
        list(given), {"zones": given, "selected": None} if isinstance(given, dict) else {}
    )


def _with_kinds(given: list[Any] | dict[Any, str]) -> Stated:
    return Stated(list(given), {"kinds": given} if isinstance(given, dict) else {})


def _from_kind_table(text: bytes, problem: ProblemData) -> dict[str, str] | None:
    from subcover._read.infer.selections import kinds_in_table

    return kinds_in_table(text, problem)


def _with_own_ids(stated: Stated, by_text: dict[str, Any], problem: ProblemData) -> Stated:
    claims, zones = stated.claims, stated.claims.get("zones")
    if problem.zoning and isinstance(zones, dict):
        claims = claims | {"zones": {by_text.get(id_, id_): zone for id_, zone in zones.items()}}
    return stated._replace(ids=[by_text.get(id_, id_) for id_ in stated.ids], claims=claims)


def _from_zone_table(text: bytes, zoning: Zoning) -> dict[str, str] | None:
    from subcover._read.infer.selections import zones_in_table

    return zones_in_table(text, zoning)


def _from_map(file: MapFile, problem: ProblemData) -> list[str] | dict[str, str]:
    require_gis("this is a map. Reading it")
    from .maps.outputs import selection_in

    return selection_in(file, problem)


def _from_sheet(text: bytes, separator: str) -> list[Stated]:
    from subcover._read.survey.delimited import rows_of

    rows = rows_of(text, separator)
    sets = [list(map(unguarded, row)) for row in rows if len(row) > 1 and row[0] == "set"]
    if BUILT_AS in rows[0]:
        at = rows[0].index(BUILT_AS)
        return [_with_kinds({row[1]: "".join(row[at : at + 1]) for row in sets})]
    if "zone" not in rows[0]:
        return [Stated([row[1] for row in sets], {})]
    at = rows[0].index("zone")
    return [stated_as({row[1]: "".join(row[at : at + 1]) for row in sets})]


def _from_list(text: bytes, problem: ProblemData, is_solution: bool) -> list[str]:
    if _STUDY_SHEET.match(text):
        raise InputError(
            "a curve or alternatives can be read back only from .json. Save it as that."
        )
    lines = [line.strip() for line in text.decode().split("\n") if line.strip()]
    if problem.is_pace or is_solution:
        lines = [line for line in lines if not line.startswith("c")]
        if lines[:1] == [str(len(lines) - 1)]:
            return lines[1:]
        if is_solution:
            raise InputError(
                "a PACE solution starts with the number of sets listed. Correct that line."
            )
    known = set(map(str, problem.sets.items))
    if not known.issuperset(lines):
        from subcover._read.infer.selections import chosen_in_table

        if (column := chosen_in_table(text, known)) is not None:
            return column
    if (
        lines
        and lines[0] not in known
        and lines[0].casefold() in (*LIST_HEADERS, problem.wording.set_noun)
    ):
        del lines[0]
    if len(lines) == 1 and lines[0] not in known:
        lines = re.split(r"\s*[,;]\s*" if re.search("[,;]", lines[0]) else r"\s+", lines[0])
    return [line if line in known else line.strip('"') for line in lines]


def _from_json(document: Any) -> list[Stated]:
    if not isinstance(document, dict):
        return [Stated(text_ids(document, "the selection"), {})]
    check_format(document)
    if isinstance(document.get("zones"), dict) and not document.keys() & {"selected", "sets"}:
        return [stated_as(document["zones"])]
    parts = document.get("points", document.get("alternatives"))
    if isinstance(document.get("plans"), list):
        parts = [
            *document["plans"],
            *filter(None, map(document.get, ("same_cost", "same_coverage"))),
        ]
    results = parts if isinstance(parts, list) else [document]
    if not all(isinstance(result, dict) and "selected" in result for result in results):
        raise InputError("this is no result: it has no 'selected'. Give a result or a list of ids.")
    return [
        Stated(text_ids(result["selected"], "'selected'"), result | own, result is not document)
        for result, own in zip(results, own_questions(document, len(results)), strict=True)
        if result is document or result.get("status") not in ("infeasible", "unknown")
    ]


def _from_workbook(data: bytes) -> list[Stated]:
    from subcover._read.survey.workbook import Workbook

    book = Workbook(data)
    sheets = [name for name in book.sheets if re.fullmatch(r"selected( \d+)?", name)]
    if not sheets:
        raise InputError("the workbook has no sheet 'selected'. Put the ids there, under a header.")
    tables = [book.sheet(name).cells for name in sheets]
    ids = [id_ for table in tables for column in table[:1] for id_ in column[1:]]
    for header, stated in (("zone", stated_as), (BUILT_AS, _with_kinds)):
        columns = (own for table in tables for own in table if len(own) and own[0] == header)
        if len(cells := [one for own in columns for one in own[1:]]) == len(ids) > 0:
            return [stated({id_: one for id_, one in zip(ids, cells, strict=True) if id_})]
    return [Stated([id_ for id_ in ids if id_], {})]
