"""Which sets touch, how large each is, and the patches that some of them form."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from subcover._base.arrays import Floats, Indices, Mask, accurate_totals, owners
from subcover._core.cost_term import Term

from .costs.boundary import BoundaryTerm


class Pieces(NamedTuple):
    """The connected pieces of some sets."""

    label: Indices  # by set, or -1 if it is not among them
    size: Floats
    first: Indices  # each piece's first set

    def holding(self, sets: Mask) -> Mask:
        found = np.zeros(len(self.size) + 1, bool)
        found[self.label[sets]] = True
        return found[:-1]

    def sets_of(self, pieces: Mask) -> Mask:
        return np.append(pieces, False)[self.label]

    def members(self, sets: Indices) -> csr_array:
        """A matrix of ones, with a row for each piece and a column for each of these sets."""
        label = self.label[sets]
        inside = np.flatnonzero(label >= 0)
        return csr_array(
            (np.ones(len(inside)), (label[inside], inside)), (len(self.size), len(sets))
        )


@dataclass(frozen=True, eq=False)
class Neighbours:
    graph: csr_array  # symmetric, of ones, with no loops
    sizes: Floats
    unit: str = ""  # of the sizes, if they are areas

    @classmethod
    def of_pairs(cls, first: Indices, second: Indices, count: int) -> "Neighbours":
        first, second = first[first != second], second[first != second]
        ends = np.concatenate([first, second]), np.concatenate([second, first])
        graph = csr_array(
            (np.ones(len(ends[0])), (ends[0].astype(np.int32), ends[1].astype(np.int32))),
            shape=(count, count),
        )
        graph.data[:] = 1
        return cls(graph, np.ones(count))

    @classmethod
    def of_boundaries(cls, terms: Sequence[Term], count: int) -> "Neighbours | None":
        edges = [(one.sets, one.other_ends) for one in terms if isinstance(one, BoundaryTerm)]
        if not edges:
            return None
        first, second = map(np.concatenate, zip(*edges, strict=True))
        return cls.of_pairs(first, second, count)

    @cached_property
    def degrees(self) -> Indices:
        return np.diff(self.graph.indptr)

    @cached_property
    def arcs(self) -> tuple[Indices, Indices]:
        return owners(self.graph.indptr), self.graph.indices

    def pieces(self, sets: Mask) -> Pieces:
        from scipy.sparse.csgraph import connected_components

        members, label = np.flatnonzero(sets), np.full(len(sets), -1)
        count, found = connected_components(self.graph[members][:, members], connection="strong")
        label[members], first = found, np.zeros(count, np.int64)
        first[found[::-1]] = members[::-1]
        return Pieces(label, accurate_totals(found, self.sizes[members], count), first)

    def rims(self, pieces: Pieces, wanted: Mask) -> csr_array:
        """For each piece, the sets that touch it. The rows of unwanted pieces are empty."""
        tail, head = self.arcs
        leaving = pieces.sets_of(wanted)[tail] & (pieces.label[head] < 0)
        rims = csr_array(
            (np.ones(leaving.sum()), (pieces.label[tail[leaving]], head[leaving])),
            shape=(len(wanted), len(self.sizes)),
        )
        rims.data[:] = 1
        return rims
