"""The runs of `subcover marxan`: the best selection, and others that differ from it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from subcover._base.arrays import Array
from subcover._problem.data import ProblemData
from subcover._problem.options import Options
from subcover._results.result import Progress, Result

from .alternatives import AlternativesSearch
from .series import Series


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
    search = AlternativesSearch(series, count, within, [], does_without=False)
    with suppress(KeyboardInterrupt):
        search.search()
    results = search.study().alternatives or [search.first.result()]
    best = replace(results[0], input_notes=list(problem.notes), notes=search.first.notes)
    return best, [problem.choice(result) for result in results if result.cost is not None]
