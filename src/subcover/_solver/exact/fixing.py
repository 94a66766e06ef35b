"""Reduced-cost fixing: the sets on which every better selection agrees with the incumbent."""

from subcover._base.arrays import Mask
from subcover._core.subproblem import Subproblem
from subcover._core.traits import RELAXABLE

from ..relaxation.bounding import Bounding


def undecided(part: Subproblem, bounding: Bounding, incumbent: Mask, value: float) -> Subproblem:
    """A subproblem that holds the incumbent and every selection with an objective below `value`."""
    if part.instance.traits not in RELAXABLE:
        return part
    bound, reduced = bounding.bound, bounding.best_reduced_costs[: len(incumbent)]
    room = part.instance.cutoff(value) + part.instance.resolution(value) - bound
    return part.restricted(incumbent | (reduced <= room), incumbent & (-reduced > room))


def size_of(part: Subproblem) -> int:
    costs = part.instance.costs
    return part.instance.pairs.pair_count + len(costs.links.group) + len(costs.edges.weight)
