"""The nested selections that a threshold on some levels gives."""

from bisect import bisect_left
from collections.abc import Callable

import numpy as np

from subcover._base.arrays import Floats, Mask

from ..relaxation.lovasz import SetFunction, descending


class LevelSets:
    """Selection `k` holds the sets at the `k` highest distinct levels above zero."""

    def __init__(self, cost: SetFunction, level: Floats) -> None:
        self._order = descending(level)
        self.levels, counts = (
            part[::-1] for part in np.unique(level[level > 0], return_counts=True)
        )
        self._sizes = np.append(0, np.cumsum(counts))
        marginals = cost.vertex(self._order)[self._order]
        self.costs = np.append(0, np.cumsum(marginals))[self._sizes]  # less the cost of nothing

    def __getitem__(self, index: int) -> Mask:
        chosen = np.zeros(len(self._order), bool)
        chosen[self._order[: self._sizes[index]]] = True
        return chosen

    def first(self, is_enough: Callable[[Mask], bool]) -> int:
        """The smallest selection that is enough, or the largest if none is."""
        return bisect_left(range(len(self.levels)), True, key=lambda at: is_enough(self[at]))
