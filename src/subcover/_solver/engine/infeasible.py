"""What shows without a search that no selection is allowed. `remedies.py` says what would help."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from subcover._base.arrays import Mask
from subcover._base.clock import Clock
from subcover._base.errors import show, show_some
from subcover._base.findings import option
from subcover._base.host import offer_remedy
from subcover._base.tolerances import COST_ERROR, SUM_ERROR
from subcover._core.constraint import NO_CONSTRAINTS
from subcover._core.rules import NO_RULES
from subcover._present.numbers import counted, format_number, percent
from subcover._problem.data import ProblemData
from subcover._problem.wording import Wording

from ..relaxation.minimise import cheapest
from .incumbent import proved
from .islands import out_of_shape
from .loads import bottlenecks
from .remedies import offer_budget
from .run import Run
from .standing import broken_rules

ELEMENTS_EXPLAINED = 5


def settle_feasibility(run: Run) -> Mask | None:
    """A selection that is allowed but for the rules. If none can be, the run is told why."""
    problem, part = run.problem, run.allowed
    whole = replace(run.whole, limits=NO_RULES, group_targets=NO_RULES, constraints=NO_CONSTRAINTS)
    if service := whole.service:
        whole = replace(whole, service=service.without_groups())
    chosen = ~problem.forbidden if not whole.has_budget else problem.forced
    if (rough := run.rough_plan) is not None and whole.objective(rough) < math.inf:
        chosen = rough
    least = math.inf
    if whole.has_budget and whole.objective(chosen) == math.inf:
        # With a boundary, further sets can lower the cost of the forced ones.
        added, least = cheapest(part.instance.costs, Clock())
        chosen = part.expand(added)
    if whole.objective(chosen) == math.inf:
        is_over = whole.has_budget
        run.fields, notes = _over_budget(run, chosen, least) if is_over else _out_of_reach(problem)
        has_rules = problem.limits or problem.group_targets or problem.constraints
        if has_rules and run.fields["status"] == "infeasible":
            rules = "rules" if problem.constraints else "limits and group targets"
            if is_over:
                notes.append(f"The budget is too small even without the {rules}.")
            else:
                most = percent(problem.coverage(chosen))
                notes.append(f"Even without the {rules}, only {most} could be covered.")
    elif hopeless := broken_rules(
        replace(problem, capacity=None), problem.forced, ~problem.forbidden
    ):
        run.fields = {"status": "infeasible", "conflict": list(hopeless)}
        notes = [_hopeless(problem.wording, name, *breach) for name, breach in hopeless.items()][
            :ELEMENTS_EXPLAINED
        ]
    elif reasons := _hopeless_constraints(problem):
        run.fields, notes = {"status": "infeasible", "conflict": list(reasons)}, [*reasons.values()]
    elif notes := out_of_shape(problem, whole):
        run.pool.accept(proved(math.inf, "the islands"))  # trials then find what would help
    elif (
        run.whole.service
        and problem.group_targets
        and run.whole.service.served(~problem.forbidden)[1]
    ):
        run.pool.accept(proved(math.inf, "a flow"))  # trials then find the groups at fault
        return None
    else:
        return chosen & problem.usable
    run.notes += notes
    return None


def _hopeless_constraints(problem: ProblemData) -> dict[str, str]:
    reasons = {
        one.label: one.hopeless(problem.forced, problem.usable) for one in problem.constraints
    }
    return {
        label: f"{problem.wording.phrase(found[0])}: {show_some(problem.set_labels(found[1]))}."
        for label, found in reasons.items()
        if found
    }


def _hopeless(words: Wording, name: str, kind: str, asked: float, reached: float) -> str:
    if kind == "at_most":
        return (
            f"{show(name)} is {format_number(reached, 'up')} for the forced {words.sets} alone, and"
            f" may be at most {format_number(asked)}."
        )
    if kind == "at_least":
        return (
            f"{show(name)} is {format_number(reached, 'down')} with every allowed {words.set_noun},"
            f" and must be at least {format_number(asked)}."
        )
    return (
        f"{show(name)} is at {percent(reached)} with every allowed {words.set_noun}, not"
        f" {percent(asked, 'up')}."
    )


def _over_budget(run: Run, chosen: Mask, bound: float) -> tuple[dict[str, Any], list[str]]:
    """`chosen` is the cheapest selection found, and `bound` a proved floor on any."""
    problem, budget = run.problem, run.options.budget or 0
    forced, cost = problem.set_labels(problem.forced), problem.costs.value(chosen)
    least = min(cost, bound * (1 + COST_ERROR))
    note = (
        f"The forced {problem.wording.sets} ({show_some(forced)}) cost at least"
        f" {format_number(least, 'down')}."
    )
    if not problem.has_rules:
        offer_budget(format_number(cost, "up"))
        note += (
            f" Raise the budget to {format_number(cost, 'up')}, or force fewer"
            f" {problem.wording.sets}."
        )
    is_proved = bound > budget or run.allowed.instance.costs.is_monotone
    return {"status": "infeasible" if is_proved else "unknown"}, [note]


def _left_to_chance(problem: ProblemData) -> tuple[dict[str, Any], list[str]]:
    """The best reachable target takes every set, so a round one well below it is offered too."""
    noun, most = problem.wording.set_noun, problem.most_coverage
    note = (
        f"A {noun} may {'be busy' if problem.chances.busy else 'fail to serve'}, so the coverage is"
        f" an expected share{', and 100% would take certainty' * (problem.target == 1)}."
    )
    if modest := math.floor(20 * most - 0.5) / 20 * (most > 0.075):
        note += f" Give a lower --target, such as {modest:.0%}, or --budget or --choose."
        if not problem.has_rules:
            offer_remedy(option(f"Ask for {modest:.0%}", target=f"{modest:.0%}"))
    return {"status": "infeasible"}, [note]


def _out_of_reach(problem: ProblemData) -> tuple[dict[str, Any], list[str]]:
    """The result's fields and notes for a target that even every allowed set misses."""
    if problem.chances:
        return _left_to_chance(problem)
    allowed, pairs = ~problem.sites.forbidden, problem.sites.pairs
    available = pairs.held(allowed)
    short = np.flatnonzero(available < problem.least_held)
    weightiest = short[np.argsort(-problem.profit[short], kind="stable")]
    columns = (problem.requirement, available, pairs.held(~allowed), problem.profit)
    shortfalls = [
        {
            "element": id_,
            "requirement": int(needs) if needs % 1 == 0 else needs,
            "available": has,
            "forbidden": barred,
            "profit": profit,
        }
        for id_, needs, has, barred, profit in zip(
            problem.elements.at(weightiest),
            *(column[weightiest].tolist() for column in columns),
            strict=True,
        )
    ]
    notes, words = bottlenecks(problem), problem.wording
    barred_word = words.phrase("forbidden").replace("-", " ")
    notes += [f"{counted(len(short), words.element_noun)} cannot be covered."] * bool(
        len(short) or not notes
    )
    labels = problem.element_labels(weightiest[:ELEMENTS_EXPLAINED])
    for label, fault in zip(labels, shortfalls, strict=False):
        barred = (
            f", and {format_number(fault['forbidden'])} {barred_word}" if fault["forbidden"] else ""
        )
        needs = (
            format_number(fault["requirement"], "up")
            if pairs.has_amounts
            else counted(math.ceil(fault["requirement"] * (1 - SUM_ERROR)), words.set_noun)
        )
        notes.append(
            f"{show(label)} needs {needs} and has"
            f" {format_number(fault['available'], 'down')}{barred}."
        )
    most = problem.requirement.max(initial=0)
    is_even = not pairs.has_amounts and most == problem.requirement.min(initial=most)
    if (
        is_even
        and np.isnan(problem.shares).all()
        and pairs.totals[short].all()
        and not (problem.sites.forbidden.any() or problem.has_rules or problem.service)
    ):
        wanted = f"up to {most:g}"
        notes.append(f'To ask for just as many as each has, give --requirement "{wanted}".')
        offer_remedy(option(f"Ask for {wanted}", requirement=wanted))
    fields = {"uncoverable": problem.elements.at(short), "shortfalls": shortfalls}
    return {"status": "infeasible", **fields}, notes
