"""What a run knows so far. It is immutable, so threads share it by merging in their news."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import NamedTuple, TypeVar

from subcover._base.arrays import Array, Floats, Mask

from ..relaxation.bounding import LpSolution
from ..search.schedule import Schedule
from ..search.weighting import TabuParameters


class Elite(NamedTuple):
    """A member of the pool of good selections."""

    value: float  # its merit
    chosen: Mask  # of the whole problem


class AnnealingParameters(NamedTuple):
    schedule: Schedule
    core: float = 8  # sets of low reduced cost to keep, per chosen set
    from_lp: bool = False  # whether to start from a level set of the LP solution
    value: float = math.inf  # what they achieved


_Entry = TypeVar("_Entry", Elite, AnnealingParameters)


def _value(entry: Elite | AnnealingParameters) -> float:
    return entry.value


def best_first(by_worker: Mapping[int, Sequence[_Entry]]) -> list[_Entry]:
    entries = (entry for worker in sorted(by_worker) for entry in by_worker[worker])
    return sorted(entries, key=_value)


@dataclass(frozen=True, eq=False)
class Incumbent:
    """The best selection of the whole problem, a lower bound, and what guides the search.

    An infinite bound proves that no selection is allowed.
    """

    chosen: Array | None = None  # a mask or, with zones, a layout
    value: float = math.inf
    bound: float = -math.inf
    source: str = ""  # what proved the bound
    _: KW_ONLY
    nearest: Elite | None = None  # of those that are not allowed, by how far it misses
    lp: LpSolution | None = None
    margins: Floats | None = None  # under capacities: how far each set is from paying for itself
    leaves: Sequence[Mask] = ()  # choices of elements that the bound cannot rule out, as found
    division: int = 0  # the seed of the territories that the threads now have
    tabu: TabuParameters | None = None  # the last to improve on the best selection
    elites: Mapping[int, Sequence[Elite]] = field(default_factory=dict)  # by worker
    raises: Mapping[int, Floats] = field(default_factory=dict)  # of the elements' weights, likewise
    annealing: Mapping[int, Sequence[AnnealingParameters]] = field(default_factory=dict)
    sub_solvers: Mapping[tuple[float, int], "Incumbent"] = field(default_factory=dict)

    def merged(self, news: "Incumbent") -> "Incumbent":
        better = news if news.value < self.value else self
        higher = news if news.bound > self.bound else self
        return Incumbent(
            better.chosen,
            better.value,
            higher.bound,
            higher.source,
            nearest=min(filter(None, (self.nearest, news.nearest)), key=_value, default=None),
            lp=news.lp or self.lp,
            margins=self.margins if news.margins is None else news.margins,
            leaves=max(news.leaves, self.leaves, key=len),
            division=max(news.division, self.division),
            tabu=news.tabu or self.tabu,
            elites={**self.elites, **news.elites},
            raises={**self.raises, **news.raises},
            annealing={**self.annealing, **news.annealing},
            sub_solvers={**self.sub_solvers, **news.sub_solvers},
        )

    def is_within(self, gap: float) -> bool:
        """The gap is a fraction of the cost or, under a budget, of the bound on the profit."""
        size = max(self.value, -self.bound)
        return size < math.inf and self.value - self.bound <= gap * size


def proved(bound: float, source: str) -> Incumbent:
    return Incumbent(bound=bound, source=source)
