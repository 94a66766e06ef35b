"""Many selections within a margin, quickly: ruin and recreate under randomly changed costs."""

from dataclasses import replace

import numpy as np

from subcover._base.arrays import Mask, smooth_field
from subcover._base.clock import SET_UP_WORK
from subcover._core.instance import Instance
from subcover._solver.engine.threads import Worker
from subcover._solver.exact.fixing import size_of
from subcover._solver.search.greedy import greedy
from subcover._solver.search.state import Space

from .ledger import Ledger
from .series import Series

TRIES_PER_PICK, SMOOTHING = 8, 8
FIRST_STRENGTH, GROWTH, SHRINKAGE = 0.2, 1.3, 0.6  # the fraction of a selection that is given up
TIES = 1e-3  # of a typical cost, so that free sets vary too


def vary(series: Series, ledger: Ledger, seconds: float) -> None:
    """The strength floats, so that most variations land just inside the margin."""
    run = series.run(series.problem, seconds)
    part = run.allowed
    instance, sizes = part.instance, part.instance.costs.apportioned

    def job(worker: Worker) -> None:
        rng, strength = worker.rng, FIRST_STRENGTH
        for _ in range(TRIES_PER_PICK * ledger.count):
            parent = part.project(
                ledger.selections[rng.integers(len(ledger.selections))]
                if rng.random() < 1 / 2
                else ledger.best
            )
            dropped = parent & patches(instance, strength, rng)
            surcharge = (sizes + TIES * sizes.mean()) * (
                dropped + strength * rng.random(len(sizes))
            )
            if instance.has_budget:  # of which a surcharge would leave some unspent
                space = Space(instance).without(np.flatnonzero(dropped))
            else:
                space = Space(replace(instance, costs=instance.costs.plus(surcharge)))
            is_within = (
                ledger.add(part.expand(greedy(space, worker, parent & ~dropped))) <= ledger.ceiling
            )
            strength = next_strength(strength, is_within, parent)
            worker.tick(2 * SET_UP_WORK + 50 * size_of(part))

    if len(sizes):
        run.pool.run(job, inline=True)
    series.interrupted |= run.pool.interrupted


def next_strength(strength: float, is_within: bool, chosen: Mask) -> float:
    return min(max(strength * (GROWTH if is_within else SHRINKAGE), 1 / (1 + int(chosen.sum()))), 1)


def patches(instance: Instance, fraction: float, rng: np.random.Generator) -> Mask:
    """About this fraction of the sets. Under a boundary they lie together, as holes are dear."""
    first, second, *_ = instance.costs.edges
    field = smooth_field(first, second, instance.pairs.set_count, SMOOTHING, rng)
    return field <= np.quantile(field, fraction)
