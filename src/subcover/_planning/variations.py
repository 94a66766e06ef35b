"""Many selections within a margin, quickly: ruin and recreate under randomly changed costs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from subcover._base.arrays import Array, Mask, smooth_field
from subcover._base.clock import SET_UP_WORK
from subcover._core.instance import Instance
from subcover._problem.data import ProblemData
from subcover._solver.engine.threads import Worker
from subcover._solver.exact.fixing import size_of
from subcover._solver.search.greedy import greedy
from subcover._solver.search.state import Space

from .ledger import Ledger
from .series import Series

TRIES_PER_PICK, SMOOTHING = 8, 8
FIRST_STRENGTH, GROWTH, SHRINKAGE = 0.2, 1.3, 0.6  # the fraction of a selection that is given up
TIES = 1e-3  # of a typical cost, so that free sets vary too
SHORT_RUN = 0.3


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


def vary_layouts(series: Series, ledger: Ledger, seconds: float) -> None:
    """The same for zones, by short runs from a known layout."""
    rng, kept_back = np.random.default_rng(series.options.seed), series.remaining - seconds
    strength, tries = ledger.within + 1e-3, TRIES_PER_PICK * ledger.count
    for _ in range(tries):
        if series.remaining <= kept_back:
            return
        parent = ledger.selections[rng.integers(len(ledger.selections))]
        varied = with_burden(series.problem, [parent], strength, ledger.whole.has_budget, rng)
        run = series.run(varied, min(SHORT_RUN, seconds / 4), "greedy")
        series.finish(run, [parent], explains=False)
        found = run.pool.incumbent.chosen
        is_within = found is not None and ledger.add(found) <= ledger.ceiling
        strength = min(strength * (GROWTH if is_within else SHRINKAGE), 10)


def with_burden(
    problem: ProblemData,
    used: Sequence[Array],
    strength: float,
    has_budget: bool,
    rng: np.random.Generator,
) -> ProblemData:
    """A random surcharge on the zones that these layouts give each unit. Where money is bounded, a
    surcharge would leave some unspent, so a unit may be barred from such a zone instead."""
    zoning, instance = problem.zoning, problem.zoned
    assert zoning
    usage = (np.array(used)[..., None] == np.arange(len(zoning.names))).mean(axis=0)
    if has_budget or problem.money_cap is not None:
        usage[:, 0] = 0
        allowed = instance.allowed & (rng.random(usage.shape) >= strength * usage)
        allowed = np.where(allowed.any(axis=1)[:, None], allowed, instance.allowed)
        return replace(problem, zoning=replace(zoning, allowed=allowed))
    typical = instance.stakes + (instance.stakes.mean() or 1) / 100
    surcharge = strength * typical[:, None] * (usage + 1) * rng.random(usage.shape)
    return replace(problem, zoning=replace(zoning, costs=zoning.costs + surcharge))


def next_strength(strength: float, is_within: bool, chosen: Mask) -> float:
    return min(max(strength * (GROWTH if is_within else SHRINKAGE), 1 / (1 + int(chosen.sum()))), 1)


def patches(instance: Instance, fraction: float, rng: np.random.Generator) -> Mask:
    """About this fraction of the sets. Under a boundary they lie together, as holes are dear."""
    first, second, *_ = instance.costs.edges
    field = smooth_field(first, second, instance.pairs.set_count, SMOOTHING, rng)
    return field <= np.quantile(field, fraction)
