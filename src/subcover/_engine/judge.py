"""The gate to the standing: every selection is pruned and recounted on the whole problem."""

import math
from collections.abc import Iterable

import numpy as np

from .._exact.enumeration import best_of_all, can_enumerate
from .._model.arrays import Mask
from .._model.costs.oracle import OracleCalls
from .._model.instance import Instance
from .._model.subproblem import Subproblem
from .._model.tolerances import is_proved
from .._search.greedy import pruned
from .._search.state import Found, Space
from .crew import Worker
from .standing import Standing

RECOUNT_SECONDS = 4e-8  # between recounts, per pair


class Judge:
    def __init__(self, whole: Instance, forced: Mask, oracle: OracleCalls | None) -> None:
        self.whole, self.forced, self.oracle, self.space = whole, forced, oracle, Space(whole)

    def objective(self, chosen: Mask) -> float:
        value = self.whole.objective(chosen)
        return value + self.oracle(chosen) if self.oracle and value < math.inf else value

    def verdict(self, chosen: Mask) -> Standing:
        lean = pruned(self.space, chosen, self.forced)
        verdict = Standing(lean, self.objective(lean))
        # Pruning goes by running sums, which can drift, and it knows nothing of an oracle.
        is_sure = self.whole.costs.is_monotone and (not self.oracle or self.oracle.is_monotone)
        if verdict.value == math.inf or not (is_sure or np.array_equal(lean, chosen)):
            value = self.objective(chosen)
            if not is_proved(verdict.value, value, self.whole.step):
                verdict = Standing(chosen, value)
        return Standing().merged(verdict)

    def offer(self, worker: Worker, part: Subproblem, chosen: Mask) -> float:
        """Publish a subproblem's selection, and return its objective."""
        verdict = self.verdict(part.expand(chosen))
        worker.publish(verdict)
        return verdict.value

    def beats_standing(self, worker: Worker, merit: float) -> bool:
        """By more than a bonus for spare profit could account for."""
        return merit < worker.standing.value - (0 if self.oracle else self.whole.step / 2)

    def follow(self, worker: Worker, part: Subproblem, search: Iterable[Found]) -> Found | None:
        """Run a search to its end, offering what beats the standing. Returns its own best."""
        best, waiting, due = None, False, worker.now
        # A recount takes a pass over the whole problem, so they are spaced by its size.
        spacing = RECOUNT_SECONDS * (self.whole.pairs.pair_count + 10 * len(self.forced))
        try:
            for found in search:
                if found.value < (best.value if best else math.inf):
                    best, waiting = found, self.beats_standing(worker, found.value)
                if waiting and best and worker.now >= due:
                    self.offer(worker, part, best.chosen)
                    waiting, due = False, worker.now + spacing
        finally:
            if waiting and best:
                self.offer(worker, part, best.chosen)
        return best

    def prove(self, worker: Worker, part: Subproblem, bound: float) -> None:
        """Publish a bound from a subproblem that is known to hold an optimum."""
        worker.publish(Standing(bound=part.instance.rounded_up(bound)))

    def settle(self, worker: Worker, part: Subproblem) -> bool:
        """Prove the optimum by enumeration, if the subproblem that holds it is small enough."""
        if not can_enumerate(part.instance, bool(self.oracle)):
            return False
        if (best := best_of_all(part, self.objective, bool(self.oracle))) is not None:
            worker.publish(self.verdict(best))
            worker.publish(Standing(bound=min(self.objective(best), worker.standing.value)))
        worker.tick(1e5 + 50 * 2 ** len(part.sets))
        return best is not None
