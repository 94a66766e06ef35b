"""HiGHS on what the bound leaves undecided, where our own tree is not promising."""

import math
from functools import partial

import numpy as np

from subcover._base.arrays import Indices, Mask
from subcover._core.subproblem import Subproblem
from subcover._core.traits import RELAXABLE

from ...exact.fixing import size_of, undecided
from ...exact.integer_program import IntegerProgram
from ...relaxation.lovasz import SetFunction
from ..context import SearchContext
from ..procedure import Procedure
from .branch_and_cut import TINY_PAIRS, BranchAndCut
from .decision_diagrams import DecisionDiagrams
from .first_order import FirstOrderBound

MODEST_PAIRS, SMALL_PAIRS = 10_000, 100_000
SEARCH_FRACTION, SEARCH_SECONDS = 0.06, 1.0  # the search's head start: the lesser of the two
OVERDUE, OVERDUE_IF_INSISTING = 0.3, 0.1  # fractions of the run after which a rough bound will do
LAST_FRACTION = 0.99  # of the time that is left
BACK_OFF = 1.3  # a hopeless try puts the next off to this multiple of the run's age
TINY_GAP = 0.002  # within it the search has little left to gain from the time of a proof
FIRST_TRY = 0.5  # seconds for a tiny problem, before the search has had its time


class HighsProof(Procedure):
    """Unless told to insist, it tries only where there is hope, and gives up if that fades."""

    name = "HiGHS"
    supports = RELAXABLE
    weight = 1e3

    def __init__(
        self,
        context: SearchContext,
        bound: FirstOrderBound,
        branch: BranchAndCut,
        diagrams: DecisionDiagrams | None,
    ) -> None:
        super().__init__(context)
        self.bound, self.branch, self.diagrams = bound, branch, diagrams
        self.insist = self.worker.pool.options.method == "exact"
        self.earliest, self.next_try, self.tried_at = 0.0, 0.0, math.inf

    @property
    def is_ready(self) -> bool:
        worker, is_tiny = self.worker, size_of(self.part) <= TINY_PAIRS
        if self.board.incumbent.chosen is None:
            is_small = self.insist or size_of(self.part) <= SMALL_PAIRS
            head_start = 0 if is_tiny else min(SEARCH_FRACTION * worker.seconds, SEARCH_SECONDS)
            return bool(
                self.bound.bounding and is_small and worker.now >= max(self.next_try, head_start)
            )
        if (
            not self.bound.bounding
            or (self.part.instance.traits in self.branch.supports and self.branch.is_promising)
            or (self.diagrams and self.diagrams.is_promising)
            or worker.now < self.earliest
            or self.board.incumbent.value >= self.tried_at
        ):
            return False
        is_overdue = (
            worker.now > (OVERDUE_IF_INSISTING if self.insist else OVERDUE) * worker.seconds
        )
        return is_tiny or is_overdue or not self.bound.is_ready

    def act(self, seconds: float) -> None:
        context, worker, part, best = self.context, self.worker, self.part, self.context.best.chosen
        assert self.bound.bounding is not None
        if self.board.incumbent.chosen is None:  # it may find one, or prove that there is none
            self._solve(part, best, min(max(FIRST_TRY, worker.now), worker.remaining), patient=True)
            self.next_try = BACK_OFF * worker.now
            return
        value = self.board.offer(part, chosen := part.project(best))
        rest = undecided(part, self.bound.bounding, chosen, part.instance.objective(chosen))
        if self.board.settle(rest):
            self.tried_at = value
        elif worker.now < (settled := min(SEARCH_FRACTION * worker.seconds, SEARCH_SECONDS)):
            self.earliest = settled
            if size_of(rest) <= TINY_PAIRS:
                self._solve(rest, best, min(FIRST_TRY, worker.remaining), patient=True)
        elif self.insist or size_of(rest) <= (SMALL_PAIRS if context.is_close else TINY_PAIRS):
            # A modest tree can close late and suddenly, and the other threads search meanwhile.
            is_modest = size_of(rest) <= MODEST_PAIRS and worker.count > 1 and context.is_close
            is_all_but_proved = worker.count > 1 and self.board.incumbent.is_within(TINY_GAP)
            is_patient = self.insist or is_all_but_proved or (is_modest and not self.branch.tree)
            self._solve(rest, best, LAST_FRACTION * worker.remaining, is_patient)
            self.earliest = math.inf
        else:
            self.earliest, self.tried_at = BACK_OFF * worker.now, value

    def _solve(self, rest: Subproblem, start: Mask, seconds: float, patient: bool) -> None:
        bounding = self.bound.bounding
        assert bounding is not None
        hull = _renumbered(bounding.hull.present, self.part, rest)
        offer, behind = (
            partial(self.board.offer, rest),
            None if patient else self.board.incumbent.bound,
        )
        program = IntegerProgram(SetFunction(rest), rest.project(start), offer, hull)
        for bound in program.bounds(self.worker, seconds, behind):
            self.board.prove(self.part, bound, self.name)

    def learn(self, improved: bool) -> None:
        pass


def _renumbered(pairs: Indices, part: Subproblem, rest: Subproblem) -> Indices:
    """Those of the hull's pairs that a smaller problem still has, in its numbering."""
    element, holder = np.divmod(pairs, len(part.sets))
    element, holder = part.elements[element], part.sets[holder]
    kept = np.isin(element, rest.elements) & np.isin(holder, rest.sets)
    element = np.searchsorted(rest.elements, element[kept])
    return element * len(rest.sets) + np.searchsorted(rest.sets, holder[kept])
