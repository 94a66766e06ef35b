"""The best layout of zones for certain: by enumeration, or on HiGHS."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from subcover._base.arrays import Floats, Indices
from subcover._base.clock import SET_UP_WORK, Clock
from subcover._base.tolerances import DUAL_ERROR, SMALLEST_GAIN, is_proved
from subcover._core.zone_instance import ZoneInstance

from ..relaxation.zone_program import WORK_PER_ENTRY, ZoneProgram
from .conditioning import on_grid
from .highs_driver import HighsDriver, Posed

TIE = 2.0**-40  # profits with no common step tie within this fraction, and the cheaper layout wins
MOST_CELLS = 2e6


def can_enumerate(instance: ZoneInstance) -> bool:
    """A lone layout always is, so the search has a unit to move."""
    cells = 1 + len(instance.costs) + len(instance.contributions.unit)
    cells += len(instance.borders.length) + len(instance.needs)
    return bool(np.log(instance.allowed.sum(axis=1)).sum() <= math.log(max(MOST_CELLS / cells, 1)))


def best_layout(instance: ZoneInstance) -> Indices | None:
    """Rough sums sort all layouts, and those that may be the best are recounted."""
    layouts, count = np.zeros((len(instance.costs), 1), int) + instance.cheapest[:, None], 1
    for free in np.flatnonzero(instance.is_free):
        zones = np.flatnonzero(instance.allowed[free])
        layouts = np.tile(layouts, len(zones))
        layouts[free], count = np.repeat(zones, count), count * len(zones)
    (unit, row, amount), (first, second, length, weights) = instance.contributions, instance.borders
    held = np.zeros((len(instance.needs), count))
    np.add.at(held, row, np.take_along_axis(amount, layouts[unit], 1))
    credit = instance.credit((held + DUAL_ERROR * np.abs(held)).T)
    most = (instance.earned + (credit * instance.profit).sum(axis=1)) * (1 + DUAL_ERROR)
    kept = (credit[:, instance.is_hard] == 1).all(axis=1) & (most >= instance.needed)
    layouts, most = layouts[:, kept], most[kept]
    own = np.take_along_axis(instance.costs, layouts, 1).sum(axis=0) + instance.constant
    edges = length[:, None] * weights[layouts[first], layouts[second]]
    least = costs = own + edges.sum(axis=0) - DUAL_ERROR * (own + np.abs(edges).sum(axis=0))
    if instance.has_budget:
        fraction, exponent = np.frexp(most)
        least = -np.ldexp(np.ceil(fraction / TIE) * TIE, exponent)
    best, value, order = None, math.inf, np.lexsort((costs, least))
    for at in order[costs[order] <= instance.budget]:
        bound = instance.rounded_up(least[at])
        if instance.has_budget and not instance.step:
            bound *= 1 - 4 * TIE
        if is_proved(value, bound, instance.step):
            break
        if (found := instance.objective(layouts[:, at])) < value:
            best, value = layouts[:, at], found
    return best


class ZoneIntegerProgram(HighsDriver[ZoneInstance]):
    def __init__(
        self, instance: ZoneInstance, start: Indices, offer: Callable[[Indices], object]
    ) -> None:
        super().__init__(instance, start, offer)
        self._remaining = instance  # without the layouts that were cut off

    def bounds(self, clock: Clock, seconds: float, behind: float | None = None) -> Iterator[float]:
        if self.instance.is_free.any():
            yield from super().bounds(clock, seconds, behind)
            return
        if self.adopt(self.instance.cheapest):
            self.offer(self.best)
        yield self.value

    def _posed(self, clock: Clock, seconds: float) -> Posed:
        self._model = model = ZoneProgram(self._remaining)
        clock.tick(SET_UP_WORK + WORK_PER_ENTRY * model.program.matrix.nnz)
        program, is_coarse = on_grid(model.program, is_whole=False)
        start = model.point(self.best) if self._remaining.objective(self.best) < math.inf else None
        return Posed(
            program, model.integer, float(np.abs(program.cost).sum()), not is_coarse, start
        )

    def _plan(self, point: Floats) -> Indices:
        return self._model.shares(point).argmax(axis=1)

    def _resolution(self) -> float:
        return SMALLEST_GAIN * abs(self.value - self.instance.base) if self.value < math.inf else 0

    def _refine(self, layout: Indices) -> bool:
        """Tolerances let in a layout that is not allowed, or credit one with too much profit."""
        if self._remaining.objective(layout) < math.inf and not self.instance.has_budget:
            return False
        self._remaining = self._remaining.without(layout)
        return True
