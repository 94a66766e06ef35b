"""The public functions."""

import os
from collections.abc import Callable, Hashable, Iterable

from ._engine.relaxed import relax as run_relax
from ._engine.solve import solve as run_solve
from ._formats.destination import check_destination, replace_file
from ._formats.result_json import read_selection, to_json
from ._formats.source import PathLike
from ._model.arrays import mask_of
from ._model.options import check_options
from ._model.problem import Problem
from ._model.result import Progress, Relaxation, Result


def solve(
    problem: Problem,
    *,
    target: float | str | None = None,
    requirement: int | None = None,
    time_limit: float | None = None,
    work_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    method: str = "auto",
    epsilon: float | None = None,
    failure_probability: float | None = None,
    polish: bool = False,
    gap: float | str = 0.0,
    start: Result | Iterable[Hashable] | PathLike | None = None,
    output: PathLike | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Find the cheapest selection that meets the target."""
    options = check_options(
        method,
        time_limit,
        work_limit,
        threads,
        seed,
        gap,
        None,
        epsilon,
        failure_probability,
        polish,
    )
    problem = problem._with(target, requirement)
    if output is not None:
        check_destination(output, [".json"])
    if isinstance(start, str | os.PathLike):
        start = read_selection(start)
    begun = None
    if start is not None:
        ids = start.selected if isinstance(start, Result) else start
        begun = mask_of(problem._sets.find(ids, "the start"), len(problem.set_ids))

    def watch(_: object, now: Progress) -> None:
        if progress:
            progress(now)

    result = run_solve(problem, options, begun, watch)
    if output is not None:
        replace_file(output, to_json(result.to_dict()).encode())
    return result


def relax(problem: Problem, kind: str = "hull", *, time_limit: float | None = 60) -> Relaxation:
    """Solve the `natural`, `cover` or `hull` relaxation."""
    return run_relax(problem, kind, check_options(time_limit=time_limit))
