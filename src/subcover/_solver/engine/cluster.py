"""Rounds of search on an executor's workers. Bounds stay here, and answers are recounted here."""

import math
import uuid
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace
from typing import Any

import numpy as np

from subcover._base.arrays import Array
from subcover._base.errors import InputError, show
from subcover._problem.options import available_cores

from .context import POOL_SIZE, SearchContext
from .incumbent import Incumbent, best_first
from .remote import Bulk, Order, Outline, Reply, play_round
from .threads import Worker
from .zones.context import ZoneContext

SHORTEST_ROUND, LONGEST_ROUND, ROUND_FRACTION = 0.5, 5.0, 0.25  # the last is of the run so far
RETURN_TIME = 0.15  # left at the end of a run for the last replies to arrive
FAILURES_PER_WORKER = 3  # in a row, before the executor is given up


class _Selections:
    """What goes out to the workers and what comes back, for a search on sets."""

    def __init__(self, context: SearchContext) -> None:
        self.context, whole = context, context.board.checker.whole
        self.bulk: Bulk = whole.pairs, whole.costs
        self.outline: Outline | None = Outline.of(context.part)

    @property
    def best(self) -> Array | None:
        best = self.context.best
        return best.chosen if best.value < math.inf else None

    def news(self) -> Incumbent:
        context, part, known = self.context, self.context.part, self.context.board.incumbent
        pool = [one._replace(chosen=part.project(one.chosen)) for one in context.elites[:POOL_SIZE]]
        best = part.project(context.best.chosen)
        news = Incumbent(best, part.instance.objective(best), known.bound, known.source)
        annealing = {0: best_first(known.annealing)[:POOL_SIZE]}
        return replace(
            news, lp=known.lp, leaves=known.leaves, elites={0: pool}, annealing=annealing
        )

    def take(self, reply: Reply, base: Array) -> None:
        context = self.context
        elites = [context.rated(context.part.expand(chosen)) for chosen in reply.selections]
        context.graft(base, min(elites, key=lambda elite: elite.value).chosen)
        pool = [elite for elite in elites[1:] if elite.value < math.inf]
        context.board.publish(
            Incumbent(elites={reply.number: pool}, annealing={reply.number: reply.annealing})
        )


class _Layouts:
    """The same, for a search on zones."""

    def __init__(self, context: ZoneContext) -> None:
        self.context, self.bulk, self.outline = context, context.instance, None

    @property
    def best(self) -> Array | None:
        return self.context.board.incumbent.chosen

    def news(self) -> Incumbent:
        return self.context.board.incumbent

    def take(self, reply: Reply, base: Array) -> None:
        """The same changes are also made to what is now the best."""
        self.context.offer(found := reply.selections[0])
        self.context.offer(np.where(found != base, found, self.context.best))


class Cluster:
    """Serves a series of runs. The pairs and costs go out again only when they change."""

    def __init__(self, executor: Any) -> None:
        if hasattr(executor, "get_executor"):  # a Dask client
            executor = executor.get_executor(pure=False)
        if not callable(getattr(executor, "submit", None)):
            raise InputError(
                f"the executor is {show(executor)}. Give a concurrent.futures executor or a "
                "Dask client."
            )
        self.executor, self.key = executor, uuid.uuid4().hex
        self.orders = self.failures = 0
        self._owed = 0  # how many orders should still carry the bulk
        self._bulk: Bulk | None = None

    def size(self) -> int:
        """Executors have no public way to tell, so this asks the kinds that it knows."""
        if client := getattr(self.executor, "_client", None):
            return max(1, sum(client.nthreads().values()))
        return getattr(self.executor, "_max_workers", None) or available_cores()

    def dispatch(self, context: SearchContext | ZoneContext, notes: list[str]) -> None:
        """Keep every worker busy until the run ends. If the executor fails, the run goes on."""
        worker, run_key = context.worker, uuid.uuid4().hex
        plans = _Layouts(context) if isinstance(context, ZoneContext) else _Selections(context)
        while (base := plans.best) is None:  # workers improve on a plan, and need one
            worker.wait(SHORTEST_ROUND)
        pending: dict[Future[Reply | None], Array] = {}  # with the plan that each began from
        try:
            size = self.size()
            if not _is_same(self._bulk, plans.bulk):
                self._bulk, self.key, self._owed = plans.bulk, uuid.uuid4().hex, size
            while self.failures < FAILURES_PER_WORKER * size:
                while len(pending) < size and worker.remaining > 2 * RETURN_TIME:
                    base = base if (best := plans.best) is None else best
                    order = self._order(worker, plans, run_key)
                    pending[self.executor.submit(play_round, order)] = base
                if not pending:
                    return
                for future in wait(pending, 0.02, FIRST_COMPLETED).done:
                    self._collect(plans, future, pending.pop(future), notes)
                worker.tick()
        except Exception as error:
            _note_failure(notes, error)
        finally:
            for future in pending:
                future.cancel()

    def _order(self, worker: Worker, plans: _Selections | _Layouts, run_key: str) -> Order:
        seconds = min(max(ROUND_FRACTION * worker.now, SHORTEST_ROUND), LONGEST_ROUND)
        if worker.remaining < 1.5 * seconds + RETURN_TIME:
            seconds = worker.remaining - RETURN_TIME
        bulk = self._bulk if self._owed else None
        self._owed, self.orders = max(0, self._owed - 1), self.orders + 1
        options = replace(worker.pool.options, seconds=seconds)
        number, news = worker.index + self.orders, plans.news()
        return Order(self.key, bulk, run_key, plans.outline, options, number, worker.now, news)

    def _collect(
        self,
        plans: _Selections | _Layouts,
        future: Future[Reply | None],
        base: Array,
        notes: list[str],
    ) -> None:
        try:
            if (reply := future.result()) is None:
                self._owed = self._owed + 1
                return
            plans.take(reply, base)
        except Exception as error:
            self.failures += 1
            return _note_failure(notes, error)
        self.failures = 0


def _is_same(old: Bulk | None, new: Bulk) -> bool:
    if not (isinstance(old, tuple) and isinstance(new, tuple)):
        return old is new
    first, second = old[0].by_set.data, new[0].by_set.data
    return old[1] is new[1] and first.dtype == second.dtype and np.array_equal(first, second)


def _note_failure(notes: list[str], error: Exception) -> None:
    opening = "A round on the executor failed, and the run went on without it"
    if not any(note.startswith(opening) for note in notes):
        notes.append(f"{opening}: {type(error).__name__}: {str(error)[:200]}")
