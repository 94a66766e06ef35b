"""From a problem and its options to a result."""

import time
from collections.abc import Sequence
from dataclasses import replace

from .._model.arrays import Mask
from .._model.data import ProblemData
from .._model.options import ROUNDING_METHODS, Options
from .._presolve.rounds import reduced
from .._results.result import Result
from .._search.greedy import greedy
from .._search.state import Space, tie_breaker
from .cluster import Cluster
from .crew import Worker
from .infeasible import settle_feasibility
from .portfolio import Portfolio
from .rounded import solve_by_rounding
from .run import Run, Watcher
from .standing import Standing
from .warm_up import warm_up
from .with_oracle import solve_with_oracle


def solve(
    problem: ProblemData,
    options: Options,
    starts: Sequence[Mask],
    watcher: Watcher,
    cluster: Cluster | None,
) -> Result:
    return completed(Run(problem, options, time.monotonic() + warm_up(), watcher), starts, cluster)


def completed(run: Run, starts: Sequence[Mask], cluster: Cluster | None = None) -> Result:
    """Starts must respect the forced and forbidden sets."""
    fallback = settle_feasibility(run)
    try:
        if fallback is not None and run.options.method in ROUNDING_METHODS:
            solve_by_rounding(run)
            if run.options.polish and not run.crew.interrupted:
                _polish(run)
        elif fallback is not None:
            _search(run, starts, fallback, cluster)
        run.watch()
    except KeyboardInterrupt:  # between two phases
        if run.crew.standing.chosen is None:
            raise
        run.crew.interrupted = True
    return run.result()


def _search(run: Run, starts: Sequence[Mask], fallback: Mask, cluster: Cluster | None) -> None:
    part, crew = run.allowed, run.crew
    for start in starts:
        crew.accept(run.judge.verdict(start))

    def first_answer(worker: Worker) -> None:
        space = Space(part.instance)
        for start in [*starts, part.fixed]:
            run.judge.offer(worker, part, greedy(space, worker, part.project(start)))

    run.work(first_answer)
    if crew.standing.chosen is None:
        crew.accept(run.judge.verdict(fallback))
    if run.oracle:
        run.work(lambda worker: solve_with_oracle(run, worker))
    elif run.options.method != "greedy":
        _improve(run, crew.standing.chosen if starts else None, cluster)


def _improve(run: Run, keep: Mask | None, cluster: Cluster | None) -> None:
    part, threads = run.allowed, run.options.threads

    def prepare(worker: Worker) -> None:
        nonlocal part
        if not run.judge.settle(worker, part):
            part = reduced(part, keep, worker, 0.05 * worker.seconds + 0.01)
            run.judge.prove(worker, part, part.instance.floor)
            run.judge.settle(worker, part)

    def search(worker: Worker) -> None:
        portfolio = Portfolio(worker, run.judge, part, space)
        if cluster and worker.index == threads:
            return cluster.dispatch(portfolio.desk, run.notes)
        while True:
            portfolio.take_turn()

    run.work(prepare)
    space = Space(part.instance, tie_breaker(part.instance))
    run.work(search, threads + bool(cluster))


def _polish(run: Run) -> None:
    """Search from the rounded answer for a cheaper one that covers as much, up to the target."""
    rounded, crew, options = run.result(), run.crew, run.options
    problem = run.problem.asking(target=min(run.problem.target, rounded.coverage or 0))
    polishing = Run(problem, replace(options, method="auto"), crew.started, run.watcher)
    polishing.oracle = polishing.judge.oracle = run.oracle
    assert crew.standing.chosen is not None
    _search(polishing, [crew.standing.chosen], ~problem.forbidden, None)
    chosen = polishing.crew.standing.chosen
    assert chosen is not None
    # A bound for a lower target holds for the full one too.
    bound = max(crew.standing.bound, polishing.crew.standing.bound)
    crew.standing = Standing(chosen, run.judge.objective(chosen), bound)
    crew.interrupted, run.fields["cost_before_polish"] = polishing.crew.interrupted, rounded.cost
