"""Large neighbourhood search: anneal a patch of the best selection, with the rest fixed."""

import math
from dataclasses import replace

from ..._model.traits import Trait
from ..._search.neighbourhood import neighbourhood
from ..procedure import Heuristic
from .annealing import good_parameters

SMALLEST_CORE = 8
TYPICAL_SIZE, SIZE_SPREAD = 50, 0.6  # chosen sets in a patch, drawn lognormally
SECONDS_PER_SET = 4e-4
CUT_SECONDS_PER_PAIR, CUT_SECONDS_PER_SET, SEARCH_PER_CUT = 1e-8, 1e-7, 4
HOT, HOTTER_SWEEPS = (0.12, 0.4), 3


class Neighbourhoods(Heuristic):
    name = "neighbourhoods"
    supports = Trait.BUDGET
    weight = 0.3

    def act(self, seconds: float) -> None:
        context, worker, parameters = self.context, self.worker, good_parameters(self.context)
        current, until = context.best, worker.now + seconds / 2
        core = context.core(current.chosen, max(parameters.core, SMALLEST_CORE))
        # Cutting a patch out takes a pass over the core, which must stay the lesser part.
        cutting = CUT_SECONDS_PER_PAIR * core.instance.pairs.pair_count
        cutting += CUT_SECONDS_PER_SET * len(current.chosen)
        while worker.now < until and (chosen := core.project(current.chosen)).any():
            size = min(
                self.rng.lognormal(math.log(TYPICAL_SIZE), SIZE_SPREAD), 1 + chosen.sum() / 2
            )
            size = max(size, SEARCH_PER_CUT * cutting / SECONDS_PER_SET)
            free = neighbourhood(core.instance, chosen, int(size), self.rng)
            hot = self.rng.uniform(*HOT) * (HOTTER_SWEEPS if parameters.schedule.sweeps else 1)
            schedule, length = (
                replace(parameters.schedule, hot=hot),
                min(size * SECONDS_PER_SET, seconds),
            )
            patch = core.restricted(free, chosen & ~free)
            found = context.anneal(patch, current.chosen, schedule, length)
            current = found if found.value <= current.value else current
        context.keep(current)
