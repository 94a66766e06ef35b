"""What a rounding is asked for, and what it promises."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from subcover._base.arrays import Mask
from subcover._results.result import Guarantee

from ..relaxation.lovasz import SetFunction
from ..relaxation.relax import Fractional


@dataclass(frozen=True)
class Task:
    cost: SetFunction
    solution: Fractional
    target: float
    epsilon: float
    meets: Callable[[Mask, float], bool]  # whether a selection covers a share of the profit

    @property
    def relaxed_target(self) -> float:
        return self.target - self.epsilon

    def guarantee(
        self, factor: float, coverage: float, probability: float | None
    ) -> Guarantee | None:
        """The promise of a rounding that costs at most `factor` times the point's value.

        Only the bound is known to be below the optimum, so the ratio grows by their quotient.
        """
        value, bound = self.solution.value, self.solution.bound
        ratio = factor if value <= bound else factor * value / bound if bound > 0 else math.inf
        return Guarantee(ratio, coverage, probability, value) if math.isfinite(ratio) else None

    def checked(
        self, chosen: Mask, factor: float, coverage: float, probability: float
    ) -> Guarantee | None:
        """The guarantee, unless a recount shows that this selection breaks it."""
        within = self.cost(chosen) - self.cost.table.noise <= factor * self.solution.value * (
            1 + 1e-6
        )
        kept = within and self.meets(chosen, coverage)
        return self.guarantee(factor, coverage, probability) if kept else None
