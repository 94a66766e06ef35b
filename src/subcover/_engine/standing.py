"""What a run knows so far."""

import math
from dataclasses import dataclass, field
from typing import Any

from .._model.arrays import Mask

SAME = 1e-12  # values that differ by less than this share differ by rounding alone


@dataclass(frozen=True, eq=False)
class Standing:
    """The best selection of the whole problem, its objective, and a floor on any objective."""

    chosen: Mask | None = None
    value: float = math.inf
    bound: float = 0.0
    findings: dict[Any, Any] = field(default_factory=dict)  # what workers leave for each other

    def merged(self, news: "Standing") -> "Standing":
        better = news if news.value < self.value else self
        bound = max(self.bound, news.bound)
        return Standing(better.chosen, better.value, bound, self.findings | news.findings)

    def is_within(self, gap: float, total: float | None = None) -> bool:
        """Under a budget the objective is what is missed of a `total`, and a gap is of the rest."""
        room = max(SAME * self.value, gap * (self.value if total is None else total - self.bound))
        return self.value < math.inf and self.value - self.bound <= room
