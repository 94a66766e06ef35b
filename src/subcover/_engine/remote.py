"""What an executor's worker does: one round of search, picking up where its last one ended."""

import threading
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from .._model.arrays import Floats, Indices, Mask, mask_of
from .._model.cost_table import CostTable
from .._model.instance import Incidence, Instance
from .._model.options import Options
from .._model.subproblem import Subproblem
from .._pace import Stopped
from .._search.state import Space, tie_breaker
from .crew import Crew, Worker
from .judge import Judge
from .portfolio import SHORTEST_TURN, Portfolio
from .standing import Standing
from .warm_up import warm_up

KEPT_PROBLEMS = 2

Bulk = tuple[csr_array, CostTable]  # the part of a problem that is sent just once


@dataclass(frozen=True)
class Outline:
    """How to cut a reduced problem out of the bulk."""

    key: str
    sets: Indices
    elements: Indices
    fixed: Mask
    profit: Floats
    requirement: Indices
    figures: tuple[float, float | None, float]  # the needed profit, the budget, and that earned

    @classmethod
    def of(cls, key: str, part: Subproblem) -> "Outline":
        rest = part.instance
        figures = (rest.needed, rest.budget, rest.earned)
        return cls(
            key, part.sets, part.elements, part.fixed, rest.profit, rest.requirement, figures
        )

    def cut_from(self, by_set: csr_array, costs: CostTable) -> Instance:
        costs = costs.restricted(mask_of(self.sets, len(self.fixed)), self.fixed)
        pairs = Incidence(by_set[self.sets][:, self.elements])
        return Instance(pairs, self.profit, self.requirement, costs, *self.figures)


@dataclass(frozen=True)
class Order:
    """Its selections, like those of the reply, are of the reduced problem."""

    bulk_key: str
    bulk: Bulk | None
    outline: Outline
    options: Options  # `seconds` is the round's length
    number: int  # from 1, and with the run's seed the seed of a worker that is new to the run
    age: float  # of the run
    standing: Standing


@dataclass(frozen=True)
class Reply:
    number: int  # of the worker's first order
    selections: list[Mask]
    recipes: list[Any]


_bulks: dict[str, Bulk] = {}
_lock = threading.Lock()
_seat = threading.local()


def play_round(order: Order) -> Reply | None:
    """None asks for the order again, with the bulk."""
    with _lock:
        if order.bulk is not None:
            _bulks[order.bulk_key] = order.bulk
            for old in list(_bulks)[:-KEPT_PROBLEMS]:
                del _bulks[old]
        if (bulk := _bulks.get(order.bulk_key)) is None:
            return None
    started = time.monotonic()
    if getattr(_seat, "key", None) != order.outline.key:
        warm_up()
        _seat.portfolio, _seat.key = _new_portfolio(order, bulk), order.outline.key
    worker, crew = _seat.portfolio.worker, _seat.portfolio.worker.crew
    worker.started, worker.seconds = started - order.age, order.age + order.options.seconds
    crew.deadline = started + order.options.seconds
    crew.over.clear()
    crew.accept(order.standing)
    with suppress(Stopped):
        while worker.remaining > 2 * SHORTEST_TURN:
            _seat.portfolio.take_turn()
    findings = crew.standing.findings
    pool = [elite.chosen for elite in findings.get(("pool", worker.index), [])]
    return Reply(
        worker.index, [crew.standing.chosen, *pool], findings.get(("recipes", worker.index), [])
    )


def _new_portfolio(order: Order, bulk: Bulk) -> Portfolio:
    instance = order.outline.cut_from(*bulk)
    crew = Crew(
        replace(order.options, gap=0.0),
        time.monotonic(),
        lambda: None,
        instance.step,
    )
    judge = Judge(instance, np.zeros(instance.pairs.set_count, bool), None)
    space = Space(instance, tie_breaker(instance))
    return Portfolio(Worker(crew, order.number, 1), judge, Subproblem.whole(instance), space)
