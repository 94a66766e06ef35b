"""The districts by which a plan's coverage and trips are told."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from subcover._base.arrays import Array, Floats, Indices, totals

from .group_targets import GroupTargets

NONE = -1


@dataclass(frozen=True, eq=False)
class Districts:
    names: Sequence[str]
    of_element: Indices  # NONE for one that is in no district
    shapes: Array | None = None  # each one's polygons, if they were given so
    crs: Any = None  # of the shapes

    @classmethod
    def named(cls, names: Sequence[str]) -> "Districts":
        """From each element's own, which may be empty."""
        position = {name: at for at, name in enumerate(filter(None, dict.fromkeys(names)))}
        found = np.fromiter(map((position | {"": NONE}).__getitem__, names), np.int64, len(names))
        return cls(list(position), found)

    def totals(self, values: Floats, elements: Indices | None = None) -> Floats:
        """`values` are those of `elements`, or else of all."""
        own = self.of_element if elements is None else self.of_element[elements]
        return totals(own + 1, values, len(self.names) + 1)[1:]

    def targets(self, share: float) -> GroupTargets:
        members, count = np.flatnonzero(self.of_element != NONE), len(self.names)
        entries = np.ones(len(members)), (self.of_element[members], members)
        rows = csr_array(entries, (count, len(self.of_element)))
        every = GroupTargets(list(self.names), rows, np.full(count, share))
        return every.where(np.flatnonzero(np.diff(rows.indptr)))
