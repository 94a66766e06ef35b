"""The edges that a selection cuts. It is the one built-in cost that is not monotone."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Self

from ..arrays import Indices, Mask, accurate_sum, plain_numbers
from ..errors import InputError, show
from ..ids import Ids
from ..values import listed, numbers
from .term import Compiled, Cost, Edges, Term, keep_items


@dataclass(frozen=True, eq=False)
class Boundary(Cost):
    """Pays for each edge `(set, set, cost)` that has just one end chosen."""

    edges: Iterable[Sequence[Any]]
    _: KW_ONLY
    name: str | None = None

    def __post_init__(self) -> None:
        keep_items(self, "edges")


@dataclass(frozen=True, eq=False)
class BoundaryTerm(Term):
    kind = "boundary"
    other_ends: Indices

    @classmethod
    def checked(cls, given: Boundary, sets: Ids) -> Self:
        edges = listed(given.edges, "'edges'")
        if not (set(map(type, edges)) <= {list, tuple} and set(map(len, edges)) <= {3}):
            edges = [listed(edge, f"edges[{at}]") for at, edge in enumerate(edges)]
            for at, edge in enumerate(edges):
                if len(edge) != 3:
                    raise InputError(f"edges[{at}] is {show(edge)}. Write it as [set, set, cost].")
        ends, other_ends, costs = zip(*edges, strict=True) if edges else ((), (), ())
        first, second = sets.find(ends, "an edge"), sets.find(other_ends, "an edge")
        weights = numbers(costs, lambda at: f"the cost of edges[{at}] = {show(edges[at])}")
        return cls(given.name, first, weights, second)

    def value(self, chosen: Mask) -> float:
        return accurate_sum(self.weights[chosen[self.sets] != chosen[self.other_ends]])

    def compiled(self) -> Compiled:
        return Compiled(edges=Edges(self.sets, self.other_ends, self.weights))

    def to_json(self, sets: Ids) -> dict[str, Any]:
        columns = sets.at(self.sets), sets.at(self.other_ends), plain_numbers(self.weights)
        return {"edges": list(map(list, zip(*columns, strict=True)))}
