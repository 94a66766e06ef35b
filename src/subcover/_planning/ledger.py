"""Every selection that a search for alternatives meets, and what each shows."""

import math

import numpy as np

from subcover._base.arrays import Array, Floats, Mask
from subcover._base.tolerances import COST_ERROR
from subcover._core.zone_instance import ZoneInstance
from subcover._problem.data import ProblemData
from subcover._solver.engine.checker import Checker

MOST_KEPT = 60  # beyond the number asked for


class Ledger:
    def __init__(self, checker: Checker, problem: ProblemData, within: float, count: int) -> None:
        self._at_same_sites = problem.at_same_sites
        self.checker, self.whole, self.within, self.count = checker, checker.whole, within, count
        self.costs: list[float] = []  # of the selections within the margin
        self.selections: list[Mask] = []
        self._apart: Array = np.zeros((0, 0), np.int64)  # in how many sets two of them differ
        self.without: Floats = np.full(len(problem.sets), math.inf)  # the least seen, by site
        self.floor_without: Floats = np.full(
            len(self.without), self.whole.floor
        )  # its proved bound

    @property
    def best(self) -> Mask:
        return self.selections[int(np.argmin(self.costs))]

    @property
    def ceiling(self) -> float:
        """Under a budget the costs are the profits, negated. Self lengths widen no margin."""
        if not self.costs:
            return math.inf
        best, whole = min(self.costs), self.whole
        fixed = whole.constant if isinstance(whole, ZoneInstance) and not whole.has_budget else 0
        ceiling = best + self.within * min(abs(best - fixed), abs(best))
        return ceiling + COST_ERROR * abs(ceiling)

    def add(self, chosen: Mask) -> float:
        """Prune a selection, keep it if it is new and within the margin, and return its cost."""
        verdict = self.checker.verdict(chosen)
        if verdict.chosen is None:
            return math.inf
        chosen, cost = verdict.chosen, verdict.value
        np.minimum(self.without, cost, out=self.without, where=self._at_same_sites(chosen) == 0)
        apart = [np.count_nonzero(chosen != other) for other in self.selections]
        if cost <= self.ceiling and all(apart):
            grown = np.pad(self._apart, (0, 1))
            grown[-1, :-1] = grown[:-1, -1] = apart
            self.costs, self.selections, self._apart = (
                [*self.costs, cost],
                [*self.selections, chosen],
                grown,
            )
            kept = np.flatnonzero(np.array(self.costs) <= self.ceiling).tolist()
            self._keep(kept)
            if len(kept) > self.count + 2 * MOST_KEPT:
                self._keep(self.most_different(self.count + MOST_KEPT))
        return cost

    def _keep(self, kept: list[int]) -> None:
        self.costs, self.selections, self._apart = (
            [self.costs[at] for at in kept],
            [self.selections[at] for at in kept],
            self.differences(kept),
        )

    def differences(self, picks: list[int]) -> Array:
        return self._apart[np.ix_(picks, picks)]

    def most_different(self, count: int) -> list[int]:
        """The cheapest, and then each time the one that is farthest from its nearest pick."""
        picks = [int(np.argmin(self.costs))]
        nearest = self._apart[picks[0]]
        while len(picks) < min(count, len(self.costs)):
            picks.append(int(np.lexsort((self.costs, -nearest))[0]))
            nearest = np.minimum(nearest, self._apart[picks[-1]])
        return picks
