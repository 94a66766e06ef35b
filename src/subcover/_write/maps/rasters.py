"""An answer as a raster: on the cells that are its sets or, failing that, its land or its
places."""

from dataclasses import replace

import numpy as np

from subcover._base.arrays import Floats
from subcover._present.studies import results_of, shown_rows, study_tables
from subcover._present.trips import with_unit
from subcover._problem.data import ProblemData
from subcover._problem.trips import has_trips, trips_of
from subcover._read.layers.geotiff import geotiff, geotiff_of_figures
from subcover._read.terrain.trips import overland_of
from subcover._results.origin import problem_of
from subcover._results.result import Result
from subcover._results.studies import Order, Study

from ..order_tables import ranks_and_phases
from ..result_tables import times_chosen


def raster_bytes(problem: ProblemData, answer: Result | Study) -> bytes:
    if overland := overland_of(problem):
        grid = overland.land.grid
        every = grid._replace(cells=np.arange(grid.height * grid.width))
        return geotiff_of_figures(
            replace(overland.land.layer, raster=every), _bands_of_places(problem, answer)
        )
    assert problem.layers
    _, sets, elements = problem.layers
    if not (sets and sets.raster):
        assert elements
        return geotiff_of_figures(elements, _bands_of_places(problem, answer))
    if isinstance(answer, Order):
        return geotiff_of_figures(sets, ranks_and_phases(problem, answer))
    results = results_of(answer) if isinstance(answer, Study) else [answer]
    choices = [None if one.cost is None else problem.choice(one) for one in results]
    counts = (
        times_chosen(problem, answer) if isinstance(answer, Study) and len(results) > 1 else None
    )
    return geotiff(sets, choices, problem.zoning.names if problem.zoning else (), counts)


def _bands_of_places(problem: ProblemData, answer: Result | Study) -> dict[str, Floats]:
    if isinstance(answer, Result):
        return _bands(problem, answer, has_before=bool(answer.before))
    header, *rows = shown_rows(next(iter(study_tables(answer).values())))
    return {
        f"{header[0]} {row[0]}: {name}": band
        for row, one in zip(rows, results_of(answer), strict=True)
        for name, band in _bands(problem_of(one, problem), one).items()
    }


def _bands(problem: ProblemData, result: Result, has_before: bool = False) -> dict[str, Floats]:
    overland = overland_of(problem)
    count = (
        overland.land.grid.height * overland.land.grid.width if overland else len(problem.elements)
    )
    if result.cost is None:
        return {"no plan": np.full(count, np.nan)}
    bands = {}
    for when, plan in {
        "": problem.choice(result),
        **({" before": problem.baseline} if has_before else {}),
    }.items():
        if overland:
            minutes = overland.land.without_rim(overland.minutes_from(plan)).ravel()
            bands[f"travel time{when} (min)"] = np.where(np.isinf(minutes), np.nan, minutes)
            continue
        bands[f"covered{when}"] = problem.credit(plan)
        if has_trips(problem):
            trips = trips_of(problem, plan)
            bands[with_unit(f"trip{when}", trips.unit)] = trips.by_element(count)
    return bands
