"""A problem's trips as a table of pairs, so that a long search on roads is done once."""

from dataclasses import replace

import numpy as np
import polars as pl

from subcover._base.errors import InputError
from subcover._files.sheets import guarded
from subcover._problem.data import ProblemData


def trips_text(problem: ProblemData) -> str:
    """All within the widest radius, which is their `cutoff`.

    So that none is lost, an element with no such trip has its shortest, and a set an empty one.
    """
    problem = problem.sites
    if (distances := problem.distances) is None:
        raise InputError(
            "a .csv holds the trips within a radius, and this problem has none. Give --radius, or"
            " write .json."
        )
    if problem.pairs.has_amounts or problem.chances.of_pairs:
        what = "amounts" if problem.pairs.has_amounts else "chances"
        raise InputError(f"a table of trips has no place for {what}. Write .json.")
    if problem.layers and problem.layers.elements and problem.layers.elements.is_summed:
        raise InputError(
            "the population is summed into the cells of the land, so saved trips would not fit its"
            " own cells. Write .json."
        )
    shape, cutoff = problem.pairs.by_set.shape, replace(distances.radius, own=None)
    pairs = problem.pairs
    if distances.radius.own:
        pairs = distances.among(np.arange(shape[0]), cutoff).within(cutoff.length, shape, None)
    sets, elements = pairs.by_set.nonzero()
    lengths = distances.between(sets, elements)
    far, idle = np.flatnonzero(pairs.frequency == 0), np.flatnonzero(pairs.sizes == 0)
    nearest, trips = distances.nearest(np.ones(shape[0], bool), shape[1])
    idle = np.setdiff1d(idle, nearest[far])
    ends = (
        np.concatenate([sets, np.maximum(nearest[far], 0), idle]),
        np.concatenate([elements, far, np.zeros_like(idle)]),
    )
    columns = {
        header: pl.Series([guarded(str(id_)) for id_ in ids.items], dtype=pl.String).gather(own)
        for header, ids, own in zip(
            ("set", "element"), (problem.sets, problem.elements), ends, strict=True
        )
    }
    lengths = np.concatenate([lengths, trips[far], np.full(len(idle), np.nan)])
    table = pl.DataFrame(columns | {"distance": pl.Series(lengths, nan_to_null=True)})
    return table.with_columns(cutoff=pl.lit(f"{cutoff.length:.15g}{cutoff.unit}")).write_csv()
