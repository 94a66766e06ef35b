"""A search within the search, with a best answer and a pool of its own."""

from collections.abc import Callable
from functools import reduce
from typing import Any, Protocol

from ..._model.subproblem import Subproblem
from ..._search.state import Space
from ..crew import Worker
from ..judge import Judge
from ..standing import Standing
from .desk import Desk


class Inner(Protocol):
    desk: Desk

    def take_turn(self) -> None: ...


InnerOf = Callable[[Worker, Judge, Subproblem, Space], Inner]


class Aside(Worker):
    """It has a worker's clock. Workers on the same topic share a standing."""

    def __init__(self, worker: Worker, topic: float) -> None:
        self.worker, self.topic, self.unshared = worker, topic, Standing()

    def __getattr__(self, name: str) -> Any:
        return getattr(self.worker, name)

    @property
    def standing(self) -> Standing:
        findings = self.worker.standing.findings
        keys = sorted(key for key in findings if key[:2] == ("aside", self.topic))
        return reduce(Standing.merged, (findings[key] for key in keys), Standing())

    def publish(self, news: Standing) -> None:
        self.unshared = self.unshared.merged(news)
        self.worker.publish(Standing(findings={("aside", self.topic, self.index): self.unshared}))

    @property
    def work(self) -> float:
        return self.worker.work

    @work.setter
    def work(self, work: float) -> None:
        self.worker.work = work

    def tick(self, work: float = 0) -> None:
        self.worker.tick(work)
