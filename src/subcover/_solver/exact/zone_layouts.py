"""The best layout of zones for certain: by enumeration, or on HiGHS."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from subcover._base.arrays import Floats, Indices
from subcover._base.clock import SET_UP_WORK, Clock
from subcover._base.tolerances import DUAL_ERROR, HIGHS_ERROR, SMALLEST_GAIN, is_proved
from subcover._core.zone_instance import ZoneInstance

from ..relaxation.highs import Reply, borrowed, power_of_two_scale
from ..relaxation.zone_program import WORK_PER_ENTRY, ZoneProgram
from .conditioning import on_grid
from .highs_driver import FINE_SETTINGS, OBJECTIVE_SIZE, SETTINGS

MOST_CELLS = 2e6


def can_enumerate(instance: ZoneInstance) -> bool:
    """A lone layout always is, so the search has a unit to move."""
    cells = 1 + len(instance.costs) + len(instance.gifts.unit) + len(instance.borders.length)
    return bool(np.log(instance.allowed.sum(axis=1)).sum() <= math.log(max(MOST_CELLS / cells, 1)))


def best_layout(instance: ZoneInstance) -> Indices | None:
    """Rough sums sort all layouts, and those that may be the best are recounted."""
    layouts, count = np.zeros((len(instance.costs), 1), int) + instance.cheapest[:, None], 1
    for free in np.flatnonzero(instance.allowed.sum(axis=1) > 1):
        zones = np.flatnonzero(instance.allowed[free])
        layouts = np.tile(layouts, len(zones))
        layouts[free], count = np.repeat(zones, count), count * len(zones)
    (unit, target, amount), (first, second, length, weights) = instance.gifts, instance.borders
    held = np.zeros((len(instance.needs), count))
    np.add.at(held, target, np.take_along_axis(amount, layouts[unit], 1))
    layouts = layouts[:, (held >= instance.needs[:, None] * (1 - DUAL_ERROR)).all(axis=0)]
    own = np.take_along_axis(instance.costs, layouts, 1).sum(axis=0) + instance.constant
    edges = length[:, None] * weights[layouts[first], layouts[second]]
    least = own + edges.sum(axis=0) - DUAL_ERROR * (own + np.abs(edges).sum(axis=0))
    best, value = None, math.inf
    for at in np.argsort(least, kind="stable"):
        if least[at] >= value or is_proved(value, instance.rounded_up(least[at], 0), instance.step):
            break
        if (found := instance.objective(layouts[:, at])) < value:
            best, value = layouts[:, at], found
    return best


class ZoneIntegerProgram:
    def __init__(
        self, instance: ZoneInstance, start: Indices, offer: Callable[[Indices], object]
    ) -> None:
        self.instance, self.offer = instance, offer
        self.best, self.value = start, instance.objective(start)

    def bounds(self, clock: Clock, seconds: float, behind: float | None = None) -> Iterator[float]:
        """As for `IntegerProgram`. A layout that only its tolerances allow is cut off."""
        instance, until = self.instance, clock.now + seconds
        while True:
            model = ZoneProgram(instance)
            clock.tick(SET_UP_WORK + WORK_PER_ENTRY * model.program.matrix.nnz)
            if not len(model.unit):
                yield self._take(model, np.zeros(0))
                return
            size = float(np.abs(model.program.cost).sum())
            reply = self._solve(model, size, clock, until - clock.now, behind)
            is_short = reply.point is not None and self._take(model, reply.point) == math.inf
            bound = instance.rounded_up(reply.bound - HIGHS_ERROR * size, model.size)
            if bound > self.value + SMALLEST_GAIN * size + DUAL_ERROR * model.size:
                return  # HiGHS has gone wrong
            is_close = self.value - bound <= SMALLEST_GAIN * abs(self.value - instance.constant)
            if reply.solved and is_close and not instance.step and self.value < math.inf:
                bound = self.value
            yield min(bound, self.value)
            if reply.point is None or not (is_short and reply.solved) or bound >= self.value:
                return
            instance = instance.without(model.shares(reply.point).argmax(axis=1))

    def _solve(
        self, model: ZoneProgram, size: float, clock: Clock, seconds: float, behind: float | None
    ) -> Reply:
        program, is_coarse = on_grid(model.program, is_whole=False)
        scale, has_start = power_of_two_scale(size, OBJECTIVE_SIZE), self.value < math.inf
        gap = max(0.98 * self.instance.step - 2 * HIGHS_ERROR * size, 0) * scale
        options = {"mip_rel_gap": 0.0, "mip_abs_gap": gap} | (SETTINGS if has_start else {})
        with borrowed() as highs:
            return highs.solve(
                program,
                clock,
                seconds,
                scale,
                integer=np.arange(len(program.cost)) < len(model.unit),
                start=model.point(self.best) if has_start else None,
                options=options | ({} if is_coarse else FINE_SETTINGS),
                improved=lambda point: self._take(model, point),
                course=None if behind is None else (behind, self.value - self.instance.step),
            )

    def _take(self, model: ZoneProgram, point: Floats) -> float:
        layout = model.shares(point).argmax(axis=1)
        if (value := self.instance.objective(layout)) < self.value:
            self.best, self.value = layout, value
            self.offer(layout)
        return value
