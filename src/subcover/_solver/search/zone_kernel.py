"""Annealing whose move changes a unit's zone, under an augmented Lagrangian on the rows.

It minimises `weight·cost + Σ energy(row)`. A row's pull is `multiplier + stiffness·short`, kept
between 0 and its `most_pull`, and its energy is the integral of that. For a hard row there is no
most. Under partial credit it is the profit of one unit held, priced in cost.
"""

from typing import Any, NamedTuple

import numpy as np

from subcover._base.accelerate import inlined, kernel, signed
from subcover._base.arrays import Array

from .random_kernel import below, noise

HOPELESS, RECHECK_CHANCE = 4.0, 40  # temperatures, and the chance in 1024 of weighing such a move
WIDEST_WEIGHT = 1e6

ROW = np.dtype(
    [
        ("short", "f8"),
        ("multiplier", "f8"),
        ("stiffness", "f8"),
        ("softness", "f8"),  # 1 / stiffness
        ("grain", "f8"),  # a typical amount
        ("most_pull", "f8"),
        ("profit", "f8"),  # 0 for a hard row
        ("loss_rate", "f8"),  # the profit lost per unit short, up to all of it
    ],
    align=True,
)
TALLY = np.dtype(
    [
        ("temperature", "f8"),
        ("rise", "f8"),  # how fast a multiplier follows a shortfall
        ("fall", "f8"),  # and a surplus
        ("weight", "f8"),  # of the cost
        ("steering", "f8"),  # how fast the weight follows the budget, or the profit needed
        ("band", "f8"),  # the distance from that at which it moves at full speed
        ("cost", "f8"),  # less that of the start, as is the budget
        ("budget", "f8"),
        ("lost", "f8"),  # profit
        ("most_lost", "f8"),
        ("loss_weight", "f8"),  # in the score, which is the cost plus this times the loss
        ("best", "f8"),  # score
        ("unmet", "i8"),  # hard rows
        ("moved", "i8"),  # units, since the best layout
        ("interval", "i8"),  # the steps between updates of the multipliers
        ("steps", "i8"),
        ("cursor", "i8"),
        ("has_optional", "?"),
    ],
    align=True,
)


class PlanningUnits(NamedTuple):
    costs: Array
    move_unit: Array  # a move is a unit that is not locked, and a zone that it may be in
    move_zone: Array
    entry_start: Array
    entry_row: Array
    entry_amount: Array
    edge_start: Array
    neighbour: Array
    length: Array
    weights: Array


class ZoneState(NamedTuple):
    tally: Array
    rows: Array
    layout: Array
    best: Array
    moved: Array
    has_moved: Array
    worth: Array  # by unit and zone: the penalties if it were there, as last weighed
    random: Array


@inlined
def _energy(row: Any, short: float) -> float:
    """Twice the energy, times the stiffness."""
    pull = row.multiplier + row.stiffness * short
    return pull * pull if pull > 0 else 0.0


@inlined
def _capped_energy(row: Any, short: float) -> float:
    pull = row.multiplier + row.stiffness * short
    pull = pull if pull > 0 else 0.0
    kept = pull if pull < row.most_pull else row.most_pull
    return kept * (2 * pull - kept)


@inlined
def _loss(row: Any) -> float:
    if row.short <= 0:
        return 0.0
    loss = row.loss_rate * row.short
    return loss if loss < row.profit else row.profit


@inlined
def _cost_change(units: PlanningUnits, state: ZoneState, unit: int, old: int, new: int) -> float:
    change = units.costs[unit, new] - units.costs[unit, old]
    for at in range(units.edge_start[unit], units.edge_start[unit + 1]):
        other = state.layout[units.neighbour[at]]
        change += units.length[at] * (units.weights[new, other] - units.weights[old, other])
    return change


@inlined
def _penalty_change(units: PlanningUnits, state: ZoneState, unit: int, old: int, new: int) -> float:
    change, is_capped = 0.0, state.tally[0].has_optional
    for at in range(units.entry_start[unit], units.entry_start[unit + 1]):
        row = state.rows[units.entry_row[at]]
        short = row.short - (units.entry_amount[new, at] - units.entry_amount[old, at])
        if is_capped:
            change += (_capped_energy(row, short) - _capped_energy(row, row.short)) * row.softness
        else:
            change += (_energy(row, short) - _energy(row, row.short)) * row.softness
    return change / 2


@inlined
def _breaks_row(units: PlanningUnits, state: ZoneState, unit: int, old: int, new: int) -> bool:
    for at in range(units.entry_start[unit], units.entry_start[unit + 1]):
        gain = units.entry_amount[new, at] - units.entry_amount[old, at]
        row = state.rows[units.entry_row[at]]
        if gain < 0 and row.short > gain and (row.short <= 0 or row.most_pull > 0):
            return True
    return False


@inlined
def _move(
    units: PlanningUnits, state: ZoneState, unit: int, old: int, new: int, change: float
) -> None:
    tally = state.tally[0]
    for at in range(units.entry_start[unit], units.entry_start[unit + 1]):
        row = state.rows[units.entry_row[at]]
        gain = units.entry_amount[new, at] - units.entry_amount[old, at]
        if row.profit > 0:
            before = _loss(row)
            row.short -= gain
            tally.lost += _loss(row) - before
        else:
            tally.unmet -= row.short > 0
            row.short -= gain
            tally.unmet += row.short > 0
    state.layout[unit] = new
    tally.cost += change
    if not state.has_moved[unit]:
        state.has_moved[unit], state.moved[tally.moved] = True, unit
        tally.moved += 1
    is_allowed = tally.unmet == 0 and tally.cost <= tally.budget and tally.lost <= tally.most_lost
    score = tally.cost + tally.loss_weight * tally.lost
    if is_allowed and score < tally.best:
        for at in range(tally.moved):
            state.best[state.moved[at]], state.has_moved[state.moved[at]] = (
                state.layout[state.moved[at]],
                False,
            )
        tally.best, tally.moved = score, 0


@inlined
def _update_multipliers(state: ZoneState) -> None:
    tally = state.tally[0]
    for at in range(len(state.rows)):
        row = state.rows[at]
        # Even the slightest shortfall must go, so it pulls like a part of a typical amount.
        if row.short > 0:
            row.multiplier += row.stiffness * tally.rise * (row.short + row.grain / 4)
            if row.multiplier > row.most_pull:
                row.multiplier = row.most_pull
        else:
            moved = row.multiplier + row.stiffness * tally.fall * row.short
            row.multiplier = moved if moved > 0 else 0.0


@inlined
def _steer(tally: Any) -> None:
    """The cost weighs more while it is over the budget, or there is profit to spare."""
    excess = tally.cost - tally.budget if tally.loss_weight > 0 else tally.most_lost - tally.lost
    push = excess / (abs(excess) + tally.band)
    weight = tally.weight * (1 + tally.steering * push)
    if 1 / WIDEST_WEIGHT < weight < WIDEST_WEIGHT:
        tally.weight = weight


@kernel
def zone_steps(units: PlanningUnits, state: ZoneState, is_strict: bool, limit: int) -> int:
    """Offer each move in turn. If `is_strict` only the cost counts, and no credit may be lost."""
    tally, work = state.tally[0], 0
    while work < limit:
        tally.steps += 1
        if tally.steps >= tally.interval and not is_strict:
            tally.steps, work = 0, work + 4 * len(state.rows)
            _update_multipliers(state)
            if tally.steering > 0:
                _steer(tally)
        tally.cursor = tally.cursor + 1 if tally.cursor + 1 < len(units.move_unit) else 0
        unit, new = signed(units.move_unit[tally.cursor]), signed(units.move_zone[tally.cursor])
        old, work = signed(state.layout[unit]), work + 3
        if new == old:
            continue
        size = signed(units.entry_start[unit + 1] - units.entry_start[unit])
        change, penalty, work = _cost_change(units, state, unit, old, new), 0.0, work + 15
        room = tally.temperature * noise(state.random) - tally.weight * change
        if is_strict:
            work += size * (room > 0)
            if room <= 0 or _breaks_row(units, state, unit, old, new):
                continue
        else:
            guess = tally.weight * change + state.worth[unit, new] - state.worth[unit, old]
            if guess > HOPELESS * tally.temperature and below(state.random, 1024) >= RECHECK_CHANCE:
                continue
            penalty, work = _penalty_change(units, state, unit, old, new), work + 3 * size
            state.worth[unit, new] = state.worth[unit, old] + penalty
        if penalty < room:
            _move(units, state, unit, old, new, change)
            work += 20 + 2 * size
    return work
