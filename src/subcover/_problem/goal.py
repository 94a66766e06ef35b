"""What a question for the most coverage may add to its budget."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from subcover._base.arrays import Mask
from subcover._base.tolerances import rounding_error
from subcover._core.constraint import Constraint
from subcover._core.cost_table import CostTable

from .limits import Limits


@dataclass(frozen=True)
class Goal:
    """The fields are the options, and the result's keys, of the same names."""

    choose: int | None = None
    penalty_outside: bool = False
    slack: float = 0.0

    def given(self) -> dict[str, Any]:
        """Those that differ from their defaults."""
        return {name: value for name, value in vars(self).items() if value != getattr(Goal, name)}

    @property
    def label(self) -> str:
        """Of the limit that `choose` is."""
        return f"choose {self.choose}"

    def limit(self, forced: Mask) -> Limits:
        weights = csr_array((~forced)[None].astype(np.float64))
        return Limits([self.label], weights, np.array([np.nan]), np.array([self.choose], float))


@dataclass(frozen=True, eq=False)
class MoneyCap(Constraint):
    """A budget on shared costs, for a run that minimises something else."""

    money: CostTable
    most: float

    @property
    def label(self) -> str:
        return "the budget"

    def miss(self, chosen: Mask) -> float:
        spent = self.money.value(chosen)
        is_over = spent > self.most + rounding_error(self.most, self.money.step)
        return 1 - self.most / spent if is_over else 0.0
