"""Which layer holds a Marxan project's planning units, and which of its columns their ids."""

import os
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from subcover._base.errors import InputError, show_some
from subcover._base.findings import Finding, Place, Refusal, Remedy, option
from subcover._files.confinement import is_within_confines
from subcover._files.map_kinds import has_gis
from subcover._files.source import name_of, recording
from subcover._problem.data import ProblemData

from ..cells.column import Column
from ..cells.grid import Grid
from ..request import Request
from ..survey.entries import Survey
from ..tables.parts import column_for
from ..words.headers import plain

ID_HEADERS = ("puid", "unitid", "pu", "id")
ENDINGS = (".shp", ".gpkg", ".geojson")
LIKELY_NAME = re.compile(r"(?i)(?<![a-z])pu|planning|unit|hex|grid")
MOST_FOLDERS, MOST_FILES, MOST_LAYERS, DEEPEST = 50, 8, 12, 2
LARGEST_FILE = 200_000_000
NEARLY_ALL = 0.95  # of the units and of the shapes must join, where nobody has named the layer


def with_given_layer(problem: ProblemData, grid: Grid, request: Request) -> ProblemData:
    from ..maps.units import with_unit_layer

    if grid.geometry is None:
        raise InputError(
            f"{grid.place} has no shapes. Beside a Marxan project, --sets is its planning-unit "
            "layer."
        )
    joining = _joining(grid, problem.sets.position.keys())
    if header := (request.column or {}).get("sets.id"):
        ids = column_for(grid, header, "--column sets.id")
        best = [ids] if ids in joining else []
    else:
        best = _likeliest(joining)
    if len(best) != 1:
        what = (
            f"the column {header!r} does not hold"
            if header
            else f"{len(best) or 'no'} columns hold"
        )
        text = (
            f"{what} the ids of the planning units. The headers are"
            f" {show_some(grid.headers[:-1], 20)}."
        )
        remedies = _joins_by(joining)
        raise Refusal(Finding("role", text, Place(grid.place), remedies, "id", blocks=True))
    others = _joins_by([one for one in joining if one is not best[0]])
    return with_unit_layer(problem, grid, best[0], others)


def with_own_layer(problem: ProblemData, folder: Path, request: Request) -> ProblemData:
    """It was not asked for, so it serves the map alone: it raises no error and no warning."""
    files = _map_files(folder, request.files_in_other_use)
    if not files:
        return problem
    remarks, listed = problem.remarks, show_some([name_of(one) for one in files], 3)
    if not has_gis():
        remarks.note(f"The project's layers need the extra gis, and are not used: {listed}.")
    elif problem.positions and (request.hints.spacing or request.masks):
        remarks.note(f"The units lie at their xloc and yloc, so no layer is used: {listed}.")
    elif mapped := _first_that_fits(problem, files, request):
        return mapped
    else:
        remarks.note(f"No layer is found to hold just these planning units. Not used: {listed}.")
    return problem.with_remarks(remarks)


def _first_that_fits(
    problem: ProblemData, files: list[Path], request: Request
) -> ProblemData | None:
    from ..maps.units import with_unit_layer

    known = problem.sets.position.keys()
    with recording() as opened:
        mapped = None
        for grid in islice(_layers(files, request), MOST_LAYERS):
            least = NEARLY_ALL * max(len(known), len(grid))
            best = _likeliest(
                [one for one in _joining(grid, known) if _shared(one, known) >= least]
            )
            if len(best) == 1 and (
                plain(best[0].header) in ID_HEADERS or LIKELY_NAME.search(Path(grid.place).name)
            ):
                with suppress(InputError):
                    mapped = with_unit_layer(problem, grid, best[0], is_named=False)
            if mapped and mapped.layers:
                break
        opened.clear()  # they are no input, so an answer may still be written into one
    return mapped


def _map_files(folder: Path, taken: Collection[str]) -> list[Path]:
    """The likeliest first. A folder with a parameter file of its own is another project."""
    found: list[Path] = []
    for root, folders, names in islice(os.walk(folder), MOST_FOLDERS):
        depth = len(Path(root).relative_to(folder).parts)
        is_foreign = depth > 0 and "input.dat" in map(str.lower, names)
        inner = sorted(one for one in folders if one[0] != "." and one.lower() != "output")
        folders[:] = inner if depth < DEEPEST and not is_foreign else []
        if not is_foreign:
            found += [Path(root, one) for one in names if one.lower().endswith(ENDINGS)]
    found = [
        one
        for one in found
        if is_within_confines(one)
        and one.is_file()
        and one.stat().st_size <= LARGEST_FILE
        and os.path.realpath(one) not in taken
    ]
    return sorted(found, key=lambda one: (not LIKELY_NAME.search(one.stem), one))[:MOST_FILES]


def _layers(files: list[Path], request: Request) -> Iterator[Grid]:
    """But for those that cannot be read, and for saved answers."""
    survey = Survey(request, {})
    for file in files:
        entries = []
        with suppress(InputError):
            entries = survey.entries(file)
        for entry in sorted(entries, key=lambda one: not LIKELY_NAME.search(one.title)):
            if entry.open and entry.title not in ("selected", "elements", "choices"):
                with suppress(InputError):
                    yield from (one.grid for one in entry.open("sets", None) if one.grid.geometry)


def _shared(column: Column, known: Collection[str]) -> int:
    return sum(text in known for text in column.labels.texts) if column.is_plain else 0


def _joining(grid: Grid, known: Collection[str]) -> list[Column]:
    least = min(len(known), len(grid)) / 2
    return [one for one in grid.columns[:-1] if _shared(one, known) > least]


def _likeliest(joining: list[Column]) -> list[Column]:
    """Row numbers join by chance, so a known header decides."""
    for name in ID_HEADERS:
        if named := [one for one in joining if plain(one.header) == name]:
            return named[:1]
    return joining


def _joins_by(columns: list[Column]) -> list[Remedy]:
    return [
        option(f"Join them by {one.header!r}", column={"sets.id": one.header}) for one in columns
    ]
