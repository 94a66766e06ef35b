"""`read` and `write`."""

import warnings
from collections.abc import Iterable, Mapping
from threading import Event
from typing import Literal

from .._formats.read import read_problem
from .._formats.request import Request, Source
from .._formats.rule_flags import with_spacing
from .._formats.source import PathLike
from .._formats.write import write_problem
from .._host import READING, stage, stopping_on, until_stopped
from .._model.data import ProblemData
from .._model.errors import InputWarning
from .._model.problem import Problem, as_problem, data_of
from .._model.remarks import refuse_if_strict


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
    forced: Source = None,
    forbidden: Source = None,
    radius: float | str | None = None,
    column: Mapping[str, str] | None = None,
    rows: Literal["sets", "elements"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
    format: str | None = None,
    strict: bool = False,
    target: float | str | None = None,
    requirement: float | str | None = None,
    partial_credit: bool = False,
    blm: float | None = None,
    limit: str | Iterable[str] | None = None,
    spacing: float | str | None = None,
    group_target: float | str | None = None,
    stop: Event | None = None,
) -> Problem:
    """Read a problem from files or data frames. See docs/inputs.md.

    Args:
        path: A `subcover/1`, OR-Library, PACE or Marxan file, a table, or a folder or workbook
            of named tables. `"-"` is standard input.
        coverage, sets, elements, groups, discounts, boundaries, targets, conflicts: One table each,
            as a path or as a pandas or Polars frame. The sets and elements may be map layers,
            GeoDataFrames or rasters.
        forced, forbidden: Masks, each a raster or a layer of polygons.
        radius: Keep the pairs within this distance, or find them from the coordinates.
        column: The header for a role, as in `{"elements.profit": "POP2000"}`.
        rows: For a wide matrix, what its rows stand for.
        decimal: The decimal mark, where the figures leave it open.
        encoding: The code page of text that is not Unicode.
        format: In place of telling it by the content.
        strict: Raise `InputError` in place of issuing `InputWarning`.
        target, requirement, partial_credit: In place of the input's own.
        blm: The cost of a unit of boundary length, in place of the input's own.
        limit: Bounds such as `"area<=500"` on a column of the sets, or `"count<=20"`.
        spacing: Keep the chosen sets further apart than this.
        group_target: The share to cover of each group of elements.
        stop: Once it is set, the call raises `KeyboardInterrupt`, as on Ctrl-C.
    """
    request = Request.checked(locals())

    def whole_read() -> ProblemData:
        stage(READING, 0)
        data = read_problem(path, request).asking(target, requirement, partial_credit)
        data = data if blm is None else data.with_blm(blm)
        return data if spacing is None else with_spacing(data, spacing)

    with stopping_on(stop):
        data = until_stopped(whole_read)
    doubts = data.warnings(may_leave_out=target is None)
    refuse_if_strict(doubts, strict)
    for doubt in doubts:
        warnings.warn(doubt, InputWarning, stacklevel=2)
    return as_problem(data, Problem)


def write(problem: Problem, path: PathLike) -> None:
    """Save a problem as `.json`, `.hgr`, `.gr` or `.scp`, with `.gz` added to pack it.

    A format that cannot hold all of the problem is refused.
    """
    write_problem(data_of(problem), path)
