"""The phases of a run on zones: what shows at once, a first plan, the search, and tidying."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from subcover._base.arrays import Array
from subcover._base.errors import show
from subcover._core.zone_instance import ZoneInstance
from subcover._present.numbers import format_number

from ..exact.zone_layouts import best_layout, can_enumerate
from ..search.schedule import Schedule
from ..search.zone_anneal import ZoneAnnealing
from .incumbent import proved
from .run import Run
from .scheduler import Scheduler
from .threads import Worker
from .zones.context import ZoneContext

if TYPE_CHECKING:
    from .cluster import Cluster

MOST_EXPLAINED = 5
FIRST_SCHEDULE, FIRST_SWEEPS = Schedule(hot=0.1, cold=0.005, soft=0.1, stiff=3), 30


def search_layouts(run: Run, starts: Sequence[Array], cluster: "Cluster | None") -> None:
    pool, instance = run.pool, run.checker.whole
    assert isinstance(instance, ZoneInstance)
    if _is_plainly_infeasible(run, instance):
        return
    plans = [instance.repaired(one) for one in starts]
    if not can_enumerate(instance):
        return _search(run, instance, plans, cluster)
    if (best := best_layout(instance)) is not None:
        # Of equals the first stays. Under a budget, enumeration has the cheapest of them.
        plans.insert(0 if instance.has_budget else len(plans), best)
    for plan in plans:
        pool.accept(run.checker.verdict(plan))
    pool.accept(proved(pool.incumbent.value, "enumeration"))


def _search(
    run: Run, instance: ZoneInstance, starts: Sequence[Array], cluster: "Cluster | None"
) -> None:
    pool, threads, (count, zones) = run.pool, run.options.threads, instance.allowed.shape
    annealing, start = ZoneAnnealing(instance), starts[0] if starts else instance.cheapest
    uniform = [instance.repaired(np.full(count, zone)) for zone in range(zones)]
    for plan in (*starts, *uniform, instance.cheapest):
        pool.accept(run.checker.verdict(plan))

    def first_answer(worker: Worker) -> None:
        context = ZoneContext(worker, annealing, start)
        seconds = FIRST_SWEEPS * annealing.sweep_work / 1e9
        context.offer(annealing.cool(context.best, FIRST_SCHEDULE, seconds, worker, None))

    def search(worker: Worker) -> None:
        context = ZoneContext(worker, annealing, start)
        if cluster and worker.index == threads:
            return cluster.dispatch(context, run.notes)
        scheduler = Scheduler(context)
        while True:
            scheduler.take_turn()

    pool.run(first_answer)
    if run.options.method != "greedy":
        pool.run(search, threads + bool(cluster))
    # A budget does not mind waste, so its plan is tidied even if that must be compiled first.
    may_tidy = annealing.has_run or (instance.has_budget and not pool.interrupted)
    if may_tidy and (found := pool.incumbent).chosen is not None:
        tidy = run.checker.verdict(annealing.tidied(found.chosen))
        if tidy.value <= found.value:
            pool.incumbent = replace(found, chosen=tidy.chosen, value=tidy.value)


def _is_plainly_infeasible(run: Run, instance: ZoneInstance) -> bool:
    """Targets are named here. For any other cause, trials then find what would help."""
    most, asked = instance.most_held, run.problem.zone_targets.amount
    is_short = (most < instance.needs) & instance.is_hard
    if len(short := np.flatnonzero(is_short[: len(asked)])):
        labels = run.problem.target_labels(short)
        run.fields = {"status": "infeasible", "conflict": labels, "conflict_with": "zones"}
        run.notes += [
            f"The target for {show(label)} is {format_number(asked[at], 'up')}, and at most "
            f"{format_number(most[at], 'down')} can count towards it."
            for label, at in zip(labels[:MOST_EXPLAINED], short, strict=False)
        ]
        run.notes.append(
            "Lower each such target, or change the contributions or the allowed zones."
        )
    is_lost = is_short.any() or instance.profit_of(most) < instance.needed
    if is_lost or instance.least_cost > instance.budget:
        run.pool.accept(proved(math.inf, "each unit's best zone"))
    return run.pool.incumbent.bound == math.inf
