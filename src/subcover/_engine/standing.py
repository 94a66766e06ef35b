"""What a run knows so far."""

import math
from dataclasses import dataclass, field
from typing import Any

from .._model.arrays import Mask


@dataclass(frozen=True, eq=False)
class Standing:
    """The best selection of the whole problem, its objective, and a floor on any objective."""

    chosen: Mask | None = None
    value: float = math.inf
    bound: float = -math.inf
    findings: dict[Any, Any] = field(default_factory=dict)  # what workers leave for each other

    def merged(self, news: "Standing") -> "Standing":
        better = news if news.value < self.value else self
        bound = max(self.bound, news.bound)
        return Standing(better.chosen, better.value, bound, self.findings | news.findings)

    def is_within(self, gap: float) -> bool:
        """The gap is a fraction of the cost or, under a budget, of the bound on the profit."""
        size = max(self.value, -self.bound)
        return size < math.inf and self.value - self.bound <= gap * size
