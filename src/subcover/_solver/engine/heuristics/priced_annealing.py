"""Where sets hold amounts: anneal the sets that the LP leaves in doubt, under its prices."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from subcover._base.arrays import Mask, mask_of, totals
from subcover._base.clock import SET_UP_WORK
from subcover._core.instance import Instance
from subcover._core.subproblem import Subproblem
from subcover._core.traits import LINEAR

from ...exact.fixing import size_of
from ...relaxation.bounding import LpSolution
from ...search.anneal import anneal
from ...search.greedy import greedy
from ...search.schedule import Schedule
from ..context import IN_USE, LARGEST_CORE, SearchContext
from ..incumbent import AnnealingParameters, Elite
from ..procedure import Heuristic
from .evolution import SWITCH_START_CHANCE, Mutation, good_parameters, remember

FIRST = (
    AnnealingParameters(Schedule(hot=0.03, cold=0.003), core=6, from_lp=True),
    AnnealingParameters(
        Schedule(hot=0.2, cold=0.02, soft=0.02, exchanges=0.01), core=3, from_lp=True
    ),
    AnnealingParameters(
        Schedule(hot=0.01, cold=0.001, soft=0.3, exchanges=0.5), core=2, from_lp=True
    ),
    # Patches melt and set in this range, which matters where the boundary is much of the cost.
    AnnealingParameters(Schedule(hot=0.45, cold=0.07, exchanges=0.0), core=20, from_lp=True),
)
MUTATIONS = {
    "hot": Mutation(0, 0.5, 0.001, 2),
    "cold": Mutation(0, 0.5, 1e-4, 0.2),
    "soft": Mutation(0, 0.7, 0.001, 2),
    "stiff": Mutation(0, 0.7, 0.05, 30),
    "exchanges": Mutation(0, 0.8, 0.002, 1),
    "first_partial": Mutation(0, 0.2, 0.3, 1),
    "drift": Mutation(0, 0.7, 0.01, 3),
}
CORE = Mutation(0, 0.5, 1.2, 100)  # sets in doubt, per fractional set
RESTART_CHANCE = 0.15
FEWEST_FRACTIONAL = 30
LEVELS = 0.2, 0.8  # of the LP solution, between which a start is cut
RUN_FRACTION = 0.3  # of the turn
SPREAD_ROUNDS, SPREAD = 4, 1.5  # a set is at most this many times as sure as its neighbour


def in_doubt(
    instance: Instance, lp: LpSolution, start: Mask, factor: float, rng: np.random.Generator
) -> Mask:
    """The fractional sets, those where the start differs from the LP, and the next least sure."""
    free, costs = np.abs(lp.chosen - start) > IN_USE, instance.costs
    wanted = int(factor * max(int(free.sum()), FEWEST_FRACTIONAL))
    if wanted >= LARGEST_CORE * len(start):
        return np.ones_like(start)
    first, second, weight, back = costs.edges
    if not len(weight):
        sureness = np.abs(lp.reduced_costs)
    else:
        # Reduced costs vanish within a patch, so a set's own flip tells more.
        alone = costs.lone_costs + costs.apportioned - np.maximum(costs.linear, 0)
        for end, other in ((first, second), (second, first)):
            alone = alone - totals(end, (weight + back) * start[other], len(start))
        sureness = np.abs(alone - instance.useful.by_set @ lp.prices)
        sureness[free] = 0
        stride = np.median(weight + back) / 8
        for _ in range(SPREAD_ROUNDS):
            for end, other in ((first, second), (second, first)):
                np.minimum.at(sureness, end, SPREAD * sureness[other] + stride)
    sureness *= rng.lognormal(0, 0.3, len(start))
    return free | mask_of(np.argpartition(sureness, wanted)[:wanted], len(start))


def anneal_in_doubt(
    context: SearchContext,
    part: Subproblem,
    lp: LpSolution,
    parameters: AnnealingParameters,
    seconds: float,
) -> Elite:
    """`lp` is the solution of `part`."""
    worker, start = context.worker, part.project(context.best.chosen)
    if parameters.from_lp:
        start = lp.chosen > worker.rng.uniform(*LEVELS)
    free = in_doubt(part.instance, lp, start, parameters.core, worker.rng)
    rest = part if free.all() else part.restricted(free, start & ~free)
    worker.tick(2 * SET_UP_WORK + 20 * size_of(part))
    prices, start = lp.prices[np.searchsorted(part.elements, rest.elements)], start[free]
    space = context.space_of(rest)
    if not len(rest.elements):
        return context.rated(rest.expand(greedy(space, worker, start)))
    return context.follow(
        rest, anneal(space, start, parameters.schedule, seconds, worker, prices=prices)
    )


def varied(parameters: AnnealingParameters, rng: np.random.Generator) -> AnnealingParameters:
    old = parameters.schedule
    changes: dict[str, Any] = {
        name: vary(getattr(old, name), rng) for name, vary in MUTATIONS.items()
    }
    changes["cold"] = min(changes["cold"], changes["hot"])
    from_lp = parameters.from_lp ^ (rng.random() < SWITCH_START_CHANCE)
    return AnnealingParameters(replace(old, **changes), CORE(parameters.core, rng), from_lp)


class PricedAnnealing(Heuristic):
    """Its parameters evolve, like those of the annealing that counts sets."""

    name = "priced annealing"
    supports = LINEAR
    least_weight = 0.8

    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        self.turns = 0

    @property
    def is_ready(self) -> bool:
        return self.part.instance.has_amounts

    def act(self, seconds: float) -> None:
        context, best = self.context, self.context.best
        if (lp := context.lp) is None:
            return self.worker.wait(seconds / 4)
        parameters = self._next_parameters()
        found = anneal_in_doubt(context, self.part, lp, parameters, RUN_FRACTION * seconds)
        context.keep(found)
        if found.value < best.value or (found.value < math.inf and parameters.from_lp):
            remember(context, parameters, found.value)
        return None

    def _next_parameters(self) -> AnnealingParameters:
        turn, self.turns = self.turns, self.turns + 1
        if turn < len(FIRST) or not self.board.incumbent.annealing:
            return FIRST[(turn + self.worker.index) % len(FIRST)]
        is_restart = self.rng.random() < RESTART_CHANCE
        return varied(
            FIRST[self.rng.integers(len(FIRST))] if is_restart else good_parameters(self.context),
            self.rng,
        )
