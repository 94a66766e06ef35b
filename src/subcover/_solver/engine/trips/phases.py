"""A run about trips: what shows at once, the search for its kind of question, and why it failed."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from subcover._base.arrays import Mask
from subcover._base.errors import show_some
from subcover._base.findings import option
from subcover._base.host import offer_remedy
from subcover._present.headline import allowance
from subcover._present.numbers import counted, format_number, percent
from subcover._problem.goal import Goal
from subcover._problem.travel import LONGEST

from ..incumbent import proved
from ..run import Run
from ..trip_model import TripModel
from .least_travel import search_median
from .narrowing import LeastCost, LeastRadius, Narrowing, Solve
from .posing import median_of

COVER_SHARE = 0.5  # of the run, at most, for any plan that has everyone in reach


def search_trips(run: Run, starts: Sequence[Mask], solve: Solve) -> None:
    """`solve` completes a run on an ordinary cover."""
    model, pool, problem = run.checker.whole, run.pool, run.problem
    assert isinstance(model, TripModel)
    for start in starts:
        pool.accept(run.checker.verdict(start))
    if model.aim.minimise == LONGEST:
        LeastRadius(run, solve).search()
    elif model.aim.fades and not model.has_budget:
        LeastCost(run).search()
    elif not model.aim.fades and (problem.credit(~problem.forbidden)[model.counted] < 1).any():
        pool.accept(proved(math.inf, "every site"))
    else:
        if pool.incumbent.chosen is None and _may_have_no_plan(model):
            _find_any_plan(run, model, solve)
        if not pool.over.is_set():
            search_median(run, median_of(model), starts)
    if pool.incumbent.chosen is None and pool.incumbent.bound == math.inf and not run.is_trial:
        _explain(run, model)


def _may_have_no_plan(model: TripModel) -> bool:
    problem, (costs, limits, most) = model.problem, model.spending
    is_full = problem.pairs.pair_count in (0, len(problem.sets) * len(problem.elements))
    is_limited = model.distances.radius.length < math.inf or not is_full
    has_others = (
        len(limits) > (problem.goal.choose is not None) or costs.value(problem.forced) > most
    )
    return bool(has_others or problem.service or (is_limited and not model.aim.fades))


def _find_any_plan(run: Run, model: TripModel, solve: Solve) -> None:
    """As an ordinary cover, whose proofs then serve too."""
    problem, most = run.problem, model.spending[2]
    costs, limits, _ = problem.spending(model.budget)
    if model.aim.trip_cost is not None:
        costs, limits = problem.costs, problem.limits
    is_about_reach = not model.aim.fades and problem.pairs.pair_count > 0
    cover = replace(
        problem,
        travel=None,
        profit=problem.profit_at_stake,
        costs=costs,
        limits=limits,
        budget=None,
        goal=Goal(),
        target=float(is_about_reach),
    )
    trials = Narrowing(run)
    trials.share = COVER_SHARE
    found = trials.trial(cover, min(most, 2 * costs.highest + 1), lambda trial: solve(trial, []))
    if found.bound > most or found.bound == math.inf:
        run.pool.accept(proved(math.inf, "a cover"))
    elif found.chosen is not None:
        run.pool.accept(run.checker.verdict(found.chosen))


def _explain(run: Run, model: TripModel) -> None:
    problem, words = run.problem, run.problem.wording
    allowed = ~problem.forbidden
    if model.aim.fades and not model.has_budget:
        most = problem.coverage(allowed)
        run.notes.append(f"With every allowed {words.set_noun}, {percent(most)} is earned.")
        if most < problem.target and not problem.has_rules:
            run.fields["max_coverage"] = most
            offer_remedy(option(f"Lower the target to {percent(most)}", target=percent(most)))
        return
    radius = model.distances.radius
    short = np.flatnonzero(model.counted & (model.radii(allowed) > radius.length * (1 + 1e-12)))
    if len(short) and not model.aim.fades and problem.target == 1:
        run.fields["uncoverable"] = problem.elements.at(short)
        run.notes.append(
            f"No allowed {words.set_noun} is within {radius} of "
            f"{counted(len(short), words.element_noun)}: "
            f"{show_some(problem.element_labels(short))}. Widen the radius, or leave it out."
        )
        return
    budget = None if model.budget == math.inf else model.budget
    within = f" within {format_number(radius.length)} {radius.unit}".rstrip() * (
        radius.length < math.inf
    )
    goal = (
        "keeps to the rules"
        if model.aim.fades
        else f"serves everyone{within}"
        + ", under the rules" * (len(problem.limits) > (problem.goal.choose is not None))
    )
    run.notes.append(
        f"No plan {allowance(budget, problem.goal.choose, words)} {goal}.".replace("  ", " ")
    )
