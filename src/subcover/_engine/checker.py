"""The solution checker: every selection is pruned and recounted on the whole problem."""

import math

import numpy as np

from .._model.arrays import Mask
from .._model.costs.oracle import OracleCalls
from .._model.instance import Instance
from .._model.tolerances import is_proved
from .._search.greedy import pruned
from .._search.state import Space
from .incumbent import Elite, Incumbent


class SolutionChecker:
    def __init__(
        self, whole: Instance, forced: Mask | None = None, oracle: OracleCalls | None = None
    ) -> None:
        self.whole, self.forced, self.oracle, self.space = whole, forced, oracle, Space(whole)

    def objective(self, chosen: Mask) -> float:
        value = self.whole.objective(chosen)
        return value + self.oracle(chosen) if self.oracle and value < math.inf else value

    def verdict(self, chosen: Mask) -> Incumbent:
        lean = pruned(self.space, chosen, self.forced)
        verdict = Incumbent(lean, self.objective(lean))
        # Pruning goes by running sums, which can drift, and it knows nothing of an oracle.
        is_sure = self.whole.costs.is_monotone and (not self.oracle or self.oracle.is_monotone)
        if verdict.value == math.inf or not (is_sure or np.array_equal(lean, chosen)):
            value = self.objective(chosen)
            if not is_proved(verdict.value, value, self.whole.step):
                verdict = Incumbent(chosen, value)
        if verdict.value == math.inf:
            return Incumbent(nearest=Elite(self.whole.miss(chosen), chosen))
        return verdict
