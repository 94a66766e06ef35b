"""The public functions that solve. Their keywords match the command's flags."""

import os
from collections.abc import Callable, Hashable, Iterable
from typing import Any

from ._engine.relaxed import relax as run_relax
from ._engine.solve import solve as run_solve
from ._formats.destination import check_destination, replace_file
from ._formats.selection import read_selection
from ._formats.source import PathLike
from ._formats.write import check_result_destination, write_result
from ._model.arrays import mask_of
from ._model.check import Check
from ._model.check import check as recount
from ._model.checks import listed
from ._model.errors import InputError, show
from ._model.options import check_options
from ._model.problem import Problem
from ._model.result import Progress, Relaxation, Result

Selection = Result | Iterable[Hashable] | PathLike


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
    gap: float | str = 0.0,
    start: Selection | None = None,
    epsilon: float | str | None = None,
    failure_probability: float | None = None,
    polish: bool = False,
    output: PathLike | None = None,
    report: PathLike | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Find the cheapest selection that meets the target. Ctrl-C returns the best so far.

    Args:
        target, requirement: In place of the problem's own.
        time_limit: In seconds. The default is 10, or none under a work limit.
        work_limit: In millions of steps per thread. The same seed, threads and work limit give
            the same answer.
        threads: The default is every core that the process may use.
        method: `auto`, `greedy`, `exact`, or a rounding: `threshold`, `randomized`, `expected`.
        gap: Stop once the answer is proved within this share of the best.
        start: A result, a saved result's path, or set ids to begin from.
        epsilon: The coverage that a rounding may give up.
        failure_probability: For `randomized`.
        polish: Improve a rounding's answer by search.
        output: Save the result as `.json`, `.csv`, `.xlsx` or `.sol`.
        report: Write an HTML report.
        progress: Called about twenty times a second, on the caller's thread.
    """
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
    problem = _checked(problem)._with(target, requirement)
    if output is not None:
        check_result_destination(problem, output)
    if report is not None:
        check_destination(report, (".html", ".htm"))
    begun = None
    if start is not None:
        begun = mask_of(
            problem._sets.find(_selection(problem, start)[0], "the start"), len(problem.set_ids)
        )

    def watch(_: object, now: Progress) -> None:
        if progress:
            progress(now)

    result = run_solve(problem, options, begun, watch)
    if output is not None:
        write_result(problem, result, output)
    if report is not None:
        from ._report.page import page

        replace_file(report, page(problem, result))
    return result


def relax(problem: Problem, kind: str = "hull", *, time_limit: float = 60) -> Relaxation:
    """Solve the `natural`, `cover` or `hull` relaxation. See docs/methods.md."""
    return run_relax(_checked(problem), kind, check_options(time_limit=time_limit))


def check(
    problem: Problem,
    selection: Selection,
    *,
    target: float | str | None = None,
    requirement: int | None = None,
) -> Check:
    """Recompute a result, a saved result or some set ids, with none of the solver's code."""
    return recount(_checked(problem)._with(target, requirement), *_selection(problem, selection))


def _checked(problem: Any) -> Problem:
    if not isinstance(problem, Problem):
        raise InputError(
            f"{show(problem)} is no problem. Make one with Problem(...) or read(path)."
        )
    return problem


def _selection(problem: Problem, given: Selection) -> tuple[list[Any], dict[str, Any]]:
    """The ids, and the figures that came with them."""
    if isinstance(given, str | os.PathLike):
        return read_selection(given, problem)
    if isinstance(given, Result):
        return given.selected, vars(given)
    return listed(given, "the selection"), {}
