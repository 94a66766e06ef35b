"""Depth-first search over few sets, pruned by a knapsack of their marginal gains.

Coverage with partial credit is submodular, so no set gains more later than it does now (Nemhauser
and Wolsey, 1981). Credit is in whole numbers, rounded up, so that no sum drifts.
"""

from typing import NamedTuple

import numpy as np

from subcover._base.accelerate import inlined, kernel
from subcover._base.arrays import Array

from ..search.state_kernel import Pairs

PROGRESS = np.dtype(
    [
        ("depth", "i8"),  # how many sets are chosen; below zero once the search is over
        ("needed", "f8"),  # a selection of interest earns this, in credit ...
        ("ceiling", "f8"),  # ... and costs at most this
        ("is_found", "i8"),  # whether the chosen sets may be one
    ],
    align=True,
)
LEVEL = np.dtype([("set", "i8"), ("cost", "f8"), ("credit", "i8"), ("earned", "i8")], align=True)


class Descent(NamedTuple):
    cost: Array  # by set, above zero
    step: Array  # by element: the credit for each set that it needs
    requirement: Array
    short: Array
    gains: Array  # by depth and set. Zero or less for a set that is chosen or ruled out
    ratios: Array
    levels: Array  # by depth, with the set that led there
    progress: Array


@inlined
def _promising(run: Descent, depth: int) -> int:
    """The set of best ratio, or -1 if even fractions of the best cannot gain enough."""
    level, progress, gains, first = run.levels[depth], run.progress[0], run.gains[depth], -1
    room, wanted = progress.ceiling - level.cost, progress.needed - level.credit
    for one in range(len(gains)):
        run.ratios[one] = gains[one] / run.cost[one] if run.cost[one] <= room else 0.0
    while True:
        best, ratio = -1, 0.0
        for one in range(len(gains)):
            if run.ratios[one] > ratio:
                best, ratio = one, run.ratios[one]
        if best < 0 or ratio * room < wanted:
            return -1
        first = best if first < 0 else first
        if gains[best] >= wanted:
            return first
        room, wanted, run.ratios[best] = room - run.cost[best], wanted - gains[best], 0.0


@kernel
def descend(pairs: Pairs, run: Descent, limit: int) -> int:
    """Search on until a find, the end, or the limit on work. Returns the work."""
    progress, work = run.progress[0], 0
    progress.is_found = 0
    while work < limit and progress.depth >= 0 and not progress.is_found:
        depth = progress.depth
        level, added = run.levels[depth], _promising(run, depth)
        work += 8 * len(run.cost)
        if added < 0:
            progress.depth -= 1
            if depth:
                for at in range(pairs.set_start[level.set], pairs.set_start[level.set + 1]):
                    run.short[pairs.set_elements[at]] += 1
            continue
        below, gains = run.levels[depth + 1], run.gains[depth + 1]
        below.set, below.cost, below.earned = added, level.cost + run.cost[added], level.earned
        below.credit, run.gains[depth, added] = level.credit + run.gains[depth, added], 0
        for one in range(len(gains)):
            gains[one] = run.gains[depth, one]
        for at in range(pairs.set_start[added], pairs.set_start[added + 1]):
            element = pairs.set_elements[at]
            run.short[element] -= 1
            work += 3
            if run.short[element] == 0:
                below.earned += run.step[element] * run.requirement[element]
                for held in range(pairs.element_start[element], pairs.element_start[element + 1]):
                    gains[pairs.element_sets[held]] -= run.step[element]
                    work += 1
        progress.depth += 1
        progress.is_found = below.earned >= progress.needed
    return work
