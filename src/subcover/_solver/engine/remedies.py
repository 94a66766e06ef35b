"""What would bring a target or a budget within reach. Each remedy has a selection as its witness.

With no rules that is simply every allowed set. Under rules a trial has to find one.
"""

import math
from bisect import bisect_left
from dataclasses import replace

import numpy as np

from subcover._base.arrays import Mask, accurate_sum
from subcover._base.errors import InputError, show_some
from subcover._base.findings import ALLOW, Edit, Remedy, option
from subcover._base.host import offer_remedy
from subcover._core.instance import Instance
from subcover._geo.distances import Coordinates
from subcover._present.numbers import format_number, percent
from subcover._problem.data import ProblemData

from .trials import Trials

BEST_FRACTION = 0.4  # of what is left, for the best target or the least budget
WIDER = (1, 1.25, 1.6, 2, 3)  # times the radius that would do but for the rules
MOST_TRIED_PAIRS = 5_000_000


def offer_remedies(trials: Trials) -> None:
    run = trials.run
    if run.options.budget is not None:
        run.notes += _higher_budget(trials) if run.problem.has_rules or run.problem.zoning else []
        return
    lowered = _lower_target(trials)
    if "uncoverable" in run.fields:
        run.notes += [*_allowing_more(trials), *lowered, *_wider_radius(trials)]
    else:
        run.notes += lowered


def offer_budget(cost: str) -> None:
    offer_remedy(option(f"Raise the budget to {cost}", budget=cost.replace(",", "")))


def _witness(trials: Trials, problem: ProblemData) -> Mask | None:
    if problem.has_rules:
        return trials.attempt(problem).chosen
    is_enough = not problem.service or problem.instance().objective(~problem.forbidden) < math.inf
    return ~problem.forbidden if is_enough else None


def _higher_budget(trials: Trials) -> list[str]:
    problem = trials.run.problem
    chosen = trials.attempt(problem.asking(0), BEST_FRACTION, gap=0.0, budget=None).chosen
    if chosen is None:
        return []
    cost = format_number(problem.cost_of(chosen), "up")
    offer_budget(cost)
    return [f"Raise the budget to {cost}, and every rule can hold."]


def _lower_target(trials: Trials) -> list[str]:
    problem = trials.run.problem
    chosen: Mask | None = ~problem.forbidden
    is_best = True
    if problem.has_rules or problem.zoning:
        ample = problem.ample_budget
        chosen, is_best, _ = trials.attempt(problem, BEST_FRACTION, gap=0.0, budget=ample)
    if chosen is None:
        return []
    most = problem.coverage(chosen)
    if percent(most) != percent(0):
        offer_remedy(option(f"Lower the target to {percent(most)}", target=percent(most)))
    if is_best:
        trials.run.fields["max_coverage"] = most
    if not problem.has_rules:
        return [f"The best reachable target is {percent(most)}."]
    return [
        f"With every rule as it is, {'at least ' * (not is_best)}{percent(most)} can be covered."
    ]


def _allowing_more(trials: Trials) -> list[str]:
    problem, whole = trials.run.problem, trials.run.whole
    barred = problem.wording.phrase("forbidden sets")
    if not problem.forbidden.any():
        return []
    if whole.profit_of(whole.pairs.held(np.ones(len(problem.sets), bool))) < whole.needed:
        return [f"Allowing the {barred} would not reach the target either."]
    is_short = problem.pairs.held(~problem.forbidden) < problem.least_held
    is_short |= problem.capacity is not None  # any set may take some load off another
    useful = problem.forbidden & problem.pairs.sets_of(is_short)
    chosen = _witness(trials, replace(problem, forbidden=problem.forbidden & ~useful))
    if chosen is None or not _keeps_spacing(problem, chosen):
        return []
    names = show_some(problem.set_labels(useful & chosen))
    ids = problem.sets.at(np.flatnonzero(useful & chosen))
    offer_remedy(Remedy(f"Allow {names}", (Edit(ALLOW, ids),)))
    return [f"The {barred} are the cause: allowing {names} would reach the target."]


def _keeps_spacing(problem: ProblemData, chosen: Mask) -> bool:
    """Forbidden sets are in none of the conflicts that a spacing gave."""
    if not (problem.spacing and problem.positions):
        return True
    points, forced = problem.positions.sets[chosen], problem.is_fixed[chosen]
    among = replace(problem.positions, sets=points, elements=points)
    first, second = Coordinates(among, problem.spacing).pairs().by_set.nonzero()
    is_allowed = (first == second) | (forced[first] & forced[second])
    return bool(is_allowed.all() and not np.isnan(points).any())


def _wider_radius(trials: Trials) -> list[str]:
    problem, whole = trials.run.problem, trials.run.whole
    distances = problem.distances
    if distances is None or not _is_counted(problem, whole):
        return []
    radii = distances.to_cover(whole.requirement, ~problem.forbidden)
    steps = np.unique(radii[np.isfinite(radii)]).tolist()
    at = bisect_left(
        steps, True, key=lambda step: accurate_sum(whole.profit[radii <= step]) >= whole.needed
    )
    unknown = np.isnan(radii)
    if (
        at == len(steps)
        and accurate_sum(whole.profit[np.isfinite(radii) | unknown]) >= whole.needed
    ):
        if not distances.way:
            return ["A wider radius may reach the target, but no longer trips were saved."]
        return ["A much wider radius may reach the target: trips were not followed that far."]
    if at == len(steps):
        return ["No radius would reach the target."]
    radius = steps[at]
    if problem.has_rules or problem.service:
        radius = _radius_under_rules(trials, max(radius, distances.radius.length))
    if radius == math.inf:
        return []
    has_own = distances.radius.own is not None
    least = radius / distances.radius.length if has_own else radius
    if radius == steps[at]:
        trials.run.fields["least_radius"] = least
    if has_own:
        return [
            f"If each reach were {format_number(least, 'up')} times as long, the target could be "
            "met."
        ]
    length = format_number(radius, "up").replace(",", "") + distances.radius.unit
    offer_remedy(option(f"Widen the reach to {length}", radius=length))
    return [f"A radius of {length} would reach the target."]


def _radius_under_rules(trials: Trials, least: float) -> float:
    problem = trials.run.problem
    assert problem.distances
    for factor in WIDER:
        try:
            pairs = problem.distances.within(
                factor * least, problem.pairs.by_set.shape, _refuse_many
            )
        except InputError:
            break
        if _witness(trials, replace(problem, pairs=pairs)) is not None:
            return factor * least
    return math.inf


def _refuse_many(pair_count: int) -> None:
    if pair_count > MOST_TRIED_PAIRS:
        raise InputError("too many pairs for a trial")


def _is_counted(problem: ProblemData, whole: Instance) -> bool:
    """Whether each element needs a number of sets that stays the same as the radius grows."""
    return not (problem.pairs.has_amounts or whole.has_amounts) and bool(
        np.isnan(problem.shares).all()
    )
