"""Parts of a full cover that share no element with the rest, solved by themselves.

In one tree their branches would multiply with those of the main part.
"""

import numpy as np
from scipy.sparse import block_array

from subcover._base.arrays import Mask
from subcover._base.clock import SET_UP_WORK, Clock
from subcover._core.instance import Instance
from subcover._core.subproblem import Subproblem
from subcover._core.traits import Trait

from .tree import Tree

SEPARATION_SUPPORTS = Trait.NONE


def is_separable(instance: Instance) -> bool:
    """Costs must move in steps, or what each part's proof may overlook would add up."""
    is_plain = instance.traits in SEPARATION_SUPPORTS and instance.costs.is_linear
    return is_plain and instance.is_full_cover and min(instance.step, instance.pairs.pair_count) > 0


def _only(part: Subproblem, free: Mask, chosen: Mask) -> Subproblem:
    """Its elements are counted, so that no rounding of their profits can excuse or lose one."""
    rest = part.restricted(free, chosen & ~free)
    return rest.covering(np.ones(len(rest.elements), bool))


def main_part(
    part: Subproblem, start: Mask, clock: Clock, seconds: float
) -> tuple[Subproblem, Mask]:
    """A subproblem that still holds an optimum, and in it a selection no worse than `start`.

    `start` is allowed, and like the result it is a mask of the whole problem.
    """
    from scipy.sparse.csgraph import connected_components

    instance, chosen = part.instance, part.project(start)
    assert is_separable(instance)
    by_set, until = instance.pairs.by_set, clock.now + seconds
    graph = block_array([[None, by_set], [by_set.T, None]])
    label = connected_components(graph, directed=False)[1][: len(chosen)]
    sizes, free = np.bincount(label), np.ones(len(chosen), bool)
    # A single set multiplies nothing. The others go largest first, as they gain the most.
    for piece in np.argsort(-sizes, kind="stable")[1 : np.count_nonzero(sizes > 1)]:
        if clock.now >= until:
            break
        own = label == piece
        alone = _only(part, own, chosen).instance
        clock.tick(3 * SET_UP_WORK + 20 * by_set.nnz)
        tree = Tree(alone, chosen[own], lambda better: None, clock.rng)
        free[own] = not tree.solve(clock, (until - clock.now) / 2)
        chosen[own] = tree.best
    return (part if free.all() else _only(part, free, chosen)), part.expand(chosen)
