"""The largest of the chosen weights."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, Self

from subcover._base.arrays import Mask
from subcover._base.ids import Ids
from subcover._core.cost_term import LARGEST, Compiled, Cost, Numbers, Term


@dataclass(frozen=True, eq=False)
class Max(Cost):
    """Pays the largest weight among the chosen sets."""

    weights: Numbers
    _: KW_ONLY
    name: str | None = None


class MaxTerm(Term):
    kind = "max"

    @classmethod
    def checked(cls, given: Max, sets: Ids) -> Self:
        return cls(given.name, *sets.numbers(given.weights, "the weight"))

    def value(self, chosen: Mask) -> float:
        return float(self.weights[chosen[self.sets]].max(initial=0))

    def compiled(self) -> Compiled:
        return Compiled(groups=[(LARGEST, 1.0, 0.0, 0.0)])

    def to_json(self, sets: Ids) -> dict[str, Any]:
        return {"weights": self.weights_by_id(sets)}
