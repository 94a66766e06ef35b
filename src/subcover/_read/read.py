"""Tell an input's format by its content, and read it."""

import os
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from subcover._base.errors import InputError, located, show_some
from subcover._base.findings import Finding, option, refusal, without
from subcover._base.remarks import Remarks
from subcover._files.map_kinds import MapFile, kind_of, located_source, require_gis
from subcover._files.source import (
    PathLike,
    is_coverage_json,
    is_database,
    is_parquet,
    is_workbook,
    name_of,
    read_bytes,
    recording,
)
from subcover._files.strict_json import parse_json
from subcover._files.text import as_utf8
from subcover._problem.data import ProblemData

from .dataset import Dataset, Overlay, WholeProblem, advising_inspection
from .marxan.parameters import Parameters, is_parameter_file, parameter_file_in, parameters_for
from .problems.orlib import read_orlib
from .problems.pace import HEADER, read_pace
from .problems.problem_json import problem_from_json
from .request import Request, Source, refuse_table_flags
from .words.roles import TABLES

MOST_PARAMETER_BYTES = 1_000_000
_JSON = re.compile(rb'\s*(?:\{|\[\s*[\[\]{"\d])')
_ORLIB = re.compile(rb"\s*\d+\s+\d+\s+[^\n,;]*(?:\n|$)")


READERS: dict[str, tuple[str, Callable[[bytes], ProblemData]]] = {
    "json": ("a problem file", lambda text: problem_from_json(parse_json(text))),
    "pace": ("the PACE format", read_pace),
    "orlib": ("the OR-Library format", read_orlib),
    "scp": ("the OR-Library format", partial(read_orlib, layout="scp")),
    "rail": ("the OR-Library format", partial(read_orlib, layout="rail")),
}


def read_data(path: Source, request: Request) -> Dataset:
    if request.travel:
        from .infer.road_roles import road_roles

        request = replace(request, road_roles=road_roles)
    with recording() as paths:
        dataset = _of_any_format(path, request)
        overlays = [_masks(request)] if request.masks else []
        if request.districts is not None:
            from .districts import district_layer

            overlays.append(district_layer(request, dataset.place_of_elements))
            dataset.has_districts = True
    if request.zones:
        from .infer.zone_roles import zone_tables
        from .zone_tables import with_zone_tables

        overlays.append(lambda data: with_zone_tables(data, list(zone_tables(request))))
    dataset.sources, dataset.overlays = list(dict.fromkeys(paths)), overlays
    return dataset


def _masks(request: Request) -> Overlay:
    require_gis(f"--{next(iter(request.masks))} is a mask. Reading it")
    from .maps.masks import with_masks
    from .one_layer import one_layer

    masks = [(name, one_layer(one, request)) for name, own in request.masks.items() for one in own]
    return partial(with_masks, masks=masks)


def _of_any_format(path: Source, request: Request) -> Dataset:
    if path is None and not request.tables:
        raise InputError(
            "there is no input. Give a problem, or --sets and --elements with --radius."
        )
    data = None
    if isinstance(path, str | os.PathLike) and os.path.isdir(path) and request.format != "table":
        project = _project_in(path)
        if not project and (data := parameters_for(path)) and not _has_named_tables(path):
            return _from_project(Path(path, "input.dat"), data, request, False)
        path, data = project or path, None
    if isinstance(path, str | os.PathLike) and not os.path.isdir(path):
        with located(name_of(path)):
            data = read_bytes(located_source(path)[0])
            if problem := _whole_problem(data, request, str(path).lower().endswith(".json")):
                return problem
        if request.format == "marxan" or (not request.format and _is_project(data, request)):
            return _from_project(path, data, request)
    elif request.format not in (None, "table") and "coverage" not in request.tables:
        raise refusal(
            f"the format {request.format!r} is for one file, and none is given.", without("format")
        )
    return _from_tables(path, data, request)


def _has_named_tables(folder: PathLike) -> bool:
    return any(name.lower().partition(".")[0] in TABLES for name in os.listdir(folder))


def _from_project(path: PathLike, data: bytes, request: Request, exists: bool = True) -> Dataset:
    from .infer.unit_layer import with_given_layer, with_own_layer
    from .marxan.project import read_project
    from .marxan.zone_project import read_zone_project
    from .tables.rules import column_named

    others = {name: one for name, one in request.tables.items() if name != "sets"}
    is_joined = len(request.tables.get("sets", ())) == 1 and set(request.column or ()) <= {
        "sets.id"
    }
    rest = replace(request, tables=others, column=None) if is_joined else request
    origin = f"{name_of(path if exists else Path(path).parent)} was read as a Marxan project"
    refuse_table_flags(rest, origin)
    parameters = Parameters(path, as_utf8(data, request.encoding), Remarks())
    if not exists:
        names = ", ".join(line.partition(" ")[2] for line in data.decode().split("\n")[1:])
        parameters.remarks.assume(f"There is no input.dat, so the project is {names}.")
        if "BOUNDNAME" in parameters and request.hints.blm is None:
            parameters.remarks.doubt(
                Finding(
                    "doubt",
                    "With no input.dat the boundary has no weight, so it costs nothing.",
                    remedies=[
                        option("Give it a weight, such as 1", blm=1),
                        option("Leave it so", blm=0),
                    ],
                )
            )
    project = (
        read_zone_project(parameters, request.encoding, request.hints.blm is not None)
        if parameters.has_zones
        else read_project(parameters, request.encoding)
    )
    grid = project.units.grid
    problem = project.problem
    if "sets" in request.tables:
        require_gis("a planning-unit layer")
        from .one_layer import one_layer

        if isinstance(layer := one_layer(request.tables["sets"][0], request), MapFile):
            raise InputError(
                f"{layer.place} is a raster. Give the planning units as polygons or points."
            )
        problem = with_given_layer(problem, layer, request)
    elif str(path) != "-":
        problem = with_own_layer(problem, parameters.folder, request)
    return WholeProblem(
        problem,
        origin,
        lambda limit: project.units.numbers((column_named(grid, limit) or grid.columns[0]).header),
    )


def _is_project(data: bytes, request: Request) -> bool:
    is_text = len(data) < MOST_PARAMETER_BYTES and not (
        is_workbook(data) or is_parquet(data) or is_database(data) or kind_of(data)
    )
    return is_text and is_parameter_file(as_utf8(data, request.encoding))


def _project_in(folder: PathLike) -> Path | None:
    """Its parameter file. Where there are several under other names, the user must choose."""
    if found := parameter_file_in(folder):
        return found
    names = sorted(
        path for path in Path(folder).glob("input*.dat") if is_parameter_file(read_bytes(path))
    )
    if len(names) > 1:
        raise InputError(
            f"{name_of(folder)} has several Marxan parameter files:"
            f" {show_some([one.name for one in names])}. Give one of them."
        )
    return names[0] if names else None


def _from_tables(path: Source, data: bytes | None, request: Request) -> Dataset:
    from .assembly.build import build
    from .infer.propose import propose

    with advising_inspection(not request.is_settling):
        reading, blocks = propose(path, data, request)
        if request.observer:
            request.observer(reading, blocks)
        dataset = build(reading, blocks, request)
    dataset.is_inspectable = not request.is_settling
    return dataset


def _whole_problem(data: bytes, request: Request, named_json: bool) -> Dataset | None:
    if is_workbook(data) or is_parquet(data) or is_database(data) or kind_of(data):
        return None
    notes: list[str] = []
    text = as_utf8(data, request.encoding, notes.append)
    name = request.format or _format_of(text, named_json, request.rows is not None)
    if name not in READERS:
        return None
    title, reader = READERS[name]
    try:
        problem = reader(text)
    except InputError as error:
        if request.format or name == "json":
            raise
        raise refusal(
            f"{error} The file was taken for {title}.",
            option("Read each line as what one site covers", format="lines"),
            option("Read it as a table", format="table"),
            option("Read it as a matrix with a row for each site", rows="sets"),
            option("Read it as a matrix with a row for each place", rows="elements"),
        ) from None
    refuse_table_flags(request, origin := f"this file was read as {title}")
    notes = [*problem.notes, *(f"The file is {note}" for note in notes)]
    return WholeProblem(replace(problem, notes=notes), origin)


def _format_of(text: bytes, named_json: bool, is_matrix: bool) -> str:
    if is_coverage_json(text):
        return "coverage-py"
    if HEADER.match(text):
        return "pace"
    if _ORLIB.match(text) and not is_matrix:
        return "orlib"
    return "json" if _JSON.match(text) or named_json else "table"
