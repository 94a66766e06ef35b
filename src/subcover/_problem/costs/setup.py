"""A set-up charge, which is `charge · min(number chosen, 1)`."""

from collections.abc import Hashable, Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any, Self

import numpy as np

from subcover._base.arrays import Mask
from subcover._base.ids import Ids
from subcover._base.values import number
from subcover._core.cost_term import CAPPED, Compiled, Cost, Term, keep_items


@dataclass(frozen=True, eq=False)
class Setup(Cost):
    """A charge paid once if any of the sets is chosen."""

    cost: float
    sets: Iterable[Hashable]
    _: KW_ONLY
    name: str | None = None

    def __post_init__(self) -> None:
        keep_items(self, "sets")


@dataclass(frozen=True, eq=False)
class SetupTerm(Term):
    kind = "setup"
    charge: float

    @classmethod
    def checked(cls, given: Setup, sets: Ids) -> Self:
        users = np.unique(sets.find(given.sets, "'sets'"))
        return cls(given.name, users, np.ones(len(users)), number(given.cost, "the cost"))

    def value(self, chosen: Mask) -> float:
        return self.charge if chosen[self.sets].any() else 0.0

    def compiled(self) -> Compiled:
        return Compiled(groups=[(CAPPED, self.charge, 1.0, 0.0)])

    def to_json(self, sets: Ids) -> dict[str, Any]:
        return {"cost": self.charge, "sets": sets.at(self.sets)}
