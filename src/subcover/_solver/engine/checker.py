"""The solution checker: every selection is pruned and recounted on the whole problem."""

import math
from functools import cached_property
from typing import Protocol

import numpy as np

from subcover._base.arrays import Array, Indices, Mask
from subcover._base.tolerances import is_proved
from subcover._core.instance import Instance
from subcover._core.model import Model
from subcover._core.subproblem import Subproblem
from subcover._core.zone_instance import ZoneInstance
from subcover._problem.costs.oracle import OracleCalls

from ..exact.enumeration import can_enumerate
from ..search.greedy import pruned
from ..search.state import Space
from .incumbent import Elite, Incumbent


class Checker(Protocol):
    @property
    def whole(self) -> Model: ...

    def verdict(self, plan: Array, /) -> Incumbent:
        """The plan with its recounted value or, if it is not allowed, how far it misses."""


class LayoutChecker:
    def __init__(self, whole: ZoneInstance) -> None:
        self.whole = whole

    def verdict(self, layout: Indices) -> Incumbent:
        value = self.whole.objective(layout)
        return Incumbent(layout, value) if value < math.inf else Incumbent()


class SolutionChecker:
    def __init__(
        self, whole: Instance, forced: Mask | None = None, oracle: OracleCalls | None = None
    ) -> None:
        self.whole, self.forced, self.oracle = whole, forced, oracle
        self._is_tiny = can_enumerate(whole)

    @cached_property
    def _space(self) -> Space:
        return Space(self.whole)

    def _pruned_by_recount(self, chosen: Mask) -> Mask:
        """It needs no kernel. The dearest sets go first."""
        whole, lean = self.whole, chosen.copy()
        best = whole.objective(lean), whole.costs.value(lean)
        members = np.flatnonzero(lean if self.forced is None else lean & ~self.forced)
        for member in members[np.argsort(-whole.costs.apportioned[members], kind="stable")]:
            lean[member] = False
            if (now := (whole.objective(lean), whole.costs.value(lean))) <= best and now[
                0
            ] < math.inf:
                best = now
            else:
                lean[member] = True
        return lean

    def _pruned_alone(self, chosen: Mask) -> Mask:
        """A flow takes a pass over every set that it knows, so it is told of no others."""
        part = Subproblem.whole(self.whole).restricted(chosen)
        locked = None if self.forced is None else part.project(self.forced)
        return part.expand(pruned(Space(part.instance), part.project(chosen), locked))

    def objective(self, chosen: Mask) -> float:
        value = self.whole.objective(chosen)
        return value + self.oracle(chosen) if self.oracle and value < math.inf else value

    def verdict(self, chosen: Mask) -> Incumbent:
        if self._is_tiny:
            lean = self._pruned_by_recount(chosen)
        elif self.whole.service and chosen.any():
            lean = self._pruned_alone(chosen)
        else:
            lean = pruned(self._space, chosen, self.forced)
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
