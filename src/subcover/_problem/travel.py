"""A question that is about the length of trips, and not only about who is in reach."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from subcover._base.arrays import Floats
from subcover._geo.distances import AT_THE_RIM

AVERAGE, LONGEST = "average-trip", "longest-trip"


@dataclass(frozen=True)
class TravelAim:
    """Just one of the first three is given. Lengths are in the unit of the distances, whose radius
    is the end of a fade, and otherwise the longest trip that is allowed."""

    minimise: str | None = None
    trip_cost: float | None = None  # for a unit of profit and a unit of a trip as it is told
    fade_from: float | None = None

    @property
    def fades(self) -> bool:
        return self.fade_from is not None

    def credit(self, lengths: Floats, radius: float) -> Floats:
        """By each element's trip, which is NaN where it has none."""
        if self.fade_from is None:
            return (lengths <= radius * AT_THE_RIM).astype(float)
        return np.nan_to_num(np.clip((radius - lengths) / (radius - self.fade_from), 0, 1))

    def given(self) -> dict[str, Any]:
        """As the keys of a result."""
        return {"minimise": self.minimise, "trip_cost": self.trip_cost}
