"""A change of kind may cost nothing, or be within the budget, and so be made for no gain."""

from dataclasses import replace

import numpy as np

from subcover._core.instance import Instance
from subcover._problem.kinds import Kinds

from .incumbent import Incumbent

MOST_PAIRS_COUNTED, FLOW_WORK = 2e8, 20


def without_needless_changes(incumbent: Incumbent, kinds: Kinds, whole: Instance) -> Incumbent:
    """Each site that exists keeps its kind, if the plan is no worse for that."""
    if (chosen := incumbent.chosen) is None or not (chosen & kinds.is_change).any():
        return incumbent
    work = (whole.pairs.pair_count + 1) * (FLOW_WORK if whole.service else 1)
    value, changes = whole.objective(chosen), np.flatnonzero(chosen & kinds.is_change)
    for at in changes[: int(MOST_PAIRS_COUNTED / work)]:
        kept = chosen.copy()
        kept[[at, kinds.usual[kinds.site_of[at]]]] = False, True
        if (own := whole.objective(kept)) <= value:
            chosen, value = kept, own
    return replace(incumbent, chosen=chosen, value=min(value, incumbent.value))
