"""The reductions, applied in rounds while they pay."""

from subcover._base.arrays import Mask
from subcover._base.clock import Clock
from subcover._core.subproblem import Subproblem
from subcover._core.traits import RELAXABLE

from .affordable_sets import affordable_sets
from .dominated_sets import DOMINATION_SUPPORTS, dominated_sets
from .duplicate_elements import MERGING_SUPPORTS, merge_elements
from .essential_sets import essential_sets
from .idle_sets import IDLE_SUPPORTS, idle_sets

WORTHWHILE = 0.02  # another round follows only if this share of the pairs went


def reduced(part: Subproblem, keep: Mask | None, clock: Clock, seconds: float = 1) -> Subproblem:
    """Apply the rules in rounds. The whole problem's sets in `keep` are not dropped."""
    if part.instance.traits not in RELAXABLE:  # as even affordable and essential sets need
        return part
    until = clock.now + seconds
    # Merging takes the target to be within reach, and would hide that it is not.
    while clock.now < until and not part.instance.is_out_of_reach:
        before = part.instance.pairs.pair_count
        if part.instance.traits in MERGING_SUPPORTS:
            part = merge_elements(part, clock, until)
        instance = part.instance
        free = affordable_sets(instance)
        if instance.traits in IDLE_SUPPORTS:
            free &= ~idle_sets(instance)
        if instance.traits in DOMINATION_SUPPORTS:
            free &= ~dominated_sets(instance, clock, until)
        if keep is not None:
            free |= part.project(keep)
        essential = essential_sets(instance, free)
        if essential.any() or not free.all():
            part = part.restricted(free, essential)
        clock.tick(20 * before)
        if part.instance.pairs.pair_count >= (1 - WORTHWHILE) * before:
            break
    return part
