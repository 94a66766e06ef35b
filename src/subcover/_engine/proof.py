"""The worker's side of proving: the first-order bound, and the integer program."""

import numpy as np

from .._exact.fixing import undecided
from .._exact.integer_program import IntegerProgram
from .._model.subproblem import Subproblem
from .._relaxation.bounding import Bounding
from .._relaxation.lovasz import SetFunction
from .._search.greedy import greedy
from .._search.state import Space
from .crew import Worker
from .judge import Judge
from .standing import Standing

CONVERGED = 2e-4
TINY_PAIRS, SMALL_PAIRS, SMALL_GAP = 3000, 100_000, 0.05


class Proof:
    def __init__(self, worker: Worker, judge: Judge, part: Subproblem, space: Space) -> None:
        self.worker, self.judge, self.part, self.space = worker, judge, part, space
        self.bounding = Bounding(part.instance, greedy(space, worker, worker.best(part)))

    @property
    def is_converged(self) -> bool:
        return self.bounding.error < CONVERGED

    def raise_bound(self, seconds: float) -> None:
        worker, until = self.worker, self.worker.now + seconds
        while not self.is_converged and worker.now < until:
            guide = self.bounding.improve(worker)
            worker.publish(Standing(findings={"guide": guide}))
            self.judge.prove(worker, self.part, guide.bound)

    def close_gap(self, seconds: float, only_if_small: bool) -> bool:
        """Run the integer program on what the bound leaves undecided. Returns whether it ran."""
        worker, part = self.worker, self.part
        incumbent = greedy(self.space, worker, worker.best(part))
        value = part.instance.objective(incumbent)
        rest = undecided(part, self.bounding, incumbent, value)
        size = rest.instance.pairs.pair_count + len(rest.instance.costs.links.group)
        size += len(rest.instance.costs.edges.weight)
        is_close = value - worker.standing.bound <= SMALL_GAP * value
        if only_if_small and size > (SMALL_PAIRS if is_close else TINY_PAIRS):
            return False
        self.judge.offer(worker, part, incumbent)
        if not len(rest.sets):
            self.judge.prove(worker, part, value)
            return True
        # The hull's pairs that the bound needed, renumbered for the smaller problem.
        element, holder = np.divmod(self.bounding.hull.present, len(part.sets))
        element, holder = part.elements[element], part.sets[holder]
        kept = np.isin(element, rest.elements) & np.isin(holder, rest.sets)
        element, holder = (
            np.searchsorted(rest.elements, element[kept]),
            np.searchsorted(rest.sets, holder[kept]),
        )
        program = IntegerProgram(
            SetFunction(rest),
            rest.project(part.expand(incumbent)),
            element * len(rest.sets) + holder,
            lambda chosen: self.judge.offer(worker, rest, chosen),
        )
        for bound in program.bounds(worker, seconds):
            self.judge.prove(worker, part, bound)
        return True
