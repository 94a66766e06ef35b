"""An order by set: for a layer, a raster or a map."""

from itertools import pairwise

import numpy as np

from subcover._base.arrays import Floats, Indices
from subcover._problem.data import ProblemData
from subcover._results.studies import Order

RANK_BANDS = 8


def ranked_sets(problem: ProblemData, order: Order) -> Indices:
    return problem.sets.find([step["set"] for step in order.steps], "the order")


def ranks_and_phases(problem: ProblemData, order: Order) -> dict[str, Floats]:
    """NaN for a set that has none."""
    ranks, phases = np.full((2, len(problem.sets)), np.nan)
    members = ranked_sets(problem, order)
    ranks[members] = np.arange(1, len(members) + 1)
    phases[members] = np.array([step["phase"] for step in order.steps], float)
    return {"rank": ranks, "phase": phases}


def rank_bands(order: Order) -> list[tuple[int, int, str]]:
    """For colours: the first and last rank of each band of the new sets, and its name."""
    phases = np.array([step["phase"] for step in order.steps], float)
    fixed, count = int((phases == 0).sum()), len(phases)
    if 1 < len(order.phases) <= RANK_BANDS - np.isnan(phases).any():
        own = [(phases == at, f"phase {at}") for at in range(1, len(order.phases) + 1)]
        spans = [(np.flatnonzero(at) + 1, name) for at, name in [*own, (np.isnan(phases), "later")]]
        return [(int(ranks[0]), int(ranks[-1]), name) for ranks, name in spans if len(ranks)]
    edges = np.unique(np.ceil(np.linspace(fixed, count, RANK_BANDS + 1))).astype(int).tolist()
    return [
        (low + 1, high, f"rank {low + 1:,}" + f" to {high:,}" * (high > low + 1))
        for low, high in pairwise(edges)
    ]
