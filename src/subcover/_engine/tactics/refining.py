"""Fix the best answer's surest sets, price the rest afresh, and search the new core.

This is the refinement of Caprara, Fischetti and Toth (1999), with a search in place of greedy.
"""

import numpy as np

from ..._model.arrays import Mask
from ..._model.subproblem import Subproblem
from ..._relaxation.bounding import Bounding, Guide
from ..._search.weighting import Temper, Weigher
from .annealing import favourite
from .desk import core_of
from .tactic import Tactic

WIDE_CORE, NARROW_CORE = 30, 4
SECONDS_PER_SET = 1e-3


class Refine(Tactic):
    share, least_share = 0.8, 0.4
    fixed_share = 0.5  # floats so that the bound rules out about half of the tries

    @property
    def is_ready(self) -> bool:
        return self.desk.guide is not None and self.desk.is_close

    def act(self, seconds: float) -> None:
        desk, worker, until = self.desk, self.worker, self.worker.now + seconds / 2
        while worker.now < until:
            best = desk.best.chosen
            rest = desk.part.restricted(desk.attractive(best, WIDE_CORE), self._surest(best))
            guide = self._priced(rest, best, seconds / 4)
            self.fixed_share = np.clip(self.fixed_share + (0.03 if guide else -0.03), 0.1, 0.9)
            if guide:
                self._search(
                    rest.restricted(core_of(guide, rest.project(best), NARROW_CORE)),
                    best,
                    seconds / 4,
                )

    def _surest(self, best: Mask) -> Mask:
        guide, fixed = self.desk.guide, self.desk.part.project(best)
        assert guide is not None
        members = np.flatnonzero(fixed)
        sureness = guide.chosen[members] + 0.7 * self.rng.random(len(members))
        fixed[members[np.argsort(-sureness)[int(self.fixed_share * len(members)) :]]] = False
        return fixed

    def _priced(self, rest: Subproblem, best: Mask, seconds: float) -> Guide | None:
        """None if the bound shows that nothing better is left."""
        instance, worker, start = rest.instance, self.worker, rest.project(best)
        worker.tick(1e6 + 20 * instance.pairs.pair_count)
        if not instance.pairs.element_count:
            return None
        bounding, value, until = (
            Bounding(instance, start),
            instance.objective(start),
            worker.now + seconds,
        )
        while instance.rounded_up((guide := bounding.improve(worker)).bound) < value:
            if bounding.error < 1e-3 or worker.now >= until:
                return guide
        return None

    def _search(self, core: Subproblem, best: Mask, seconds: float) -> None:
        desk = self.desk
        seconds = min(seconds, SECONDS_PER_SET * (1 + core.project(best).sum()))
        if core.instance.is_full_cover:
            weigher = Weigher(*desk.prepared(core, best), Temper(), self.worker)
            desk.keep(desk.follow(core, weigher.search(seconds)))
        else:
            desk.keep(desk.anneal(core, best, favourite(desk).schedule, seconds))
