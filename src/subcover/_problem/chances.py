"""Sets that may fail to serve: each is busy for a share of the time, or each pair has a chance."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from subcover._base.arrays import Floats, Mask
from subcover._core.credit import CERTAIN
from subcover._core.incidence import Incidence

ALMOST = 1 - 2.0**-53


@dataclass(frozen=True)
class Chances:
    """A pair serves if its set is free and its own chance comes up. All are independent."""

    busy: float = 0.0
    of_pairs: Incidence | None = None  # the problem's own pairs, with chances as their entries

    def __bool__(self) -> bool:
        return bool(self.busy) or self.of_pairs is not None

    def given(self) -> dict[str, Any]:
        """As the keys of a result."""
        return {"busy": self.busy, "by_chance": bool(self)}

    def hazards(self, pairs: Incidence) -> Incidence:
        """The amounts that add up to `-log` of the chance that no set serves."""
        with np.errstate(divide="ignore"):
            if self.of_pairs is None:
                amounts = np.full(pairs.pair_count, -np.log(self.busy))
            else:
                pairs = self.of_pairs
                amounts = -np.log1p(-pairs.by_set.data * (1 - self.busy))
        return pairs.with_entries(np.minimum(amounts, CERTAIN))

    def certain(self, pairs: Incidence) -> Incidence:
        """The pairs that never fail."""
        own = self.of_pairs.by_set if self.of_pairs and not self.busy else None
        sets, elements = (np.zeros(0, np.int32),) * 2 if own is None else (own == 1).nonzero()
        return Incidence.of_pairs(sets, elements, pairs.by_set.shape)


def served_by_chance(hazards: Incidence, certain: Incidence, chosen: Mask) -> Floats:
    """Each element's chance. It is 1 only with a pair that never fails."""
    chances = np.minimum(-np.expm1(-hazards.held(chosen)), ALMOST)
    return np.where(certain.counts(chosen) > 0, 1.0, chances)
