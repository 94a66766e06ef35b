"""Annealing of nested plans. A set's level is the first phase that has it, or one past the last.

A move gives one set another level, and may give its old level to a set of the new one. Budgets are
priced, so that the search can pass through plans that are a little too dear.
"""

import math
from typing import NamedTuple

import numpy as np

from subcover._base.accelerate import inlined, kernel, signed
from subcover._base.arrays import Array

from ..search.cost_kernel import CostState, apply_cost, cost_change
from ..search.random_kernel import below
from .tally_kernel import Tally, gain_of, shift

STATE = np.dtype([("covered", "f8"), ("best", "f8"), ("size", "i8")])
PARTNERS = 6


class Nest(NamedTuple):
    level: Array
    movable: Array  # a list
    is_movable: Array
    members: Array  # the movable sets that some phase has, in the first `size` places
    place: Array
    element_starts: Array
    element_sets: Array
    over: Array  # each phase's cost, less its budget
    mean_over: Array  # of late
    prices: Array
    best: Array  # the levels of the best nest within the budgets
    state: Array
    random: Array


class Heat(NamedTuple):
    temperature: float  # as an amount of money
    saving: float  # the price's factors under and over a budget
    spending: float
    stiffness: float
    levels: int  # how many a set may take: one fewer, if the last phase must stay as it is


@inlined
def _charge(heat: Heat, over: float) -> float:
    if over > 0:
        return over * (heat.spending + heat.stiffness * over)
    under = max(over, -heat.saving / (2 * heat.stiffness)) if heat.stiffness else over
    return under * (heat.saving + heat.stiffness * under)


@inlined
def _change(
    tally: Tally, costs: CostState, nest: Nest, curve: int, heat: Heat, member: int, new: int
) -> tuple[float, float]:
    """In the energy, and in the coverage."""
    old, charged, gain = nest.level[member], 0.0, 0.0
    sign = 1 if new < old else -1
    for phase in range(min(old, new), max(old, new)):
        gain += gain_of(tally, curve, phase, member, sign)
        over = nest.over[phase]
        after = over + cost_change(costs, phase * len(nest.level) + member, sign)
        charged += nest.prices[phase] * (_charge(heat, after) - _charge(heat, over))
    return charged - gain, gain


@inlined
def _move(tally: Tally, costs: CostState, nest: Nest, member: int, new: int) -> None:
    old, never, state = nest.level[member], len(nest.over), nest.state[0]
    sign = 1 if new < old else -1
    for phase in range(min(old, new), max(old, new)):
        shift(tally, phase, member, sign)
        nest.over[phase] += apply_cost(costs, phase * len(nest.level) + member, sign)
    nest.level[member] = new
    if old == never:
        nest.members[state.size], nest.place[member] = member, state.size
        state.size += 1
    elif new == never:
        state.size -= 1
        last = nest.members[state.size]
        nest.members[nest.place[member]], nest.place[last] = last, nest.place[member]


@inlined
def _drawn(nest: Nest, starts: Array, items: Array, row: int) -> int:
    return signed(items[starts[row] + signed(below(nest.random, starts[row + 1] - starts[row]))])


@inlined
def _any(nest: Nest, is_member: bool) -> int:
    if is_member and nest.state[0].size:
        return signed(nest.members[below(nest.random, nest.state[0].size)])
    return signed(nest.movable[below(nest.random, len(nest.movable))])


@inlined
def _is_within_budgets(nest: Nest) -> bool:
    late = 0
    for over in nest.over:
        late += over > 0
    return not late


@kernel
def place_all(tally: Tally, costs: CostState, nest: Nest, levels: Array) -> None:
    for member in range(len(levels)):
        if levels[member] != nest.level[member]:
            _move(tally, costs, nest, member, levels[member])


@kernel
def anneal_phases(
    tally: Tally, costs: CostState, nest: Nest, curve: int, heat: Heat, moves: int
) -> None:
    state, never = nest.state[0], len(nest.over)
    for _ in range(moves):
        first = _any(nest, below(nest.random, 10) < 8)
        old, new = nest.level[first], signed(below(nest.random, heat.levels))
        way = signed(below(nest.random, 5))
        if way < 2:
            new = old + 2 * way - 1
        elif way < 4 and heat.levels > never:
            new = never
        if new == old or new < 0 or max(old, new) >= heat.levels:
            continue
        energy, gain = _change(tally, costs, nest, curve, heat, first, new)
        _move(tally, costs, nest, first, new)
        second, least, more = -1, 0.0, 0.0
        has_pairs = tally.starts[first + 1] > tally.starts[first]
        for attempt in range(PARTNERS):
            if has_pairs and attempt < (PARTNERS - 1 if new == never else 2):
                element = _drawn(nest, tally.starts, tally.elements, first)
                other = _drawn(nest, nest.element_starts, nest.element_sets, element)
            else:
                other = _any(nest, new < never)
            if other != first and nest.is_movable[other] and nest.level[other] == new:
                own, gained = _change(tally, costs, nest, curve, heat, other, old)
                if own < least:
                    second, least, more = other, own, gained
        luck = -math.log((below(nest.random, 1 << 20) + 0.5) / (1 << 20))
        if energy + least > luck * heat.temperature * nest.prices[min(old, new)]:
            _move(tally, costs, nest, first, old)
        else:
            if second >= 0:
                _move(tally, costs, nest, second, old)
            state.covered += gain + more
            if state.covered > state.best and _is_within_budgets(nest):
                state.best = state.covered + 1e-12 * abs(state.covered)
                for member in nest.movable:
                    nest.best[member] = nest.level[member]
        for phase in range(never):
            nest.mean_over[phase] += (nest.over[phase] - nest.mean_over[phase]) * 8 / (moves + 8)
