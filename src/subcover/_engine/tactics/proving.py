"""HiGHS on what the bound leaves undecided, where our own tree is not promising."""

import math

import numpy as np

from ..._exact.fixing import size_of, undecided
from ..._exact.integer_program import IntegerProgram
from ..._model.arrays import Indices, Mask
from ..._model.subproblem import Subproblem
from ..._relaxation.lovasz import SetFunction
from .bounding import Bound
from .branching import TINY_PAIRS, Branch
from .desk import Desk
from .tactic import Tactic

MODEST_PAIRS, SMALL_PAIRS = 10_000, 100_000
FIRST_TRY = 0.5  # seconds for a tiny problem, before the search has had its time


class Prove(Tactic):
    """Unless told to insist, it tries only where there is hope, and gives up if that fades."""

    name = "HiGHS"
    share = 1e3

    def __init__(self, desk: Desk, bound: Bound, branch: Branch, insist: bool) -> None:
        super().__init__(desk)
        self.bound, self.branch, self.insist = bound, branch, insist
        self.earliest, self.tried_at = 0.0, math.inf

    @property
    def is_ready(self) -> bool:
        worker, is_tiny = self.worker, size_of(self.desk.part) <= TINY_PAIRS
        if (
            not self.bound.bounding
            or self.branch.is_promising
            or worker.now < self.earliest
            or worker.standing.value >= self.tried_at
        ):
            return False
        is_overdue = worker.now > (0.1 if self.insist else 0.3) * worker.seconds
        return is_tiny or is_overdue or not self.bound.is_ready

    def act(self, seconds: float) -> None:
        desk, worker, part, best = self.desk, self.worker, self.desk.part, self.desk.best.chosen
        assert self.bound.bounding is not None
        value = desk.judge.offer(worker, part, part.project(best))
        rest = undecided(
            part,
            self.bound.bounding,
            part.project(best),
            part.instance.objective(part.project(best)),
        )
        if desk.judge.settle(worker, rest):
            self.tried_at = value
        elif worker.now < (settled := min(0.06 * worker.seconds, 1.0)):
            self.earliest = settled
            if size_of(rest) <= TINY_PAIRS:
                self._solve(rest, best, min(FIRST_TRY, worker.remaining), patient=True)
        elif self.insist or size_of(rest) <= (SMALL_PAIRS if desk.is_close else TINY_PAIRS):
            # A modest tree can close late and suddenly, and the other threads search meanwhile.
            is_modest = size_of(rest) <= MODEST_PAIRS and worker.count > 1 and desk.is_close
            is_patient = self.insist or (is_modest and not self.branch.tree)
            self._solve(rest, best, 0.99 * worker.remaining, is_patient)
            self.earliest = math.inf
        else:
            self.earliest, self.tried_at = 1.3 * worker.now, value

    def _solve(self, rest: Subproblem, start: Mask, seconds: float, patient: bool) -> None:
        desk, worker, bounding = self.desk, self.worker, self.bound.bounding
        assert bounding is not None
        program = IntegerProgram(
            SetFunction(rest),
            rest.project(start),
            lambda chosen: desk.judge.offer(worker, rest, chosen),
            _renumbered(bounding.hull.present, desk.part, rest),
        )
        for bound in program.bounds(
            worker, seconds, behind=None if patient else worker.standing.bound
        ):
            desk.judge.prove(worker, desk.part, bound)

    def learn(self, improved: bool) -> None:
        pass


def _renumbered(pairs: Indices, part: Subproblem, rest: Subproblem) -> Indices:
    """Those of the hull's pairs that a smaller problem still has, in its numbering."""
    element, holder = np.divmod(pairs, len(part.sets))
    element, holder = part.elements[element], part.sets[holder]
    kept = np.isin(element, rest.elements) & np.isin(holder, rest.sets)
    element = np.searchsorted(rest.elements, element[kept])
    return element * len(rest.sets) + np.searchsorted(rest.sets, holder[kept])
