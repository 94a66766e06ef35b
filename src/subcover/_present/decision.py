"""What a funder asks of an answer: what is new, what it costs, and what it adds."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from subcover._base.arrays import Array, Mask
from subcover._base.tolerances import STATED_ERROR
from subcover._problem.data import ProblemData

from .headline import covered_share, headline, how_good
from .numbers import counted, format_number, percent, plural
from .travel import achieved, travel_cost
from .trips import trip_figures
from .zones import targets_met, zone_action, zone_table

if TYPE_CHECKING:
    from subcover._results.result import Result

FAIR_GAP = 0.02


def has_costs(problem: ProblemData) -> bool:
    """Whether the input gave any, beside a boundary."""
    terms = problem.blm.others if problem.blm else problem.terms
    if problem.oracles or len(terms) != 1 or terms[0].kind != "linear":
        return True
    own = np.bincount(terms[0].sets, terms[0].weights, len(problem.sets))
    return bool((own[~problem.is_fixed] != 1).any())


def money(problem: ProblemData, chosen: Mask) -> float:
    """A weighted boundary is a penalty, which nobody pays."""
    return math.fsum(
        term.value(chosen) for term in (problem.blm.others if problem.blm else problem.terms)
    )


def penalty(result: Result) -> float:
    return (result.blm or 0) * (result.boundary_length or 0)


def money_of(result: Result) -> float:
    return (result.cost or 0) - penalty(result) - travel_cost(result)


def gains(problem: ProblemData, before: Result, after: Result) -> Array:
    """Each element's, in profit. A loss is below 0."""
    if problem.travel and not problem.travel.fades:  # who goes less far, or further
        far, near = (
            np.nan_to_num(problem.nearest(problem.choice(one))[1], nan=1e300)
            for one in (before, after)
        )
        return problem.profit_at_stake * np.sign(far - near)
    old, new = (problem.credit(problem.choice(one)) for one in (before, after))
    return problem.profit_at_stake * (new - old)


def decision(problem: ProblemData, result: Result) -> str:
    """The headline, in one or two sentences and one on how good the answer is."""
    words = problem.wording
    if result.cost is None or problem.oracles:
        return headline(result, words)
    if result.zones is not None:
        whole = "the total with the boundary penalty" if penalty(result) else "that"
        return zone_action(problem, result) + how_good(result, words, whole)
    chosen, fixed = problem.selection(result), int(problem.baseline.sum())
    new, cost = (
        chosen & ~problem.is_fixed,
        money(problem, chosen) - money(problem, problem.baseline),
    )
    what = counted(int(new.sum()), words.set_noun) + _in_brackets(area(problem, new))
    action = f"Add {what} to the {fixed:,} already fixed" if fixed else f"Choose {what}"
    if problem.kinds and (changes := int((chosen & problem.kinds.is_change).sum())):
        action += f", and change the kind of {changes:,}"
    if has_costs(problem):
        action += (
            _price(problem, cost) if fixed else f" at a cost of {words.money(format_number(cost))}"
        )
    if problem.travel and not problem.travel.fades:
        return f"{action} {achieved(result)}{how_good(result, words, 'the total')}"
    if problem.pairs.has_amounts and not problem.partial_credit:
        gain = f"meet {_targets_met(problem, chosen)}"
        before = f"{np.count_nonzero(problem.credit(problem.baseline)):,}"
    else:
        gain = f"cover {covered_share(result)}" + f" of {words.profit}" * bool(words.profit)
        before = percent(problem.coverage(problem.baseline))
    text = f"{action} to {gain}" + f", up from {before}" * bool(fixed)
    if fixed and (problem.forced | problem.forbidden).all():
        return f"There is no {words.set_noun} to add. The {fixed:,} already fixed can {gain}."
    whole = "that"
    if (fixed and money(problem, problem.baseline)) or penalty(result):
        whole = "the total" + " with the boundary penalty" * bool(penalty(result))
    text += how_good(
        result, words, whole if has_costs(problem) or penalty(result) else "their number"
    )
    if (nearest := result.coverage_if_nearest) is not None:
        text += f" If everyone goes to the nearest {words.set_noun}, {percent(nearest)} is served."
    return f"{text} {about_patches(problem, result)}".rstrip()


def about_patches(problem: ProblemData, result: Result) -> str:
    """How many there are, and what the rules on them cost."""
    if not result.patches or result.cost is None:
        return ""
    text, free = (
        f"The plan has {counted(len(result.patches), 'patch')}.",
        result.without_patch_rules,
    )
    if free is None:
        return text
    if result.target is None:
        is_same, figure = free["coverage"] <= result.coverage, f"covers {percent(free['coverage'])}"
    else:
        is_same = free["cost"] >= result.cost * (1 - STATED_ERROR)
        less = result.cost - free["cost"]
        figure = f"costs {problem.wording.money(format_number(less))} less"
        figure += f", so the rules add {percent(less / free['cost'])}" if free["cost"] else ""
        figure += ", counting the boundary penalty" * bool(problem.blm and problem.blm.weight)
    if free["gap"] > FAIR_GAP and is_same:
        return f"{text} This run was too short to tell what the rules on patches cost."
    if is_same:
        known = "was found to be" if free["gap"] else "is"
        return f"{text} Without the rules on patches no plan {known} better."
    return (
        f"{text} Without the rules on patches, the best plan{' found' * bool(free['gap'])} has "
        f"{counted(free['patches'], 'patch')} and {figure}."
    )


def _price(problem: ProblemData, further: float) -> str:
    """Land that is fixed is reserved already, but a fixed site may be yet to be paid for."""
    words, already = problem.wording, money(problem, problem.baseline)
    total = f" ({words.money(format_number(further + already))} in all)"
    is_told = bool(already) and not problem.pairs.has_amounts
    return f", at a further cost of {words.money(format_number(further))}{total * is_told},"


def _targets_met(problem: ProblemData, chosen: Mask) -> str:
    met, count = int(np.count_nonzero(problem.credit(chosen))), len(problem.elements)
    shares, noun = np.unique(problem.shares), problem.wording.element_noun
    is_shared = len(shares) == 1 and not np.isnan(shares[0])
    target = f"the {percent(shares[0], 'up')} target" if is_shared else "the target"
    if count == 1:
        return f"{target} for {'the' if met else 'no'} {noun}"
    return f"{target} for {'all' if met == count else f'{met:,} of'} {count:,} {plural(noun)}"


def area(problem: ProblemData, members: Mask) -> str:
    """Empty unless the sets are shapes or cells on the ground."""
    areas = problem.layers.areas(np.flatnonzero(members)) if problem.layers else None
    if areas is None or not (total := float(np.nansum(areas))):
        return ""
    size, unit = (total / 1e6, "km²") if total >= 1e6 else (total / 1e4, "ha")
    return f"{format_number(round(size) if size >= 1000 else float(f'{size:.3g}'))} {unit}"


def _in_brackets(text: str) -> str:
    return text and f" ({text})"


def key_figures(problem: ProblemData, result: Result) -> list[tuple[str, str]]:
    if result.cost is None:
        return []
    lines = (
        _plain_figures(problem, result) if result.zones is None else _zone_figures(problem, result)
    )
    if penalty(result):
        lines.append(("Boundary penalty, not money", format_number(penalty(result))))
    proved = (
        "proved"
        if result.status == "optimal" and not result.gap
        else f"within {percent(result.gap or 0, 'up')}"
    )
    return (
        [*lines, ("Best possible", proved)] if result.status not in ("relaxed", "given") else lines
    )


def _zone_figures(problem: ProblemData, result: Result) -> list[tuple[str, str]]:
    table, layout = zone_table(problem, result), problem.layout(result.zones or {})
    lines = [
        (f"In {name}", f"{count:,}{_in_brackets(area(problem, layout == at))}")
        for at, (name, count) in enumerate(zip(table["zone"], table["sets"], strict=True))
    ]
    (met, count), cost = targets_met(problem, result), format_number(math.fsum(table["cost"]))
    return [
        *lines,
        ("Cost", problem.wording.money(cost)),
        ("Targets met", f"{met:,} of {count:,}"),
        *([("Covered", percent(result.coverage or 0))] if met < count else []),
    ]


def _plain_figures(problem: ProblemData, result: Result) -> list[tuple[str, str]]:
    assert result.cost is not None
    words, chosen, forced = problem.wording, problem.selection(result), problem.baseline
    sets, new = plural(words.set_noun), chosen & ~problem.is_fixed
    lines = [(f"New {sets}" if forced.any() else sets.capitalize(), f"{new.sum():,}")]
    lines += [
        ("New area" if forced.any() else "Area", size) for size in [area(problem, new)] if size
    ]
    if kinds := problem.kinds:
        counts = np.bincount(kinds.kind_of[chosen], minlength=len(kinds.names))
        lines += [
            (f"As {name}", f"{count:,}") for name, count in zip(kinds.names, counts, strict=True)
        ]
    already = money(problem, forced)
    if has_costs(problem):
        spent = result.cost if problem.oracles else money(problem, chosen)
        lines.append(
            ("Further cost" if already else "Cost", words.money(format_number(spent - already)))
        )
    if forced.any():
        worth = f", worth {words.money(format_number(already))}" * bool(
            already and has_costs(problem)
        )
        lines.append(
            ("Already fixed", f"{forced.sum():,}{_in_brackets(area(problem, forced))}{worth}")
        )
    if problem.pairs.has_amounts and not problem.partial_credit:
        met = np.count_nonzero(problem.credit(chosen))
        lines.append(("Targets met", f"{met:,} of {len(problem.elements):,}"))
    elif not problem.travel or problem.travel.fades:
        name = "Expected cover" if result.by_chance else "Covered"
        lines.append((name, percent(result.coverage or 0)))
    if result.trip_cost is not None:
        lines.append(("Cost of the trips", words.money(format_number(travel_cost(result)))))
    lines += trip_figures(problem, result)
    if result.coverage_if_nearest is not None:
        lines.append(("If all go to the nearest", percent(result.coverage_if_nearest)))
    if result.patches:
        lines.append(("Patches", f"{len(result.patches):,}"))
    return lines
