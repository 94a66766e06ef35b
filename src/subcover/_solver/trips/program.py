"""The integer program with a variable for each pair, for what the prices do not know in full:
further limits, shared costs and capacities."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from subcover._base.arrays import Array, Floats, Mask, owners, power_of_two
from subcover._base.clock import Clock
from subcover._core.incidence import Incidence
from subcover._core.instance import Instance

from ..exact.conditioning import on_grid
from ..exact.highs_driver import HighsDriver, Posed
from ..relaxation.chords import first_knots, with_chords
from ..relaxation.formulation import Formulation
from .median import Median

MOST_PAIRS, ALL_PAIRS, WIDER = 400_000, 30_000, 1.5


class MedianProgram(HighsDriver[Median]):
    """An element may go beyond its listed sets for the length at which the list ends, so this is a
    relaxation. A plan that it misjudges is cut off, and the lists grow."""

    def __init__(self, median: Median, start: Mask, offer: Callable[[Array], object]) -> None:
        super().__init__(median, start, offer)
        self._refused: list[Mask] = []
        self._knots = first_knots(median.costs).plus(median.costs, start)
        self._radii = np.zeros(len(median.weights))
        self._widen(start)

    def _widen(self, plan: Mask) -> None:
        median = self.instance
        self._sets = median.sets if median.forced is None else np.append(median.sets, median.forced)
        wanted = WIDER * median.spans(plan)[1] * (1 + (median.capacity is not None))
        is_small = len(self._sets) * len(wanted) <= ALL_PAIRS
        radii = np.maximum(self._radii, np.inf if is_small else wanted)
        self._radii = np.minimum(np.minimum(radii, median.beyond), median.near.horizon)
        self._columns = median.near.columns(self._sets, self._radii, MOST_PAIRS)

    @property
    def is_small_enough(self) -> bool:
        return len(self._columns.sets) == len(self._sets)

    def _posed(self, clock: Clock, seconds: float) -> Posed:
        median, count, (_, starts, elements, lengths) = (
            self.instance,
            len(self.instance.sets),
            self._columns,
        )
        nothing = Incidence(csr_array((count, 0), dtype=bool)), np.zeros(0), np.zeros(0, np.int32)
        frame = Instance(*nothing, median.costs, budget=median.budget, limits=median.limits)
        form = Formulation(frame, with_chords(median.costs, self._knots), tighten=True)
        money, owner = form.price * median.pays, owners(starts)
        is_whole = (self._radii >= median.near.farthest) & (median.near.horizon == math.inf)
        beyond = np.where(is_whole, median.beyond, np.minimum(self._radii, median.beyond))
        loose = np.flatnonzero(beyond < np.inf)
        trips, strays = (
            form.add_columns(np.zeros(len(lengths))),
            form.add_columns(np.zeros(len(loose))),
        )
        served = form.add_rows(np.ones(len(beyond)))
        form.add_entries(served[elements], trips, 1)
        form.add_entries(served[loose], strays, 1)
        is_free = owner < count
        ties = form.add_rows(np.zeros(is_free.sum()))
        form.add_entries(ties, owner[is_free], 1)
        form.add_entries(ties, trips[is_free], -1)
        if median.capacity is not None:
            self._add_capacities(form, trips, owner)
        for plan in self._refused:
            form.add_entries(
                form.add_rows(np.array([1 - plan.sum()])), np.arange(count), np.where(plan, -1, 1)
            )
        cost = np.concatenate(
            [money, median.weights[elements] * lengths, median.weights[loose] * beyond[loose]]
        )
        program = replace(form.program, cost=cost, offset=median.offset + median.pays * form.offset)
        size = max(
            float(np.abs(cost).max(initial=0)),
            self.value - program.offset if self.value < math.inf else 0.0,
        )
        return Posed(
            on_grid(program, is_whole=False)[0],
            np.arange(len(cost)) < count,
            size or 1.0,
            True,
            None,
        )

    def _add_capacities(self, form: Formulation, trips: Array, owner: Array) -> None:
        median, count = self.instance, len(self.instance.sets)
        assert median.capacity is not None
        total = median.weights.sum()
        unit = power_of_two(median.weights.mean())
        room = np.minimum(median.capacity[self._sets], total) / unit
        rows = form.add_rows(np.where(np.arange(len(room)) < count, 0, -room))
        form.add_entries(rows[:count], np.arange(count), room[:count])
        form.add_entries(rows[owner], trips, -median.weights[self._columns.elements] / unit)
        in_all = form.add_rows(np.array([total / unit * (1 - 1e-12) - room[count:].sum()]))
        form.add_entries(in_all, np.arange(count), room[:count])

    def _plan(self, point: Floats) -> Mask:
        return point[: len(self.instance.sets)] > 0.5

    def _resolution(self) -> float:
        return self.instance.resolution(self.value)

    def _refine(self, plan: Array) -> bool:
        self._refused.append(plan)
        self._knots = self._knots.plus(self.instance.costs, plan)
        self._widen(plan)
        return self.is_small_enough
