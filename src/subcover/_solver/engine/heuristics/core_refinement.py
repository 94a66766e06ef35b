"""Fix the best answer's surest sets, price the rest afresh, and search the new core.

This is the refinement of Caprara, Fischetti and Toth (1999), with a search in place of greedy.
"""

import numpy as np

from subcover._base.arrays import Mask
from subcover._base.clock import SET_UP_WORK
from subcover._core.subproblem import Subproblem
from subcover._core.traits import RULES, Trait

from ...relaxation.bounding import Bounding, LpSolution
from ...search.weighting import TabuParameters, WeightingSearch, suits_weighting
from ..context import SearchContext, core_of
from ..procedure import Heuristic
from .evolution import good_parameters

WIDE_CORE, TREE_CORE, NARROW_CORE = 30, 10, 4
SECONDS_PER_SET = 1e-3
SPARSE_CORE, SPARSE_WEIGHT = 0.5, 2.0  # the least weight where the wide core is below this fraction
TREE_CHANCE, TREE_CHANCE_FOR_FULL_COVER = 0.2, 0.8
FIRST_FIXED, FIXED_RANGE, FIXED_STEP = 0.5, (0.1, 0.9), 0.03  # fractions of the best selection
SURENESS_NOISE = 0.7
PRICED = 1e-3  # the relative error at which prices are good enough


class CoreRefinement(Heuristic):
    name = "core refinement"
    supports = Trait.BUDGET | RULES
    weight, least_weight = 0.8, 0.4

    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        # For a search and for the tree. Each floats so that only some of its tries are settled.
        self.fixed_fractions = [FIRST_FIXED, FIRST_FIXED]

    @property
    def is_ready(self) -> bool:
        return self.context.lp is not None and self.context.is_close

    def act(self, seconds: float) -> None:
        context, until = self.context, self.worker.now + seconds / 2
        # Where most sets are out of the question, pricing is what finds the few that are not.
        if context.attractive(context.best.chosen, WIDE_CORE).mean() < SPARSE_CORE:
            self.least_weight = SPARSE_WEIGHT
        while self.worker.now < until:
            self._refine(seconds / 4)

    def _refine(self, seconds: float) -> None:
        context, start = self.context, self.context.best.chosen
        chance = TREE_CHANCE_FOR_FULL_COVER if self.part.instance.is_full_cover else TREE_CHANCE
        is_exact = bool(self.rng.random() < chance) and context.uses("own tree")
        fraction = self.fixed_fractions[is_exact]
        rest = self.part.restricted(
            context.attractive(start, WIDE_CORE), self._surest(start, fraction)
        )
        lp = self._priced(rest, start, rest.instance.objective(rest.project(start)), seconds)
        is_settled = lp is None
        if lp and is_exact:
            core = rest.restricted(core_of(lp, rest.project(start), TREE_CORE))
            elite, is_settled = context.branch(core, start, seconds)
            context.keep(elite)
        elif lp:
            self._search(rest, lp, start, seconds)
        fraction += FIXED_STEP * (-1 if is_settled else 1 + is_exact)
        self.fixed_fractions[is_exact] = float(np.clip(fraction, *FIXED_RANGE))

    def _surest(self, best: Mask, fraction: float) -> Mask:
        lp, fixed = self.context.lp, self.part.project(best)
        assert lp is not None
        members = np.flatnonzero(fixed)
        sureness = lp.chosen[members] + SURENESS_NOISE * self.rng.random(len(members))
        fixed[members[np.argsort(-sureness)[int(fraction * len(members)) :]]] = False
        return fixed

    def _priced(
        self, rest: Subproblem, start: Mask, value: float, seconds: float
    ) -> LpSolution | None:
        """None if the bound shows that nothing below `value` is left."""
        instance, worker = rest.instance, self.worker
        worker.tick(SET_UP_WORK + 20 * instance.pairs.pair_count)
        if not instance.pairs.element_count:
            return None
        bounding, until = Bounding(instance, rest.project(start)), worker.now + seconds
        while instance.rounded_up((lp := bounding.improve(worker)).bound) < value:
            if bounding.error < PRICED or worker.now >= until:
                return lp
        return None

    def _search(self, rest: Subproblem, lp: LpSolution, start: Mask, seconds: float) -> None:
        context, core = self.context, rest.restricted(core_of(lp, rest.project(start), NARROW_CORE))
        seconds = min(seconds, SECONDS_PER_SET * (1 + core.project(start).sum()))
        if suits_weighting(core.instance):
            search = WeightingSearch(*context.prepared(core, start), TabuParameters(), self.worker)
            found = context.follow(core, search.search(seconds))
        else:
            found = context.anneal(core, start, good_parameters(context).schedule, seconds)
        context.keep(found)
