"""The rounding methods: relax, round, and say what was earned."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from subcover._base.arrays import Mask
from subcover._base.errors import InputError, show
from subcover._core.instance import Instance
from subcover._core.subproblem import Subproblem

from ..relaxation.elements import most_covers
from ..relaxation.lovasz import SetFunction
from ..relaxation.relax import SMALL_PAIRS, Fractional, solve_relaxation
from ..rounding.promise import Task
from ..rounding.randomized import round_in_expectation, round_randomly
from ..rounding.threshold import round_by_threshold
from ..search.greedy import greedy
from ..search.state import Space
from .board import Board
from .incumbent import Incumbent
from .run import Run
from .threads import Worker
from .with_oracle import spot_check

MOST_COVERS = 1e4  # beyond this the cover program's rows are too ill-conditioned to round from
RELAXATION_FRACTION, SHARE_BEFORE_POLISH = 0.85, 0.5


def check_assumptions(run: Run) -> None:
    run.options.epsilon_at(run.problem.target)
    requirement = run.allowed.instance.requirement
    needs_monotone = run.options.method != "threshold" and (requirement > 1).any()
    if needs_monotone and not SetFunction(run.allowed, run.oracle).is_monotone:
        raise InputError(
            f"the method {run.options.method} has no guarantee for a requirement of "
            f"{show(requirement.max())} with a cost that may not be monotone (a boundary, or an "
            "oracle without monotone=True). Use the method threshold."
        )


def fractional_part(run: Run) -> Subproblem:
    """The allowed sets with the target as stated, not rounded up to a whole profit."""
    problem, whole = run.problem, run.whole
    if problem.target < 1:
        whole = replace(whole, needed=min(whole.needed, problem.target * whole.total))
    return Subproblem.whole(whole).restricted(~problem.forbidden, problem.forced)


def solve_by_rounding(run: Run) -> None:
    check_assumptions(run)
    cost = SetFunction(fractional_part(run), run.oracle)
    feasible = np.ones(cost.count, bool)

    def job(board: Board) -> None:
        worker = board.worker
        feasible[:] = greedy(Space(cost.part.instance), worker)
        if run.oracle:
            spot_check(run.oracle, worker)
        fraction = SHARE_BEFORE_POLISH if run.options.polish else RELAXATION_FRACTION
        _round(run, cost, _relax(run, cost, feasible, worker, fraction * worker.remaining), worker)

    run.work(job)
    if run.pool.incumbent.chosen is None:
        run.notes.append("The run ended before the rounding, so this is a greedy answer.")
        run.pool.accept(run.checker.verdict(cost.part.expand(feasible)))


def _round(run: Run, cost: SetFunction, solution: Fractional, worker: Worker) -> None:
    options, target = run.options, run.problem.target

    @cache
    def at_share(fraction: float) -> Instance:
        return run.problem.asking(target=fraction).instance()

    def meets(chosen: Mask, fraction: float) -> bool:
        worker.tick()
        return at_share(fraction).objective(cost.part.expand(chosen)) < math.inf

    task = Task(cost, solution, target, options.epsilon_at(target), meets)
    if options.method == "threshold" or target == 0:
        chosen, guarantee = round_by_threshold(task)
    elif options.method == "randomized":
        chosen, guarantee = round_randomly(task, options.failure_probability, worker)
    else:
        chosen, guarantee = round_in_expectation(task, worker)
    if guarantee is None:
        run.notes.append(
            "No guarantee was earned. A longer time limit or another seed may earn one."
        )
    chosen = cost.part.expand(chosen)
    bound = solution.bound if run.oracle else cost.part.instance.rounded_up(solution.bound)
    # It is not pruned, so that no search is mixed in.
    run.pool.incumbent = Incumbent(chosen, run.set_checker.objective(chosen), max(bound, 0.0), "LP")
    run.fields["guarantee"] = guarantee


def _relax(
    run: Run, cost: SetFunction, feasible: Mask, worker: Worker, seconds: float
) -> Fractional:
    instance, until = cost.part.instance, worker.now + seconds
    wants_covers = run.options.method != "threshold" and (instance.requirement > 1).any()
    if wants_covers:
        if most_covers(instance) <= MOST_COVERS and instance.pairs.pair_count <= SMALL_PAIRS:
            *_, solution = solve_relaxation(cost, "cover", feasible, worker, seconds / 2, True)
            if solution.is_solved:
                return solution
        run.notes.append(
            "The cover program was too large to solve, so the hull's solution was rounded. "
            "It is feasible for the cover program, and the guarantee stands."
        )
    # With every requirement 1 the three relaxations are the same program.
    *_, solution = solve_relaxation(cost, "hull", feasible, worker, until - worker.now, False)
    return solution
