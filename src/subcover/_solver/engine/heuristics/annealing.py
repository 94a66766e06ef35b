"""Simulated annealing on a core: the sets in use, and those of least reduced cost."""

import math
from dataclasses import replace

import numpy as np

from subcover._core.traits import RULES, Trait

from ...search.schedule import Schedule
from ..context import SearchContext
from ..incumbent import AnnealingParameters
from ..procedure import Heuristic
from .evolution import SWITCH_START_CHANCE, Mutation, good_parameters, remember

EXCHANGING = (
    AnnealingParameters(Schedule(hot=0.1), core=math.inf),
    AnnealingParameters(Schedule(hot=0.3)),
    AnnealingParameters(Schedule(hot=0.1, first_partial=0.9), from_lp=True),
    AnnealingParameters(Schedule(hot=0.15, cold=0.035, first_partial=0.3, drift=0.6), core=4),
    AnnealingParameters(Schedule(hot=0.4, first_partial=0.8), core=25),
    AnnealingParameters(Schedule(hot=0.05), from_lp=True),
)
SWEEP = Schedule(cold=0.04, drift=0.02, sweeps=True)
SWEEPING = (
    AnnealingParameters(replace(SWEEP, hot=0.7), core=math.inf),
    AnnealingParameters(replace(SWEEP, hot=1.4, cold=0.05, first_partial=0.4), core=math.inf),
    AnnealingParameters(replace(SWEEP, hot=0.3), from_lp=True),
)
LONG_RUN_CHANCE, SHORT_RUN = 0.35, 0.3  # the second is a fraction of the turn
RESTART_CHANCE, SWITCH_MOVES_CHANCE = 0.2, 0.2
LEVELS = 0.3, 0.7  # of the LP solution, between which a start is cut


# The pairs are for exchanges and for sweeps.
HOT = Mutation(0.15, 0.4, 0.02, 0.8), Mutation(0.15, 0.4, 0.02, 2.5)
DRIFT = Mutation(0, 0.7, 0.05, 1.5), Mutation(0, 0.7, 0.003, 1.5)
COLD, CORE = Mutation(0, 0.25, 0.008, 0.06), Mutation(0, 0.5, 2.5, 100)
PARTIAL_SPREAD, PARTIAL_RANGE = 0.15, (0.1, 0.97)


class CoreAnnealing(Heuristic):
    name = "annealing"
    supports = Trait.BUDGET | RULES
    least_weight = 0.8

    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        self.turns, self.first = 0, list(EXCHANGING)
        # Exchanges visit an element's every set, which is wasted where many of them are chosen.
        self.may_sweep = context.has_high_requirements and context.uses("sweeps")
        for at, parameters in enumerate(SWEEPING * self.may_sweep):
            self.first.insert(2 * at + 1, parameters)

    def act(self, seconds: float) -> None:
        context, best, parameters = self.context, self.context.best, self._next_parameters()
        start = best.chosen
        if parameters.from_lp and (lp := context.lp):
            start = self.part.expand(lp.chosen > self.rng.uniform(*LEVELS))
        core = context.core(start | best.chosen, parameters.core)
        seconds *= 1 if self.rng.random() < LONG_RUN_CHANCE else SHORT_RUN
        context.keep(found := context.anneal(core, start, parameters.schedule, seconds))
        # A run too cool to leave the best answer deserves no credit for that answer's value.
        if found.value < best.value or not context.is_similar(found.chosen, best.chosen):
            remember(context, parameters, found.value)

    def _next_parameters(self) -> AnnealingParameters:
        rng, turn = self.rng, self.turns
        self.turns += 1
        if turn < len(self.first):
            return self.first[turn - self.worker.index % 2]
        parent = good_parameters(self.context)
        if rng.random() < RESTART_CHANCE:
            parent = self.first[rng.integers(len(self.first))]
        old = parent.schedule
        sweeps = old.sweeps ^ (self.may_sweep and rng.random() < SWITCH_MOVES_CHANCE)
        hot = HOT[sweeps](old.hot, rng)
        schedule = replace(old, hot=hot, cold=min(COLD(old.cold, rng), hot), sweeps=sweeps)
        credit = float(np.clip(old.first_partial + rng.normal(0, PARTIAL_SPREAD), *PARTIAL_RANGE))
        schedule = replace(schedule, first_partial=credit, drift=DRIFT[sweeps](old.drift, rng))
        core = CORE(parent.core, rng)
        return AnnealingParameters(
            schedule, core, parent.from_lp ^ (rng.random() < SWITCH_START_CHANCE)
        )
