"""The runs of `subcover marxan`: the best selection, and others that differ from it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from .._engine.threads import Worker
from .._model.arrays import Mask
from .._model.data import ProblemData
from .._model.options import Options
from .._results.result import Progress, Result
from .._search.greedy import greedy
from .._search.state import Space
from .alternatives import AlternativesSearch
from .series import Series
from .variations import FIRST_STRENGTH, TRIES_PER_PICK, next_strength, patches

BEST_FRACTION = 0.7  # of the time under a budget


def different_runs(
    problem: ProblemData,
    options: Options,
    count: int,
    within: float,
    watcher: Callable[[Progress], None],
) -> tuple[Result, list[Mask]]:
    """The best result, and up to `count` selections of which it is the first."""
    series = Series(problem, options, watcher, None)
    if count == 1 or options.budget is not None:
        return _from_one_run(series, count, within)
    search = AlternativesSearch(series, count, within, [], does_without=False)
    with suppress(KeyboardInterrupt):
        search.search()
    results = search.study().alternatives or [search.first.result()]
    best = replace(results[0], input_notes=list(problem.notes), notes=search.first.notes)
    return best, [problem.mask(result.selected) for result in results if result.cost is not None]


def _from_one_run(series: Series, count: int, within: float) -> tuple[Result, list[Mask]]:
    """The others are greedy variations that cover nearly as much."""
    run = series.run(series.problem, series.remaining * (BEST_FRACTION if count > 1 else 1))
    result, known, part = series.finish(run), run.pool.incumbent, run.allowed
    if known.chosen is None:
        return result, []
    found, space = {known.chosen.tobytes(): known}, Space(part.instance)

    def add(chosen: Mask) -> bool:
        verdict = run.checker.verdict(chosen)
        if is_within := verdict.chosen is not None and verdict.value <= known.value * (1 - within):
            found.setdefault(np.asarray(verdict.chosen).tobytes(), verdict)
        return is_within

    def job(worker: Worker) -> None:
        best, strength = part.project(np.asarray(known.chosen)), FIRST_STRENGTH
        for _ in range(TRIES_PER_PICK * count):
            if len(found) < count and best.any():
                dropped = best & patches(part.instance, strength, worker.rng)
                chosen = greedy(space.without(np.flatnonzero(dropped)), worker, best & ~dropped)
                strength = next_strength(strength, add(part.expand(chosen)), best)

    if count > 1:
        series.run(series.problem, series.remaining).pool.run(job, inline=True)
    ranked = sorted(found.values(), key=lambda verdict: verdict.value)[:count]
    return run.result(known.merged(ranked[0])), [np.asarray(verdict.chosen) for verdict in ranked]
