"""Annealing parameters evolve: each run varies those of one that gave a good answer."""

from typing import NamedTuple

import numpy as np

from ...search.schedule import Schedule
from ..context import POOL_SIZE, SearchContext
from ..incumbent import AnnealingParameters, Incumbent, best_first

SWITCH_START_CHANCE = 0.15


class Mutation(NamedTuple):
    """A lognormal factor, and the range that the result is kept in."""

    mean: float
    spread: float
    least: float
    most: float

    def __call__(self, value: float, rng: np.random.Generator) -> float:
        return float(np.clip(value * rng.lognormal(self.mean, self.spread), self.least, self.most))


def good_parameters(context: SearchContext) -> AnnealingParameters:
    """Those of one of the best answers. Each is half as likely as the one before it."""
    if not (known := best_first(context.board.incumbent.annealing)):
        return AnnealingParameters(Schedule())
    return known[min(context.worker.rng.geometric(1 / 2), len(known)) - 1]


def remember(context: SearchContext, parameters: AnnealingParameters, value: float) -> None:
    board, index = context.board, context.worker.index
    tried = [parameters._replace(value=value), *board.incumbent.annealing.get(index, [])]
    kept = sorted(tried, key=lambda one: one.value)[:POOL_SIZE]
    board.publish(Incumbent(annealing={index: kept}))
