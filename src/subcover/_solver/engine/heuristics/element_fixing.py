"""Settle which elements to cover, and round the relaxation of that full cover.

With high requirements most of a relaxation's slack lies in covering elements by halves. Without
that it is nearly whole, and moves entire patches, which annealing changes only at their edges.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from subcover._base.arrays import Floats, Mask
from subcover._base.clock import CALL_WORK, SET_UP_WORK
from subcover._core.subproblem import Subproblem
from subcover._core.traits import Trait

from ...relaxation.bounding import Bounding, LpSolution
from ...search.schedule import Schedule
from ..context import SearchContext
from ..procedure import Heuristic
from .priced_annealing import FIRST, anneal_in_doubt

CONVERGED, MOST_ROUNDS = 5e-4, 25
NEAR = 0.15  # a plan is rounded if its bound is this near the least, on the way to the best answer
SECONDS_PER_SET, OVERHEAD_IN_SETS, DRAWS = 1.5e-4, 30, 20
# Of rounding the best plan again. It is higher once branching has named the plans that matter.
REPEAT_CHANCE, GUIDED_REPEAT_CHANCE = 0.04, 0.5
# A uniform draw up to each of these takes a plan from the LP solution, the best selection, the
# pool, or a variation on the best plan. The rest vary the best selection.
FROM_LP, FROM_BEST, FROM_POOL, FROM_PLAN = 0.3, 0.45, 0.55, 0.85
LP_NOISE, PRICE_NOISE, SINGLE_DROP_CHANCE = 0.15, 0.7, 0.7
TREE_CHANCE, UNSOLVED = 0.6, 0.3  # of an exact solve, and its factor after one that timed out
MARGINS = 0.005, 0.05  # values this near to 0 or 1 are fixed
EXCHANGING = Schedule(hot=0.3, cold=0.04, first_partial=1, last_partial=1, drift=0.02)
SWEEPING = replace(EXCHANGING, hot=0.7, sweeps=True)
# The best plan is annealed for longer, together with a few rings of its neighbours.
POLISHING = Schedule(hot=0.25, cold=0.025, first_partial=0.8, last_partial=0.5)
POLISHING_FACTOR, RINGS = 2.5, (2, 6)


@dataclass
class Plan:
    covered: Mask
    part: Subproblem
    bounding: Bounding
    lp: LpSolution | None = None


class ElementFixing(Heuristic):
    name = "element fixing"
    supports = Trait.AMOUNTS
    weight, least_weight, most_weight = 1.5, 0.3, 4.0

    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        self.plan: Plan | None = None  # being priced
        self.favourite: Plan | None = None  # of least bound
        self.tried: set[bytes] = set()
        self.has_followed_lp, self.leaves_seen = False, 0
        self.tree_chance = TREE_CHANCE * context.uses("own tree")

    @property
    def is_ready(self) -> bool:
        instance = self.part.instance
        if instance.has_amounts and not self.board.incumbent.leaves:
            return False
        return instance.needed > 0 and self.context.has_few_large_elements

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
        bounding, value = plan.bounding, self.board.incumbent.value
        plan.lp = bounding.improve(self.worker)
        least = min(self.favourite.bounding.bound, value) if self.favourite else value
        if plan.part.instance.rounded_up(bounding.bound) >= least + NEAR * (value - least):
            self.plan = None
        elif bounding.error < CONVERGED or bounding.rounds >= MOST_ROUNDS:
            self.plan, self.favourite = None, plan if bounding.bound < least else self.favourite
            self._round(plan, seconds)

    def _new_plan(self) -> Plan | None:
        """None if it is better to round the favourite again, or if nothing new comes up."""
        part, best = self.part, self.context.best
        pair_count, chosen = part.instance.pairs.pair_count, part.project(best.chosen)
        has_room = self.favourite and self.favourite.bounding.bound < best.value
        leaves = self.board.incumbent.leaves
        is_guided = leaves and self.leaves_seen == len(leaves)
        if has_room and self.rng.random() < (GUIDED_REPEAT_CHANCE if is_guided else REPEAT_CHANCE):
            return None
        for _ in range(DRAWS):
            self.worker.tick(CALL_WORK + 2 * pair_count)
            covered = self._drawn(chosen)
            if (key := np.packbits(covered).tobytes()) not in self.tried:
                self.tried.add(key)
                covering = part.covering(covered)
                self.worker.tick(SET_UP_WORK + 50 * pair_count)
                return Plan(covered, covering, Bounding(covering.instance, chosen))
        return None

    def _drawn(self, best: Mask) -> Mask:
        """Elements to cover: the relaxation's, a good answer's, or a variation."""
        context, rng, draw = self.context, self.rng, self.rng.random()
        instance, elites = self.part.instance, context.elites
        if self.leaves_seen < len(leaves := self.board.incumbent.leaves):
            self.leaves_seen += 1
            return self._enough(np.where(leaves[self.leaves_seen - 1], 0.0, 1.0))
        if context.lp and (draw < FROM_LP or not self.has_followed_lp):
            spread, self.has_followed_lp = rng.uniform(0, LP_NOISE) * self.has_followed_lp, True
            return self._enough(rng.normal(-context.lp.covered, spread))
        if not self.tried or draw < FROM_BEST:
            return instance.covered(best)
        if elites and draw < FROM_POOL:
            return instance.covered(self.part.project(elites[rng.integers(len(elites))].chosen))
        if (plan := self.favourite) and plan.lp and draw < FROM_PLAN:
            return self._varied(plan.covered, plan.lp.chosen)
        return self._varied(instance.covered(best), best.astype(float))

    def _varied(self, covered: Mask, levels: Floats) -> Mask:
        """Give up elements that seem dear, and make up for them with nearly covered ones."""
        instance, rng = self.part.instance, self.rng
        short = instance.requirement - instance.pairs.by_element @ levels
        noise = rng.lognormal(0, PRICE_NOISE, len(short)) / instance.profit
        dearness = (self._prices() * instance.requirement * (short > -2) + 1e-100) * noise
        kept = covered.copy()
        kept[
            np.argsort(-dearness * (covered & ~instance.mandatory))[
                : rng.geometric(SINGLE_DROP_CHANCE)
            ]
        ] = False
        return self._enough(np.where(kept, -math.inf, np.where(covered, math.inf, short * noise)))

    def _enough(self, effort: Floats) -> Mask:
        """The elements of least effort that reach the target."""
        instance, order = self.part.instance, np.argsort(effort)
        kept = np.zeros(len(order), bool)
        count = np.searchsorted(np.cumsum(instance.profit[order]), instance.needed) + 1
        kept[order[:count]] = True
        return kept

    def _prices(self) -> Floats:
        prices = np.ones(len(self.part.elements))
        if plan := self.favourite:
            duals = plan.bounding.duals[: len(plan.part.elements)]
            prices[:], prices[plan.covered] = duals.mean(), duals
        return prices

    def _round(self, plan: Plan, seconds: float) -> None:
        """Anneal on the fractional sets."""
        assert plan.lp is not None
        context, level, margin = self.context, plan.lp.chosen, self.rng.uniform(*MARGINS)
        if plan is self.favourite and self.rng.random() < self.tree_chance:
            return self._branch(plan, level, seconds)
        if plan.part.instance.has_amounts:
            parameters = FIRST[self.rng.integers(len(FIRST))]
            found = anneal_in_doubt(context, plan.part, plan.lp, parameters, seconds / 4)
            return context.adopt(self.part, self.part.project(found.chosen))
        free = (level > margin) & (level < 1 - margin)
        is_repeat = plan is self.favourite and self.leaves_seen
        free = self._widened(free, self.rng.integers(*RINGS) if is_repeat else 0)
        rest = plan.part.restricted(free, (level > 1 / 2) & ~free)
        schedule = SWEEPING if self.rng.random() < 1 / 2 else EXCHANGING
        schedule = POLISHING if is_repeat else schedule
        length = SECONDS_PER_SET * (OVERHEAD_IN_SETS + len(rest.sets))
        length = min(seconds, length * (POLISHING_FACTOR if is_repeat else 1))
        found = context.anneal(rest, plan.part.expand(level > 1 / 2), schedule, length)
        return context.adopt(self.part, context.prepared(self.part, found.chosen)[1])

    def _branch(self, plan: Plan, level: Floats, seconds: float) -> None:
        """Solve exactly the fractional sets, those that the best disputes, and some beside."""
        context = self.context
        best, start = plan.part.project(context.best.chosen), level > 1 / 2
        free = np.abs(level - start) > MARGINS[0]
        if np.count_nonzero(best != start) <= 2 * free.sum() + OVERHEAD_IN_SETS:
            free, start = free | (best != start), best
        free = self._widened(free, self.rng.integers(2))
        rest = plan.part.restricted(free, start & ~free)
        found, is_solved = context.branch(rest, plan.part.expand(start), seconds / 2)
        context.adopt(self.part, context.prepared(self.part, found.chosen)[1])
        self.tree_chance *= 1 if is_solved else UNSOLVED

    def _widened(self, free: Mask, rings: int | np.integer) -> Mask:
        """With so many rings of neighbours along the boundary."""
        edges, free = self.part.instance.costs.edges, free.copy()
        for _ in range(rings):
            free[np.append(edges.first[free[edges.second]], edges.second[free[edges.first]])] = True
        return free
