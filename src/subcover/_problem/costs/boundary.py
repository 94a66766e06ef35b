"""The edges that a selection cuts. It is the one built-in cost that is not monotone."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from subcover._base.arrays import Indices, Mask, accurate_sum, accurate_totals, plain_numbers
from subcover._base.errors import InputError, show
from subcover._base.ids import Ids
from subcover._base.values import listed_rows, numbers
from subcover._core.cost_term import Compiled, Cost, Edges, Term, keep_items


@dataclass(frozen=True, eq=False)
class Boundary(Cost):
    """Pays for each edge `(set, set, cost)` that has just one end chosen.

    If `directed`, it pays only when the first set is chosen and the second is not.
    """

    edges: Iterable[Sequence[Any]]
    _: KW_ONLY
    directed: bool = False
    name: str | None = None

    def __post_init__(self) -> None:
        keep_items(self, "edges")


@dataclass(frozen=True, eq=False)
class BoundaryTerm(Term):
    kind = "boundary"
    other_ends: Indices
    directed: bool = False

    @classmethod
    def checked(cls, given: Boundary, sets: Ids) -> Self:
        edges = listed_rows(given.edges, "edges", "set", "set", "cost")
        ends, other_ends, costs = zip(*edges, strict=True) if edges else ((), (), ())
        first, second = sets.find(ends, "an edge"), sets.find(other_ends, "an edge")
        weights = numbers(costs, lambda at: f"the cost of edges[{at}] = {show(edges[at])}")
        if not isinstance(given.directed, bool):
            raise InputError(f"'directed' is {show(given.directed)}. Use true or false.")
        return cls(given.name, first, weights, second, given.directed)

    def value(self, chosen: Mask) -> float:
        first, second = chosen[self.sets], chosen[self.other_ends]
        return accurate_sum(self.weights[first > second if self.directed else first != second])

    def compiled(self) -> Compiled:
        if not self.directed:
            return Compiled(edges=Edges(self.sets, self.other_ends, self.weights, self.weights))
        # Opposite arcs share one edge, which halves the work of a flip and the rows of a program.
        ends = np.sort([self.sets, self.other_ends], axis=0).astype(np.int64)
        _, first, edge = np.unique(ends[0] << 32 | ends[1], return_index=True, return_inverse=True)
        is_forward = self.sets == ends[0]
        weights = (
            accurate_totals(edge, self.weights * way, len(first))
            for way in (is_forward, ~is_forward)
        )
        return Compiled(
            edges=Edges(ends[0, first].astype(np.int32), ends[1, first].astype(np.int32), *weights)
        )

    def to_json(self, sets: Ids) -> dict[str, Any]:
        columns = sets.at(self.sets), sets.at(self.other_ends), plain_numbers(self.weights)
        return {"edges": list(map(list, zip(*columns, strict=True)))} | (
            {"directed": True} if self.directed else {}
        )


class BoundaryWeight(NamedTuple):
    """Marxan's boundary length modifier, with the terms that it does and does not multiply."""

    weight: float
    lengths: Sequence[Term]
    others: Sequence[Term]

    def terms(self) -> list[Term]:
        weighted = (replace(term, weights=self.weight * term.weights) for term in self.lengths)
        return [*self.others, *(weighted if self.weight else ())]

    def length(self, chosen: Mask) -> float:
        return math.fsum(term.value(chosen) for term in self.lengths)
