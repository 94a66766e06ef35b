"""Under a budget: cover the next level at least cost, until that cost fits.

Coverage gives a search no slope where elements are few, or where nearly all are covered. Cost does.
"""

import math
from dataclasses import replace

import numpy as np

from ..._model.subproblem import Subproblem
from ..._model.tolerances import COST_ERROR, SMALLEST_GAIN
from ..._search.greedy import greedy
from ..._search.state import Space, tie_breaker
from ..judge import Judge
from ..standing import Standing
from .aside import Aside, Inner, InnerOf
from .desk import Desk
from .tactic import Tactic

FEW_ELEMENTS, NEARLY_ALL = 200, 0.97


class Reach(Tactic):
    name = "next level"
    share = least_share = most_share = 25.0

    def __init__(self, desk: Desk, portfolio_of: InnerOf) -> None:
        super().__init__(desk)
        self.portfolio_of, self.needed, self.out_of_reach = portfolio_of, 0.0, np.inf
        self.inner: Inner | None = None

    @property
    def is_ready(self) -> bool:
        if not self.desk.part.instance.has_budget or self.worker.now < 0.03 * min(
            self.worker.seconds, 10
        ):
            return False
        return self._next_level() < self.out_of_reach

    def _next_level(self) -> float:
        """Infinite where the budget's own search does better."""
        instance, standing = self.desk.part.instance, self.worker.standing
        covered = -standing.value - instance.earned
        if covered >= instance.total:
            return np.inf
        if covered >= NEARLY_ALL * instance.total and standing.bound <= instance.floor * (
            1 - COST_ERROR
        ):
            return instance.total - float(instance.profit.min()) / 2
        if len(instance.profit) > FEW_ELEMENTS:
            return np.inf
        return min(covered + max(instance.step / 2, 1e-9 * instance.total), instance.total)

    def act(self, seconds: float) -> None:
        desk, worker, instance = self.desk, self.worker, self.desk.part.instance
        if (needed := self._next_level()) == np.inf:
            return
        if self.inner is None or needed != self.needed:
            self.inner, self.needed = self._aimed_at(needed), needed
        self.inner.take_turn()
        standing = self.inner.desk.worker.standing
        fitted = greedy(desk.space, worker, standing.chosen)
        desk.keep(desk.rated(desk.part.expand(fitted)))
        if standing.bound > instance.budget * (1 + 2 * SMALLEST_GAIN):
            self.out_of_reach = needed
            desk.judge.prove(worker, desk.part, -instance.earned - needed)

    def _aimed_at(self, needed: float) -> Inner:
        part, aside = self.desk.part, Aside(self.worker, needed)
        instance = replace(part.instance, budget=math.inf, needed=needed, earned=0.0)
        judge, space = (
            Judge(instance, np.zeros(len(part.sets), bool), None),
            Space(instance, tie_breaker(instance)),
        )
        aside.publish(Standing(bound=instance.floor))
        aside.publish(judge.verdict(greedy(space, aside, part.project(self.desk.best.chosen))))
        aside.publish(judge.verdict(np.ones(len(part.sets), bool)))
        return self.portfolio_of(aside, judge, Subproblem.whole(instance), space)
