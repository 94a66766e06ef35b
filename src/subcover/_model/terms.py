"""Cost terms as the user writes them. `Problem` checks them against its sets."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from .arrays import Array

Figures = Mapping[Any, float] | Sequence[float] | Array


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


@dataclass(frozen=True, eq=False)
class Linear(Cost):
    """Each chosen set pays its own cost. Give a mapping by id, or one cost per set in order."""

    costs: Figures
    _: KW_ONLY
    name: str | None = None


@dataclass(frozen=True, eq=False)
class Setup(Cost):
    """A charge paid once if any of the sets is chosen."""

    cost: float
    sets: Iterable[Hashable]
    _: KW_ONLY
    name: str | None = None

    def __post_init__(self) -> None:
        _keep_items(self, "sets")


@dataclass(frozen=True, eq=False)
class Max(Cost):
    """Pays the largest weight among the chosen sets."""

    weights: Figures
    _: KW_ONLY
    name: str | None = None


@dataclass(frozen=True, eq=False)
class Concave(Cost):
    """Pays a curve of the chosen weights' sum.

    The curve is `scale * sum ** power`, or the polyline through `points`, which starts at
    `(0, 0)` and whose last segment runs on.
    """

    weights: Figures
    _: KW_ONLY
    points: Sequence[Sequence[float]] | None = None
    power: float | None = None
    scale: float | None = None
    name: str | None = None


@dataclass(frozen=True, eq=False)
class Boundary(Cost):
    """Pays for each edge `(set, set, cost)` that has just one end chosen."""

    edges: Iterable[Sequence[Any]]
    _: KW_ONLY
    name: str | None = None

    def __post_init__(self) -> None:
        _keep_items(self, "edges")


@dataclass(frozen=True, eq=False)
class Oracle(Cost):
    """Any nonnegative submodular function of a frozenset of set ids.

    `monotone` declares that adding a set never lowers it. Both properties are only spot-checked,
    so bounds and guarantees rest on your word.
    """

    function: Callable[[frozenset[Any]], float]
    monotone: bool = False
    _: KW_ONLY
    name: str | None = None


def _keep_items(term: Cost, field: str) -> None:
    """A generator would be empty for the second problem that uses the term."""
    items = getattr(term, field)
    if hasattr(items, "__next__"):
        object.__setattr__(term, field, list(items))
