"""The chance that an element is served, as columns and rows of a linear program.

Where its sets all have one chance, the k-th of them adds a known step, and a column for each step
is exact (Daskin, 1983). Any other element has one column, which tangents bound from above.
"""

from typing import TYPE_CHECKING

import numpy as np

from subcover._base.arrays import Floats, Indices, Mask, owners, totals
from subcover._base.tolerances import DUAL_ERROR
from subcover._core.instance import Instance

if TYPE_CHECKING:
    from .formulation import Formulation

SMALLEST_STEP = 1e-11  # of an element's profit. All that lies beyond is added to its last step
FIRST_TANGENTS = (0.4, 0.9, 1.6, 2.6, 4.0)
SETTLING_ROUNDS = 6
TANGENT_ENTRIES, MOST_TANGENT_ENTRIES = 16, 2e7  # per pair, and in all


class ChanceRows:
    """Each column of credit belongs to an `element`, and earns a `share` of its profit."""

    def __init__(self, instance: Instance) -> None:
        self.pairs = pairs = instance.pairs
        rows, count = pairs.by_element, pairs.element_count
        least, most = np.ones(count), np.ones(count)
        starts = rows.indptr[:-1][is_held := pairs.frequency > 0]
        if len(starts):
            least[is_held] = np.minimum.reduceat(rows.data, starts)
            most[is_held] = np.maximum.reduceat(rows.data, starts)
        self.is_even = least == most
        steps = np.minimum(pairs.frequency, np.ceil(-np.log(SMALLEST_STEP) / most))
        ends = np.cumsum(steps := np.where(self.is_even, steps, 1).astype(np.int64))
        self.element = element = owners(np.append(0, ends))
        self.rank = np.arange(len(element)) - (ends - steps)[element]
        is_last = self.rank == steps[element] - 1
        sets = np.where(is_last, pairs.frequency[element] - self.rank, 1)
        step = np.exp(-self.rank * most[element]) * -np.expm1(-sets * most[element])
        self.share = np.where(self.is_even[element], step, 1.0) * (1 + DUAL_ERROR)
        self.first_column = ends - steps
        # An element's own row counts its sets or, as the tangent at 0, adds up their chances.
        by_set = pairs.by_set
        self.entries = np.where(self.is_even[by_set.indices], 1.0, -np.expm1(-by_set.data))
        self.room = min(1000 + TANGENT_ENTRIES * pairs.pair_count, MOST_TANGENT_ENTRIES)

    def levels(self, chosen: Mask) -> Floats:
        """The columns' values for a selection."""
        counts, held = self.pairs.counts(chosen), self.pairs.held(chosen)
        element = self.element
        return np.where(
            self.is_even[element], self.rank < counts[element], -np.expm1(-held[element])
        )

    def add_first_tangents(self, formulation: "Formulation") -> None:
        for held in FIRST_TANGENTS:
            elements = np.flatnonzero(~self.is_even & (self.pairs.totals > held))
            self._add(formulation, elements, np.full(len(elements), held))

    def add_tangents_at(self, formulation: "Formulation", chosen: Mask) -> None:
        """They are exact for that selection."""
        held = self.pairs.held(chosen)
        elements = np.flatnonzero(~self.is_even & (held > 0))
        self._add(formulation, elements, held[elements])

    def separate(self, formulation: "Formulation", point: Floats, tolerance: float) -> int:
        """Add each element's lowest tangent at a point, if that is violated. Returns how many."""
        elements = np.flatnonzero(~self.is_even)
        if not len(elements) or self.room <= 0:
            return 0
        used = np.flatnonzero(point[: self.pairs.set_count] > 0)
        rows = self.pairs.by_set[used]
        owner, amounts, levels = rows.indices, rows.data, point[used][owners(rows.indptr)]
        held = totals(owner, amounts * levels, len(self.is_even))
        for _ in range(SETTLING_ROUNDS):
            held = totals(owner, np.minimum(amounts, held[owner]) * levels, len(held))
        allowed = _intercept(held) + totals(owner, _slope(held[owner], amounts) * levels, len(held))
        claimed = point[formulation.covered_column[self.first_column[elements]]]
        elements = elements[claimed > allowed[elements] + tolerance]
        self.room -= int(self.pairs.frequency[elements].sum())
        self._add(formulation, elements, held[elements])
        return len(elements)

    def _add(self, formulation: "Formulation", elements: Indices, held: Floats) -> None:
        if not len(elements):
            return
        own = self.pairs.by_element[elements]
        rows, owner = formulation.add_rows(-_intercept(held) - DUAL_ERROR), owners(own.indptr)
        formulation.add_entries(rows[owner], own.indices, _slope(held[owner], own.data))
        formulation.add_entries(rows, formulation.covered_column[self.first_column[elements]], -1)


def _intercept(held: Floats) -> Floats:
    """Of the tangent to `1 - exp(-h)` at `held`."""
    return -np.expm1(-held) - held * np.exp(-held)


def _slope(held: Floats, amounts: Floats) -> Floats:
    """A set that alone holds more than `held` counts up to the curve, and not to its tangent."""
    return np.where(amounts > held, -np.expm1(-amounts) - _intercept(held), np.exp(-held) * amounts)
