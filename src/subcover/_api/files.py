"""`read` and `write`."""

import os
import warnings
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from threading import Event
from typing import Any, Literal

from subcover._base.errors import InputWarning
from subcover._base.host import READING, stage, stopping_on, until_stopped
from subcover._base.remarks import refuse_if_strict
from subcover._files.forked import with_working_polars
from subcover._files.source import PathLike
from subcover._problem.data import ProblemData
from subcover._problem.problem import Problem, as_problem, data_of
from subcover._problem.varying import with_changes
from subcover._read.dataset import Dataset
from subcover._read.read import read_data
from subcover._read.request import Request, Source, with_district_column
from subcover._read.study import is_study, read_study
from subcover._results.result import Result
from subcover._results.studies import Study
from subcover._write.write import write_problem


def read(
    path: Source = None,
    *,
    coverage: Source = None,
    sets: Source = None,
    elements: Source = None,
    groups: Source = None,
    discounts: Source = None,
    boundaries: Source = None,
    targets: Source = None,
    conflicts: Source = None,
    neighbours: Source = None,
    existing: Source = None,
    candidates: float | str | None = None,
    kinds: Source = None,
    requirements: Source = None,
    forced: Source = None,
    forbidden: Source = None,
    zones: Source = None,
    districts: Source = None,
    radius: float | str | None = None,
    roads: Source = None,
    travel: Literal["car", "walk", "bike"] | None = None,
    direction: Literal["to-sites", "from-sites"] | None = None,
    speed: float | str | None = None,
    speeds: Mapping[str, float | str] | None = None,
    friction: Source = None,
    friction_unit: Literal["min/m", "s/m", "h/m", "min/km", "km/h"] | None = None,
    land_cover: Source = None,
    speed_table: Source = None,
    elevation: Source = None,
    barriers: Source = None,
    column: Mapping[str, str] | None = None,
    rows: Literal["sets", "elements"] | None = None,
    cells: Literal["amounts", "places"] | None = None,
    duplicates: Literal["add"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
    format: str | None = None,
    strict: bool = False,
    target: float | str | None = None,
    requirement: float | str | None = None,
    partial_credit: bool = False,
    busy: float | str | None = None,
    blm: float | None = None,
    capacity: float | None = None,
    limit: str | Iterable[str] | None = None,
    spacing: float | str | None = None,
    group_target: float | str | None = None,
    min_patch: float | str | None = None,
    max_patches: int | None = None,
    attached: bool = False,
    min_neighbours: int | None = None,
    budget: float | str | None = None,
    choose: int | None = None,
    penalty_outside: bool = False,
    slack: float | str | None = None,
    minimise: Literal["average-trip", "longest-trip"] | None = None,
    trip_cost: float | None = None,
    fade_to: float | str | None = None,
    fix: Iterable[Hashable] | None = None,
    rule_out: Iterable[Hashable] | None = None,
    title: str | None = None,
    currency: str | None = None,
    stop: Event | None = None,
) -> Problem:
    """Read a problem from files or data frames. See docs/inputs.md.

    Args:
        path: A `subcover/1`, OR-Library, PACE or Marxan file, a table, or a folder or workbook
            of tables, or a study, whose keys the other keywords override. `"-"` is standard input.
        coverage, sets, elements, groups, discounts, boundaries, targets, conflicts, neighbours: One
            table each, as a path or as a pandas or Polars frame. The sets and elements may be map
            layers, GeoDataFrames or rasters, and lists of them are joined. A second raster of sets
            is a column for `limit`, named for its file.
        existing: Tables or layers of sets that all exist already.
        candidates: `"places"` makes a set at each element, and a size such as `"5km"` one at the
            element of most profit in each square of that side.
        kinds: A table of what each set may be built as, with each kind's `cost` and `radius`.
        requirements: A table that gives elements their own `requirement` or `share`, by id.
        forced, forbidden: Masks, each a raster or a layer of polygons, or a list of them.
        zones: Tables that put each set into one of several zones. See docs/zones.md.
        districts: A layer of polygons, or the header of a column of the elements.
        radius: Keep the pairs within this distance, or find them from the coordinates.
        roads: An OpenStreetMap extract or a layer of lines, along which the radius is measured.
        travel, direction: By road. The defaults are `"car"` and `"to-sites"`.
        speed: On every road, or where a layer gives none: `"30km/h"`. A number is in km/h.
        speeds: By OpenStreetMap's class of road, as in `{"residential": 20}`.
        friction, friction_unit: A raster over which the radius is a time, by default in minutes
            per metre. See docs/terrain.md.
        land_cover, speed_table: In its place, a raster of classes and each class's speed and mode.
        elevation, barriers: Over land: a raster of heights, and what cannot be crossed.
        column: The header for a role, as in `{"elements.profit": "POP2000"}`.
        rows: For a wide matrix, what its rows stand for.
        cells: What a raster under polygons holds: `"amounts"` of a feature, which is the default,
            or `"places"` that each count by their value, as people do.
        duplicates: With `"add"`, rows of one id add up their profit or amount.
        decimal: The decimal mark, where the figures leave it open.
        encoding: The code page of text that is not Unicode.
        format: In place of telling it by the content.
        strict: Raise `InputError` in place of issuing `InputWarning`.
        target, requirement, partial_credit, busy: In place of the input's own.
        blm: The cost of a unit of boundary length, in place of the input's own.
        capacity: How much profit each set can serve, or each that a column of them leaves out.
        limit: Bounds such as `"area<=500"` on a column of the sets, or `"count<=20"`.
        spacing: Keep the chosen sets further apart than this.
        group_target: The share to cover of each group of elements.
        min_patch, max_patches, attached, min_neighbours: The rules of `Patches`. The least patch
            is a number of sets, or an area such as `"25km2"`.
        budget: In place of a target: a cost, or a share of the cost of all sets such as `"30%"`.
        choose, penalty_outside, slack, minimise, trip_cost, fade_to: As for `solve`.
        fix, rule_out: Ids of sets that must, or may not, be chosen, whatever the input says.
        title, currency: For the report.
        stop: Once it is set, the call raises `KeyboardInterrupt`, as on Ctrl-C.
    """
    given, options = with_study(dict(locals()))
    request = Request.checked(given)
    with stopping_on(stop):
        data = until_stopped(
            lambda: with_working_polars(whole_problem, path, given, options, request)
        )
    doubts = data.warnings(may_leave_out=given["target"] is None)
    refuse_if_strict(doubts, given["strict"])
    for doubt in doubts:
        warnings.warn(doubt, InputWarning, stacklevel=2)
    return as_problem(replace(data, asker=Rereading(given)), Problem)


def with_study(given: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The keywords of `read`, filled in from the study that they name, and its options."""
    if not is_study(given["path"]):
        return with_district_column(given), {}
    stated, options = read_study(given["path"], given)
    own = {
        key: value
        for key, value in given.items()
        if value is not None and value is not False and key != "path"
    }
    if own.keys() & {"target", "budget"}:
        stated |= {"target": None, "budget": None}
    if "target" in own or "choose" in own:
        stated |= {"target": None, "choose": None}
    column = {**stated.get("column", {}), **own.get("column", {})}
    return with_district_column(given | {"path": None} | stated | own | {"column": column}), options


def whole_problem(
    named: Source, given: Mapping[str, Any], options: Mapping[str, Any], request: Request
) -> ProblemData:
    """`named` is the path that the user gave, which may be a study's."""
    stage(READING, 0)
    data = read_data(given["path"], request).ask(request.hints)
    sources = [*data.sources, os.path.realpath(named)] if is_study(named) else data.sources
    return replace(data, options=options, sources=sources)


class Rereading:
    """Asks the input another question. Its tables are not held on to until that is wanted."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        self.given = {**given, "stop": None}
        self._dataset: Dataset | None = None

    def __call__(self, changes: Mapping[str, Any]) -> ProblemData:
        request = Request.checked(with_changes(self.given, changes))
        self._dataset = self._dataset or read_data(self.given["path"], request)
        return replace(self._dataset.ask(request.hints), asker=self)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_dataset": None}


def write(problem: Problem | Result | Study, path: PathLike) -> None:
    """Save a problem as `.json`, `.hgr`, `.gr` or `.scp`, with `.gz` added to pack it.

    As `.csv` it is the trips within the radius, which `coverage` reads back.
    As `.mps` or `.lp` it is an integer program for another solver. A result, or any answer
    with several, is saved in any form of `output` or `report`.
    A format that cannot hold all of the problem is refused.
    """
    if isinstance(problem, Result | Study):
        from .outputs import save

        return save(problem, path)
    return write_problem(data_of(problem), path)
