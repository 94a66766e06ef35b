"""Fix the best answer's surest sets, price the rest afresh, and search the new core.

This is the refinement of Caprara, Fischetti and Toth (1999), with a search in place of greedy.
"""

import numpy as np

from ..._model.arrays import Mask
from ..._model.subproblem import Subproblem
from ..._relaxation.bounding import Bounding, Guide
from ..._search.weighting import Temper, Weigher
from .annealing import favourite
from .desk import Desk, core_of
from .tactic import Tactic

WIDE_CORE, TREE_CORE, NARROW_CORE = 30, 10, 4
SECONDS_PER_SET = 1e-3


class Refine(Tactic):
    name = "core refinement"
    share, least_share = 0.8, 0.4

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        # For a search and for the tree. Each floats so that only some of its tries are settled.
        self.fixed_shares = [0.5, 0.5]

    @property
    def is_ready(self) -> bool:
        return self.desk.guide is not None and self.desk.is_close

    def act(self, seconds: float) -> None:
        desk, until = self.desk, self.worker.now + seconds / 2
        # Where most sets are out of the question, pricing is what finds the few that are not.
        if desk.attractive(desk.best.chosen, WIDE_CORE).mean() < 0.5:
            self.least_share = 2.0
        while self.worker.now < until:
            self._refine(seconds / 4)

    def _refine(self, seconds: float) -> None:
        desk, start = self.desk, self.desk.best.chosen
        is_exact = bool(self.rng.random() < (0.8 if desk.part.instance.is_full_cover else 0.2))
        is_exact &= desk.uses("own tree")
        share = self.fixed_shares[is_exact]
        rest = desk.part.restricted(desk.attractive(start, WIDE_CORE), self._surest(start, share))
        guide = self._priced(rest, start, rest.instance.objective(rest.project(start)), seconds)
        is_settled = guide is None
        if guide and is_exact:
            core = rest.restricted(core_of(guide, rest.project(start), TREE_CORE))
            elite, is_settled = desk.branch(core, start, seconds)
            desk.keep(elite)
        elif guide:
            self._search(rest, guide, start, seconds)
        share += -0.03 if is_settled else 0.06 if is_exact else 0.03
        self.fixed_shares[is_exact] = min(max(share, 0.1), 0.9)

    def _surest(self, best: Mask, share: float) -> Mask:
        guide, fixed = self.desk.guide, self.desk.part.project(best)
        assert guide is not None
        members = np.flatnonzero(fixed)
        sureness = guide.chosen[members] + 0.7 * self.rng.random(len(members))
        fixed[members[np.argsort(-sureness)[int(share * len(members)) :]]] = False
        return fixed

    def _priced(self, rest: Subproblem, start: Mask, value: float, seconds: float) -> Guide | None:
        """None if the bound shows that nothing below `value` is left."""
        instance, worker = rest.instance, self.worker
        worker.tick(1e6 + 20 * instance.pairs.pair_count)
        if not instance.pairs.element_count:
            return None
        bounding, until = Bounding(instance, rest.project(start)), worker.now + seconds
        while instance.rounded_up((guide := bounding.improve(worker)).bound) < value:
            if bounding.error < 1e-3 or worker.now >= until:
                return guide
        return None

    def _search(self, rest: Subproblem, guide: Guide, start: Mask, seconds: float) -> None:
        desk, core = self.desk, rest.restricted(core_of(guide, rest.project(start), NARROW_CORE))
        seconds = min(seconds, SECONDS_PER_SET * (1 + core.project(start).sum()))
        if core.instance.is_full_cover:
            weigher = Weigher(*desk.prepared(core, start), Temper(), self.worker)
            found = desk.follow(core, weigher.search(seconds))
        else:
            found = desk.anneal(core, start, favourite(desk).schedule, seconds)
        desk.keep(found)
