"""Annealing by swaps. One pass over a set's pairs values its swap with every chosen set.

That is the method of Whitaker, in the form of Resende and Werneck.
"""

import math
from typing import NamedTuple

import numpy as np

from subcover._base.accelerate import inlined, kernel
from subcover._base.arrays import Array
from subcover._core.cost_term import CAPPED, LARGEST, POWER

from ..search.random_kernel import below, noise

TRIP = np.dtype([("first", "f8"), ("second", "f8"), ("site", "i4"), ("next", "i4")])
ROW = np.dtype(
    [
        ("kind", "i8"),
        ("scale", "f8"),
        ("shape", "f8"),
        ("base", "f8"),
        ("load", "f8"),
        ("value", "f8"),
    ]
)
EDGE, CAP, QUOTA = 10, 11, 12  # kinds of row, beside those of shared costs
STATE = np.dtype(
    [
        *((name, "f8") for name in ("travel", "money", "miss", "best")),
        ("count", "i8"),
        ("idle", "i8"),
        ("kept", "i8"),
    ]
)
HAIR = 1e-9


class Lists(NamedTuple):
    starts: Array
    items: Array
    values: Array


class Goal(NamedTuple):
    pays: float  # 1 if money is part of the objective
    budget: float
    overshoot: float  # by which the search may pass the budget
    price: float  # of money, and
    pull: float  # towards the budget, which together keep the search near it
    penalty: float  # for a whole rule that is broken


class Search(NamedTuple):
    """Sets go by their places in the core. One place more stands for none."""

    by_set: Lists  # elements, and what each would pay
    by_element: Lists
    beyond: Array
    costs: Array
    rows_of: Lists  # each set's shared costs and limits
    sets_of: Lists
    rows: Array
    trips: Array
    loss: Array  # what dropping each chosen set would add to the travel
    place: Array  # among the members, or -1
    members: Array
    best: Array
    saved: Array  # by a swap with each, beside the gain
    touched: Array
    state: Array
    random: Array


@inlined
def _row_value(search: Search, at: int) -> float:
    row = search.rows[at]
    load = row.load
    if row.kind == CAPPED:
        return row.scale * min(load, row.shape)
    if row.kind == POWER:
        return row.scale * (row.base + max(load, 0.0)) ** row.shape
    if row.kind == LARGEST:
        top = 0.0
        for link in range(search.sets_of.starts[at], search.sets_of.starts[at + 1]):
            if search.place[search.sets_of.items[link]] >= 0:
                top = max(top, search.sets_of.values[link])
        return row.scale * top
    if row.kind == EDGE:  # whose ends weigh 1 and 2
        return row.scale if load == 1 else row.shape if load == 2 else 0.0
    miss = row.scale * (load - row.shape if row.kind == CAP else row.shape - load)
    return miss if miss > HAIR else 0.0


@inlined
def _account(search: Search, own: int, place: int) -> None:
    """Give a set its place, or -1, and count the money and the rules again."""
    state, sign = search.state[0], 1.0 if place >= 0 else -1.0
    search.place[own] = place
    state.money += sign * search.costs[own]
    for link in range(search.rows_of.starts[own], search.rows_of.starts[own + 1]):
        at = search.rows_of.items[link]
        row = search.rows[at]
        row.load += sign * search.rows_of.values[link]
        value = _row_value(search, at)
        if row.kind >= CAP:
            state.miss += value - row.value
        else:
            state.money += value - row.value
        row.value = value


@inlined
def _energy(goal: Goal, money: float, miss: float) -> float:
    energy = goal.pays * money + goal.penalty * miss
    if goal.budget < math.inf:
        over = money - goal.budget
        energy += over * (goal.price + goal.pull * over)
        if over > goal.overshoot + HAIR * goal.budget:
            energy += goal.penalty * (1 + over / (goal.budget + goal.overshoot + HAIR))
    return energy


@inlined
def _open(search: Search, own: int) -> None:
    state, loss = search.state[0], search.loss
    _account(search, own, state.count)
    search.members[state.count] = own
    state.count += 1
    loss[own] = 0.0
    for pair in range(search.by_set.starts[own], search.by_set.starts[own + 1]):
        trip, paid = search.trips[search.by_set.items[pair]], search.by_set.values[pair]
        if paid < trip.first:
            loss[trip.site] -= trip.second - trip.first
            loss[own] += trip.first - paid
            state.travel += paid - trip.first
            trip.second, trip.next, trip.first, trip.site = trip.first, trip.site, paid, own
        elif paid < trip.second:
            loss[trip.site] += paid - trip.second
            trip.second, trip.next = paid, own


@inlined
def _close(search: Search, own: int) -> None:
    state, loss, rows, none = search.state[0], search.loss, search.by_element, len(search.costs)
    state.count -= 1
    last = search.members[state.count]
    search.members[search.place[own]], search.place[last] = last, search.place[own]
    _account(search, own, -1)
    for pair in range(search.by_set.starts[own], search.by_set.starts[own + 1]):
        element = search.by_set.items[pair]
        trip = search.trips[element]
        if trip.site != own and trip.next != own:
            continue
        loss[trip.site] -= trip.second - trip.first
        if trip.site == own:
            state.travel += trip.second - trip.first
            trip.first, trip.site = trip.second, trip.next
        least, nearest = search.beyond[element], none
        for other in range(rows.starts[element], rows.starts[element + 1]):
            site = rows.items[other]
            if search.place[site] >= 0 and site != trip.site and rows.values[other] < least:
                least, nearest = rows.values[other], site
        trip.second, trip.next = least, nearest
        loss[trip.site] += trip.second - trip.first


@inlined
def _remember(search: Search, goal: Goal) -> None:
    state = search.state[0]
    value = state.travel + goal.pays * state.money
    if value < state.best and state.miss < HAIR and state.money <= goal.budget * (1 + HAIR):
        state.best, state.kept = value, state.count
        for at in range(state.count):
            search.best[at] = search.members[at]


@kernel
def restart(search: Search, goal: Goal, start: Array) -> None:
    state, none = search.state[0], len(search.costs)
    state.travel, state.money, state.miss, state.best = 0.0, 0.0, 0.0, math.inf
    state.count, state.idle = 0, 0
    for own in range(none + 1):
        search.place[own], search.loss[own] = -1, 0.0
    for element in range(len(search.trips)):
        trip, paid = search.trips[element], search.beyond[element]
        trip.first, trip.second, trip.site, trip.next = paid, paid, none, none
    for at in range(len(search.rows)):
        row = search.rows[at]
        row.load = 0.0
        row.value = _row_value(search, at)
        if row.kind >= CAP:
            state.miss += row.value
        else:
            state.money += row.value
    for own in start:
        _open(search, own)
    state.travel = 0.0
    for own in start:  # afresh, since the sums have been through very large figures
        search.loss[own] = 0.0
    for element in range(len(search.trips)):
        trip = search.trips[element]
        state.travel += trip.first
        search.loss[trip.site] += trip.second - trip.first
    _remember(search, goal)


@inlined
def _without(search: Search, goal: Goal, own: int) -> float:
    """The energy of money and rules, were a chosen set dropped."""
    state = search.state[0]
    if search.rows_of.starts[own] == search.rows_of.starts[own + 1]:
        return _energy(goal, state.money - search.costs[own], state.miss)
    place = search.place[own]
    _account(search, own, -1)
    energy = _energy(goal, state.money, state.miss)
    _account(search, own, place)
    return energy


@kernel
def anneal(search: Search, goal: Goal, temperature: float, work: int) -> int:
    """Returns how many moves it has made."""
    state, none, saved, touched = search.state[0], len(search.costs), search.saved, search.touched
    worth, moves = goal.pays + goal.price, 0
    while work > 0:
        work -= 12
        own, before = below(search.random, none), _energy(goal, state.money, state.miss)
        allowed = temperature * max(noise(search.random), 0.0) - HAIR * abs(state.travel) / 1e3
        if search.place[own] >= 0:
            if search.loss[own] + _without(search, goal, own) - before < allowed:
                _close(search, own)
                _remember(search, goal)
                moves += 1
            continue
        first, last, gain, count = search.by_set.starts[own], search.by_set.starts[own + 1], 0.0, 0
        work -= last - first
        for pair in range(first, last):
            trip, paid = search.trips[search.by_set.items[pair]], search.by_set.values[pair]
            if paid < trip.second:
                if saved[trip.site] < 0:
                    saved[trip.site], touched[count] = 0.0, trip.site
                    count += 1
                gain += max(trip.first - paid, 0.0)
                saved[trip.site] += trip.second - max(paid, trip.first)
        if state.count:  # from afar: any one, and the least missed of those seen so far
            other = search.members[below(search.random, state.count)]
            idle = state.idle if search.place[state.idle] >= 0 else other
            is_less = (
                search.loss[other] - worth * search.costs[other]
                < search.loss[idle] - worth * search.costs[idle]
            )
            state.idle = other if is_less else idle
            for far in (np.int64(other), np.int64(state.idle)):
                if saved[far] < 0:
                    saved[far], touched[count] = 0.0, far
                    count += 1
        _account(search, own, state.count)
        least, dropped = _energy(goal, state.money, state.miss), none
        for at in range(count):
            other = touched[at]
            if other != none:
                change = search.loss[other] - saved[other] + _without(search, goal, other)
                if change < least:
                    least, dropped = change, other
            saved[other] = -1.0
        _account(search, own, -1)
        if least - gain - before < allowed:
            _open(search, own)
            if dropped != none:
                _close(search, dropped)
            _remember(search, goal)
            work -= (last - first) * (
                2 + len(search.by_element.items) // (2 * len(search.trips) + 1)
            )
            moves += 1
    return moves
