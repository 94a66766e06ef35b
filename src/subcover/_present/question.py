"""The question in the input's own words, and what the proof says in plain ones."""

from __future__ import annotations

import math
import re
from typing import TYPE_CHECKING, Any

import numpy as np

from subcover._geo.distances import Radius
from subcover._problem.data import ProblemData

from .numbers import counted, format_number, percent, percent_text, plural
from .studies import option_title
from .travel import minimised, range_of_trips, travel_question
from .zones import zone_conditions

if TYPE_CHECKING:
    from subcover._results.result import Result
    from subcover._results.studies import Study

LATE = 0.7  # a gain after this fraction of the run means that it was still improving
WORTH_WAITING_FOR = 1e-3  # the least such gain, as a fraction


def question(problem: ProblemData, answer: Result | Study) -> str:
    sets, facts = plural(problem.wording.set_noun), vars(answer)
    is_about_trips = problem.travel is not None and not problem.travel.fades
    if "phases" in facts:
        return _order_question(problem, facts)
    if "plans" in facts and is_about_trips:
        return f"How far do people go under each plan, and what would do better{_rules(problem)}?"
    if "plans" in facts:
        need = "" if problem.zoning else _need(problem)
        return (
            f"How much of {_whole(problem)} does each plan cover{need}, and what would do "
            f"better{_rules(problem)}?"
        )
    if (name := facts.get("varies")) and (
        problem.travel or name not in ("target", "budget", "blm")
    ):
        first = question(problem, facts["points"][0]).removesuffix("?")
        return f"{first}, and how does that change with the {option_title(name)}?"
    if is_about_trips:
        return f"{travel_question(problem, 'alternatives' in facts)}{_rules(problem)}?"
    if problem.zoning:
        return _zone_question(problem, facts)
    if facts.get("status") == "given":
        return f"How much of {_whole(problem)} does this plan cover{_need(problem)}?"
    whole, need, rules = _whole(problem), _need(problem), _rules(problem)
    goal = f"{percent(facts.get('target') or problem.target, 'up')} of {whole}{need}"
    if facts.get("target") == 0:
        goal = "none of it"
    goal = re.sub("^100% of", "all", goal)
    budget = problem.budget if "alternatives" in facts else facts.get("budget")
    if budget is not None or (facts.get("choose") is not None and facts.get("target") is None):
        most = f"{'nearly ' * ('alternatives' in facts)}the most {whole.removeprefix('the ')}{need}"
        if problem.goal.choose is not None:
            new = "new " if problem.baseline.any() else ""
            sets = counted(problem.goal.choose, new + problem.wording.set_noun)
        cover = "covers" if problem.goal.choose == 1 else "cover"
        return f"Which {sets} {cover} {most}{_on_budget(problem, budget)}{rules}?"
    match facts.get("varies"):
        case "target":
            return f"What does it cost to cover each share of {whole}{need}{rules}?"
        case "budget":
            return f"How much of {whole} can each budget cover{need}{rules}?"
        case "blm":
            return f"What does a shorter boundary cost, if {sets} cover {goal}{rules}?"
    least = "nearly the least" if "alternatives" in facts else "the least"
    return f"Which {sets} cover {goal}, at {least} cost{rules}?"


def _order_question(problem: ProblemData, facts: dict[str, Any]) -> str:
    if facts["gap"] is None and facts["phases"]:
        if facts["phases"][0].target == 0 and not problem.has_rules:
            most = f"the most {_whole(problem).removeprefix('the ')}{_need(problem)}"
            return f"In what order do the {problem.wording.sets} cover {most} for their cost?"
        return f"{question(problem, facts['phases'][0]).removesuffix('?')}, and in what order?"
    travel, aim = problem.travel, f"cover the most {_whole(problem).removeprefix('the ')}"
    if travel and travel.minimise:
        aim = f"make {minimised(travel.minimise, problem.target)} shortest"
    elif travel and not travel.fades:
        aim = "cost the least with their trips"
    need = "" if travel and not travel.fades else _need(problem)
    return (
        f"Which {problem.wording.sets}, added in phases and never closed, {aim}{need} over all the "
        f"phases{_rules(problem)}?"
    )


def _on_budget(problem: ProblemData, budget: float | None) -> str:
    goal, text = problem.goal, ""
    if budget is not None and budget < math.inf:
        text = f", on a budget of {format_number(budget)} {problem.wording.cost_unit}".rstrip()
        text += " for money alone" if goal.penalty_outside and problem.has_penalty else ""
    return f"{text}, giving up {percent(goal.slack, 'up')} of that to save" if goal.slack else text


def _zone_question(problem: ProblemData, facts: dict[str, Any]) -> str:
    varies, is_several = facts.get("varies"), "alternatives" in facts
    budget = problem.budget if is_several else facts.get("budget")
    target = problem.target if facts.get("target") is None else facts["target"]
    choose = problem.goal.choose if problem.budget is not None else None
    wants_most = budget is not None or (choose is not None and varies is None)
    is_full = not wants_most and target == 1 and varies in (None, "blm")
    whole = "the overall targets" + (" (a part counts)" if problem.partial_credit else "")
    goal = "" if is_full else f" for {percent(target, 'up')} of {whole}"
    if wants_most:
        opening = "Which plans meet nearly" if is_several else "Which plan meets"
        opening += f" the most of {whole}{_on_budget(problem, budget)}"
        if choose is not None:
            opening += f", with {counted(choose, f'new {problem.wording.set_noun}')}"
    elif varies == "target":
        opening = f"What does it cost to meet each share of {whole}"
    elif varies == "budget":
        opening = f"How much of {whole} can each budget meet"
    elif varies == "blm":
        opening = f"What does a shorter boundary cost{goal}"
    else:
        opening = (
            f"Which plans are nearly the cheapest{goal}"
            if is_several
            else f"What is the cheapest plan{goal}"
        )
    return f"{opening}, if {zone_conditions(problem, is_full)}{_rules(problem)}?"


def profit_word(problem: ProblemData) -> str:
    """Empty where all elements count alike."""
    is_even = not len(problem.profit) or problem.profit.min() == problem.profit.max()
    return problem.wording.profit or ("" if is_even else "profit")


def _whole(problem: ProblemData) -> str:
    return (
        problem.wording.profit
        or f"the {profit_word(problem) or plural(problem.wording.element_noun)}"
    )


def _need(problem: ProblemData) -> str:
    """What it takes to cover an element."""
    noun, radius = problem.wording.set_noun, problem.distances and problem.distances.radius
    within = f" within {_size(radius)}" if radius else ""
    if radius and problem.travel and problem.travel.fade_from is not None:
        full = f"{format_number(problem.travel.fade_from)} {radius.unit}".rstrip()
        within = f" within {full}, fading out at {_size(radius)}"
    within += f" {problem.distances.way}".rstrip() if problem.distances else ""
    shares, needs = np.unique(problem.shares), np.unique(problem.requirement)
    if len(shares) == 1 and not np.isnan(shares[0]):
        part = "amount" if problem.pairs.has_amounts else plural(noun)
        text = f" with {percent(shares[0], 'up')} of each one's {part}{within}"
    elif problem.ceiling and len(needs) > 1:
        most = f"an amount of {format_number(problem.ceiling)}"
        most = most if problem.pairs.has_amounts else counted(int(problem.ceiling), noun)
        text = f" with {most}{within} (less, where there is no more)"
    elif problem.pairs.has_amounts:
        amount = f"an amount of {format_number(needs[0])}" if len(needs) == 1 else "the amount"
        text = f" with {amount}{within}" + " that each needs" * (len(needs) > 1)
    elif len(needs) > 1:
        text = f" with the {plural(noun)} that each needs{within}"
    else:
        count = math.ceil(problem.least_held[0]) if len(needs) else 1
        text = f" with {counted(count, noun)}{within}" if within or count > 1 else ""
    if problem.capacity is not None:
        sizes = np.unique(problem.capacity)
        is_even = len(sizes) == 1 and np.isfinite(sizes[0])
        return (
            f"{text}, each serving at most {format_number(sizes[0]) if is_even else 'its capacity'}"
        )
    if chances := problem.chances:
        ways = [f"each {noun} busy {percent_text(chances.busy)} of the time"] * bool(chances.busy)
        ways += ["each pair at its own chance"] * bool(chances.of_pairs)
        return f"{text} (on average, with {' and '.join(ways)})"
    return text + " (a part counts)" * problem.partial_credit


def _size(radius: Radius) -> str:
    widest = f"{format_number(radius.length)} {radius.unit}".rstrip()
    if radius.own is None or radius.own.narrowest >= radius.length:
        return widest
    return f"its own reach of {format_number(radius.own.narrowest)} to {widest}"


def _rules(problem: ProblemData) -> str:
    is_in_question = problem.budget is not None  # `choose` is then its subject
    limits = set(problem.limits.labels) - ({problem.goal.label} if is_in_question else set())
    counts = {"limit": len(limits), "group target": len(problem.group_targets)}
    parts = [counted(count, noun) for noun, count in counts.items() if count]
    text = f", keeping to {' and '.join(parts)}" if parts else ""
    labels = [problem.wording.phrase(one.label) for one in problem.constraints]
    return text + (f", with {' and '.join(labels)}" if labels else "")


def proof(result: Result, is_total: bool = False) -> str:
    """How good an answer that is not proved optimal is known to be."""
    if result.status != "feasible" or result.cost is None:
        return ""
    if result.trip_bound is not None:
        known = range_of_trips(result)
    elif result.coverage_bound is not None:
        low, high = percent(result.coverage or 0), percent(result.coverage_bound, "up")
        known = f"The best possible plan covers between {low} and {high}"
    elif result.lower_bound:
        low, high = format_number(result.lower_bound, "down"), format_number(result.cost)
        known = f"The best possible plan costs between {low} and {high}"
        known += ", counting what is fixed and any boundary penalty" * is_total
    else:
        return ""
    return f"{known}. That range is proved, and this plan may already be the best."


def advice(result: Result) -> str:
    """To run for longer, if the answer improved late."""
    if result.status != "feasible" or result.interrupted:
        return ""
    key = "trip" if result.minimise else "coverage" if result.coverage_bound is not None else "cost"
    found = [(one.seconds, getattr(one, key)) for one in result.history if one.cost is not None]
    early = [value for seconds, value in found if seconds <= LATE * result.seconds]
    if not found or (early and math.isclose(early[-1], found[-1][1], rel_tol=WORTH_WAITING_FOR)):
        return ""
    return (
        f"The answer was still improving when the run ended, after {result.seconds:.1f} s. "
        "A longer --time-limit may find a better one."
    )
