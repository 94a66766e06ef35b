"""Array types and the small index helpers that every layer shares."""

import math
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .tolerances import SUM_ERROR

Array = NDArray[Any]
Floats = NDArray[np.float64]
Indices = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

_Array = TypeVar("_Array", bound=Array)


def frozen(array: _Array) -> _Array:
    array.flags.writeable = False
    return array


def as_unsigned(indices: Indices) -> Indices:
    """For kernels, which then index with no test for a negative index."""
    return indices.astype(np.int32, copy=False).view(np.uint32)


def owners(starts: Indices) -> Indices:
    """The row of each entry of a compressed sparse layout."""
    return np.repeat(np.arange(len(starts) - 1, dtype=np.int32), np.diff(starts))


def row_starts(rows: Indices, count: int) -> Indices:
    """Where each row begins once the entries are sorted by row."""
    sizes = np.zeros(count + 1, np.int64)
    step = max(count, 1 << 18)  # `bincount` copies what it is given, which is slow when large
    for start in range(0, len(rows), step):
        sizes[1:] += np.bincount(rows[start : start + step], minlength=count)
    return np.cumsum(sizes)


def totals(rows: Indices, values: Array, count: int) -> Floats:
    """The sum of the values in each row."""
    return np.bincount(rows, values, count).astype(np.float64, copy=False)


def accurate_sum(values: Floats) -> float:
    """A sum of nonnegative values with the error of one rounding, whatever their number.

    Each value is split into a coarse part, whose sum is exact, and a tiny rest (Rump, Ogita and
    Oishi, 2008).
    """
    shift = 2 * values.sum()
    coarse = (values + shift) - shift
    return float(coarse.sum() + (values - coarse).sum())


def accurate_totals(rows: Indices, values: Floats, count: int) -> Floats:
    """Like `accurate_sum`, for each row."""
    shift = 2 * totals(rows, values, count)[rows]
    coarse = (values + shift) - shift
    return totals(rows, coarse, count) + totals(rows, values - coarse, count)


def power_of_two(size: float) -> float:
    """The power of two nearest to a size. Scaling by it rounds nothing."""
    return 2.0 ** round(math.log2(size))


def mask_of(indices: Indices, count: int) -> Mask:
    mask = np.zeros(count, bool)
    mask[indices] = True
    return mask


def renumbering(kept: Mask) -> Indices:
    """The new position of each kept item."""
    return np.cumsum(kept, dtype=np.int32) - 1


def dot(left: Array, right: Array) -> float:
    """An inner product that wakes no BLAS threads, which would compete with the workers."""
    return float((left * right).sum())


def common_step(values: Floats) -> float:
    """The largest step of which every value is a whole multiple up to rounding, or 0."""
    values = values[values > 0]
    if len(values) > 1000 and not common_step(values[:1000]):  # which spares most sorting
        return 0.0
    values = np.unique(values)
    if not len(values):
        return 0.0
    for unit in (*(10.0**-digits for digits in range(10)), float(values[0])):
        if values[-1] > unit * 2.0**52:
            continue
        multiples = values / unit
        whole = np.rint(multiples)
        if (np.abs(multiples - whole) <= SUM_ERROR * multiples).all():
            return unit * float(np.gcd.reduce(whole.astype(np.int64)))
    return 0.0


def plain_numbers(values: Floats) -> list[float]:
    """For files and pages: whole numbers without a decimal point."""
    whole = (values == np.rint(values)).all() and values.max(initial=0) < 2**53
    return (values.astype(np.int64) if whole else values).tolist()


def known_numbers(values: Floats) -> list[float | None]:
    """As `plain_numbers`, with None for NaN."""
    numbers = plain_numbers(np.nan_to_num(values))
    return [
        None if is_unknown else one
        for one, is_unknown in zip(numbers, np.isnan(values), strict=True)
    ]


def sampled(count: int, most: int) -> Indices:
    """All positions, or an even sample of them."""
    return np.arange(count) if count <= most else np.linspace(0, count - 1, most).astype(int)


def smooth_field(
    first: Indices, second: Indices, count: int, rounds: int, rng: np.random.Generator
) -> Floats:
    """Random values on a graph's nodes, each averaged with its neighbours so many times."""
    field, degree = rng.normal(size=count), 1 + np.bincount(np.append(first, second), None, count)
    for _ in range(rounds * bool(len(first))):
        field = field + totals(first, field[second], count) + totals(second, field[first], count)
        field /= degree
    return field


def least_by_key(keys: Indices, values: Floats, count: int) -> Indices:
    """For each key that occurs, the first place at which it has its least value."""
    least = np.full(count, np.inf)
    np.minimum.at(least, keys, values)
    ties = np.flatnonzero(values == least[keys])
    return ties[np.unique(keys[ties], return_index=True)[1]]


def members_of(groups: Indices, count: int, wanted: Indices) -> tuple[Indices, Indices]:
    """For each item of each wanted group in turn: that group's place in `wanted`, and the item."""
    order, starts = np.argsort(groups, kind="stable"), row_starts(groups, count)
    own_starts = np.append(0, np.cumsum(np.diff(starts)[wanted]))
    places = owners(own_starts)
    return places, order[np.arange(len(places)) + (starts[wanted] - own_starts[:-1])[places]]
