"""Limits on the chosen sets: `at_least ≤ Σ weight·x ≤ at_most`."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array, vstack

from subcover._base.arrays import Array, Floats, Indices, Mask, accurate_totals, owners, totals
from subcover._base.errors import InputError, located, show, show_some
from subcover._base.ids import Ids
from subcover._base.tolerances import SUM_ERROR
from subcover._base.values import listed, number
from subcover._core.rules import NO_RULES, Rules


@dataclass(frozen=True, eq=False)
class Limit:
    """Bounds on the chosen sets' weights in all. In a list of sets each weighs 1.

    With zones it counts the sets in its `zone` or, if it has none, those outside the first.
    """

    sets: Mapping[Any, float] | Iterable[Hashable]
    _: KW_ONLY
    at_least: float | None = None
    at_most: float | None = None
    name: str | None = None
    zone: str | None = None

    def __post_init__(self) -> None:
        if hasattr(self.sets, "__next__"):
            object.__setattr__(self, "sets", list(self.sets))


@dataclass(frozen=True, eq=False)
class Limits:
    """All of a problem's limits, as given. NaN stands for a bound that was not."""

    names: Sequence[str | None]
    weights: csr_array
    at_least: Floats
    at_most: Floats
    zones: Mapping[int, str] = field(default_factory=dict)  # by place, of those that name one

    @classmethod
    def checked(cls, given: Any, sets: Ids) -> "Limits":
        if isinstance(given, Limits):
            return given
        limits = listed([given] if isinstance(given, Limit) else given, "'limits'")
        rows, bounds = [], []
        for at, limit in enumerate(limits):
            with located(f"limits[{at}]"):
                bounds.append(_checked_bounds(limit))
                if hasattr(limit.sets, "items"):
                    rows.append(sets.numbers(limit.sets, "the weight"))
                else:
                    members = np.unique(sets.find(limit.sets, "'sets'"))
                    rows.append((members, np.ones(len(members))))
        at_least, at_most = np.array(bounds).reshape(-1, 2).T
        names = [limit.name for limit in limits]
        zones = {at: limit.zone for at, limit in enumerate(limits) if limit.zone is not None}
        return cls(names, of_rows(rows, len(sets)), at_least, at_most, zones)

    @classmethod
    def of_conflicts(cls, name: str, first: Indices, second: Indices, count: int) -> "Limits":
        """Pairs of sets that cannot both be chosen."""
        members, size = np.sort(np.c_[first, second]).ravel(), len(first)
        weights = csr_array((np.ones(2 * size), members, 2 * np.arange(size + 1)), (size, count))
        return cls([name] * size, weights, np.full(size, np.nan), np.ones(size))

    def __len__(self) -> int:
        return len(self.names)

    def __add__(self, other: "Limits") -> "Limits":
        return Limits(
            [*self.names, *other.names],
            csr_array(vstack([self.weights, other.weights], format="csr")),
            np.append(self.at_least, other.at_least),
            np.append(self.at_most, other.at_most),
            {**self.zones, **{len(self) + at: zone for at, zone in other.zones.items()}},
        )

    @cached_property
    def labels(self) -> list[str]:
        return [name or f"limit {at}" for at, name in enumerate(self.names, 1)]

    @cached_property
    def are_whole(self) -> Mask:
        return totals(owners(self.weights.indptr), self.weights.data % 1 != 0, len(self)) == 0

    def where(self, kept: Indices) -> "Limits":
        labels = [self.labels[at] for at in kept]
        zones = {new: self.zones[old] for new, old in enumerate(kept.tolist()) if old in self.zones}
        return Limits(labels, self.weights[kept], self.at_least[kept], self.at_most[kept], zones)

    def without(self, label: str) -> "Limits":
        return self.where(np.flatnonzero([own != label for own in self.labels]))

    def counted(self, zone_names: Sequence[str]) -> Mask:
        """By limit and zone, whether a set there counts. With no names: left out, and chosen."""
        counted = np.tile(np.arange(max(len(zone_names), 2)) > 0, (len(self), 1))
        for at, zone in self.zones.items():
            if zone not in zone_names:
                known = f"The zones are {show_some(zone_names)}" if zone_names else "There are none"
                raise InputError(
                    f"the limit {show(self.labels[at])} names the zone {show(zone)}. {known}: "
                    "correct it, or leave the zone out."
                )
            counted[at] = [name == zone for name in zone_names]
        return counted

    def loads(self, plan: Array, zone_names: Sequence[str] = ()) -> Floats:
        """Of a selection, or of a layout in these zones."""
        rows, zones = owners(self.weights.indptr), plan[self.weights.indices].astype(np.intp)
        parts = self.weights.data * self.counted(zone_names)[rows, zones]
        return accurate_totals(rows, parts, len(self))

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        """The least and most that are allowed, up to the rounding of a sum."""
        least, most = self.at_least * (1 - SUM_ERROR), self.at_most * (1 + SUM_ERROR)
        whole = self.are_whole
        return np.where(whole, np.ceil(least), least), np.where(whole, np.floor(most), most)

    def rules(self) -> Rules:
        if not len(self):
            return NO_RULES
        least, most = self.bounds
        quotas, caps = np.flatnonzero(least > 0), np.flatnonzero(most >= 0)
        rows = np.append(quotas, caps)
        is_cap = np.arange(len(rows)) >= len(quotas)
        return Rules(self.weights[rows], np.append(least[quotas], most[caps]), is_cap)


def check_name(name: Any) -> None:
    if not isinstance(name, str | None):
        raise InputError(f"the name is {show(name)}. Give text.")


def _checked_bounds(limit: Any) -> list[float]:
    if not isinstance(limit, Limit):
        raise InputError(f"{show(limit)} is no limit. Give Limit(sets, at_most=...).")
    check_name(limit.name)
    if not isinstance(limit.zone, str | None):
        raise InputError(f"the zone is {show(limit.zone)}. Give its name, as text.")
    given = {"at_least": limit.at_least, "at_most": limit.at_most}
    if limit.at_least is None and limit.at_most is None:
        raise InputError("the limit has no bound. Give 'at_least', 'at_most' or both.")
    return [np.nan if one is None else number(one, repr(key)) for key, one in given.items()]


def of_rows(rows: Sequence[tuple[Indices, Floats]], count: int) -> csr_array:
    """A matrix from each row's items and weights."""
    starts = np.cumsum([0, *(len(items) for items, _ in rows)])
    items, weights = (np.concatenate([np.zeros(0), *(row[at] for row in rows)]) for at in (0, 1))
    matrix = csr_array((weights, items.astype(np.int32), starts), (len(rows), count))
    matrix.eliminate_zeros()
    return matrix
