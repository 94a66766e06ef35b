"""The weighting search, which keeps what it has learnt from turn to turn."""

import math

from ..._model.subproblem import Subproblem
from ..._search.greedy import greedy
from ..._search.state import Space
from ..._search.weighting import Temper, Weigher
from ..standing import Standing
from .tactic import Tactic

TEMPERS = (Temper(3, 1), Temper(1, 4), Temper(2, 5), Temper(3, 30))
CORES = (4, 12)
PATIENCE = 15  # flips per element without a record, before a run counts as stalled


class Weigh(Tactic):
    name = "row weighting"
    share, least_share, most_share = 4.0, 1.0, 20.0
    current: tuple[Subproblem, Space, Weigher, Temper] | None = None
    record, is_catching_up, flips_at_record = math.inf, False, 0

    @property
    def is_ready(self) -> bool:
        instance = self.desk.part.instance
        return instance.is_full_cover and instance.pairs.element_count > 0

    def act(self, seconds: float) -> None:
        desk, is_new = self.desk, self.current is None
        core, space, weigher, temper = self.current = self.current or self._started()
        found = desk.follow(core, weigher.search(seconds))
        desk.keep(found)
        is_gaining, self.record = found.value < self.record, min(found.value, self.record)
        is_behind = self.record > self.worker.standing.value
        flips = int(weigher.state.tally["moves"])
        if is_gaining or is_new:
            self.flips_at_record = flips
        is_waiting = 0 < flips - self.flips_at_record < PATIENCE * len(core.elements)
        self.is_catching_up = (is_gaining or is_waiting) and not is_new
        if is_gaining and not is_behind:
            self.worker.publish(Standing(findings={"temper": temper}))
        is_outdated = core is desk.part and not desk.attractive(desk.best.chosen, CORES[1]).all()
        is_stalled = not (is_gaining or is_waiting)
        if is_outdated or (is_stalled and self.rng.random() < (0.7 if is_behind else 0.25)):
            self.current = None
        latest = greedy(space, self.worker, weigher.state.chosen)
        desk.keep(desk.rated(core.expand(latest)))

    def learn(self, improved: bool) -> None:
        """A run from nothing takes several turns to reach the pool, and is not held back for it."""
        if improved or not self.is_catching_up:
            super().learn(improved)

    def _started(self) -> tuple[Subproblem, Space, Weigher, Temper]:
        desk, best = self.desk, self.desk.best
        temper = self.worker.standing.findings.get("temper")
        if self.record == math.inf:
            temper = TEMPERS[self.worker.index % len(TEMPERS)]
        elif temper is None or self.rng.random() < 0.5:
            temper = TEMPERS[self.rng.integers(len(TEMPERS))]
        core = desk.core(best.chosen, self.rng.uniform(*CORES))
        is_afresh = self.record == math.inf or self.rng.random() < 0.3
        space, start = desk.prepared(core, core.fixed if is_afresh else best.chosen)
        self.record = core.instance.objective(start)
        return core, space, Weigher(space, start, temper, self.worker), temper
