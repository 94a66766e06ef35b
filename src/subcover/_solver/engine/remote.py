"""What an executor's worker does: one round of search, picking up where its last one ended."""

import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from subcover._base.arrays import Array, mask_of
from subcover._base.clock import Stopped, run_time
from subcover._core.cost_table import CostTable
from subcover._core.incidence import Incidence
from subcover._core.instance import Instance
from subcover._core.subproblem import Subproblem
from subcover._core.zone_instance import ZoneInstance
from subcover._problem.options import Options

from ..search.state import search_space
from ..search.zone_anneal import ZoneAnnealing
from .board import Board
from .checker import SolutionChecker
from .context import SearchContext
from .incumbent import AnnealingParameters, Incumbent
from .scheduler import SHORTEST_TURN, Scheduler
from .threads import ThreadPool, Worker
from .zones.context import ZoneContext

KEPT_PROBLEMS = 2

Bulk = tuple[Incidence, CostTable] | ZoneInstance  # the part of a problem that is sent just once


@dataclass(frozen=True)
class Outline:
    """How to cut a reduced problem out of the bulk."""

    hollow: Subproblem  # the reduced problem, less its pairs and costs

    @classmethod
    def of(cls, part: Subproblem) -> "Outline":
        absent: Any = None
        hollow = replace(part, instance=replace(part.instance, pairs=absent, costs=absent))
        return cls(hollow)

    def cut_from(self, pairs: Incidence, costs: CostTable) -> Instance:
        part = self.hollow
        costs = costs.restricted(mask_of(part.sets, len(part.fixed)), part.fixed)
        return replace(part.instance, pairs=pairs.select(part.sets, part.elements), costs=costs)


@dataclass(frozen=True)
class Order:
    """Its selections, like those of the reply, are of the reduced problem."""

    bulk_key: str
    bulk: Bulk | None
    run_key: str
    outline: Outline | None  # none for zones, whose bulk is the whole instance
    options: Options  # `seconds` is the round's length
    number: int  # from 1, and with the run's seed the seed of a worker that is new to the run
    age: float  # of the run
    incumbent: Incumbent


@dataclass(frozen=True)
class Reply:
    number: int  # of the worker's first order
    selections: list[Array]
    annealing: Sequence[AnnealingParameters]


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
    started = run_time()
    if getattr(_seat, "key", None) != order.run_key:
        _seat.scheduler, _seat.key = _new_scheduler(order, bulk), order.run_key
    worker, pool = _seat.scheduler.worker, _seat.scheduler.worker.pool
    worker.started, worker.seconds = started - order.age, order.age + order.options.seconds
    pool.deadline = started + order.options.seconds
    pool.over.clear()
    pool.accept(order.incumbent)
    with suppress(Stopped):
        while worker.remaining > 2 * SHORTEST_TURN:
            _seat.scheduler.take_turn()
    known = pool.incumbent
    assert known.chosen is not None
    elites = [elite.chosen for elite in known.elites.get(worker.index, [])]
    return Reply(worker.index, [known.chosen, *elites], known.annealing.get(worker.index, []))


def _new_scheduler(order: Order, bulk: Bulk) -> Scheduler:
    def worker(step: float) -> Worker:
        pool = ThreadPool(replace(order.options, gap=0.0), run_time(), lambda: None, step)
        return Worker(pool, order.number, 1)

    if isinstance(bulk, ZoneInstance):
        return Scheduler(ZoneContext(worker(bulk.step), ZoneAnnealing(bulk), bulk.cheapest))
    assert order.outline
    instance = order.outline.cut_from(*bulk)
    board = Board(worker(instance.step), SolutionChecker(instance))
    return Scheduler(SearchContext(board, Subproblem.whole(instance), search_space(instance)))
