"""Rows that go beyond the hull, by tying overlapping elements together."""

import numpy as np

from subcover._base.arrays import Floats, Indices, Mask, as_unsigned, owners
from subcover._base.clock import Clock, work_per_call

from .formulation import Formulation
from .mixing_kernel import LONGEST, TINY, Chains, Rows, find_cuts

LEAST_VIOLATION, ROUNDS = 0.05, 8
MOST_ENTRIES = 1_000_000


def chains_of(formulation: Formulation, support: Mask | None = None) -> Chains:
    pairs, count = formulation.instance.pairs, len(formulation.covered_column)
    by_set, by_element = pairs.by_set, pairs.by_element
    starts, holders = by_element.indptr, by_element.indices
    if support is not None:
        held = by_set[np.flatnonzero(support)].T.tocsr()
        starts, holders = held.indptr, np.flatnonzero(support).astype(np.int32)[held.indices]
    layout = (by_set.indptr, by_set.indices, by_element.indptr, by_element.indices, starts, holders)
    return Chains._make(
        (
            *map(as_unsigned, layout),
            np.minimum(formulation.instance.requirement, pairs.set_count + 1).astype(np.int32),
            formulation.covered_column.astype(np.int32),
            np.zeros(LONGEST, np.uint32),
            np.zeros(pairs.set_count),
            np.zeros(len(formulation.price), bool),
            np.zeros(count, np.int64),
            np.zeros(1, np.int64),
        )
    )


def empty_rows(count: int, entries: int) -> Rows:
    start, column = np.zeros(count + 1, np.uint32), np.empty(entries, np.uint32)
    return Rows(start, column, np.empty(entries), np.zeros(count))


def add_found(formulation: Formulation, rows: Rows, count: int) -> Indices:
    added, starts = formulation.add_rows(rows.floor[:count]), rows.start[: count + 1].astype(int)
    entries = rows.column[: starts[-1]], rows.value[: starts[-1]].copy()
    formulation.add_entries(added[owners(starts)], *entries)
    return added


def chain_starts(formulation: Formulation) -> np.ndarray:
    """The inequalities count sets, so there are none for amounts."""
    optional = formulation.optional[: 0 if formulation.instance.has_amounts else None]
    return optional[formulation.instance.requirement[optional] > 1].astype(np.uint32)


class MixingRows:
    """In all they may double the program, and no more."""

    def __init__(self, formulation: Formulation) -> None:
        self.formulation, self.starts = formulation, chain_starts(formulation)
        self.rounds_left = ROUNDS
        self.room = min(1000 + formulation.instance.pairs.pair_count, MOST_ENTRIES)

    def separate(self, point: Floats, clock: Clock, seconds: float) -> int:
        """Add rows that a point violates, and return how many."""
        formulation, until = self.formulation, clock.now + seconds
        if not len(self.starts) or not self.rounds_left:
            return 0
        chains = chains_of(formulation, point[: formulation.set_count] > TINY)
        rows, count = empty_rows(len(self.starts), self.room), 0
        upper, waiting, batch = np.ones(len(point), np.int8), clock.rng.permutation(self.starts), 8
        while len(waiting) and clock.now < until:
            elements, waiting = waiting[:batch], waiting[batch:]
            count, work = find_cuts(
                chains, point, upper, elements, 2, LONGEST, LEAST_VIOLATION, rows, count
            )
            batch += batch * (work < work_per_call(0.2))
            clock.tick(work)
        if count:
            add_found(formulation, rows, count)
            self.room, self.rounds_left = self.room - int(rows.start[count]), self.rounds_left - 1
        return count
