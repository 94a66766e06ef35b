"""The second aim: of the plans that cover the most, the one of least money and penalty.

It is a run of its own, for a target at the coverage that the first has reached.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from subcover._base.arrays import Array
from subcover._base.clock import run_time
from subcover._problem.data import ProblemData
from subcover._problem.goal import MoneyCap
from subcover._problem.limits import Limits

from .run import Run
from .shorter_trips import share_for_trips
from .threads import WORK_UNIT

# The shares of a run that are kept for the second aim, by how much it is likely to matter.
FOR_SHAPE, FOR_MONEY = 0.5, 0.08
# Else ties are rare. A proof is followed by a short look, of this many seconds or this share.
GLANCE_SECONDS, GLANCE_FRACTION = 0.2, 0.15
SECOND_GAP = 1e-4


def share_for_ties(run: Run) -> float:
    problem, goal = run.problem, run.problem.goal
    if run.options.budget is None:
        return 0.0
    if goal.slack or (problem.has_penalty and _ignores_penalty(run)):
        return FOR_SHAPE
    return FOR_MONEY if run.options.budget == math.inf and not _has_equal_costs(problem) else 0.0


def _ignores_penalty(run: Run) -> bool:
    return run.problem.goal.penalty_outside or run.options.budget == math.inf


def _has_equal_costs(problem: ProblemData) -> bool:
    if problem.zoning or not problem.costs.is_linear:
        return False
    return len(np.unique(problem.costs.linear[problem.usable & ~problem.forced])) <= 1


def break_ties(run: Run, solve: Callable[[Run, Array], object]) -> None:
    """`solve` completes a run from a start."""
    problem, pool, options = run.problem, run.pool, run.options
    first = pool.incumbent
    if options.budget is None or first.chosen is None or pool.interrupted:
        return
    reached = run.coverage_of(first.chosen)
    seconds, work = _allowance(run, reached)
    if seconds <= 0 or (work is not None and work <= 0):
        return
    cheaper = problem.asking(target=reached * (1 - problem.goal.slack))
    if problem.goal.penalty_outside and problem.has_penalty and options.budget < math.inf:
        cheaper = _with_money_cap(cheaper, options.budget)
    gap = max(options.gap, SECOND_GAP * (len(problem.sets) > 1000))
    changes = replace(options, budget=None, seconds=seconds, work_limit=work, gap=gap)
    second = Run(cheaper, changes, run_time(), lambda *_: run.watch())
    second.grace, second.has_first_answer = 0, True
    solve(second, first.chosen)
    pool.interrupted |= second.pool.interrupted
    if (chosen := second.pool.incumbent.chosen) is None:
        return
    value = run.checker.whole.objective(chosen)
    is_as_good = value <= first.value or (problem.goal.slack and value < math.inf)
    if is_as_good and (
        value < first.value or problem.cost_of(chosen) < problem.cost_of(first.chosen)
    ):
        # The value stays that of the most coverage found, which the status is about.
        pool.incumbent = replace(first, chosen=chosen, value=min(value, first.value))


def _allowance(run: Run, reached: float) -> tuple[float, float | None]:
    """Its seconds, and its work limit."""
    pool, options, problem = run.pool, run.options, run.problem
    elapsed = run_time() - pool.started
    seconds = options.seconds * (1 - share_for_trips(run)) - elapsed
    work = options.work_limit and options.work_limit - pool.work / WORK_UNIT
    is_saturated = reached == 1 or (not problem.zoning and reached == problem.most_coverage)
    if is_saturated or share_for_ties(run):
        return seconds, work
    is_plain = not (problem.zoning or problem.has_rules or (problem.requirement != 1).any())
    if is_plain and _has_equal_costs(problem) and not problem.pairs.has_amounts:
        return 0.0, None  # a cheaper plan could afford one more set, and would then cover more
    if work is None:
        return min(seconds, max(GLANCE_SECONDS, GLANCE_FRACTION * elapsed)), None
    return seconds, min(work, max(1000 * GLANCE_SECONDS, GLANCE_FRACTION * pool.work / WORK_UNIT))


def _with_money_cap(problem: ProblemData, budget: float) -> ProblemData:
    if problem.zoning:
        return replace(problem, money_cap=budget)
    if not (money := problem.money).is_linear:
        return replace(problem, constraints=(*problem.constraints, MoneyCap(money, budget)))
    bounds = np.array([[np.nan], [budget - money.base]])
    cap = Limits(["the budget"], csr_array(money.linear[None]), *bounds)
    return replace(problem, limits=problem.limits + cap)
