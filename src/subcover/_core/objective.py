"""What a run minimises. Each kind of question has a class, and an instance asks it.

A second aim among ties is a further run: see `_solver/engine/ties.py`.
"""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from subcover._base.arrays import common_step

if TYPE_CHECKING:
    from .instance import Instance


class Objective(ABC):
    def __init__(self, instance: "Instance") -> None:
        self.instance = instance

    @abstractmethod
    def value(self, cost: float, profit: float) -> float:
        """Of an allowed selection. `profit` includes what was earned for certain."""

    @property
    @abstractmethod
    def step(self) -> float:
        """The least difference between two values. Zero if unknown."""

    @property
    @abstractmethod
    def base(self) -> float:
        """The part that no choice changes."""

    @property
    @abstractmethod
    def floor(self) -> float:
        """A lower bound that needs no proof."""

    @property
    @abstractmethod
    def ceiling(self) -> float:
        """Well above the value of any selection."""


class LeastCost(Objective):
    def value(self, cost: float, profit: float) -> float:
        return cost

    @property
    def step(self) -> float:
        return self.instance.costs.step

    @property
    def base(self) -> float:
        return self.instance.costs.base

    @property
    def floor(self) -> float:
        return 0.0

    @property
    def ceiling(self) -> float:
        return 2 * self.instance.costs.highest or 1.0


class MostProfit(Objective):
    """The profit is negated, so that every objective is minimised."""

    def value(self, cost: float, profit: float) -> float:
        return -profit

    @property
    def step(self) -> float:
        instance = self.instance
        if instance.service:
            return instance.service.step
        return common_step(instance.profit) if instance.credit_rule.is_whole else 0.0

    @property
    def base(self) -> float:
        return -self.instance.earned

    @property
    def floor(self) -> float:
        instance = self.instance
        most = instance.profit_of(instance.pairs.totals) if instance.by_chance else instance.total
        return -(instance.earned + most)

    @property
    def ceiling(self) -> float:
        return self.instance.total + 1
