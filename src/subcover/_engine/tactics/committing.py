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
NEAR = 0.15  # a plan is rounded if its bound is this near the least, on the way to the best answer
SECONDS_PER_SET, DRAWS = 1.5e-4, 20


@dataclass
class Plan:
    covered: Mask
    part: Subproblem
    bounding: Bounding
    guide: Guide | None = None


class Commit(Tactic):
    name = "element fixing"
    share, least_share, most_share = 1.5, 0.3, 4.0

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.plan: Plan | None = None  # being priced
        self.favourite: Plan | None = None  # of least bound
        self.tried: set[bytes] = set()
        self.has_followed_guide = False

    @property
    def is_ready(self) -> bool:
        instance = self.desk.part.instance
        are_few = 0 < SETS_PER_ELEMENT * instance.pairs.element_count <= instance.pairs.set_count
        has_target = instance.needed > 0
        return are_few and has_target and self.desk.has_high_requirements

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
        is_on_first_plan = self.plan is not None and len(self.tried) == 1
        if improved or not is_on_first_plan:
            super().learn(improved)

    def _price(self, plan: Plan, seconds: float) -> None:
        bounding, value = plan.bounding, self.worker.standing.value
        plan.guide = bounding.improve(self.worker)
        least = min(self.favourite.bounding.bound, value) if self.favourite else value
        if plan.part.instance.rounded_up(bounding.bound) >= least + NEAR * (value - least):
            self.plan = None
        elif bounding.error < CONVERGED or bounding.rounds >= MOST_ROUNDS:
            self.plan, self.favourite = None, plan if bounding.bound < least else self.favourite
            self._round(plan, seconds)

    def _new_plan(self) -> Plan | None:
        """None if it is better to round the favourite again, or if nothing new comes up."""
        part, best = self.desk.part, self.desk.best
        pair_count, chosen = part.instance.pairs.pair_count, part.project(best.chosen)
        has_room = self.favourite and self.favourite.bounding.bound < best.value
        if has_room and self.rng.random() < 0.04:
            return None
        for _ in range(DRAWS):
            self.worker.tick(1e5 + 2 * pair_count)
            covered = self._drawn(chosen)
            if (key := np.packbits(covered).tobytes()) not in self.tried:
                self.tried.add(key)
                covering = part.covering(covered)
                self.worker.tick(1e6 + 50 * pair_count)
                return Plan(covered, covering, Bounding(covering.instance, chosen))
        return None

    def _drawn(self, best: Mask) -> Mask:
        """Elements to cover: the relaxation's, a good answer's, or a variation."""
        desk, rng, draw = self.desk, self.rng, self.rng.random()
        instance, elites = desk.part.instance, desk.elites
        if desk.guide and (draw < 0.3 or not self.has_followed_guide):
            spread, self.has_followed_guide = rng.uniform(0, 0.15) * self.has_followed_guide, True
            return self._enough(rng.normal(-desk.guide.covered, spread))
        if not self.tried or draw < 0.45:
            return instance.covered(best)
        if elites and draw < 0.55:
            return instance.covered(desk.part.project(elites[rng.integers(len(elites))].chosen))
        if (plan := self.favourite) and plan.guide and draw < 0.85:
            return self._varied(plan.covered, plan.guide.chosen)
        return self._varied(instance.covered(best), best.astype(float))

    def _varied(self, covered: Mask, levels: Floats) -> Mask:
        """Give up elements that seem dear, and make up for them with nearly covered ones."""
        instance, rng = self.desk.part.instance, self.rng
        short = instance.requirement - instance.pairs.by_element @ levels
        noise = rng.lognormal(0, 0.7, len(short)) / instance.profit
        dearness = (self._prices() * instance.requirement * (short > -2) + 1e-100) * noise
        kept = covered.copy()
        kept[np.argsort(-dearness * (covered & ~instance.mandatory))[: rng.geometric(0.7)]] = False
        return self._enough(np.where(kept, -math.inf, np.where(covered, math.inf, short * noise)))

    def _enough(self, effort: Floats) -> Mask:
        """The elements of least effort that reach the target."""
        instance, order = self.desk.part.instance, np.argsort(effort)
        kept = np.zeros(len(order), bool)
        count = np.searchsorted(np.cumsum(instance.profit[order]), instance.needed) + 1
        kept[order[:count]] = True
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
