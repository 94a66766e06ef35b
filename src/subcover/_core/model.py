"""What the engine needs to know of an instance, whether its plans are selections or layouts."""

from typing import Protocol

from subcover._base.arrays import Array

from .traits import Trait


class Model(Protocol):
    """A plan has an entry for each set: whether it is chosen, or its zone. Zero is "not chosen"."""

    @property
    def traits(self) -> Trait: ...

    @property
    def has_budget(self) -> bool:
        """Then the objective is the profit, negated. Otherwise it is the cost."""

    @property
    def total(self) -> float:
        """All the profit that there is."""

    @property
    def step(self) -> float:
        """The least difference between two values of the objective. Zero if unknown."""

    @property
    def floor(self) -> float:
        """A lower bound on the objective that needs no proof."""

    def objective(self, plan: Array, /) -> float:
        """Recounted from scratch. Infinite if the plan is not allowed."""

    def rounded_up(self, bound: float, /) -> float:
        """A lower bound, raised to the next value that the objective can take."""
