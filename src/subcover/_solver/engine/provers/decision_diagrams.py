"""Decision diagrams at the relaxation's prices, in passes that each allow more regret."""

import math
from collections.abc import Iterator

from ...exact.diagrams import Decomposition, Finding, TooLarge
from ...exact.regret import REGRET_SUPPORTS, Regrets, has_regrets
from ..context import SearchContext
from ..procedure import Procedure
from .first_order import CONVERGED

MOST_PAIRS = 2_000_000
FIRST_ROOM, GROWTH = 1 / 8, 1.4  # the first is a fraction of what the best answer leaves
EAGER, PATIENT = 12.0, 2.0
EAGER_SECONDS = 0.3  # after these it stays eager only while it has closed much of the gap
CLOSED = 0.3


class DecisionDiagrams(Procedure):
    name = "decision diagrams"
    supports = REGRET_SUPPORTS
    weight = EAGER

    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        instance = self.part.instance
        is_modest = 0 < instance.pairs.pair_count <= MOST_PAIRS
        self.is_possible = is_modest and context.uses(self.name) and has_regrets(instance)
        self.findings: Iterator[Finding | None] = self._passes()
        self.spent, self.closed = (
            0.0,
            0.0,
        )  # its seconds, and the part of the gap that it has closed

    @property
    def is_ready(self) -> bool:
        lp = self.context.lp
        return (
            self.is_possible and lp is not None and lp.error <= CONVERGED and self.context.is_close
        )

    @property
    def is_promising(self) -> bool:
        return self.is_ready and self.weight == EAGER

    def act(self, seconds: float) -> None:
        began, self.is_possible = self.worker.now, False  # unless it gets as far as a pause
        for finding in self.findings:
            if finding:
                self._report(finding)
            if self.worker.now >= began + seconds:
                self.is_possible = True
                break
        self.spent += self.worker.now - began

    def learn(self, improved: bool) -> None:
        self.weight = EAGER if self.spent < EAGER_SECONDS or self.closed > CLOSED else PATIENT

    def _passes(self) -> Iterator[Finding | None]:
        lp, room = self.context.lp, 0.0
        assert lp is not None
        regrets = Regrets(self.part.instance, lp.prices, lp.bound)
        while room < (wanted := max(regrets.room(self.board.incumbent.value), 0) + 1e-6):
            self.closed, room = room / wanted, max(GROWTH * room, FIRST_ROOM * wanted)
            room = wanted if room > 0.9 * wanted else room
            try:
                yield from Decomposition(regrets, room, self.worker).search()
            except TooLarge:
                return

    def _report(self, finding: Finding) -> None:
        if finding.chosen is not None:
            self.context.adopt(self.part, finding.chosen)
        value, instance = self.board.incumbent.value, self.part.instance
        is_proved = value < math.inf and finding.bound >= value - instance.resolution(value)
        self.board.prove(self.part, value if is_proved else finding.bound, self.name)
