"""Divide the sets into territories that share no element, and those into compact regions."""

import numpy as np

from subcover._base.arrays import Indices, Mask, mask_of
from subcover._base.clock import CALL_WORK, Clock
from subcover._core.incidence import Incidence

from .division_kernel import grow_regions
from .state import Space

SMOOTHING_PAIRS, MOST_SMOOTHINGS = 1e7, 25  # passes over so many pairs in all straighten a border


def in_regions(
    space: Space, among: Mask, size: int, rng: np.random.Generator, clock: Clock
) -> Indices:
    """These sets, in an order whose slices of `size` are regions."""
    seeds = np.flatnonzero(among)
    order, reached = np.empty_like(seeds), np.zeros(len(space.instance.profit), np.int64)
    seeds = np.roll(seeds, rng.integers(len(seeds) + 1))
    clock.tick(CALL_WORK + grow_regions(space.pairs, among.copy(), seeds, size, order, reached))
    return order


def territory(space: Space, index: int, count: int, rng: np.random.Generator, clock: Clock) -> Mask:
    """One of `count`. Sets on a border with a later one are in none."""
    pairs = space.instance.pairs
    everywhere = np.ones(pairs.set_count, bool)
    if count == 1:
        return everywhere
    order = in_regions(space, everywhere, -(-pairs.set_count // count), rng, clock)
    if passes := min(int(SMOOTHING_PAIRS / pairs.pair_count), MOST_SMOOTHINGS):
        place = np.empty(len(order), np.float32)
        place[order] = np.linspace(-1, 1, len(order))
        by_set = pairs.by_set.astype(np.float32)
        for _ in range(passes):
            means = by_set.T @ place / pairs.frequency.astype(np.float32)
            place = by_set @ means / np.maximum(pairs.sizes, 1).astype(np.float32)
        order = np.argsort(place, kind="stable")
        clock.tick(4 * passes * pairs.pair_count)
    parts = np.array_split(order, count)
    later = mask_of(np.concatenate([order[:0], *parts[index + 1 :]]), len(order))
    own = mask_of(parts[index], len(order))
    return own & ~pairs.sets_of(pairs.by_element @ later) if later.any() else own


def inner_fraction(pairs: Incidence, sets: Indices) -> float:
    """Of these sets' pairs, the part whose elements lie mostly among them."""
    elements = pairs.by_set[sets].indices
    counts = np.bincount(elements, minlength=pairs.element_count)
    return (
        float(np.mean(counts[elements] >= 0.9 * pairs.frequency[elements]))
        if len(elements)
        else 0.0
    )
