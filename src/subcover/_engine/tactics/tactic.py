"""A tactic's claim on a worker's time."""

from abc import ABC, abstractmethod

from .desk import Desk


class Tactic(ABC):
    name: str
    share = 1.0  # of the time, against the others' shares
    least_share, most_share = 0.05, 2.0

    def __init__(self, desk: Desk) -> None:
        self.desk, self.worker, self.rng = desk, desk.worker, desk.rng

    @property
    def is_ready(self) -> bool:
        return True

    @abstractmethod
    def act(self, seconds: float) -> None:
        """Take a turn of about this length."""

    def learn(self, improved: bool) -> None:
        self.share = min(
            max(self.share * (2.5 if improved else 0.6), self.least_share), self.most_share
        )
