"""The integer program for any cost, on HiGHS."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from subcover._base.arrays import Floats, Indices, Mask, frozen, mask_of
from subcover._base.clock import Clock
from subcover._base.tolerances import SMALLEST_GAIN
from subcover._core.constraint import Cuts
from subcover._core.instance import Instance

from ..relaxation.chords import first_knots, with_chords
from ..relaxation.formulation import Formulation
from ..relaxation.lovasz import SetFunction
from ..relaxation.relax import cutting_planes
from ..relaxation.separation import HullRows, VertexRows
from .conditioning import on_grid
from .highs_driver import HighsDriver, Posed
from .nested_elements import cancelled, needing_one_set, nests

NESTING_FRACTION = 0.02  # of the time
COARSE_STEP = 1e-5  # of the objective's range; a finer one needs a finer test of wholeness
NO_PAIRS = frozen(np.zeros(0, np.int64))


class IntegerProgram(HighsDriver[Instance]):
    """Where it is only a relaxation, as for a power or an oracle, it is refined in rounds."""

    def __init__(
        self,
        cost: SetFunction,
        start: Mask,
        offer: Callable[[Mask], object],
        hull_pairs: Indices = NO_PAIRS,
    ) -> None:
        self.cost = cost
        super().__init__(cost.part.instance, start, offer)
        self.step = 0.0 if cost.oracle else self.instance.step
        self._knots, self._hull_pairs = first_knots(cost.table).plus(cost.table, start), hull_pairs
        self._refused: list[Mask] = []
        self._seen: list[Mask] = [start]
        self._cuts: list[Cuts] = []
        self._nested: Indices | None = None
        self._build()

    def _objective(self, chosen: Mask) -> float:
        return self.instance.objective(chosen) + self.cost.oracle_value(chosen)

    def _build(self) -> None:
        costs = with_chords(self.cost.table, self._knots)
        self.formulation = Formulation(self.instance, costs, tighten=True)
        self.formulation.add_cuts(self._cuts)
        self._hull = HullRows(self.formulation)
        self._hull.add(*np.divmod(self._hull_pairs, self.cost.count))
        self._vertices = VertexRows(self.formulation, self.cost, powers=False)
        if chances := self.formulation.chances:
            chances.add_first_tangents(self.formulation)
        for chosen in self._seen:
            self._make_exact_at(chosen)
        for chosen in self._refused:
            self._cut_off(chosen)

    def _make_exact_at(self, chosen: Mask) -> None:
        self._vertices.separate(self._point(chosen))
        if chances := self.formulation.chances:
            chances.add_tangents_at(self.formulation, chosen)

    def relaxation_bounds(self, clock: Clock, seconds: float) -> Iterator[float]:
        """Tighten the program by rounds of its linear relaxation, yielding their bounds."""
        families = (self._hull, self._vertices)
        for _, bound in cutting_planes(
            self.formulation, families, self.value, clock, clock.now + seconds
        ):
            yield bound

    def bounds(self, clock: Clock, seconds: float, behind: float | None = None) -> Iterator[float]:
        # Without rules a start is allowed, unless rounding has tipped it over its limit.
        if self.value < math.inf or self.instance.is_constrained:
            yield from super().bounds(clock, seconds, behind)

    def _resolution(self) -> float:
        return (
            SMALLEST_GAIN * self.value if self.cost.oracle else self.instance.resolution(self.value)
        )

    def _posed(self, clock: Clock, seconds: float) -> Posed:
        formulation, is_partial = self.formulation, self.instance.partial_credit
        simple = needing_one_set(self.instance, formulation.optional)
        if self._nested is None:
            self._nested = nests(
                self.instance, simple, clock, clock.now + NESTING_FRACTION * seconds
            )
        program, is_coarse = on_grid(
            cancelled(formulation.program, self._nested),
            is_whole=not (self.cost.oracle or is_partial or self.instance.service),
        )
        savings = -float(program.cost[program.cost < 0].sum())
        has_start = self.value < math.inf
        room = (self.value if has_start else self.instance.ceiling) - program.offset + savings
        if not self.cost.oracle and room > 0:
            # Every column is 0 or 1 here, and clipping keeps one huge cost from drowning the rest.
            program = replace(program, cost=np.minimum(program.cost, 2 * room))
        size = max(room, savings, float(program.cost.max(initial=0)))
        integer = mask_of(formulation.covered_column[formulation.optional], len(program.cost))
        integer &= not is_partial
        integer[formulation.covered_column[simple]] = False  # whole sets make these whole
        integer[: self.cost.count] = True
        is_fine = not is_coarse or self.step < COARSE_STEP * size
        has_start &= not (
            self._may_cut_off_best and any(np.array_equal(self.best, one) for one in self._refused)
        )
        return Posed(program, integer, size, is_fine, self._point(self.best) if has_start else None)

    @property
    def _may_cut_off_best(self) -> bool:
        """Rounded tangents overstate every selection a little, so even the best has to go."""
        chances = self.formulation.chances
        return bool(chances and self.instance.has_budget and not chances.is_even.all())

    def _point(self, chosen: Mask) -> Floats:
        formulation, optional = self.formulation, self.formulation.optional
        point = np.zeros(len(formulation.price))
        point[: len(chosen)] = chosen
        levels = formulation.chances.levels if formulation.chances else self.instance.covered
        point[formulation.covered_column[optional]] = levels(chosen)[optional]
        return point

    def _plan(self, point: Floats) -> Mask:
        return point[: self.cost.count] > 0.5

    def _refine(self, chosen: Mask) -> bool:
        if self._add_cuts(chosen):
            return True
        if any(np.array_equal(chosen, refused) for refused in self._refused):
            return False
        if any(np.array_equal(chosen, seen) for seen in self._seen):
            # Its rows are exact, so only tolerances are at fault. It is recounted, and may go.
            self._refused.append(chosen)
            self._cut_off(chosen)
            return True
        self._seen.append(chosen)
        knots, self._knots = self._knots, self._knots.plus(self.cost.table, chosen)
        if len(knots.load) < len(self._knots.load):
            self._hull_pairs = self._hull.present
            self._build()
        else:
            self._make_exact_at(chosen)
        return True

    def _add_cuts(self, chosen: Mask) -> bool:
        constraints = self.instance.constraints
        found = list(constraints.cuts(chosen.astype(float))) if constraints else []
        self._cuts += found
        return self.formulation.add_cuts(found) > 0

    def _cut_off(self, chosen: Mask) -> None:
        formulation = self.formulation
        is_refused = self.instance.objective(chosen) == math.inf
        if is_refused and not (self.instance.has_budget or self.instance.is_constrained):
            if self.instance.has_amounts:  # nothing within it covers enough either
                formulation.add_entries(
                    formulation.add_rows(np.ones(1)), np.flatnonzero(~chosen), 1
                )
                return
            missed = formulation.covered_column[~self.instance.covered(chosen)]
            if len(missed) and (missed >= 0).all():
                formulation.add_entries(formulation.add_rows(np.ones(1)), missed, 1)
                return
        if is_refused or self._may_cut_off_best or not np.array_equal(chosen, self.best):
            row = formulation.add_rows(np.array([1 - chosen.sum()]))
            formulation.add_entries(row, np.arange(len(chosen)), np.where(chosen, -1, 1))
