"""The runs of `subcover marxan`: the best selection, and others that differ from it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from subcover._base.arrays import Array
from subcover._problem.data import ProblemData
from subcover._problem.options import Options
from subcover._results.result import Progress, Result

from .alternatives import BEST_ALONE, AlternativesSearch
from .series import Series

TRIES_PER_RUN, SHORT_RUN = 5, 0.3


def different_runs(
    problem: ProblemData,
    options: Options,
    count: int,
    within: float,
    watcher: Callable[[Progress], None],
) -> tuple[Result, list[Array]]:
    """The best result, and up to `count` selections of which it is the first."""
    series = Series(problem, options, watcher, None)
    if count == 1:
        result = series.finish(series.run(problem, series.remaining))
        return result, [problem.choice(result)] * (result.cost is not None)
    if problem.zoning:
        return _different_layouts(series, count, within)
    search = AlternativesSearch(series, count, within, [], does_without=False)
    with suppress(KeyboardInterrupt):
        search.search()
    results = search.study().alternatives or [search.first.result()]
    best = replace(results[0], input_notes=list(problem.notes), notes=search.first.notes)
    return best, [problem.mask(result.selected) for result in results if result.cost is not None]


def _different_layouts(series: Series, count: int, within: float) -> tuple[Result, list[Array]]:
    """Short runs from the best, under a random surcharge that floats to stay inside the margin."""
    problem, zoning = series.problem, series.problem.zoning
    best = series.finish(series.run(problem, BEST_ALONE * series.remaining))
    if best.cost is None or not zoning:
        return best, []
    instance, start = problem.zoned, problem.choice(best)
    found, ceiling = (
        {start.tobytes(): start},
        best.cost + within * abs(best.cost - instance.constant),
    )
    rng, strength = np.random.default_rng(series.options.seed), within
    typical = instance.stakes[:, None] + instance.stakes.mean() / 100
    with suppress(KeyboardInterrupt):
        for _ in range(TRIES_PER_RUN * count):
            if len(found) == count or not series.remaining:
                break
            costs = zoning.costs + strength * typical * rng.random(zoning.costs.shape)
            varied = replace(problem, zoning=replace(zoning, costs=costs))
            layout = problem.choice(series.finish(series.run(varied, SHORT_RUN, "greedy"), [start]))
            is_within = instance.objective(layout) <= ceiling
            found |= {layout.tobytes(): layout} if is_within else {}
            strength = min(strength * (1.3 if is_within else 0.5), 10)
    _, *others = found.values()
    return best, [
        start,
        *sorted((one for one in others if instance.cost(one) >= best.cost), key=instance.cost),
    ]
