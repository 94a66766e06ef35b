"""Rounds of search on an executor's workers. Bounds stay here, and answers are recounted here."""

import math
import uuid
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace
from typing import Any

from subcover._base.arrays import Mask
from subcover._base.errors import InputError, show
from subcover._problem.options import available_cores

from .context import POOL_SIZE, SearchContext
from .incumbent import Incumbent, best_first
from .remote import Bulk, Order, Outline, Reply, play_round

SHORTEST_ROUND, LONGEST_ROUND, ROUND_FRACTION = 0.5, 5.0, 0.25  # the last is of the run so far
RETURN_TIME = 0.15  # left at the end of a run for the last replies to arrive
FAILURES_PER_WORKER = 3  # in a row, before the executor is given up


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

    def dispatch(self, context: SearchContext, notes: list[str]) -> None:
        """Keep every worker busy until the run ends. If the executor fails, the run goes on."""
        worker, outline = context.worker, Outline.of(uuid.uuid4().hex, context.part)
        while context.best.value == math.inf:  # workers improve on a selection, and need one
            worker.wait(SHORTEST_ROUND)
        pending: dict[Future[Reply | None], Mask] = {}  # with the selection that each began from
        try:
            size = self.size()
            whole = context.board.checker.whole
            if not _is_same(self._bulk, bulk := (whole.pairs, whole.costs)):
                self._bulk, self.key, self._owed = bulk, uuid.uuid4().hex, size
            while self.failures < FAILURES_PER_WORKER * size:
                while len(pending) < size and worker.remaining > 2 * RETURN_TIME:
                    base, order = context.best.chosen, self._order(context, outline)
                    pending[self.executor.submit(play_round, order)] = base
                if not pending:
                    return
                for future in wait(pending, 0.02, FIRST_COMPLETED).done:
                    self._collect(context, future, pending.pop(future), notes)
                worker.tick()
        except Exception as error:
            _note_failure(notes, error)
        finally:
            for future in pending:
                future.cancel()

    def _order(self, context: SearchContext, outline: Outline) -> Order:
        worker, known = context.worker, context.board.incumbent
        seconds = min(max(ROUND_FRACTION * worker.now, SHORTEST_ROUND), LONGEST_ROUND)
        if worker.remaining < 1.5 * seconds + RETURN_TIME:
            seconds = worker.remaining - RETURN_TIME
        pool = [
            elite._replace(chosen=context.part.project(elite.chosen))
            for elite in context.elites[:POOL_SIZE]
        ]
        best = context.part.project(context.best.chosen)
        news = Incumbent(best, context.part.instance.objective(best), known.bound, known.source)
        annealing = {0: best_first(known.annealing)[:POOL_SIZE]}
        news = replace(
            news, lp=known.lp, leaves=known.leaves, elites={0: pool}, annealing=annealing
        )
        bulk = self._bulk if self._owed else None
        self._owed, self.orders = max(0, self._owed - 1), self.orders + 1
        options = replace(worker.pool.options, seconds=seconds)
        return Order(self.key, bulk, outline, options, worker.index + self.orders, worker.now, news)

    def _collect(
        self, context: SearchContext, future: Future[Reply | None], base: Mask, notes: list[str]
    ) -> None:
        try:
            if (reply := future.result()) is None:
                self._owed = self._owed + 1
                return
            elites = [context.rated(context.part.expand(chosen)) for chosen in reply.selections]
        except Exception as error:
            self.failures += 1
            return _note_failure(notes, error)
        self.failures = 0
        context.graft(base, min(elites, key=lambda elite: elite.value).chosen)
        pool = [elite for elite in elites[1:] if elite.value < float("inf")]
        context.board.publish(
            Incumbent(elites={reply.number: pool}, annealing={reply.number: reply.annealing})
        )


def _is_same(old: Bulk | None, new: Bulk) -> bool:
    return old is not None and old[1] is new[1] and old[0].has_amounts == new[0].has_amounts


def _note_failure(notes: list[str], error: Exception) -> None:
    opening = "A round on the executor failed, and the run went on without it"
    if not any(note.startswith(opening) for note in notes):
        notes.append(f"{opening}: {type(error).__name__}: {str(error)[:200]}")
