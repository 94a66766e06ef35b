"""What all cost kinds share: a `Cost` as the user writes it, and a `Term` once it is checked."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

from subcover._base.arrays import Array, Floats, Indices, Mask, plain_numbers
from subcover._base.ids import Ids

Numbers = Mapping[Any, float] | Sequence[float] | Array

# What a group pays, given the weights of its chosen members.
CAPPED = 0  # scale * min(sum, shape): a set-up charge, or one knot of a polyline
POWER = 1  # scale * (base + sum) ** shape
LARGEST = 2  # the largest weight
EXCLUSIVE = 3  # nothing, but the kernels never choose two. Only bundles have it.


class Cost:
    """A cost term, or a sum of them. Add costs with `+` or `sum`."""

    def __add__(self, other: "Cost") -> "Cost":
        return Sum(self, other) if isinstance(other, Cost) else NotImplemented

    def __radd__(self, other: int) -> "Cost":
        return self if other == 0 else NotImplemented


class Sum(Cost):
    def __init__(self, *parts: Cost) -> None:
        self.parts = parts

    def __repr__(self) -> str:
        return " + ".join(map(repr, summands([self])))


def summands(costs: Sequence[Any]) -> list[Any]:
    """The terms in order. A loop, since `sum` of many terms nests deeper than recursion goes."""
    terms, waiting = [], list(reversed(costs))
    while waiting:
        cost = waiting.pop()
        if isinstance(cost, Sum):
            waiting.extend(reversed(cost.parts))
        else:
            terms.append(cost)
    return terms


def keep_items(term: object, field: str) -> None:
    """A generator would be empty for the second problem that uses the term."""
    items = getattr(term, field)
    if hasattr(items, "__next__"):
        object.__setattr__(term, field, list(items))


class Edges(NamedTuple):
    first: Indices
    second: Indices
    weight: Floats  # paid if just the first is chosen
    back: Floats  # and if just the second is


class Compiled(NamedTuple):
    """A term as the algorithms read it."""

    factor: float = 0.0  # each set pays its weight times this by itself
    groups: Sequence[tuple[int, float, float, float]] = ()  # as in GROUP, each of all its sets
    edges: Edges | None = None


@dataclass(frozen=True, eq=False)
class Term(ABC):
    """It has positions in place of ids, and numbers as the user gave them."""

    kind: ClassVar[str]  # as in the problem file
    name: str | None
    sets: Indices
    weights: Floats

    @classmethod
    @abstractmethod
    def checked(cls, given: Any, sets: Ids) -> Self: ...

    @abstractmethod
    def value(self, chosen: Mask) -> float: ...

    @abstractmethod
    def compiled(self) -> Compiled: ...

    @abstractmethod
    def to_json(self, sets: Ids) -> dict[str, Any]:
        """The arguments of the kind's public class."""

    def weights_by_id(self, sets: Ids) -> dict[Any, float]:
        return dict(zip(sets.at(self.sets), plain_numbers(self.weights), strict=True))
