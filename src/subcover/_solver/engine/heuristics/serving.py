"""Annealing under capacities. One run spans many turns, since a long one beats several short."""

import numpy as np

from subcover._core.traits import RULES, Trait

from ...search.greedy import greedy
from ...search.state import State
from ..procedure import Heuristic

FIRST_SECONDS, GROWTH = 0.5, 30  # of the runs' lengths
SECONDS_PER_CHOSEN = 0.05  # a longer run gains less than a new one
CORES = 2.5, 4.0  # sets to try for each chosen one, by thread
FEWEST_IN_CORE, LAST_FRACTION = 200, 0.97


class ServingAnnealing(Heuristic):
    name = "annealing on a flow"
    supports = Trait.CAPACITIES | Trait.BUDGET | RULES
    least_weight = most_weight = 1.0
    began = end = 0.0

    @property
    def is_ready(self) -> bool:
        return bool(self.part.instance.service and len(self.part.sets))

    def act(self, seconds: float) -> None:
        context, worker = self.context, self.worker
        if worker.now >= self.end:
            self._start_run()
        search, length = self.search, self.end - self.began
        if (margins := self.board.incumbent.margins) is not None and context.uses(
            "core of margins"
        ):
            size = min(
                int(CORES[worker.index % 2] * search.state.tally["size"]) + FEWEST_IN_CORE,
                len(margins) - 1,
            )
            search.core[:] = margins <= np.partition(margins, size)[size]
            search.core[:] |= self.part.instance.has_rules
        now = min(worker.now, self.end - 1e-4)
        until = min(now + seconds, self.end)
        progress = ((one - self.began) / length for one in (now, until))
        if found := search.cool(next(progress), next(progress), until - now, worker):
            if self.board.is_improvement(found.value):
                context.adopt(self.part, found.chosen)
        elif until == self.end:
            context.adopt(self.part, greedy(context.space, worker, search.state.chosen))

    def _start_run(self) -> None:
        from ...search.serving import ServingSearch

        worker, service = self.worker, self.part.instance.service
        assert service
        state = State(self.context.space.searched, self.board.best(self.part))
        self.search = ServingSearch(service, state)
        self.search.heat_up(self.rng)
        length = GROWTH * (self.end - self.began) or FIRST_SECONDS
        length = min(length, SECONDS_PER_CHOSEN * (state.tally["size"] + 1))
        length = worker.remaining * LAST_FRACTION if 1.5 * length > worker.remaining else length
        self.began, self.end = worker.now, worker.now + max(length, 1e-3)
