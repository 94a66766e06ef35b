"""Distances that are found by a search from each set, as on roads and over land."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from functools import cached_property
from typing import Self

import numpy as np

from subcover._base.arrays import Array, Floats, Indices, Mask
from subcover._base.errors import InputError
from subcover._base.host import in_batches
from subcover._base.size_limits import PAIRS
from subcover._base.tolerances import LARGEST_NUMBER
from subcover._core.incidence import Incidence

from .distances import AT_THE_RIM, Check, ListedDistances, Radius

THREADS, SETS_PER_BATCH = 2, 16
MOST_PAIRS_FOR_A_REMEDY, MOST_DOUBLINGS = 20_000_000, 12

Searcher = Callable[[int], tuple[Array, Floats]]  # a set's elements, and their lengths


class Searched(ABC):
    """Lengths are in the radius's unit."""

    radius: Radius
    set_nodes: Indices  # where each search starts
    stage: str  # what the user is told meanwhile
    horizon = math.inf  # a longer trip may have a short cut that was not read

    @abstractmethod
    def searcher(self, limit: float) -> Searcher:
        """For one thread."""

    @abstractmethod
    def nearest(self, chosen: Mask, count: int) -> tuple[Indices, Floats]: ...

    @property
    @abstractmethod
    def longest_trip(self) -> float:
        """No trip is longer."""

    @cached_property
    def listed(self) -> ListedDistances:
        return self._listed(self.radius.length, None)

    def within(self, length: float, shape: tuple[int, int], check: Check | None) -> Incidence:
        if length == math.inf:
            return Incidence.of_pairs(np.zeros(0, np.int32), np.zeros(0, np.int32), shape)
        listed = (
            self.listed
            if length == self.radius.length or self.radius.is_endless
            else self._listed(length, check)
        )
        return listed.within(length, shape, check)

    def listed_within(self, length: float) -> ListedDistances:
        return self.listed if length == self.radius.length else self._listed(length, None)

    def among(self, sets: Indices, radius: Radius) -> Self:
        other = copy(self)
        other.set_nodes = self.set_nodes[sets]
        other.radius, other.listed = radius, self.listed.among(sets, radius)
        return other

    def between(self, sets: Indices, elements: Indices) -> Floats:
        return self.listed.between(sets, elements)

    def _listed(self, length: float, check: Check | None) -> ListedDistances:
        def from_each(searcher: Searcher, sets: Indices) -> list[tuple[Array, Floats]]:
            return list(map(searcher, sets.tolist()))

        limit = float(min(length * AT_THE_RIM, LARGEST_NUMBER))
        searchers = [self.searcher(limit) for _ in range(THREADS)]
        # Shuffled, so that the sets that are done are a fair sample of all.
        sets = np.random.default_rng(0).permutation(len(self.set_nodes))
        from_each(searchers[0], sets[:1])  # so that it is this thread that compiles
        rows = [(np.zeros(0, np.int32), np.zeros(0))] * (len(sets) + 1)
        total = squares = 0
        with ThreadPoolExecutor(THREADS) as pool:
            for batch in in_batches(self.stage, len(sets), SETS_PER_BATCH):
                shares = [sets[batch][at::THREADS] for at in range(THREADS)]
                for own, found in zip(shares, pool.map(from_each, searchers, shares), strict=True):
                    for at, row in zip(own, found, strict=True):
                        rows[at], size = row, len(row[0])
                        total, squares = total + size, squares + size**2
                done = min(batch.stop, len(sets))
                least = _least_total(total, squares, done, len(sets))
                if check:
                    check(least)
                sample = (
                    f"to judge from {done:,} of the {len(sets):,} sites, " if least > total else ""
                )
                PAIRS.check(
                    least, f"{sample}a radius of {length:g}{self.radius.unit} gives at least"
                )
        searchers.clear()  # which hold much memory
        owners = np.repeat(np.arange(len(rows), dtype=np.int32), [len(row[0]) for row in rows])
        elements, lengths = map(np.concatenate, zip(*rows, strict=True))
        return ListedDistances(owners, elements, lengths, self.radius.widened(length))

    def to_cover(self, requirement: Indices, allowed: Mask) -> Floats:
        radii = np.nan_to_num(self.nearest(allowed, len(requirement))[1], nan=np.inf)
        has_own = self.radius.own is not None
        radii[((requirement > 1) | has_own) & np.isfinite(radii)] = np.nan
        length = self.radius.length or 1.0
        for _ in range(MOST_DOUBLINGS):
            if not np.isnan(radii[requirement <= allowed.sum()]).any():
                break
            try:
                found = self._listed(length := 2 * length, _refuse_many)
            except InputError:
                break
            own = found.to_cover(requirement, allowed)
            # Beyond the length, a pair that is not listed might be the first to hold.
            is_final = (own <= length * AT_THE_RIM) | (length > self.longest_trip)
            radii = np.where(np.isnan(radii) & is_final, own, radii)
        radii[radii > self.horizon] = np.nan
        return np.where(requirement > allowed.sum(), np.inf, radii)


def _least_total(total: int, squares: int, done: int, count: int) -> int:
    """The pairs that `count` sets are all but sure to have, from those of a random `done` of them.

    For the rest, the mean is lowered by four standard errors. That is not enough where the sample
    is all alike, so it also allows for a share of empty sets that is missed once in e^10 times.
    """
    if not (rest := count - done):
        return total
    mean = total / done
    error = math.sqrt(max(squares / done - mean**2, 0) * (1 / done + 1 / rest))
    return total + int(rest * max(mean * (1 - 10 / done) - 4 * error, 0))


def _refuse_many(pair_count: int) -> None:
    if pair_count > MOST_PAIRS_FOR_A_REMEDY:
        raise InputError("too many pairs for a remedy")
