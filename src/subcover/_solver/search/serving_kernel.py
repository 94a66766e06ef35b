"""Greedy, pruning and annealing where sets fill up. The selection's coverage is a flow."""

from typing import NamedTuple

import numpy as np

from subcover._base.accelerate import inlined, kernel, signed
from subcover._base.arrays import Array
from subcover._base.flow.flow_kernel import Flow, pull, set_open, shed, undo

from .cost_kernel import CostState, cost_change
from .random_kernel import below, noise
from .rule_kernel import (
    RuleState,
    fits,
    group_strain,
    is_broken,
    limit_change,
    reprice,
    shift_groups,
)
from .state_kernel import Pairs, Selection, is_complete, note_best, toggle

SETS_PER_PATH = 4
HEAT = np.dtype(
    [
        ("unit", "f8"),  # the demand in one unit of the flow
        ("temperature", "f8"),
        ("price", "f8"),  # of demand
        ("nudge", "f8"),  # the factor by which that moves at each update
        ("lowest_price", "f8"),
        ("highest_price", "f8"),
        ("interval", "i8"),
        ("steps", "i8"),
        ("is_hasty", "i8"),  # a set that comes then takes only what nobody serves
    ],
    align=True,
)
SWAP_CHANCE, PARTNER_TRIES = 820, 12  # the chance is in 1024


class Serving(NamedTuple):
    flow: Flow
    heat: Array
    core: Array  # whether each set is worth trying
    random: Array


@inlined
def _follow_groups(pairs: Pairs, rules: RuleState | None, run: Serving, sign: int) -> None:
    if rules is not None:
        flow = run.flow
        for at in range(flow.counters[0].changes):
            element = flow.journal[at, 0] - len(flow.element)
            if 0 <= element < len(pairs.profit):
                gained = -sign * flow.journal[at, 1] * run.heat[0].unit
                shift_groups(rules, element, gained / pairs.profit[element])


@inlined
def _try(pairs: Pairs, rules: RuleState | None, run: Serving, leaving: int, coming: int) -> float:
    """Change the flow for a move, in which either set may be -1. Returns the demand gained."""
    flow, before = run.flow, run.flow.amounts[-1]
    flow.counters[0].changes, flow.counters[0].is_undoable = 0, 1
    if coming >= 0:
        set_open(flow, coming, True)
    if leaving >= 0:
        set_open(flow, leaving, False)
        shed(flow, leaving, SETS_PER_PATH)
    if coming >= 0:
        pull(flow, coming, 0 if run.heat[0].is_hasty else SETS_PER_PATH)
    _follow_groups(pairs, rules, run, 1)
    return (flow.amounts[-1] - before) * run.heat[0].unit


@inlined
def _take_back(
    pairs: Pairs, rules: RuleState | None, run: Serving, leaving: int, coming: int
) -> None:
    _follow_groups(pairs, rules, run, -1)
    undo(run.flow)
    if coming >= 0:
        set_open(run.flow, coming, False)
    if leaving >= 0:
        set_open(run.flow, leaving, True)


@kernel
def add_by_ratio(
    pairs: Pairs,
    costs: CostState,
    selection: Selection,
    run: Serving,
    gains: Array,
    for_groups: bool,
    sweep: Array,
    limit: int,
) -> bool:
    """Lazy greedy by falling thresholds. `gains` start as upper bounds on what each set adds.

    Returns whether it is done. If not, `sweep` says where to go on after `limit` steps.
    """
    tally, rules, now = selection.tally[0], selection.rules, sweep[0]
    counters = run.flow.counters[0]
    counters.work = 0
    while now.threshold > 0 and not is_complete(selection):
        if counters.work >= limit:
            return False
        if now.position == len(gains):
            now.threshold, now.best, now.position = now.fall * now.best, 0.0, 0
            continue
        site, now.position = now.position, now.position + 1
        if selection.chosen[site] or gains[site] <= 0:
            continue
        cost = cost_change(costs, site, 1)
        if cost == np.inf or tally.cost + cost > tally.ceiling or not fits(rules, site):
            continue
        cost = max(cost, 1e-150)
        if gains[site] / cost >= now.threshold:
            short = group_strain(rules, False)
            gained = _try(pairs, rules, run, signed(-1), signed(site))
            wanted = min(gained, tally.needed - tally.covered)
            gains[site] = short - group_strain(rules, False) if for_groups else wanted
            if gains[site] / cost >= now.threshold:
                toggle(costs, selection, site)
                tally.covered += gained
                continue
            _take_back(pairs, rules, run, -1, site)
        now.best = max(now.best, gains[site] / cost)
    return True


@kernel
def drop_unneeded(
    pairs: Pairs,
    costs: CostState,
    selection: Selection,
    run: Serving,
    order: Array,
    spare: float,
    limit: int,
) -> tuple[int, float]:
    """Returns how much of the order it took in about `limit` steps, and what is still spare."""
    counters = run.flow.counters[0]
    counters.work = 0
    for done, site in enumerate(order):
        if counters.work >= limit:
            return done, spare
        if cost_change(costs, site, -1) <= 0:
            lost = -_try(pairs, selection.rules, run, signed(site), signed(-1))
            toggle(costs, selection, site)
            if lost <= spare and not is_broken(selection.rules):
                spare -= lost
            else:
                toggle(costs, selection, site)
                _take_back(pairs, selection.rules, run, site, -1)
    return len(order), spare


@inlined
def _partner(pairs: Pairs, selection: Selection, run: Serving, site: int) -> int:
    """A set of the core that is not chosen and shares an element with this one, or -1."""
    start, size = pairs.set_start[site], pairs.set_start[site + 1] - pairs.set_start[site]
    for _ in range(PARTNER_TRIES * (size > 0)):
        element = pairs.set_elements[start + below(run.random, size)]
        first = pairs.element_start[element]
        other = pairs.element_sets[
            first + below(run.random, pairs.element_start[element + 1] - first)
        ]
        if run.core[other] and not selection.chosen[other]:
            return signed(other)
    return -1


@inlined
def _update_prices(selection: Selection, rules: RuleState | None, run: Serving) -> None:
    tally, heat = selection.tally[0], run.heat[0]
    is_wanting = tally.cost <= tally.ceiling if tally.budgeted else tally.covered < tally.needed
    price = heat.price * heat.nudge if is_wanting else heat.price / heat.nudge
    heat.price = min(max(price, heat.lowest_price), heat.highest_price)
    if rules is not None:
        reprice(rules, heat.price)


@kernel
def serving_steps(
    pairs: Pairs, costs: CostState, selection: Selection, run: Serving, limit: int
) -> int:
    """Adds, drops and swaps, at a price of demand that hovers about the target or the budget."""
    tally, heat, counters, rules = (
        selection.tally[0],
        run.heat[0],
        run.flow.counters[0],
        selection.rules,
    )
    counters.work = 0
    while counters.work < limit:
        counters.work += 100
        heat.steps += 1
        if heat.steps % heat.interval == 0:
            _update_prices(selection, rules, run)
        leaving = coming = signed(-1)
        kind = below(run.random, 1024)
        if tally.size and kind < (1024 + SWAP_CHANCE) // 2:
            leaving = signed(selection.members[below(run.random, tally.size)])
            if kind < SWAP_CHANCE:
                coming = _partner(pairs, selection, run, leaving)
        if leaving < 0 or (kind < SWAP_CHANCE and (coming < 0 or kind < SWAP_CHANCE // 32)):
            for _ in range(PARTNER_TRIES):
                coming = signed(below(run.random, len(run.core)))
                if run.core[coming] and not selection.chosen[coming]:
                    break
        if coming >= 0 and (selection.chosen[coming] or costs.own[coming] == np.inf):
            continue
        change = -group_strain(rules, True)
        for site, sign in ((leaving, -1), (coming, 1)):
            if site >= 0:
                change += cost_change(costs, site, sign) + limit_change(rules, site, sign)
                toggle(costs, selection, site)
        gained = _try(pairs, rules, run, leaving, coming)
        change += group_strain(rules, True) - heat.price * gained
        if change < heat.temperature * noise(run.random):
            tally.covered += gained
            note_best(selection)
            continue
        _take_back(pairs, rules, run, leaving, coming)
        for site in (coming, leaving):
            if site >= 0:
                toggle(costs, selection, site)
    return counters.work
