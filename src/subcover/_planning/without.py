"""The cost of doing without each set of the best answer."""

import math
from collections import deque
from dataclasses import replace
from typing import Any

import numpy as np

from subcover._base.arrays import Mask, mask_of
from subcover._base.tolerances import is_proved
from subcover._core.instance import Instance
from subcover._core.traits import LINEAR, RELAXABLE
from subcover._problem.data import ProblemData
from subcover._solver.engine.threads import Worker
from subcover._solver.search.anneal import anneal
from subcover._solver.search.greedy import greedy
from subcover._solver.search.schedule import Schedule
from subcover._solver.search.state import Space

from .ledger import Ledger
from .series import Series

SHORTEST_RUN = 0.3
SECONDS_PER_SET = 5e-5
COOL = Schedule(hot=0.06, cold=0.015, first_partial=0.3)


def may_bar(problem: ProblemData) -> Mask:
    """The sets that are neither forced, nor locked out of the first zone."""
    return problem.zoned.allowed[:, 0] if problem.zoning else ~problem.is_fixed


def mark_indispensable(problem: ProblemData, ledger: Ledger) -> None:
    """The sets that even all the others together cannot do without."""
    whole = ledger.whole
    ledger.floor_without[~may_bar(problem)] = math.inf
    if isinstance(whole, Instance) and whole.traits in RELAXABLE:
        ledger.floor_without[whole.cannot_spare(whole.pairs.by_set, ~problem.forbidden)] = math.inf


def estimate_by_repair(series: Series, ledger: Ledger, seconds: float) -> None:
    """Take each set out of the best answer in turn, and mend the hole."""
    run = series.run(series.problem, seconds)
    part, space = run.allowed, Space(run.allowed.instance)

    is_linear = part.instance.traits in LINEAR
    shortest = 1e-3 + SECONDS_PER_SET * ledger.best.sum()  # for annealing to be of use

    def repair(worker: Worker) -> None:
        best = part.project(ledger.best)
        is_open = best & part.project(np.isfinite(ledger.floor_without))
        waiting = np.flatnonzero(is_open)
        for done, barred in enumerate(waiting.tolist()):
            rest, each = space.without(barred), worker.remaining / (len(waiting) - done + 1)
            ledger.add(
                part.expand(mended := greedy(rest, worker, best & (np.arange(len(best)) != barred)))
            )
            worker.tick(2e5 + 10 * len(best))
            if each > shortest and part.instance.pairs.element_count and is_linear:
                cooling = anneal(rest, mended, COOL, min(0.7 * each, 5 * shortest), worker)
                ledger.add(part.expand(min(cooling, key=lambda found: found.value).chosen))

    run.pool.run(repair, inline=True)
    series.interrupted |= run.pool.interrupted


def solve_without(series: Series, ledger: Ledger, bound: float) -> None:
    """A full run without each set, those with the dearest estimates first."""
    tried = np.zeros(len(ledger.without), bool)
    while series.remaining > 0.05:
        floor = np.maximum(ledger.floor_without, bound)
        waiting = np.flatnonzero((ledger.best > 0) & ~tried & (floor < ledger.without))
        if not len(waiting):
            return
        tried[barred := waiting[ledger.without[waiting].argmax()]] = True
        seconds = max(series.remaining / (len(waiting) + 1), SHORTEST_RUN)
        _, ledger.floor_without[barred] = _solve(
            series, ledger, frozenset([int(barred)]), seconds, bound
        )


def enumerate_more(series: Series, ledger: Ledger, bound: float) -> None:
    """Any other selection with no spare set lacks one set of each that is known, so bar those."""
    waiting: deque[frozenset[int]] = deque([frozenset()])
    seen = set(waiting)
    while waiting and len(ledger.costs) < ledger.count and series.remaining > 0.05:
        barred = waiting.popleft()
        found = next((one for one in ledger.selections if not one[list(barred)].any()), None)
        if found is None:
            found, _ = _solve(series, ledger, barred, SHORTEST_RUN, bound)
        if found is not None and ledger.whole.objective(found) <= ledger.ceiling:
            spare = np.flatnonzero((found > 0) & (ledger.floor_without <= ledger.ceiling)).tolist()
            waiting += (wider := [barred | {one} for one in spare if barred | {one} not in seen])
            seen.update(wider)


def _solve(
    series: Series, ledger: Ledger, barred: frozenset[int], seconds: float, bound: float
) -> tuple[Mask | None, float]:
    """The best selection found without some sets, and a proved floor on any."""
    mask = mask_of(np.array(list(barred), np.int64), len(ledger.without))
    mask = series.problem.at_same_sites(mask)
    run = series.run(replace(series.problem, forbidden=series.problem.forbidden | mask), seconds)
    result = series.finish(run, [ledger.best * ~mask], bound, explains=False)
    incumbent = run.pool.incumbent
    if incumbent.chosen is None:
        return None, math.inf if result.status == "infeasible" else incumbent.bound
    ledger.add(incumbent.chosen)
    return incumbent.chosen, incumbent.bound


def without_lines(problem: ProblemData, ledger: Ledger, bound: float) -> list[dict[str, Any]]:
    """The sets that are hardest to do without come first."""
    members, best_cost, lines = np.flatnonzero(ledger.best), min(ledger.costs), []
    members = members[np.lexsort((-ledger.floor_without[members], -ledger.without[members]))]
    for at, id_ in zip(members, problem.sets.at(members), strict=True):
        cost, floor = float(ledger.without[at]), max(float(ledger.floor_without[at]), bound)
        line = {"set": id_, "status": "untried", "cost": None, "extra": None, "lower_bound": floor}
        if floor == math.inf:
            line |= {
                "status": "forced" if problem.is_fixed[at] else "indispensable",
                "lower_bound": None,
            }
        elif cost < math.inf:
            is_least = is_proved(cost, floor, ledger.whole.step)
            line |= {
                "status": "proved" if is_least else "estimate",
                "cost": cost,
                "extra": cost - best_cost,
            }
            line["lower_bound"] = cost if is_least else floor
        lines.append(_as_coverage(line, ledger.whole.total) if ledger.whole.has_budget else line)
    return lines


def _as_coverage(line: dict[str, Any], total: float) -> dict[str, Any]:
    """Under a budget the objective is the profit, negated."""
    keys = {"coverage": "cost", "loss": "extra", "coverage_bound": "lower_bound"}
    shares = {new: line[old] and abs(line[old]) / total for new, old in keys.items()}
    return line | dict.fromkeys(keys.values()) | shares
