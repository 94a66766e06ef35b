"""Phases annealed together, where pairs add up."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from subcover._base.arrays import Floats, Indices, Mask
from subcover._base.clock import Clock
from subcover._core.cost_table import CostTable, Links
from subcover._core.cost_term import Edges
from subcover._core.instance import Instance
from subcover._problem.data import ProblemData

from ..search.cost_kernel import empty_cost_state
from ..search.random_kernel import random_state
from .phase_kernel import PARTNERS, STATE, Heat, Nest, anneal_phases, place_all
from .rank_kernel import walk
from .tallies import curve_of, empty_tally

HOTTEST, COOLEST = 0.08, 0.01  # as shares of a usual cost
SAVING, SPENDING, STEEP = 0.8, 1.3, 1e4
PRICED_SHARE, WORK_PER_CALL = 0.85, 2e6  # the rest of the time keeps within the budgets


def anneal_nest(
    problem: ProblemData,
    phases: Sequence[Instance],
    start: Sequence[Mask],
    clock: Clock,
    offer: Callable[[list[Mask]], object],
) -> None:
    """Until the clock stops it. Under further rules the last phase stays as it is."""
    count, table, never = len(problem.sets), phases[-1].costs, len(phases)
    is_locked = phases[-1].is_constrained
    is_movable = (start[-1] if is_locked else problem.usable) & ~problem.forced
    if not (is_movable & start[-1]).any():
        return
    levels, rows = never - np.count_nonzero(start, axis=0), problem.pairs.by_element
    tally, costs = empty_tally(problem, never), empty_cost_state(_repeated(table, never))
    usual = float(table.apportioned[is_movable & start[-1]].mean()) or 1.0
    nest = Nest(
        np.full(count, never),
        np.flatnonzero(is_movable),
        is_movable,
        np.zeros(count, np.int64),
        np.zeros(count, np.int64),
        rows.indptr.astype(np.int64),
        rows.indices.astype(np.int32),
        table.value(np.zeros(count, bool)) - np.array([one.budget for one in phases]),
        np.zeros(never),
        _prices(problem, table, levels, never, usual),
        levels.copy(),
        np.zeros(1, STATE),
        random_state(clock.rng),
    )
    place_all(tally, costs, nest, np.where(is_movable, never, levels))
    nest.state["size"] = 0  # the fixed sets are no members
    place_all(tally, costs, nest, levels)
    work = (PARTNERS / 2 + 2) * never / 2 * (3 * problem.pairs.sizes[start[-1]].mean() + 20)
    is_even = table.is_linear and np.ptp(table.linear[is_movable]) == 0
    began, seconds, offered, is_priced = clock.now, clock.remaining, 0.0, not is_even
    curve, moves = curve_of(problem), int(20 + WORK_PER_CALL // work)
    while True:
        done = min((clock.now - began) / max(seconds, 1e-9), 1.0)
        if is_priced and done > PRICED_SHARE:
            place_all(tally, costs, nest, nest.best)
            nest.state["covered"], is_priced = nest.state["best"], False
        factors = (SAVING, SPENDING, 0.05 / usual) if is_priced else (0.1, STEEP, 0.0)
        heat = Heat(usual * HOTTEST * (COOLEST / HOTTEST) ** done, *factors, never + 1 - is_locked)
        anneal_phases(tally, costs, nest, curve, heat, moves)
        if is_priced:
            nest.prices[:] *= np.exp(0.05 * np.clip(nest.mean_over / usual + 0.4, -1, 1))
        if nest.state["best"][0] > offered:
            offered = float(nest.state["best"][0])
            offer([nest.best <= phase for phase in range(never)])
        clock.tick(moves * work)


def _prices(
    problem: ProblemData, table: CostTable, levels: Indices, count: int, usual: float
) -> Floats:
    """A first guess at what money is worth in each phase: half of what its own sets earn for it."""
    order = np.argsort(levels - problem.forced, kind="stable")[: (levels < count).sum()]
    gains, paid = np.zeros((2, len(order)))
    walk(empty_tally(problem), empty_cost_state(table), curve_of(problem), order, gains, paid)
    is_new = ~problem.forced[order]
    earned, spent = (np.bincount(levels[order], one * is_new, count) for one in (gains, paid))
    rates = earned / np.maximum(spent, usual) / 2
    least = 0.02 * rates.max() or problem.profit.mean() / usual
    return np.maximum.accumulate(np.maximum(rates, least)[::-1])[::-1].copy()


def _repeated(table: CostTable, times: int) -> CostTable:
    """With a copy of the sets for each phase."""

    def shifted(places: Indices, size: int) -> Indices:
        return (places + size * np.arange(times)[:, None]).ravel()

    count, (group, member, weight), edges = len(table.linear), table.links, table.edges
    ends = shifted(edges.first, count), shifted(edges.second, count)
    links = shifted(group, len(table.groups)), shifted(member, count), np.tile(weight, times)
    return replace(
        table,
        linear=np.tile(table.linear, times),
        groups=np.tile(table.groups, times),
        links=Links(*links),
        edges=Edges(*ends, np.tile(edges.weight, times), np.tile(edges.back, times)),
    )
