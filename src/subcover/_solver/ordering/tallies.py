"""A problem in which pairs add up, as the kernels of this package read it."""

import numpy as np

from subcover._problem.data import ProblemData

from .tally_kernel import CHANCE, RAMP, STEP, Tally


def adds_up(problem: ProblemData) -> bool:
    """Otherwise what a set earns depends on who goes where."""
    return not (problem.travel or problem.service)


def curve_of(problem: ProblemData) -> int:
    return CHANCE if problem.chances else RAMP if problem.partial_credit else STEP


def empty_tally(problem: ProblemData, phases: int = 1) -> Tally:
    rows, count = (
        (problem.hazards if problem.chances else problem.pairs).by_set,
        len(problem.profit),
    )
    return Tally(
        rows.indptr.astype(np.int64),
        rows.indices.astype(np.int32),
        rows.data.astype(np.float64),
        np.full(count, np.inf) if problem.chances else problem.least_held.astype(np.float64),
        problem.profit_at_stake.astype(np.float64),
        np.zeros(phases * count),
    )
