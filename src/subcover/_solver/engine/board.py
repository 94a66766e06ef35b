"""A worker's view of the incumbent, and the only way to change it: by a recount, or a proof."""

import math
from collections.abc import Iterable
from functools import reduce
from typing import Generic, TypeVar

from subcover._base.arrays import Array, Mask
from subcover._base.clock import CALL_WORK
from subcover._core.model import Model
from subcover._core.subproblem import Subproblem

from ..exact.enumeration import best_of_all, can_enumerate
from ..search.state import Found
from .checker import Checker, SolutionChecker
from .incumbent import Incumbent, proved
from .threads import Worker

RECOUNT_SECONDS = 4e-8  # between recounts, per pair
WORK_PER_SELECTION = 50  # of an enumeration

_Checker = TypeVar("_Checker", bound=Checker)


class ModelBoard(Generic[_Checker]):
    """For the plans of any model."""

    def __init__(self, worker: Worker, checker: _Checker) -> None:
        self.worker, self.checker = worker, checker

    @property
    def incumbent(self) -> Incumbent:
        return self.worker.incumbent

    def publish(self, news: Incumbent) -> None:
        self.worker.publish(news)

    def submit(self, plan: Array) -> float:
        """Publish a plan of the whole problem, and return its objective."""
        self.publish(verdict := self.checker.verdict(plan))
        return verdict.value

    def prove_on(self, model: Model, bound: float, source: str) -> None:
        """Publish a bound from a model that is known to hold an optimum."""
        is_empty = bound == math.inf  # so only a plan at a tolerance's very edge can be known
        self.publish(proved(self.incumbent.value if is_empty else model.rounded_up(bound), source))


class Board(ModelBoard[SolutionChecker]):
    """For selections, which also come from subproblems."""

    @property
    def best_or_nearest(self) -> Mask:
        """The best selection or, until there is one, the nearest miss."""
        if (known := self.incumbent).chosen is not None:
            return known.chosen
        assert known.nearest is not None
        return known.nearest.chosen

    def best(self, part: Subproblem) -> Mask:
        """Its sets among those of a subproblem."""
        return part.project(self.best_or_nearest)

    def offer(self, part: Subproblem, chosen: Mask) -> float:
        """Publish a subproblem's selection, and return its objective."""
        return self.submit(part.expand(chosen))

    def is_improvement(self, merit: float) -> bool:
        """By more than a bonus for spare profit could account for."""
        return merit < self.incumbent.value - (
            0 if self.checker.oracle else self.checker.whole.step / 2
        )

    def follow(self, part: Subproblem, search: Iterable[Found]) -> Found | None:
        """Run a search to its end, offering what beats the incumbent. Returns its own best."""
        worker, pairs = self.worker, self.checker.whole.pairs
        best, waiting, due = None, False, worker.now
        # A recount takes a pass over the whole problem, so they are spaced by its size.
        spacing = RECOUNT_SECONDS * (pairs.pair_count + 10 * pairs.set_count)
        try:
            for found in search:
                if found.value < (best.value if best else math.inf):
                    best, waiting = found, self.is_improvement(found.value)
                elif found.value == self.incumbent.value == math.inf:
                    self.offer(part, found.chosen)
                if waiting and best and worker.now >= due:
                    self.offer(part, best.chosen)
                    waiting, due = False, worker.now + spacing
        finally:
            if waiting and best:
                self.offer(part, best.chosen)
        return best

    def prove(self, part: Subproblem, bound: float, source: str) -> None:
        self.prove_on(part.instance, bound, source)

    def settle(self, part: Subproblem) -> bool:
        """Prove the optimum by enumeration, if the subproblem that holds it is small enough."""
        checker, has_oracle = self.checker, bool(self.checker.oracle)
        if not can_enumerate(part.instance, has_oracle):
            return False
        best, is_sure = best_of_all(part, checker.objective, has_oracle)
        if best is not None:
            self.publish(checker.verdict(best))
            self.publish(proved(min(checker.objective(best), self.incumbent.value), "enumeration"))
        elif is_sure and checker.whole.is_constrained:
            self.publish(proved(self.incumbent.value, "enumeration"))
        self.worker.tick(CALL_WORK + WORK_PER_SELECTION * 2 ** len(part.sets))
        return best is not None


class SubSolverBoard(Board):
    """For a search within the search. Workers on the same `topic` share an incumbent of its own."""

    def __init__(self, parent: Board, checker: SolutionChecker, topic: float) -> None:
        super().__init__(parent.worker, checker)
        self.parent, self.topic, self._own = parent, topic, Incumbent()

    @property
    def incumbent(self) -> Incumbent:
        shared = self.parent.incumbent.sub_solvers
        parts = (shared[key] for key in sorted(shared) if key[0] == self.topic)
        return reduce(Incumbent.merged, parts, Incumbent())

    def publish(self, news: Incumbent) -> None:
        self._own = self._own.merged(news)
        self.parent.publish(Incumbent(sub_solvers={(self.topic, self.worker.index): self._own}))
