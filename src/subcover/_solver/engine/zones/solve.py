"""From a problem with zones to its result."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from subcover._base.arrays import Array, mask_of
from subcover._base.errors import show, show_some
from subcover._present.numbers import format_number
from subcover._problem.data import ProblemData
from subcover._results.result import Result

from ...exact.zone_layouts import best_layout, can_enumerate
from ...search.zone_anneal import ZoneAnnealing
from ..conflict import MOST_NAMED, few_that_fail
from ..incumbent import proved
from ..threads import Worker
from ..trials import Trials
from .run import ZoneRun
from .search import ZoneSearch

MOST_EXPLAINED = 5


def completed_in_zones(run: ZoneRun, starts: Sequence[Array], explains: bool) -> Result:
    pool, instance = run.pool, run.instance
    try:
        if (instance.most_held < instance.needs).any():
            _name_unreachable(run)
        else:
            _search(run, [instance.repaired(one) for one in starts])
        run.watch()
    except KeyboardInterrupt:  # between two phases
        if pool.incumbent.chosen is None:
            raise
        pool.interrupted = True
    if explains and pool.incumbent.bound == math.inf and not run.fields:
        _name_conflict(run)
    return run.finished()


def _search(run: ZoneRun, starts: Sequence[Array]) -> None:
    pool, instance = run.pool, run.instance
    for start in starts:
        pool.accept(run.verdict(start))
    if can_enumerate(instance):
        if (best := best_layout(instance)) is not None:
            pool.accept(run.verdict(best))
        return pool.accept(proved(pool.incumbent.value, "enumeration"))
    annealing, start = ZoneAnnealing(instance), starts[0] if starts else instance.cheapest
    for zone in range(len(run.zoning.names)):
        pool.accept(run.verdict(instance.repaired(np.full(len(start), zone))))
    pool.accept(run.verdict(instance.cheapest))

    def search_of(worker: Worker) -> ZoneSearch:
        return ZoneSearch(run, annealing, worker, start)

    pool.run(lambda worker: search_of(worker).answer_first())
    if run.options.method != "greedy":
        pool.run(lambda worker: search_of(worker).search(), run.options.threads)
    if annealing.has_run and (found := pool.incumbent).chosen is not None:
        tidy = run.verdict(annealing.tidied(found.chosen.astype(np.int64)))
        if tidy.value <= found.value:
            pool.incumbent = replace(found, chosen=tidy.chosen, value=tidy.value)


def _name_unreachable(run: ZoneRun) -> None:
    most, asked = run.instance.most_held, run.problem.zone_targets.amount
    short = np.flatnonzero(most < run.instance.needs)
    labels = run.problem.target_labels(short)
    run.fields = {"status": "infeasible", "conflict": labels, "conflict_with": "zones"}
    run.notes += [
        f"The target for {show(label)} is {format_number(asked[at], 'up')}, and at most "
        f"{format_number(most[at], 'down')} can count towards it."
        for label, at in zip(labels[:MOST_EXPLAINED], short, strict=False)
    ]
    run.notes.append("Lower each such target, or change the contributions or the allowed zones.")


def _name_conflict(run: ZoneRun) -> None:
    trials = Trials(run, lambda trial: completed_in_zones(trial, [], False))  # type: ignore[arg-type]
    every = list(range(len(run.instance.needs)))
    few = few_that_fail(every, lambda kept: _only(run.problem, kept), trials)
    labels = run.problem.target_labels(np.array(few, int))
    run.fields = {"conflict": labels, "conflict_with": "zones"}
    run.notes.append(
        f"These targets cannot all be met, as each {run.problem.wording.set_noun} is in just one "
        f"zone: {show_some(labels, MOST_NAMED)}. Lower some of them."
    )


def _only(problem: ProblemData, kept: Sequence[int]) -> ProblemData:
    """With just some targets and no costs, so that any layout that meets them ends the run."""
    zoning, (zone, element, amount) = problem.zoning, problem.zone_targets
    assert zoning
    needs = np.zeros((len(zoning.names) + 1, len(problem.elements)))
    needs[zone + 1, element] = amount * mask_of(np.array(kept), len(amount))
    free = replace(zoning, requirement=needs[1:], costs=0 * zoning.costs, blm=0.0)
    return replace(problem, requirement=needs[0], zoning=free)
