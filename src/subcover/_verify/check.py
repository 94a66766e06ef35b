"""A recount of any selection from the problem as given. It shares no code with the solvers."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple, TypeGuard

import numpy as np

from subcover._base.arrays import Array, Floats, Mask
from subcover._base.errors import InputError, show, show_some
from subcover._base.tolerances import CHANCE_ERROR, STATED_ERROR, SUM_ERROR, rounding_error
from subcover._base.values import fraction
from subcover._present.numbers import format_number, percent
from subcover._problem.combinations import refuse_clashes
from subcover._problem.data import ProblemData
from subcover._problem.goal import Goal
from subcover._problem.question import Question
from subcover._problem.varying import varied

from .flow import false_assignments, served_parts
from .patches import patch_faults
from .trips import recount_trips
from .zones import held_by_zone, misplaced, missed_targets, stated_layout, zone_cost

IS_A_PART = "is an early phase"
VARIED = "varied"
MOST_FAULTS = 20  # of one kind


@dataclass(frozen=True)
class Check:
    """A selection's `cost` and `coverage`, counted afresh.

    It is `ok` if there are no `faults` in it, or in the figures that came with it. `warnings` are
    the doubts about the input.
    """

    ok: bool
    cost: float
    coverage: float
    faults: list[str]
    warnings: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


class Stated(NamedTuple):
    """A selection, and the figures that came with it."""

    ids: list[Any]
    claims: dict[str, Any]
    is_part_of_study: bool = False


def own_questions(study: Mapping[str, Any], count: int) -> list[dict[str, Any]]:
    """To add to the claims of each answer of a study, from the study's keys."""
    if "phases" in study:
        return [{IS_A_PART: at < count} for at in range(1, count + 1)]
    name, values = study.get("varies"), study.get("values")
    if (
        name in (None, "target", "budget", "blm")
        or not isinstance(values, list)
        or len(values) != count
    ):
        return [{}] * count
    return [{VARIED: {name: value}} for value in values]


def check_all(problem: ProblemData, stated: list[Stated]) -> Check:
    """A study's answers are each held to their own target. The figures are those of the first."""
    if not stated or not stated[0].is_part_of_study:
        return _check(problem, *(stated[0][:2] if stated else ([], {})))
    checks = [_check(_as_asked(problem, one.claims), one.ids, one.claims) for one in stated]
    faults = [
        f"Answer {number}: {fault}" for number, one in enumerate(checks, 1) for fault in one.faults
    ]
    for number, (one, after) in enumerate(pairwise(stated), 1):
        kept = set(after.ids)
        if one.claims.get(IS_A_PART) and (lost := [id_ for id_ in one.ids if id_ not in kept]):
            faults.append(f"Phase {number + 1} lacks {show_some(lost)}, which phase {number} has.")
    return replace(checks[0], ok=not faults, faults=faults)


def _as_asked(problem: ProblemData, claims: dict[str, Any]) -> ProblemData:
    problem = varied(problem, claims[VARIED]) if VARIED in claims else problem
    problem = problem.for_a_part if claims.get(IS_A_PART) else problem
    if claims.get("status") == "given":  # which was asked for nothing
        return problem.asking(0)
    if claims.get("choose") is None and claims.get("budget") is not None:
        problem = problem.with_goal(replace(problem.goal, choose=None))  # money alone was held
    weighted = problem if claims.get("blm") is None else problem.with_blm(claims["blm"])
    return weighted.asking(claims.get("target"))


def _held(problem: ProblemData, chosen: Mask) -> Floats:
    rows = problem.pairs.by_element
    if not problem.pairs.has_amounts:
        return rows @ chosen.astype(np.float64)
    taken = rows[:, np.flatnonzero(chosen)]
    amounts = taken.data.tolist()
    return np.array([math.fsum(amounts[a:b]) for a, b in pairwise(taken.indptr.tolist())])


def _credit(problem: ProblemData, held: Floats, slack: float) -> Floats:
    """The fraction of its profit that each element earns."""
    needs = problem.requirement
    is_covered = held >= needs * (1 - slack)
    return np.where(is_covered, 1.0, problem.partial_credit * held / np.where(is_covered, 1, needs))


def _chance_served(problem: ProblemData, chosen: Mask) -> Floats:
    """Set by set, each serves a part of what the earlier ones have left."""
    own, busy = problem.chances.of_pairs, problem.chances.busy
    rows, served = (own or problem.pairs).by_set, np.zeros(len(problem.elements))
    for at in np.flatnonzero(chosen).tolist():
        span = slice(rows.indptr[at], rows.indptr[at + 1])
        elements, chances = rows.indices[span], rows.data[span] * (1.0 - busy)
        more = np.minimum(served[elements] + (1 - served[elements]) * chances, 1 - 2.0**-53)
        served[elements] = np.where((chances == 1) | (served[elements] == 1), 1.0, more)
    return served


def _coverage(problem: ProblemData, credit: Floats) -> float:
    total = math.fsum(profit := problem.profit_at_stake)
    return math.fsum(profit * credit) / total if total else 1.0


def _check(problem: ProblemData, selected: list[Any], claims: dict[str, Any]) -> Check:
    goal = Question.parsed({key: claims.get(key) for key in ("choose", "penalty_outside", "busy")})
    problem = problem.with_busy(goal.busy) if goal.busy and not problem.chances.busy else problem
    if problem.chances:
        refuse_clashes(problem)
    problem = problem.with_goal(
        replace(problem.goal, **Goal(goal.choose, goal.penalty_outside).given())
    )
    if problem.zoning:
        return _check_zones(problem, selected, claims)
    if claims.get("zones") is not None:
        raise InputError("the selection has zones, and the problem has none. Give its own problem.")
    if claims.get("kinds") and not problem.kinds:
        raise InputError("the selection has kinds, and the problem has none. Give its own problem.")
    known = problem.sets.position
    chosen, faults = problem.built([id_ for id_ in selected if id_ in known], claims.get("kinds"))
    parts = [_term_cost(term, chosen) for term in problem.terms]
    parts += [oracle.function(frozenset(selected) & frozenset(known)) for oracle in problem.oracles]
    cost = math.fsum(parts)
    # At the tolerance's very edge, two correct sums can disagree on whether an element is covered.
    if problem.chances:
        strict = usual = credit = _chance_served(problem, chosen)
    elif problem.capacity is None:
        held = _held(problem, chosen)
        strict, usual, credit = (_credit(problem, held, SUM_ERROR * part) for part in (0.5, 1, 2))
    else:
        strict = usual = served_parts(problem, chosen, 0)
        is_close = (usual < 1).any() and (problem.target == 1 or problem.group_targets)
        credit = served_parts(problem, chosen, 2 * SUM_ERROR) if is_close else usual
    spent, travel = cost, problem.travel
    if travel:
        trips = recount_trips(problem, chosen, claims)
        cost, faults = cost + trips.cost, faults + trips.faults
        if problem.capacity is None:
            strict = usual = credit = trips.credit
        elif (credit < 1).any():
            faults.append("The capacities are too small to serve everyone.")
    least, coverage, most = (_coverage(problem, one) for one in (strict, usual, credit))

    words = problem.wording
    if unknown := [id_ for id_ in selected if id_ not in known]:
        faults.append(f"The problem has no {words.set_noun} {show_some(unknown)}.")
    if missing := problem.set_labels(problem.with_fixed(chosen) & ~chosen):
        faults.append(
            f"Forced {words.sets} are missing: {show_some(missing)}."
            f" {_with_forced(problem, chosen)}"
        )
    if barred := problem.set_labels(problem.forbidden & chosen):
        faults.append(f"{words.phrase('Forbidden sets')} are chosen: {show_some(barred)}.")
    if not travel or travel.fades or _budget(problem, claims) is not None:
        faults += _missed_goal(problem, claims, chosen, spent, coverage, credit)
    faults += _broken_limits(problem, chosen) + _missed_groups(problem, credit)
    faults += _some([*patch_faults(problem, chosen, claims.get("patches"))], "faults of patches")
    for rule in problem.without_patch_rules.constraints:
        faults += rule.faults(chosen, problem.sets)
    stated, blur = claims.get("coverage"), SUM_ERROR * (problem.capacity is not None)
    nearest = min(max(stated, least - blur), most + blur) if _is_number(stated) else coverage
    faults += _false_claims(claims, cost, nearest)
    faults += false_assignments(problem, chosen, claims.get("assignments"), coverage)
    return Check(not faults, cost, coverage, faults, problem.warnings(may_leave_out=coverage < 1))


def _budget(problem: ProblemData, claims: dict[str, Any]) -> Any:
    budget = claims.get("budget", problem.budget)
    is_unbounded = claims.get("choose") is not None and claims.get("target") is None
    return math.inf if budget is None and is_unbounded else budget


def _missed_goal(
    problem: ProblemData,
    claims: dict[str, Any],
    plan: Array,
    cost: float,
    coverage: float,
    credit: Floats,
) -> list[str]:
    if (budget := _budget(problem, claims)) is not None:
        return _over_budget(problem, plan, cost, budget)
    if not _misses(problem, problem.target, problem.profit_at_stake, credit):
        return []
    target = percent(problem.target, "up")
    fault = f"The coverage {percent(coverage)} is short of the target of {target}."
    if _is_number(solved_for := claims.get("target")) and solved_for < problem.target:
        fault += f" The result was found for {solved_for:g}; to check that, give --target."
    return [fault]


def _over_budget(problem: ProblemData, chosen: Array, cost: float, budget: Any) -> list[str]:
    if problem.goal.penalty_outside and problem.blm:
        cost = math.fsum(_term_cost(term, chosen) for term in problem.blm.others)
    elif problem.goal.penalty_outside and problem.zoning:
        cost = zone_cost(problem.with_blm(0) if problem.has_penalty else problem, chosen)
    is_within = budget == math.inf or (
        _is_number(budget) and cost <= budget + 2 * rounding_error(budget, problem.costs.step)
    )
    return (
        []
        if is_within
        else [f"The cost {format_number(cost)} is over the budget of {show(budget)}."]
    )


def _with_forced(problem: ProblemData, chosen: Mask) -> str:
    """A list of new sites seldom means that the existing ones are to close."""
    plan = problem.with_fixed(chosen)
    kinds = problem.kinds and problem.kinds.of_plan(plan)
    both = _check(problem, problem.sets.at(np.flatnonzero(plan)), {"kinds": kinds})
    verdict = "passes." if both.ok else f"still fails: {' '.join(both.faults)}"
    return (
        f"The cost and coverage are without them. With them it costs {format_number(both.cost)} "
        f"and covers {percent(both.coverage)}, and {verdict}"
    )


def _check_zones(problem: ProblemData, selected: list[Any], claims: dict[str, Any]) -> Check:
    """Where every target must be met, the coverage is the share of them that are."""
    refuse_clashes(problem)
    layout, faults = stated_layout(problem, selected, claims)
    cost, held = zone_cost(problem, layout), held_by_zone(problem, layout)
    targets = problem.target, claims.get("target")
    is_full = _budget(problem, claims) is None
    is_full &= not any(_is_number(one) and one < 1 for one in targets)
    missed = missed_targets(problem, held, with_overall=is_full)
    faults += misplaced(problem, layout) + _some(missed, "targets are missed")
    if is_full:
        coverage = nearest = 1 - len(missed) / max(len(problem.zone_targets.zone), 1)
    else:
        credits = [_credit(problem, held[-1], SUM_ERROR * part) for part in (0.5, 1, 2)]
        least, coverage, most = (_coverage(problem, one) for one in credits)
        stated = claims.get("coverage")
        nearest = min(max(stated, least), most) if _is_number(stated) else coverage
        faults += _missed_goal(problem, claims, layout, cost, coverage, credits[-1])
    faults += _broken_limits(problem, layout) + _false_claims(claims, cost, nearest)
    return Check(not faults, cost, coverage, faults, problem.warnings(may_leave_out=not is_full))


def _misses(problem: ProblemData, target: float, profit: Floats, credit: Floats) -> bool:
    if target == 1 and (problem.capacity is not None or not problem.partial_credit):
        return bool(profit[credit < 1].any())
    if target == 1:
        return math.fsum((profit > 0) * (1 - credit)) > 3 * SUM_ERROR * len(profit)
    slack = (3 + 3 * (problem.partial_credit or problem.capacity is not None)) * Fraction(SUM_ERROR)
    slack += 2 * Fraction(CHANCE_ERROR) * bool(problem.chances)
    earned, total = Fraction(math.fsum(profit * credit)), Fraction(math.fsum(profit))
    # A flow rounds by a part of all demand, however little of it is asked for.
    speck = Fraction(SUM_ERROR) * total * (problem.capacity is not None)
    return earned < Fraction(target) * total * (1 - slack) - speck


def _broken_limits(problem: ProblemData, plan: Array) -> list[str]:
    limits, faults = problem.limits, []
    names, starts = problem.zoning.names if problem.zoning else (), limits.weights.indptr
    own = plan[limits.weights.indices]
    is_counted = own > 0
    for at, zone in limits.zones.items():
        span = slice(starts[at], starts[at + 1])
        is_counted[span] = own[span] == names.index(zone)
    weights = (limits.weights.data * is_counted).tolist()
    for at, (start, stop) in enumerate(pairwise(starts.tolist())):
        load, least, most = math.fsum(weights[start:stop]), limits.at_least[at], limits.at_most[at]
        if (is_low := load < least * (1 - 2 * SUM_ERROR)) or load > most * (1 + 2 * SUM_ERROR):
            bound = f"at least {least:.12g}" if is_low else f"at most {most:.12g}"
            faults.append(f"The limit {show(limits.labels[at])} is {bound}, but has {load:.12g}.")
    return _some(faults, "limits are broken")


def _missed_groups(problem: ProblemData, credit: Floats) -> list[str]:
    groups, faults = problem.group_targets, []
    for at, (start, stop) in enumerate(pairwise(groups.members.indptr.tolist())):
        members, target = groups.members.indices[start:stop], groups.targets[at]
        if _misses(problem, target, profit := problem.profit[members], credit[members]):
            share = math.fsum(profit * credit[members]) / math.fsum(profit)
            faults.append(
                f"The group {show(groups.labels[at])} has {percent(share)}, short of its target of "
                f"{percent(target, 'up')}."
            )
    return _some(faults, "groups are short")


def _some(faults: list[str], what: str) -> list[str]:
    more = len(faults) - MOST_FAULTS
    return faults[:MOST_FAULTS] + [f"{more:,} more {what}."] * (more > 0)


def _false_claims(claims: dict[str, Any], cost: float, coverage: float) -> list[str]:
    faults = []
    for name, actual in (("cost", cost), ("coverage", coverage)):
        stated = claims.get(name)
        if stated is not None and not (
            _is_number(stated) and math.isclose(stated, actual, rel_tol=STATED_ERROR)
        ):
            faults.append(f"The result states a {name} of {show(stated)}, but it is {actual:.12g}.")
    if faults:
        faults[-1] += " If it was asked with other options, such as a requirement, give them again."
    bound, status = claims.get("lower_bound"), claims.get("status")
    if _is_number(bound) and status != "relaxed" and bound > cost + abs(cost) * STATED_ERROR:
        faults.append(f"The lower bound {show(bound)} is above the selection's own cost.")
    if _is_number(bound) and status == "optimal" and bound < cost - abs(cost) * STATED_ERROR:
        faults.append(f"The result says optimal, but its lower bound is only {show(bound)}.")
    most, slack = claims.get("coverage_bound"), fraction(claims.get("slack") or 0, "the slack")
    if _is_number(most) and most < coverage * (1 - STATED_ERROR):
        faults.append(f"The coverage bound {show(most)} is below the selection's own coverage.")
    if (
        _is_number(most)
        and status == "optimal"
        and most * (1 - slack) > coverage * (1 + STATED_ERROR)
    ):
        faults.append(f"The result says optimal, but its coverage bound is {show(most)}.")
    return faults


def _is_number(value: Any) -> TypeGuard[float]:
    return isinstance(value, int | float) and abs(value) < 1e300


def _term_cost(term: Any, chosen: Mask) -> float:
    weights = term.weights[chosen[term.sets]].tolist()
    load = math.fsum(weights)
    match term.kind:
        case "linear":
            return load
        case "setup":
            return term.charge * bool(weights)
        case "max":
            return max(weights, default=0.0)
        case "boundary" if term.directed:
            return math.fsum(term.weights[chosen[term.sets] & ~chosen[term.other_ends]])
        case "boundary":
            return math.fsum(term.weights[chosen[term.sets] ^ chosen[term.other_ends]])
        case "concave" if term.points is None:
            return term.scale * load**term.power
        case "concave":
            lines = list(pairwise(term.points.tolist()))
            (x, y), (next_x, next_y) = next((one for one in lines if load < one[1][0]), lines[-1])
            return y + (next_y - y) * (load - x) / (next_x - x)
    raise NotImplementedError(f"the cost kind {term.kind} has no recount")
