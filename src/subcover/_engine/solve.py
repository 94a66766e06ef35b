"""From a problem and its options to a result."""

import time
from dataclasses import replace

from .._model.arrays import Mask
from .._model.options import ROUNDING_METHODS, Options
from .._model.problem import Problem
from .._model.result import Result
from .._search.greedy import greedy
from .._search.state import Space
from .crew import Worker
from .infeasible import out_of_reach
from .portfolio import run_portfolio
from .rounded import solve_by_rounding
from .run import Run, Watcher
from .standing import Standing
from .warm_up import warm_up
from .with_oracle import solve_with_oracle


def solve(
    problem: Problem, options: Options, start: Mask | None = None, watcher: Watcher | None = None
) -> Result:
    run = Run(problem, options, time.monotonic() + warm_up(), watcher)
    if not run.is_feasible:
        run.fields, reasons = out_of_reach(problem, run.whole)
        run.notes += reasons
    elif options.method in ROUNDING_METHODS:
        solve_by_rounding(run)
        if options.polish and not run.crew.interrupted:
            _polish(run)
    else:
        _search(run, start)
    run.watch()
    return run.result()


def _search(run: Run, start: Mask | None) -> None:
    problem, part = run.problem, run.allowed
    if start is not None:
        start = (start | problem._forced) & ~problem._forbidden
        run.crew.accept(run.judge.verdict(start))

    def first_answer(worker: Worker) -> None:
        begun = None if start is None else part.project(start)
        run.judge.offer(worker, part, greedy(Space(part.instance), worker, begun))

    run.work(first_answer)
    if run.crew.standing.chosen is None:
        run.crew.accept(run.judge.verdict(~problem._forbidden))
    if run.oracle:
        run.work(lambda worker: solve_with_oracle(run, worker))
    elif run.options.method != "greedy":
        run_portfolio(run, start)


def _polish(run: Run) -> None:
    """Search from the rounded answer for a cheaper one that covers as much, up to the target."""
    rounded, crew, options = run.result(), run.crew, run.options
    problem = run.problem._with(target=min(run.problem.target, rounded.coverage or 0))
    polishing = Run(problem, replace(options, method="auto"), crew.started, run.watcher)
    polishing.oracle = polishing.judge.oracle = run.oracle
    _search(polishing, crew.standing.chosen)
    chosen = polishing.crew.standing.chosen
    assert chosen is not None
    # A bound for a lower target holds for the full one too.
    bound = max(crew.standing.bound, polishing.crew.standing.bound)
    crew.standing = Standing(chosen, run.judge.objective(chosen), bound)
    crew.interrupted, run.fields["cost_before_polish"] = polishing.crew.interrupted, rounded.cost
