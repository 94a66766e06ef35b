"""Settle which elements to cover, and round the relaxation of that full cover.

With high requirements most of a relaxation's slack lies in covering elements by halves. Without
that it is nearly whole, and shifts entire patches where annealing could only nibble at them.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..._model.arrays import Floats, Mask
from ..._model.subproblem import Subproblem
from ..._relaxation.bounding import Bounding, Guide
from ..._search.anneal import Schedule
from .desk import Desk
from .tactic import Tactic

SETS_PER_ELEMENT = 3  # with more elements than this allows, too few choices of them can be tried
CONVERGED, MOST_ROUNDS = 5e-4, 25
SECONDS_PER_SET, DRAWS = 1.5e-4, 20


@dataclass
class Plan:
    covered: Mask
    part: Subproblem
    bounding: Bounding
    guide: Guide | None = None


class Commit(Tactic):
    share, least_share, most_share = 1.5, 0.3, 4.0

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.plan: Plan | None = None  # being priced
        self.favourite: Plan | None = None  # of least bound
        self.tried: set[bytes] = set()
        self.finished = 0

    @property
    def is_ready(self) -> bool:
        instance = self.desk.part.instance
        are_few = 0 < SETS_PER_ELEMENT * instance.pairs.element_count <= instance.pairs.set_count
        return are_few and instance.budget is None and self.desk.has_high_requirements

    def act(self, seconds: float) -> None:
        worker, until = self.worker, self.worker.now + seconds
        while worker.now < until:
            self.plan = self.plan or self._new_plan()
            if self.plan is None:
                if self.favourite:
                    self._round(self.favourite, seconds)
                return
            self._price(self.plan, seconds)

    def learn(self, improved: bool) -> None:
        if improved or self.finished:
            super().learn(improved)

    def _price(self, plan: Plan, seconds: float) -> None:
        bounding = plan.bounding
        plan.guide = bounding.improve(self.worker)
        is_hopeless = plan.part.instance.rounded_up(bounding.bound) >= self.worker.standing.value
        if is_hopeless or bounding.error < CONVERGED or bounding.rounds >= MOST_ROUNDS:
            self.plan, self.finished = None, self.finished + 1
        if self.plan is None and not is_hopeless:
            if self.favourite is None or bounding.bound < self.favourite.bounding.bound:
                self.favourite = plan
            self._round(plan, seconds)

    def _new_plan(self) -> Plan | None:
        """None if it is better to round the favourite again, or if nothing new comes up."""
        desk, part = self.desk, self.desk.part
        has_room = self.favourite and self.favourite.bounding.bound < desk.best.value
        if has_room and self.rng.random() < 0.15:
            return None
        best = part.project(desk.best.chosen)
        for draw in range(DRAWS):
            covered = part.instance.covered(best)
            if draw or self.worker.index % 2:
                covered = self._varied(covered, best)
            self.worker.tick(1e5 + 2 * part.instance.pairs.pair_count)
            if (key := np.packbits(covered).tobytes()) not in self.tried:
                self.tried.add(key)
                covering = part.covering(covered)
                self.worker.tick(1e6 + 50 * part.instance.pairs.pair_count)
                return Plan(covered, covering, Bounding(covering.instance, best))
        return None

    def _varied(self, covered: Mask, chosen: Mask) -> Mask:
        """Give up elements that seem dear, and make up for them with nearly covered ones."""
        part, rng, elites = self.desk.part, self.rng, self.desk.elites
        instance = part.instance
        if elites and rng.random() < 0.3:
            return instance.covered(part.project(elites[rng.integers(len(elites))].chosen))
        short = instance.requirement - instance.pairs.counts(chosen)
        noise = rng.lognormal(0, 0.7, len(short)) / instance.profit
        dearness = (self._prices() * instance.requirement * (short > -2) + 1e-100) * noise
        kept = covered.copy()
        kept[np.argsort(-dearness * (covered & ~instance.mandatory))[: rng.geometric(0.7)]] = False
        order = np.argsort(np.where(kept, -1, np.where(covered, math.inf, short * noise)))
        enough = np.searchsorted(np.cumsum(instance.profit[order]), instance.needed) + 1
        kept[order[:enough]] = True
        return kept

    def _prices(self) -> Floats:
        prices = np.ones(len(self.desk.part.elements))
        if plan := self.favourite:
            duals = plan.bounding.duals[: len(plan.part.elements)]
            prices[:], prices[plan.covered] = duals.mean(), duals
        return prices

    def _round(self, plan: Plan, seconds: float) -> None:
        """Anneal on the fractional sets."""
        assert plan.guide is not None
        desk, level, margin = self.desk, plan.guide.chosen, self.rng.uniform(0.005, 0.05)
        rest = plan.part.restricted(level > margin, level > 1 - margin)
        sweeps = bool(self.rng.random() < 0.5)
        hot = 0.7 if sweeps else 0.3
        schedule = Schedule(hot, 0.04, first_partial=1, last_partial=1, drift=0.02, sweeps=sweeps)
        length = min(seconds, SECONDS_PER_SET * (30 + len(rest.sets)))
        found = desk.anneal(rest, plan.part.expand(level > 0.5), schedule, length)
        desk.keep(desk.rated(desk.part.expand(desk.prepared(desk.part, found.chosen)[1])))
