"""A neighbourhood: a patch of a selection set free, with everything else held as it is."""

import numpy as np

from .._model.arrays import Indices, Mask
from .._model.instance import Instance
from .bundles import with_whole_bundles

PATCHES = 2  # so that coverage can move from one place to another
MOST_HOPS = 40


def neighbourhood(instance: Instance, chosen: Mask, size: int, rng: np.random.Generator) -> Mask:
    """About `size` chosen sets that lie close together, and every set that could replace them."""
    by_set, by_element = instance.pairs.by_set, instance.pairs.by_element

    def neighbours(sets: Indices) -> Mask:
        elements, near = np.zeros(by_set.shape[1], bool), np.zeros(len(chosen), bool)
        elements[by_set[sets].indices] = True
        near[by_element[np.flatnonzero(elements)].indices] = True
        return near

    members, free = np.flatnonzero(chosen), np.zeros(len(chosen), bool)
    frontier, freed = members[:0], 0
    for _ in range(MOST_HOPS):
        if not len(frontier):
            frontier = rng.choice(members, PATCHES)
        free[frontier] = True
        frontier = np.flatnonzero(neighbours(frontier) & ~free)
        reached = frontier[chosen[frontier]]
        free[frontier[~chosen[frontier]]] = True
        free[rng.permutation(reached)[: size - freed]] = True
        if (freed := freed + len(reached)) >= size:
            break
    free = with_whole_bundles(instance.costs, free)
    others = neighbours(np.flatnonzero(free & chosen)) & ~with_whole_bundles(instance.costs, chosen)
    return with_whole_bundles(instance.costs, free | others)
