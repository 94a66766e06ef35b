"""`solve`, `relax` and `check`."""

import math
import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from threading import Event

import numpy as np

from subcover._base.arrays import Array
from subcover._base.errors import InputWarning, show_some
from subcover._base.host import offer_peek, stopping_on
from subcover._base.remarks import refuse_if_strict
from subcover._files.source import PathLike
from subcover._present.numbers import format_number, percent
from subcover._problem.data import ProblemData
from subcover._problem.options import ROUNDING_METHODS, Options
from subcover._problem.problem import Problem, data_of
from subcover._results.result import Progress, Relaxation, Result
from subcover._solver.engine.relaxed import relax as run_relax
from subcover._solver.engine.run import GRACE, Run
from subcover._solver.engine.solve import solve as run_solve
from subcover._solver.engine.standing import broken_rules
from subcover._verify.check import Check, check_all

from .inputs import (
    Selection,
    as_asked,
    as_stated,
    cluster_of,
    refuse_idle_goal,
    refuse_modes,
    selections,
    starts_of,
    with_study_options,
)
from .outputs import Outputs


@with_study_options
def solve(
    problem: Problem,
    *,
    target: float | str | None = None,
    requirement: float | str | None = None,
    partial_credit: bool = False,
    busy: float | str | None = None,
    blm: float | None = None,
    budget: float | str | None = None,
    choose: int | None = None,
    penalty_outside: bool = False,
    slack: float | str | None = None,
    minimise: str | None = None,
    trip_cost: float | None = None,
    fade_to: float | str | None = None,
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
    strict: bool = False,
    executor: Executor | None = None,
    output: PathLike | None = None,
    report: PathLike | None = None,
    time_raster: PathLike | None = None,
    progress: Callable[[Progress], object] | None = None,
    stop: Event | None = None,
) -> Result:
    """Find the cheapest selection that meets the target. Ctrl-C returns the best so far.

    Args:
        target, requirement, partial_credit, blm: In place of the problem's own.
        busy: The share of the time that each set is busy, so that k sets in reach earn
            `1 - busy**k` of an element's profit. It needs a target below 1, or a budget.
        budget: In place of a target: cover the most profit at no more than this cost, or this
            share of the cost of all sets, such as `"30%"`.
        choose: In place of a target: cover the most with at most so many sets beside the forced
            ones, whatever they cost. It may go with a budget.
        penalty_outside: Count only money against the budget, and not the boundary penalty.
        slack: The share of the most coverage that may be given up for less money and penalty.
        minimise: `average-trip` or `longest-trip`, under `choose` or a budget. See docs/trips.md.
        trip_cost: The least cost, where each unit of profit pays this for each unit of its trip.
        fade_to: Beyond the radius, cover falls evenly to none at this length.
        time_limit: In seconds. The default is 10, or none under a work limit.
        work_limit: In millions of steps per thread. The same seed, threads and work limit give
            the same answer.
        threads: The default is every core that the process may use.
        method: `auto`, `greedy`, `exact`, or a rounding: `threshold`, `randomized`, `expected`.
        gap: Stop once the answer is proved within this share of the best.
        start: A result, a saved result's path, or set ids to begin from. It is repaired if need be.
        epsilon: The coverage that a rounding may give up.
        failure_probability: For `randomized`.
        polish: Improve a rounding's answer by search.
        strict: Make a warning about the input an error.
        executor: A `concurrent.futures` executor or a Dask client, whose workers join the search.
        output: Save the result as `.json`, `.csv`, `.xlsx` or `.sol`, also as the run goes.
        report: Write an HTML report.
        time_raster: Over land, write the travel time of each cell as a `.tif`.
        progress: Called about twenty times a second, on the caller's thread.
        stop: Once it is set, the run ends as on Ctrl-C.
    """
    data = as_asked(problem, locals())
    budget = data.budget
    options = Options.checked(locals())
    refuse_modes(data, locals(), method)
    refuse_idle_goal(data)
    refuse_if_strict(data.warnings(budget is not None), strict)
    outputs, cluster = Outputs(data, output, report, time_raster=time_raster), cluster_of(executor)
    starts, notes = starts_of(data, start)
    repairs = _misfits(data, options.budget, starts)

    def watch(run: Run, now: Progress) -> None:
        if now.cost is not None and method not in ROUNDING_METHODS:
            outputs.checkpoint(replace(now, seconds=0), run.result, options.seconds - now.seconds)
            offer_peek(run.result)
        if progress:
            progress(now)

    def save(run: Run) -> None:
        outputs.checkpoint(run.pool.incumbent.value, run.result, GRACE, is_urgent=True)

    with stopping_on(stop):
        result = run_solve(data, options, starts, watch, cluster, save)
        if result.cost is not None:
            notes += repairs + _on_an_empty_plan(data, result)
        return outputs.finish(replace(result, notes=notes + result.notes))


def _on_an_empty_plan(problem: ProblemData, result: Result) -> list[str]:
    """Its cost of 0 does not show the charges that come with any set."""
    if result.selected or not result.budget or result.status != "optimal":
        return []
    every, words = len(problem.sets), problem.wording
    shared = [term for term in problem.terms if term.kind == "setup" and len(term.sets) == every]
    if not (charge := sum(term.value(np.ones(every, bool)) for term in shared)):
        return []
    names = show_some([term.name or "set-up" for term in shared])
    return [
        f"The plan is empty. Any {words.set_noun} brings {words.money(format_number(charge))} for "
        f"{names}, beside its own cost. Raise the budget."
    ]


def start_notes(problem: ProblemData, start: Selection | None) -> list[str]:
    """All that a run may say of its start."""
    starts, notes = starts_of(problem, start)
    return notes + _misfits(problem, problem.budget, starts)


def _misfits(problem: ProblemData, budget: float | None, starts: list[Array]) -> list[str]:
    if problem.travel:
        return []
    if problem.zoning:
        is_short = (
            len(starts) == 1 and problem.zone_instance(budget).objective(starts[0]) == math.inf
        )
        note = "The start misses a target, a lock, a limit or the budget, so the run repaired it."
        return [note] if is_short else []
    whole = problem.instance(budget) if len(starts) == 1 else None
    if whole is None or whole.objective(starts[0]) < math.inf:
        return []
    broken = [
        problem.wording.phrase(one.label) for one in problem.constraints if one.miss(starts[0])
    ]
    if broken := [*broken_rules(problem, starts[0], starts[0]), *broken]:
        return [f"The start breaks {show_some(broken)}, so the run repaired it."]
    if budget is None:
        return [
            f"The start covers only {percent(problem.coverage(starts[0]))}, so the run repaired it"
            f" by adding {problem.wording.sets}."
        ]
    return [
        f"The start costs {format_number(whole.costs.value(starts[0]))}, so the run repaired it by"
        f" dropping {problem.wording.sets}."
    ]


def relax(problem: Problem, kind: str = "hull", *, time_limit: float = 60) -> Relaxation:
    """Solve the `natural`, `cover` or `hull` relaxation. See docs/methods.md."""
    if (data := data_of(problem)).budget is not None:
        text = "A relaxation is of the problem's target, so its budget is not used."
        warnings.warn(text, InputWarning, stacklevel=2)
        data = replace(data, budget=None)
    return run_relax(data, kind, Options.checked({"time_limit": time_limit}))


def check(
    problem: Problem,
    selection: Selection,
    *,
    target: float | str | None = None,
    requirement: float | str | None = None,
    partial_credit: bool = False,
    busy: float | str | None = None,
    blm: float | None = None,
) -> Check:
    """Recompute a result, a saved result or some set ids, with none of the solver's code."""
    data = as_asked(problem, locals())
    stated = selections(data, selection)
    return check_all(as_stated(data, stated), stated)
