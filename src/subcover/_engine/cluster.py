"""Rounds of search on an executor's workers. Bounds stay here, and answers are recounted here."""

import uuid
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace
from typing import Any

from .._model.errors import InputError, show
from .._model.options import available_cores
from .remote import Order, Outline, Reply, play_round
from .standing import Standing
from .tactics.desk import POOL_SIZE, Desk

SHORTEST_ROUND, LONGEST_ROUND, ROUND_SHARE = 0.5, 5.0, 0.25  # the share is of the run so far
RETURN_TIME = 0.15  # left at the end of a run for the last replies to arrive
FAILURES_PER_WORKER = 3  # in a row, before the executor is given up


class Cluster:
    """Serves the runs of one problem, which may differ in their targets and forbidden sets."""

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
        self._owed: int | None = None  # how many orders should still carry the bulk

    def size(self) -> int:
        """Executors have no public way to tell, so this asks the kinds that it knows."""
        if client := getattr(self.executor, "_client", None):
            return max(1, sum(client.nthreads().values()))
        return getattr(self.executor, "_max_workers", None) or available_cores()

    def dispatch(self, desk: Desk, notes: list[str]) -> None:
        """Keep every worker busy until the run ends. If the executor fails, the run goes on."""
        worker, outline = desk.worker, Outline.of(uuid.uuid4().hex, desk.part)
        pending: set[Future[Reply | None]] = set()
        try:
            size = self.size()
            self._owed = size if self._owed is None else self._owed
            while self.failures < FAILURES_PER_WORKER * size:
                while len(pending) < size and worker.remaining > 2 * RETURN_TIME:
                    pending.add(self.executor.submit(play_round, self._order(desk, outline)))
                if not pending:
                    return
                done, pending = wait(pending, 0.02, FIRST_COMPLETED)
                for future in done:
                    self._collect(desk, future, notes)
                worker.tick()
        except Exception as error:
            _note_failure(notes, error)
        finally:
            for future in pending:
                future.cancel()

    def _order(self, desk: Desk, outline: Outline) -> Order:
        worker, whole, standing = desk.worker, desk.judge.whole, desk.worker.standing
        seconds = min(max(ROUND_SHARE * worker.now, SHORTEST_ROUND), LONGEST_ROUND)
        if worker.remaining < 1.5 * seconds + RETURN_TIME:
            seconds = worker.remaining - RETURN_TIME
        pool = [
            elite._replace(chosen=desk.part.project(elite.chosen))
            for elite in desk.elites[:POOL_SIZE]
        ]
        findings = {
            "guide": desk.guide,
            ("pool", 0): pool,
            ("recipes", 0): desk.shared("recipes")[:POOL_SIZE],
        }
        best = desk.part.project(desk.best.chosen)
        news = Standing(best, desk.part.instance.objective(best), standing.bound, findings)
        bulk = (whole.pairs, whole.costs) if self._owed else None
        self._owed, self.orders = max(0, (self._owed or 0) - 1), self.orders + 1
        options = replace(worker.crew.options, seconds=seconds)
        return Order(self.key, bulk, outline, options, worker.index + self.orders, worker.now, news)

    def _collect(self, desk: Desk, future: Future[Reply | None], notes: list[str]) -> None:
        try:
            if (reply := future.result()) is None:
                self._owed = (self._owed or 0) + 1
                return
            elites = [desk.rated(desk.part.expand(chosen)) for chosen in reply.selections]
        except Exception as error:
            self.failures += 1
            return _note_failure(notes, error)
        self.failures = 0
        desk.judge.offer(
            desk.worker,
            desk.part,
            desk.part.project(min(elites, key=lambda elite: elite.value).chosen),
        )
        pool = [elite for elite in elites[1:] if elite.value < float("inf")]
        desk.worker.publish(
            Standing(
                findings={("pool", reply.number): pool, ("recipes", reply.number): reply.recipes}
            )
        )


def _note_failure(notes: list[str], error: Exception) -> None:
    opening = "A round on the executor failed, and the run went on without it"
    if not any(note.startswith(opening) for note in notes):
        notes.append(f"{opening}: {type(error).__name__}: {str(error)[:200]}")
