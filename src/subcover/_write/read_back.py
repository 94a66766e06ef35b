"""Read a selection back: a saved result in any format, or a plain list of sets."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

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

if TYPE_CHECKING:
    from subcover._read.cells.grid import Grid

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
            stated = _from_map(MapFile(kind, str(path), None, data), problem)
        elif is_workbook(data):
            stated = _from_workbook(data, problem)
        elif re.match(rb'\s*(?:\{|\[\s*[\]"\d-])', text := as_utf8(data)):
            stated = _from_json(parse_json(text))
        else:
            stated = _from_text(text, problem, Path(path).suffix == ".sol")
    return _all_with_own_ids(stated, problem)


def question_about_trips(path: PathLike) -> dict[str, Any]:
    """What a saved answer says was asked, if that needs no radius. Only .json says so."""
    with located(name_of(path)):
        if not (data := read_bytes(path)).lstrip().startswith(b"{"):
            return {}
        stated = _from_json(parse_json(as_utf8(data)))
    claims = stated[0].claims if stated else {}
    return {key: claims[key] for key in ("minimise", "trip_cost") if claims.get(key) is not None}


def selections_in_frame(frame: Any, problem: ProblemData) -> list[Stated]:
    from subcover._read.survey.frames import read_frame

    return _all_with_own_ids(_from_grid(read_frame(frame), problem), problem)


def _all_with_own_ids(stated: list[Stated], problem: ProblemData) -> list[Stated]:
    by_text = {str(id_): id_ for id_ in problem.sets.items}
    return [_with_own_ids(one, by_text, problem) for one in stated]


def _from_text(text: bytes, problem: ProblemData, is_solution: bool = False) -> list[Stated]:
    if own := re.match(rb'"?kind"?([,;\t])"?id"?\1', text):
        return _from_sheet(text, own[1].decode())
    if own := re.match(rb'"?id"?([,;\t])"?rank"?\1"?phase"?\1"?cost', text):
        from subcover._read.survey.delimited import rows_of

        rows = rows_of(text, own[1].decode())[1:]
        return _plan_in_order((unguarded(row[0]), row[2]) for row in rows if len(row) > 2)
    if problem.kinds and not _STUDY_SHEET.match(text):
        if built := _from_kind_table(text, problem):
            return [_with_kinds(built)]
    elif problem.zoning and (zones := _from_zone_table(text, problem.zoning)):
        return [stated_as(zones)]
    return [Stated(_from_list(text, problem, is_solution), {})]


def _plan_in_order(steps: Iterable[tuple[str, Any]]) -> list[Stated]:
    """From each id and its phase. What is ranked beyond the plan has none."""
    return [Stated([id_ for id_, phase in steps if phase not in (None, "")], {})]


def _from_columns(columns: Sequence[Iterable[Any]], problem: ProblemData) -> list[Stated]:
    """Someone's own table, read as the same would be from a text file."""
    rows, text = zip(*columns, strict=True), io.StringIO()
    if columns[1:]:
        csv.writer(text, lineterminator="\n").writerows(rows)
    else:
        text.writelines(f"{cell or ''}\n" for (cell,) in rows)
    return _from_text(text.getvalue().encode(), problem)


def _from_grid(grid: "Grid", problem: ProblemData) -> list[Stated]:
    from subcover._read.cells.column import cell_text

    columns = [[one.header, *map(cell_text, one.cells)] for one in grid.columns]
    return _from_columns(columns if columns[1:] else [one[1:] for one in columns], problem)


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


def _from_map(file: MapFile, problem: ProblemData) -> list[Stated]:
    require_gis("this is a map. Reading it")
    from .maps.outputs import selection_in

    if not isinstance(found := selection_in(file, problem), list | dict):
        return _from_grid(found, problem)
    return [_with_kinds(found) if problem.kinds else stated_as(found)]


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

        names = {*(problem.wording.set_names or ())} - {""}
        for words in () if (known | names).issuperset(lines) else (known, names):
            if (column := chosen_in_table(text, words)) is not None:
                return column
        known |= names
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
    parts = document.get("points", document.get("alternatives", document.get("phases")))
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


def _from_workbook(data: bytes, problem: ProblemData) -> list[Stated]:
    from subcover._read.survey.workbook import Workbook

    book = Workbook(data)
    sheets = [name for name in book.sheets if re.fullmatch(r"(selected|order)( \d+)?", name)]
    if not sheets:
        filled = list(filter(None, (book.sheet(name).cells for name in book.sheets)))
        if len(filled) == 1:
            return _from_columns(filled[0], problem)
        raise InputError(
            "the workbook has no sheet 'selected'. Put the ids there, under a header, or keep just"
            " the sheet that has them."
        )
    tables = [book.sheet(name).cells for name in sheets]
    ids = [id_ for table in tables for column in table[:1] for id_ in column[1:]]
    if sheets[0] == "order":
        columns = (own for table in tables for own in table if len(own) and own[0] == "phase")
        if len(phases := [one for own in columns for one in own[1:]]) == len(ids):
            return _plan_in_order(zip(ids, phases, strict=True))
    for header, stated in (("zone", stated_as), (BUILT_AS, _with_kinds)):
        columns = (own for table in tables for own in table if len(own) and own[0] == header)
        if len(cells := [one for own in columns for one in own[1:]]) == len(ids) > 0:
            return [stated({id_: one for id_, one in zip(ids, cells, strict=True) if id_})]
    return [Stated([id_ for id_ in ids if id_], {})]
