"""What the scheduler runs. Each has a name, which is also its switch and its row of statistics."""

from abc import ABC, abstractmethod
from typing import ClassVar

from subcover._core.traits import Trait

from .context import SearchContext

REWARD, PENALTY = 2.5, 0.6  # factors on the weight, after a turn with and without a gain


class Scheduled(ABC):
    """A procedure of any model."""

    name: ClassVar[str]
    supports: ClassVar[Trait]  # it is off for an instance with any other trait
    weight = 1.0  # its claim on the time, against the others' weights

    @property
    def is_ready(self) -> bool:
        return True

    @property
    def is_leading(self) -> bool:
        """Whether it gains so fast that every other heuristic should wait."""
        return False

    @abstractmethod
    def act(self, seconds: float) -> None:
        """Take a turn of about this length."""

    @abstractmethod
    def learn(self, improved: bool) -> None:
        """Set the weight after a turn."""


class Adaptive(Scheduled):
    """Its weight follows its success, as in adaptive large neighbourhood search."""

    least_weight, most_weight = 0.05, 2.0

    def learn(self, improved: bool) -> None:
        weight = self.weight * (REWARD if improved else PENALTY)
        self.weight = min(max(weight, self.least_weight), self.most_weight)


class Procedure(Scheduled):
    """One that works on selections."""

    def __init__(self, context: SearchContext) -> None:
        self.context, self.board, self.part = context, context.board, context.part
        self.worker, self.rng = context.worker, context.worker.rng


class Heuristic(Adaptive, Procedure):
    """One that looks for better selections."""
