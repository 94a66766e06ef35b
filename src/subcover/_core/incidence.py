"""The pairs of a set and an element, and their amounts."""

from functools import cached_property, reduce
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from subcover._base.arrays import Array, Floats, Indices, Mask, accurate_totals, owners, totals

SMALL_PART = 1e-6
BATCH = 4_000_000  # pairs that are handled at a time, to spare memory


class Incidence:
    """Which set holds which element, in both orientations. Its entries are bools or amounts."""

    def __init__(self, by_set: csr_array) -> None:
        self.by_set, self.has_amounts = by_set, by_set.dtype != bool
        self.set_count, self.element_count = (int(size) for size in by_set.shape)
        self.pair_count = int(by_set.nnz)

    def __reduce__(self) -> tuple[Any, ...]:
        """One orientation is enough to send."""
        return Incidence, (self.by_set,)

    @classmethod
    def of_pairs(
        cls, sets: Indices, elements: Indices, shape: tuple[int, int], amounts: Floats | None = None
    ) -> "Incidence":
        """A pair given twice counts once, but its amounts add up. An amount of 0 is no pair."""
        pairs = (sets.astype(np.int32, copy=False), elements.astype(np.int32, copy=False))
        by_set = csr_array((np.ones(len(sets), bool) if amounts is None else amounts, pairs), shape)
        by_set.eliminate_zeros()
        return cls(by_set)

    def with_entries(self, entries: Array) -> "Incidence":
        return Incidence(
            csr_array((entries, self.by_set.indices, self.by_set.indptr), self.by_set.shape)
        )

    @cached_property
    def by_element(self) -> csr_array:
        return self.by_set.T.tocsr()

    @cached_property
    def frequency(self) -> Indices:
        return np.diff(self.by_element.indptr)

    @cached_property
    def sizes(self) -> Indices:
        return np.diff(self.by_set.indptr)

    def counts(self, chosen: Mask) -> Indices:
        """How many of the chosen sets hold each element."""
        if 2 * int(self.sizes[chosen].sum()) > self.pair_count:
            return self.frequency - self.counts(~chosen)
        held = (self.by_set[batch].indices for batch in self.in_batches(chosen))
        return reduce(np.add, (np.bincount(one, minlength=self.element_count) for one in held))

    def in_batches(self, sets: Mask) -> list[Indices]:
        if self.pair_count <= BATCH:
            return [np.flatnonzero(sets)]
        return np.array_split(np.flatnonzero(sets), 1 + int(self.sizes[sets].sum()) // BATCH)

    def held(self, chosen: Mask) -> Array:
        """How much of each element the chosen sets hold, with the error of one rounding."""
        if not self.has_amounts:
            return self.counts(chosen)
        coarse, fine = self._parts
        weights = chosen.astype(np.float64)
        held = coarse @ weights + fine @ weights
        # The split is for sums near the total, so a far smaller one is added up by itself.
        if len(small := np.flatnonzero((held < SMALL_PART * self.totals) & (held != 0))):
            rows = self.by_element[small]
            held[small] = accurate_totals(
                owners(rows.indptr), rows.data * chosen[rows.indices], len(small)
            )
        return held

    @cached_property
    def totals(self) -> Array:
        """Each element's amount in all sets."""
        if not self.has_amounts:
            return self.frequency
        return accurate_totals(self.by_set.indices, self.by_set.data, self.element_count)

    @cached_property
    def typical(self) -> Floats:
        """Each element's mean amount, weighted by amount so that negligible ones do not count."""
        rows = self.by_element
        weights = rows.data / np.repeat(rows.sum(axis=1), self.frequency)
        typical = totals(owners(rows.indptr), rows.data * weights, self.element_count)
        return np.where(typical > 0, typical, 1)

    @cached_property
    def _parts(self) -> tuple[csr_array, csr_array]:
        """The amounts as coarse parts, whose sums are exact, and the rest, as in `accurate_sum`."""
        rows = self.by_element
        shift = np.repeat(2 * rows.sum(axis=1), self.frequency)
        coarse = (rows.data + shift) - shift
        layout = rows.indices, rows.indptr
        return csr_array((coarse, *layout), rows.shape), csr_array(
            (rows.data - coarse, *layout), rows.shape
        )

    def select(self, sets: Indices | None = None, elements: Indices | None = None) -> "Incidence":
        """The pairs of some sets and elements, given in rising order. None means all."""
        by_set = self.by_set
        are_few = elements is not None and len(elements) < self.element_count // 8
        if are_few and sets is None and self.pair_count > BATCH:
            return Incidence(self.by_element[elements].T.tocsr())
        if sets is not None and len(sets) < self.set_count:
            by_set = by_set[sets]
        if elements is not None and len(elements) < self.element_count:
            by_set = by_set[:, elements]
        return self if by_set is self.by_set else Incidence(by_set)

    def sets_of(self, elements: Mask) -> Mask:
        """The sets that hold any of the elements."""
        return self.by_set @ elements > 0
