"""Under rules on patches, HiGHS decides where the relaxation and the best answer differ.

This is the neighbourhood search of Danna, Rothberg and Le Pape (2005).
"""

from functools import partial

import numpy as np

from subcover._core.traits import LINEAR, Trait

from ...exact.integer_program import IntegerProgram
from ...relaxation.lovasz import SetFunction
from ..procedure import Heuristic

FIRST_SIZE, FEWEST, GROWTH, SHRINKAGE = 300, 50, 1.5, 0.8  # of the further sets left free
LEAST_DIFFERENCE = 0.02


class PatchProgram(Heuristic):
    name = "patch program"
    supports = LINEAR | Trait.CONSTRAINTS
    least_weight = 0.5
    size = float(FIRST_SIZE)

    @property
    def is_ready(self) -> bool:
        context = self.context
        return bool(
            context.space.shape
            and context.lp
            and context.is_close
            and len(self.part.sets) > self.size
        )

    def act(self, seconds: float) -> None:
        context, part, lp = self.context, self.part, self.context.lp
        assert lp
        best = part.project(start := context.best.chosen)
        # Next in doubt are the sets whose reduced costs are nearest to zero.
        sureness = np.abs(lp.reduced_costs) * self.rng.uniform(0.3, 1, len(best))
        is_sure = np.abs(lp.chosen - best) < LEAST_DIFFERENCE
        is_sure[np.argsort(sureness)[: int(self.size)]] = False
        rest = part.restricted(best | ~is_sure, best & is_sure)
        program = IntegerProgram(
            SetFunction(rest), rest.project(start), partial(self.board.offer, rest)
        )
        is_settled = max(program.bounds(self.worker, seconds), default=-np.inf) >= program.value
        self.size = max(self.size * (GROWTH if is_settled else SHRINKAGE), FEWEST)
        context.adopt(rest, program.best)
