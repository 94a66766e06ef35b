"""What covers an element: the pairs of a set and an element, and what a selection holds."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from .arrays import Floats, Indices, Mask, frozen
from .errors import InputError, show
from .ids import Ids


class Incidence:
    """Which set holds which element, in both orientations."""

    def __init__(self, by_set: csr_array) -> None:
        self.by_set = by_set
        self.set_count, self.element_count = (int(size) for size in by_set.shape)
        self.pair_count = int(by_set.nnz)

    def __reduce__(self) -> tuple[Any, ...]:
        """One orientation is enough to send."""
        return Incidence, (self.by_set,)

    @classmethod
    def of_pairs(cls, sets: Indices, elements: Indices, shape: tuple[int, int]) -> "Incidence":
        """A pair given twice counts once."""
        pairs = (sets.astype(np.int32, copy=False), elements.astype(np.int32, copy=False))
        return cls(csr_array((np.ones(len(sets), bool), pairs), shape=shape))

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
        if 2 * self.sizes[chosen].sum() > self.pair_count:
            return self.frequency - self.counts(~chosen)
        return np.bincount(
            self.by_set[np.flatnonzero(chosen)].indices, minlength=self.element_count
        )

    def select(self, sets: Indices | None = None, elements: Indices | None = None) -> "Incidence":
        """The pairs of some sets and elements, given in rising order. None means all."""
        by_set = self.by_set
        if sets is not None and len(sets) < self.set_count:
            by_set = by_set[sets]
        if elements is not None and len(elements) < self.element_count:
            by_set = by_set[:, elements]
        return self if by_set is self.by_set else Incidence(by_set)

    def sets_of(self, elements: Mask) -> Mask:
        """The sets that hold any of the elements."""
        return self.by_set @ elements


def check_requirement(given: Any, elements: Ids) -> Floats:
    column = elements.column(given, "the requirement")
    for at in np.flatnonzero((column < 1) | (column != np.rint(column)))[:1]:
        whose = f" of element {show(elements.items[at])}" * isinstance(given, Iterable)
        raise InputError(
            f"the requirement{whose} is {column[at]:g}. Use a whole number, 1 or more; "
            "to ignore an element, give it a profit of 0."
        )
    return frozen(column)
