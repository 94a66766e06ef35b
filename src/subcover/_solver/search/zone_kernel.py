"""Annealing whose move changes a unit's zone, under an augmented Lagrangian on the targets."""

from typing import Any, NamedTuple

import numpy as np

from subcover._base.accelerate import inlined, kernel, signed
from subcover._base.arrays import Array

from .random_kernel import below, noise

HOPELESS, RECHECK_CHANCE = 4.0, 40  # temperatures, and the chance in 1024 of weighing such a move

TARGET = np.dtype(
    [
        ("short", "f8"),
        ("multiplier", "f8"),
        ("stiffness", "f8"),
        ("softness", "f8"),  # 1 / stiffness
        ("grain", "f8"),  # a typical amount
    ],
    align=True,
)
TALLY = np.dtype(
    [
        ("temperature", "f8"),
        ("rise", "f8"),  # how fast a multiplier follows a shortfall
        ("fall", "f8"),  # and a surplus
        ("cost", "f8"),
        ("best", "f8"),
        ("unmet", "i8"),
        ("moved", "i8"),  # units, since the best layout
        ("interval", "i8"),  # the steps between updates of the multipliers
        ("steps", "i8"),
        ("cursor", "i8"),
    ],
    align=True,
)


class Land(NamedTuple):
    costs: Array
    move_unit: Array  # a move is a unit that is not locked, and a zone that it may be in
    move_zone: Array
    gift_start: Array
    gift_target: Array
    gift_amount: Array
    edge_start: Array
    neighbour: Array
    length: Array
    weights: Array


class ZoneRun(NamedTuple):
    tally: Array
    targets: Array
    layout: Array
    best: Array
    moved: Array
    has_moved: Array
    worth: Array  # by unit and zone: the penalties if it were there, as last weighed
    random: Array


@inlined
def _energy(target: Any, short: float) -> float:
    pull = target.multiplier + target.stiffness * short
    return pull * pull * target.softness / 2 if pull > 0 else 0.0


@inlined
def _cost_change(land: Land, run: ZoneRun, unit: int, old: int, new: int) -> float:
    change = land.costs[unit, new] - land.costs[unit, old]
    for at in range(land.edge_start[unit], land.edge_start[unit + 1]):
        other = run.layout[land.neighbour[at]]
        change += land.length[at] * (land.weights[new, other] - land.weights[old, other])
    return change


@inlined
def _penalty_change(land: Land, run: ZoneRun, unit: int, old: int, new: int) -> float:
    change = 0.0
    for at in range(land.gift_start[unit], land.gift_start[unit + 1]):
        target = run.targets[land.gift_target[at]]
        gain = land.gift_amount[new, at] - land.gift_amount[old, at]
        change += _energy(target, target.short - gain) - _energy(target, target.short)
    return change


@inlined
def _breaks_target(land: Land, run: ZoneRun, unit: int, old: int, new: int) -> bool:
    for at in range(land.gift_start[unit], land.gift_start[unit + 1]):
        gain = land.gift_amount[new, at] - land.gift_amount[old, at]
        if gain < 0 and run.targets[land.gift_target[at]].short > gain:
            return True
    return False


@inlined
def _move(land: Land, run: ZoneRun, unit: int, old: int, new: int, change: float) -> None:
    tally = run.tally[0]
    for at in range(land.gift_start[unit], land.gift_start[unit + 1]):
        target = run.targets[land.gift_target[at]]
        tally.unmet -= target.short > 0
        target.short -= land.gift_amount[new, at] - land.gift_amount[old, at]
        tally.unmet += target.short > 0
    run.layout[unit] = new
    tally.cost += change
    if not run.has_moved[unit]:
        run.has_moved[unit], run.moved[tally.moved] = True, unit
        tally.moved += 1
    if tally.unmet == 0 and tally.cost < tally.best:
        for at in range(tally.moved):
            run.best[run.moved[at]], run.has_moved[run.moved[at]] = run.layout[run.moved[at]], False
        tally.best, tally.moved = tally.cost, 0


@inlined
def _update_multipliers(run: ZoneRun) -> None:
    tally = run.tally[0]
    for at in range(len(run.targets)):
        target = run.targets[at]
        # Even the slightest shortfall must go, so it pulls like a part of a typical amount.
        if target.short > 0:
            target.multiplier += target.stiffness * tally.rise * (target.short + target.grain / 4)
        else:
            moved = target.multiplier + target.stiffness * tally.fall * target.short
            target.multiplier = moved if moved > 0 else 0.0


@kernel
def zone_steps(land: Land, run: ZoneRun, is_strict: bool, limit: int) -> int:
    """Offer each move in turn. If `is_strict` only the cost counts, and no target may be lost."""
    tally, work = run.tally[0], 0
    while work < limit:
        tally.steps += 1
        if tally.steps >= tally.interval and not is_strict:
            tally.steps, work = 0, work + 4 * len(run.targets)
            _update_multipliers(run)
        tally.cursor = tally.cursor + 1 if tally.cursor + 1 < len(land.move_unit) else 0
        unit, new = signed(land.move_unit[tally.cursor]), signed(land.move_zone[tally.cursor])
        old, work = signed(run.layout[unit]), work + 3
        if new == old:
            continue
        size = signed(land.gift_start[unit + 1] - land.gift_start[unit])
        change, penalty, work = _cost_change(land, run, unit, old, new), 0.0, work + 15
        room = tally.temperature * noise(run.random) - change
        if is_strict:
            work += size * (room > 0)
            if room <= 0 or _breaks_target(land, run, unit, old, new):
                continue
        else:
            guess = change + run.worth[unit, new] - run.worth[unit, old]
            if guess > HOPELESS * tally.temperature and below(run.random, 1024) >= RECHECK_CHANCE:
                continue
            penalty, work = _penalty_change(land, run, unit, old, new), work + 3 * size
            run.worth[unit, new] = run.worth[unit, old] + penalty
        if penalty < room:
            _move(land, run, unit, old, new, change)
            work += 20 + 2 * size
    return work
