"""Sets that others can always replace. The classic rule is unsound for a multi-cover."""

import numpy as np

from subcover._base.arrays import Mask
from subcover._base.clock import Clock
from subcover._core.instance import Instance
from subcover._core.traits import Trait

from .containment import containment, reduce_rows

DOMINATION_SUPPORTS = Trait.BUDGET


def dominated_sets(instance: Instance, clock: Clock, until: float) -> Mask:
    """A set may go if, for the largest requirement r among its elements, r others each contain it
    and cost no more in any company than it costs in the best.

    A selection with it either lacks one of those, which can replace it, or holds all r, and then
    does not need it. Ties go by rank, so that replacing ends.
    """
    pairs, costs = instance.pairs, instance.costs
    own = np.bincount(costs.links.member, minlength=pairs.set_count) + costs.edge_totals == 0
    if not own.any():
        return own
    # Only sets with a cost of their own take part, for which the two costs are the same.
    order = np.lexsort((-pairs.sizes, costs.linear, ~own))
    needs = reduce_rows(np.maximum, instance.requirement[pairs.by_set.indices], pairs.by_set)
    wanted = needs * (own & (costs.linear >= 0))
    outers, _ = containment(pairs.by_set, pairs.by_element, order, wanted, clock, until)
    return (wanted > 0) & (outers >= wanted)
