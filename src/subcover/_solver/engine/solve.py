"""From a problem and its options to a result."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from subcover._base.accelerate import ahead_of_compiling
from subcover._base.arrays import Mask
from subcover._base.clock import run_time, standing_still
from subcover._base.finishing import finishing_within
from subcover._base.tolerances import COST_ERROR
from subcover._core.instance import Instance
from subcover._problem.data import ProblemData
from subcover._problem.options import ROUNDING_METHODS, Options
from subcover._results.result import Result

from ..presolve.cliques import with_cliques
from ..presolve.rounds import reduced
from ..relaxation.minimise import cheapest
from ..search.greedy import greedy
from ..search.state import Space, search_space
from ..search.stopgap import stopgap
from .board import Board
from .conflict import explain
from .incumbent import Incumbent
from .infeasible import settle_feasibility
from .rounded import solve_by_rounding
from .run import CUT_SHORT, Run, Watcher
from .shorter_trips import share_for_trips, shorten_trips
from .ties import break_ties, share_for_ties
from .trials import Trials
from .with_oracle import solve_with_oracle

if TYPE_CHECKING:
    from .cluster import Cluster

PRESOLVE_FRACTION, PRESOLVE_SECONDS = 0.05, 0.01  # it may take this share of the time, and more
UNRULED_FRACTION, UNRULED_GAP = 0.05, 0.002
FLOW_SECONDS = 5e-8  # per pair, to set up a flow through every set
OVERTIME = 1.3  # seconds past the time limit to complete a first answer, or times a shorter limit


def solve(
    problem: ProblemData,
    options: Options,
    starts: Sequence[Mask],
    watcher: Watcher,
    cluster: "Cluster | None",
    save: Callable[[Run], None],
) -> Result:
    """`save` is called between the search and any finishing work."""
    run = new_run(problem, options, watcher)
    run.overtime = 0 if options.work_limit else OVERTIME * min(options.seconds, 1)
    run.before_finishing, run.shortens_trips = lambda: save(run), True
    return completed(run, starts, cluster, compares=True)


def new_run(problem: ProblemData, options: Options, watcher: Watcher) -> Run:
    return Run(problem, options, run_time(), watcher)


def completed(
    run: Run,
    starts: Sequence[Mask],
    cluster: "Cluster | None" = None,
    explains: bool = True,
    compares: bool = False,
) -> Result:
    """Starts must respect the forced and forbidden sets. If it `compares`, a short run first does
    without any rules on patches."""
    if run.problem.travel:
        return _completed_for_trips(run, starts)
    fallback = None if run.problem.zoning else settle_feasibility(run)
    if explains:
        run.pool.keep_back(share_for_ties(run) + share_for_trips(run))
    try:
        if run.problem.zoning:
            with standing_still():
                from .with_zones import search_layouts
            search_layouts(run, starts, cluster)
        elif fallback is not None and run.options.method in ROUNDING_METHODS:
            solve_by_rounding(run)
            if run.options.polish and not run.pool.interrupted:
                _polish(run)
        elif fallback is not None:
            _answer_first(run, starts, fallback)
            run.leave_time_to_finish()
            if compares and run.problem.has_patch_rules:
                _do_without_patch_rules(run)
            _search(run, bool(starts), cluster)
        if explains:
            break_ties(run, lambda second, start: completed(second, [start], explains=False))
            shorten_trips(run, starts)
        run.watch()
    except KeyboardInterrupt:  # between two phases
        if run.pool.incumbent.chosen is None:
            raise
        run.pool.interrupted = True
    if explains and run.pool.incumbent.chosen is None:
        explain(_trials(run))
    return run.finished()


def _completed_for_trips(run: Run, starts: Sequence[Mask]) -> Result:
    with standing_still():
        import scipy.spatial  # noqa: F401

        from .trips.phases import search_trips
    try:
        search_trips(run, starts, lambda cover, own: completed(cover, own, explains=False))
        run.watch()
    except KeyboardInterrupt:  # between two phases
        if run.pool.incumbent.chosen is None:
            raise
        run.pool.interrupted = True
    return run.finished()


def _trials(run: Run) -> Trials:
    return Trials(run, lambda trial: completed(trial, [], explains=False))


def _do_without_patch_rules(run: Run) -> None:
    if run.pool.incumbent.bound < math.inf:
        gap, method = max(run.options.gap, UNRULED_GAP), run.options.method
        unruled = run.problem.without_patch_rules
        found = _trials(run).attempt(unruled, UNRULED_FRACTION, gap=gap, method=method)
        if found.chosen is not None:
            run.unruled = found.chosen, found.gap


def _answer_first(run: Run, starts: Sequence[Mask], fallback: Mask) -> None:
    part, pool = run.allowed, run.pool
    for start in starts:
        pool.accept(run.checker.verdict(start))
    if (rough := run.rough_plan) is not None and (value := run.whole.objective(rough)) < math.inf:
        pool.accept(Incumbent(rough, value))  # an interrupt need not wait for its pruning
        pool.accept(run.checker.verdict(rough))
        run.has_first_answer = True
        run.leave_time_to_finish()
        if pool.deadline - run_time() < FLOW_SECONDS * run.whole.pairs.pair_count:
            pool.over.set()  # a search could not even be set up

    def first_answer(board: Board) -> None:
        # Enumeration needs no kernel, so a tiny problem is answered before any is compiled.
        if not run.oracle and run.options.method != "greedy" and board.settle(part):
            return
        space, worker = Space(part.instance), board.worker
        seconds, worker.seconds = worker.seconds, worker.seconds + overtime
        for start in [*starts, part.fixed]:
            with ahead_of_compiling(lambda: _offer_stopgap(run, board)):
                board.offer(part, greedy(space, worker, part.project(start)))
            run.has_first_answer, worker.seconds, pool.deadline = True, seconds, deadline

    deadline, overtime = pool.deadline, 0 if run.has_first_answer else run.overtime
    pool.deadline += 0 if run.options.work_limit else overtime
    run.work(first_answer)
    pool.deadline = deadline
    if not run.has_first_answer and pool.over.is_set() and not pool.is_settled:
        run.notes.append(CUT_SHORT)
    if pool.incumbent.chosen is None:
        with finishing_within(0):
            pool.accept(run.checker.verdict(fallback))


def _offer_stopgap(run: Run, board: Board) -> None:
    """Not where the answer must be the same whether or not the run has had to compile."""
    options, part = run.options, run.allowed
    if options.work_limit or options.method == "greedy" or run.oracle or part.instance.service:
        return
    if board.incumbent.chosen is None and (chosen := stopgap(part.instance)) is not None:
        board.offer(part, chosen)
        run.pool.look_soon()


def _search(run: Run, has_starts: bool, cluster: "Cluster | None") -> None:
    if run.oracle:
        run.work(lambda board: solve_with_oracle(run, board))
    elif run.options.method != "greedy":
        _improve(run, run.pool.incumbent.chosen if has_starts else None, cluster)


def _improve(run: Run, keep: Mask | None, cluster: "Cluster | None") -> None:
    part, threads = run.allowed, run.options.threads

    def prepare(board: Board) -> None:
        nonlocal part
        seconds = PRESOLVE_FRACTION * board.worker.seconds + PRESOLVE_SECONDS
        part = reduced(with_cliques(part), keep, board.worker, seconds)
        rest = part.instance
        is_lost = rest.is_out_of_reach or _is_over_budget(rest, board)
        board.prove(part, math.inf if is_lost else rest.floor, "presolve")
        board.settle(part)

    def search(board: Board) -> None:
        context = SearchContext(board, part, space)
        if cluster and board.worker.index == threads:
            return cluster.dispatch(context, run.notes)
        scheduler = Scheduler(context)
        while True:
            scheduler.take_turn()

    run.work(prepare)
    if run.pool.over.is_set():
        return
    with standing_still():  # a problem that is settled by now need not load them
        from .context import SearchContext
        from .scheduler import Scheduler

    space = search_space(part.instance)
    run.work(search, threads + bool(cluster))


def _is_over_budget(rest: Instance, board: Board) -> bool:
    """With a boundary, further sets can lower the cost of those that presolve has fixed."""
    if not rest.has_budget or rest.costs.value(np.zeros(rest.pairs.set_count, bool)) <= rest.budget:
        return False
    return cheapest(rest.costs, board.worker)[1] > rest.budget * (1 + COST_ERROR)


def _polish(run: Run) -> None:
    """Search from the rounded answer for a cheaper one that covers as much, up to the target."""
    rounded, pool, options = run.result(), run.pool, run.options
    problem = run.problem.asking(target=min(run.problem.target, rounded.coverage or 0))
    polishing = Run(problem, replace(options, method="auto"), pool.started, run.watcher)
    polishing.oracle = polishing.set_checker.oracle = run.oracle
    assert pool.incumbent.chosen is not None
    _answer_first(polishing, [pool.incumbent.chosen], ~problem.forbidden)
    _search(polishing, True, None)
    chosen = polishing.pool.incumbent.chosen
    assert chosen is not None
    # A bound for a lower target holds for the full one too.
    known = pool.incumbent.merged(polishing.pool.incumbent)
    pool.incumbent = replace(known, chosen=chosen, value=run.set_checker.objective(chosen))
    pool.interrupted, run.fields["cost_before_polish"] = polishing.pool.interrupted, rounded.cost
