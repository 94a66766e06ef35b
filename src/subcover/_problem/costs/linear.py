"""A cost per set."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, Self

from subcover._base.arrays import Mask, accurate_sum
from subcover._base.ids import Ids
from subcover._core.cost_term import Compiled, Cost, Numbers, Term


@dataclass(frozen=True, eq=False)
class Linear(Cost):
    """Each chosen set pays its own cost. Give a mapping by id, or one cost per set in order."""

    costs: Numbers
    _: KW_ONLY
    name: str | None = None


class LinearTerm(Term):
    kind = "linear"

    @classmethod
    def checked(cls, given: Linear, sets: Ids) -> Self:
        return cls(given.name, *sets.numbers(given.costs, "the cost"))

    def value(self, chosen: Mask) -> float:
        return accurate_sum(self.weights[chosen[self.sets]])

    def compiled(self) -> Compiled:
        return Compiled(factor=1.0)

    def to_json(self, sets: Ids) -> dict[str, Any]:
        return {"costs": self.weights_by_id(sets)}
