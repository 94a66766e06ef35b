"""Problems and results to files, in the format that the extension names."""

import json
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from subcover._base.errors import InputError, located, show
from subcover._files.destination import check_destination, packed_for, refuse_input, replace_file
from subcover._files.map_kinds import kind_of, require_gis
from subcover._files.sheets import csv_bytes, refuse_other_sheets, xlsx_bytes
from subcover._files.source import PathLike, is_coverage_json
from subcover._present.studies import CAPTIONS
from subcover._problem.combinations import refuse_clashes
from subcover._problem.data import ProblemData
from subcover._read.problems.problem_json import problem_to_json
from subcover._read.terrain.trips import overland_of
from subcover._results.result import Result
from subcover._results.studies import Order, Study

from .maps.geopackage import has_answer, refuse_other_layers
from .model_files import lp_text, mps_text
from .numbered_files import dominating_set_text, hitting_set_text, orlib_text
from .result_tables import order_sheet, result_sheet, result_sheets, study_sheets
from .saved_trips import trips_text

MAP_OUTPUTS = (".gpkg", ".geojson", ".tif", ".tiff")
RESULT_EXTENSIONS = (".json", ".csv", ".xlsx", *MAP_OUTPUTS)
PROBLEM_WRITERS: dict[str, Callable[[ProblemData], str]] = {
    ".json": lambda problem: to_json(problem_to_json(problem)) + "\n",
    ".hgr": hitting_set_text,
    ".gr": dominating_set_text,
    ".scp": orlib_text,
    ".mps": mps_text,
    ".lp": lp_text,
    ".csv": trips_text,
}


def to_json(document: Any) -> str:
    return json.dumps(document, allow_nan=False, default=str)


def result_json(result: Result | Study) -> str:
    return to_json(_with_plain_ids(result.to_dict()))


def _have_plain_ids(assignments: list[dict[str, Any]]) -> bool:
    return {type(one[key]) for one in assignments for key in ("set", "element")} <= {str, int}


def _with_plain_ids(value: Any, key: str = "") -> Any:
    """JSON has no tuples and the like, so any id but text or a whole number goes as its text."""
    if isinstance(value, dict):
        if key in ("zones", "kinds"):
            return {str(id_): zone for id_, zone in value.items()}
        return {name: _with_plain_ids(item, name) for name, item in value.items()}
    if key == "assignments" and value and _have_plain_ids(value):
        return value  # there may be millions
    if isinstance(value, list):
        return [_with_plain_ids(item, key) for item in value]
    if (
        key not in ("selected", "uncoverable", "element", "set", "sets")
        or isinstance(value, str)
        or value is None
    ):
        return value
    return int(value) if type(value) is int or isinstance(value, np.integer) else str(value)


def write_problem(problem: ProblemData, path: PathLike) -> None:
    check_problem_destination(path)
    if os.path.isfile(path):  # a problem file may be saved over itself, but no other input
        with suppress(OSError), open(path, "rb") as file:
            if is_coverage_json(opening := file.read(5000)) or kind_of(opening):
                refuse_input(path, problem.sources)
    name = Path(path).name.lower()
    if name.removesuffix(".gz").endswith(".csv"):
        refuse_input(path, problem.sources)
    with located(path):
        content = PROBLEM_WRITERS[Path(name.removesuffix(".gz")).suffix](problem).encode()
    replace_file(path, packed_for(path, content))


def check_problem_destination(path: PathLike) -> None:
    check_destination(path, [*PROBLEM_WRITERS, *(f"{end}.gz" for end in PROBLEM_WRITERS)])


def has_several_plans(answer: Result | Study) -> bool:
    """An order has one list of sets, so it fits wherever a result does."""
    return isinstance(answer, Study) and not isinstance(answer, Order)


def write_result(problem: ProblemData, answer: Result | Study, path: PathLike) -> None:
    _refuse_to_lose(problem, path, has_several_plans(answer))
    if Path(path).suffix.lower() == ".gpkg":
        from .maps.outputs import write_geopackage

        return write_geopackage(problem, answer, path)
    with located(path):
        match Path(path).suffix.lower(), answer:
            case ".csv", Result() as result:
                content = csv_bytes(result_sheet(problem, result))
            case ".csv", Order() as order:
                content = csv_bytes(order_sheet(problem, order))
            case ".csv", Study() as study:
                content = csv_bytes(study_sheets(problem, study)["choices"])
            case ".xlsx", Result() as result:
                content = xlsx_bytes(result_sheets(problem, result))
            case ".xlsx", Study() as study:
                content = xlsx_bytes(study_sheets(problem, study))
            case extension, _ if extension in MAP_OUTPUTS:
                from .maps.outputs import map_bytes

                content = map_bytes(problem, answer, extension)
            case (".sol" | ".txt") as extension, Result() | Order():
                ids = answer.selected if isinstance(answer, Result) else _in_order(answer)
                lines = [*[len(ids)] * (extension == ".sol"), *ids]
                content = "".join(f"{line}\n" for line in lines).encode(errors="backslashreplace")
            case _:
                content = (result_json(answer) + "\n").encode()
    return replace_file(path, content)


def _in_order(order: Any) -> list[Any]:
    return [step["set"] for step in order.steps]


def _refuse_to_lose(problem: ProblemData, path: PathLike, is_study: bool) -> None:
    """What the user keeps in the file beside our answer."""
    result_parts = ["selected", "elements", *["assignments"] * (problem.capacity is not None)]
    result_parts += ["districts"] * bool(problem.districts and problem.districts.shapes is not None)
    if os.path.isfile(path):
        with located(path):
            if Path(path).suffix.lower() == ".xlsx":
                refuse_other_sheets(path, [*CAPTIONS, *result_parts, "summary"])
            elif Path(path).suffix.lower() == ".gpkg":
                refuse_other_layers(path, ["choices"] if is_study else result_parts)


def holds_other_work(path: PathLike) -> bool:
    """Whether it is a GeoPackage with just the user's own layers, which are kept."""
    return Path(path).suffix.lower() == ".gpkg" and has_answer(path) is False


def notes_on(problem: ProblemData, path: PathLike) -> list[str]:
    if Path(path).suffix.lower() != ".geojson":
        return []
    from .maps.outputs import geojson_notes

    return geojson_notes(problem, path)


def check_result_destination(problem: ProblemData, path: PathLike, is_study: bool) -> None:
    check_destination(path, RESULT_EXTENSIONS if is_study else (*RESULT_EXTENSIONS, ".txt", ".sol"))
    refuse_input(path, problem.sources)
    _refuse_to_lose(problem, path, is_study)
    if (extension := Path(path).suffix.lower()) in MAP_OUTPUTS:
        require_gis(f"{path} is a map. Writing it")
        has_cells = problem.layers and any(one and one.raster for one in problem.layers[1:])
        has_cells = has_cells or overland_of(problem) is not None
        if not (has_cells if extension.startswith(".tif") else problem.positions):
            needed = "a raster's cells" if extension.startswith(".tif") else "shapes or coordinates"
            raise InputError(f"{path}: the sets of this format are {needed}. Write .csv or .xlsx.")
    if extension in (".txt", ".sol"):
        with located(path):
            refuse_clashes(problem, "list")
    if extension == ".txt":
        for id_ in (
            id_ for id_ in map(str, problem.sets.items) if id_.splitlines() != [id_.strip()]
        ):
            raise InputError(
                f"{path}: the id {show(id_)} cannot stand on a line. Write .json or .csv."
            )
    is_solution = Path(path).suffix.lower() == ".sol"
    if is_solution and not all(str(id_).isdecimal() for id_ in problem.sets.items):
        raise InputError(
            f"{path}: a PACE solution needs numbered sets. Write .json or .csv instead."
        )
