"""How far a fractional selection covers each element, under each of the three relaxations."""

import math
from typing import NamedTuple

import numpy as np

from subcover._base.arrays import Floats, Indices, Mask, owners, totals
from subcover._core.instance import Instance

from .lovasz import descending

KINDS = ("natural", "cover", "hull")


class Ranked(NamedTuple):
    """Pairs by element and then by falling value, with each set's rank from 0 in its element."""

    element: Indices
    holder: Indices
    value: Floats
    rank: Indices


def ranked(instance: Instance, point: Floats, among: Mask | None = None) -> Ranked:
    """The pairs of the given sets, by default of those above zero."""
    order = descending(point)
    order = order[(point > 0 if among is None else among)[order]]
    by_element = instance.pairs.by_set[order].T.tocsr()
    element, holder = owners(by_element.indptr), order[by_element.indices]
    return Ranked(
        element, holder, point[holder], np.arange(len(holder)) - by_element.indptr[element]
    )


def cover_weights(instance: Instance, pairs: Ranked) -> Floats:
    """How many of its element's r-covers have each set as their least."""
    from scipy.special import comb

    return np.rint(comb(pairs.rank, instance.requirement[pairs.element] - 1))


def reach(instance: Instance, point: Floats, kind: str) -> Floats:
    """The largest y that each element's rows allow."""
    count, requirement = instance.pairs.element_count, instance.requirement
    if kind == "natural" or (requirement == 1).all():
        return np.minimum(1, instance.pairs.by_element @ point / requirement)
    pairs = ranked(instance, point)
    if kind == "cover":
        return np.minimum(
            1, totals(pairs.element, cover_weights(instance, pairs) * pairs.value, count)
        )
    # The hull: the least, over k < r, of the sum without the k largest, divided by r − k.
    earlier = np.cumsum(pairs.value) - pairs.value
    earlier -= earlier[np.arange(len(earlier)) - pairs.rank]
    rest = totals(pairs.element, pairs.value, count)[pairs.element] - earlier
    missing = requirement[pairs.element] - pairs.rank
    allowed = (np.bincount(pairs.element, minlength=count) >= requirement).astype(np.float64)
    np.minimum.at(allowed, pairs.element[missing > 0], rest[missing > 0] / missing[missing > 0])
    return np.maximum(allowed, 0)


def covering_level(instance: Instance, pairs: Ranked) -> Floats:
    """For each element, the highest level whose level set covers it."""
    level = np.zeros(instance.pairs.element_count)
    last = pairs.rank == instance.requirement[pairs.element] - 1
    level[pairs.element[last]] = pairs.value[last]
    return level


def most_covers(instance: Instance, cap: float = 1e200) -> float:
    """The paper's b, the most r-covers that any element has, or `cap` if that is less."""
    frequency, requirement = instance.pairs.frequency, instance.requirement
    from scipy.special import comb

    counts = comb(frequency, requirement)
    if not len(counts) or counts.max() >= cap:
        return cap if len(counts) else 1.0
    top = counts.argmax()
    return float(math.comb(int(frequency[top]), int(requirement[top])))


def repaired(instance: Instance, point: Floats, kind: str) -> Floats:
    """A feasible point close above a nearly feasible one."""

    def is_feasible(candidate: Floats) -> bool:
        covered = reach(instance, candidate, kind)
        if instance.needed >= instance.total:
            return bool((covered >= 1 - 1e-9).all())
        return bool((instance.profit * covered).sum() >= instance.needed * (1 - 1e-10))

    point = np.where(point > 1e-13, np.minimum(point, 1), 0)
    if is_feasible(point):
        return point
    growths = np.geomspace(1e-9, 1, 64)
    # Scaling alone keeps the zeros, but cannot help an element whose sets are all at 0 or 1.
    spread = 0 if is_feasible(np.minimum(1, 1.1 * point)) else 1
    low, high = -1, len(growths) - 1
    while high - low > 1:
        growth = growths[middle := (low + high) // 2]
        if is_feasible(np.minimum(1, point * (1 + growth) + spread * growth**2)):
            high = middle
        else:
            low = middle
    return np.minimum(1, point * (1 + growths[high]) + spread * growths[high] ** 2)
