"""The best phases of a small problem, with a proof: by trying every plan, or as one cover."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.sparse import csr_array, kron

from subcover._base.arrays import Mask
from subcover._problem.costs.linear import Linear
from subcover._problem.data import ProblemData
from subcover._problem.limits import Limit
from subcover._problem.problem import Problem, data_of
from subcover._solver.engine.run import Run

from .series import Series

Nest = list[Mask]
MOST_ENUMERATED, MOST_COPIES, MOST_PAIRS = 11, 500, 150_000


def can_enumerate(problem: ProblemData) -> bool:
    return (~problem.forced & ~problem.forbidden).sum() <= MOST_ENUMERATED


def by_enumeration(
    problem: ProblemData, runs: Sequence[Run], is_late: Callable[[], bool]
) -> tuple[Nest | None, float]:
    """The best nest and its value, or no bound if time runs out."""
    free = np.flatnonzero(~problem.forced & ~problem.forbidden)
    subsets = np.arange(2 ** len(free))

    def plan(subset: int) -> Mask:
        (own := problem.forced.copy())[free[subset >> np.arange(len(free)) & 1 > 0]] = True
        return own

    # For each subset: the least sum of the phases so far within it, and the last of those.
    least, choices = np.zeros(len(subsets)), []
    for run in runs:
        for subset in subsets.tolist():
            if is_late():
                return None, -math.inf
            least[subset] += run.checker.whole.objective(plan(subset))
        choice = subsets.copy()
        for bit in range(len(free)):
            smaller = subsets & ~(1 << bit)
            source = np.where(least[smaller] <= least, smaller, subsets)
            least, choice = least[source], choice[source]
        choices.append(choice)
    nest, subset = [], int(subsets[-1])
    for choice in reversed(choices):
        nest.append(plan(subset := int(choice[subset])))
    return nest[::-1], float(least[-1])


def fits_one_problem(problem: ProblemData, runs: Sequence[Run]) -> bool:
    last, count = runs[-1].allowed.instance, len(runs)
    is_plain = last.costs.is_linear and bool((last.costs.linear >= 0).all())
    is_plain &= not (last.group_targets or last.constraints or problem.chances)
    is_small = last.pairs.pair_count * count**2 / 2 <= MOST_PAIRS
    return is_plain and is_small and 0 < last.pairs.set_count * count <= MOST_COPIES


def by_one_problem(
    series: Series, runs: Sequence[Run], start: Nest | None, seconds: float
) -> tuple[Nest | None, float]:
    """A set has a copy for each phase in which it could come, and that covers the elements' copies
    of this and every later phase. The budgets are limits."""
    allowed, count = runs[-1].allowed, len(runs)
    last, size = allowed.instance, len(allowed.sets)
    if not last.total:
        return None, -count * last.earned
    limits = [Limit(range(at, count * size, size), at_most=1) for at in range(size)]
    for at, run in enumerate(runs[:-1], 1):
        weights = dict(enumerate(np.tile(last.costs.linear, at).tolist()))
        limits.append(Limit(weights, at_most=max(run.whole.budget - last.costs.base, 0)))
    for row, bound, is_cap in zip(
        last.limits.weights.toarray(), last.limits.bound.tolist(), last.limits.is_cap, strict=True
    ):
        weights = dict(enumerate(np.tile(row, count).tolist()))
        limits.append(Limit(weights, at_most=bound) if is_cap else Limit(weights, at_least=bound))
    copies = Problem.from_matrix(
        csr_array(kron(np.triu(np.ones((count, count))), last.pairs.by_set.astype(float), "csr")),
        Linear(np.tile(last.costs.linear, count)),
        rows="sets",
        amounts=last.has_amounts,
        requirement=np.tile(last.requirement, count),
        profit=np.tile(last.profit, count),
        partial_credit=last.partial_credit,
        limits=limits,
    )
    run = series.run(data_of(copies), seconds, budget=max(last.budget - last.costs.base, 0))
    begun = [np.diff(np.array(start)[:, allowed.sets], axis=0, prepend=False)] if start else []
    notes = list(series.notes)
    series.finish(run, [one.ravel() for one in begun], explains=False)
    series.notes[:], best = notes, run.pool.incumbent
    if best.chosen is None:
        return None, -math.inf
    plans = np.logical_or.accumulate(best.chosen.reshape(count, size))
    bound = best.value if run.pool.is_settled else best.bound
    return list(map(allowed.expand, plans)), bound - count * last.earned
