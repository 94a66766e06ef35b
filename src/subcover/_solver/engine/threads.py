"""Threads that share an incumbent and stop together."""

import math
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from contextvars import copy_context

from subcover._base.accelerate import Deferred, before_compiling
from subcover._base.clock import (
    LONGEST_WAIT,
    STEPS_PER_SECOND,
    Clock,
    Stopped,
    is_standing_still,
    paused_seconds,
    run_time,
)
from subcover._base.host import SEARCH_THREAD, check_stop, stopping_on
from subcover._base.tolerances import is_proved
from subcover._core.traits import Trait
from subcover._problem.options import Options

from .compiling import compile_aside
from .incumbent import Incumbent
from .statistics import Statistics

WORK_UNIT = 1e6  # steps in one unit of the work limit
MEETING_INTERVAL = 0.02  # under a work limit, workers share news only at these counted times
WATCH_INTERVAL = 0.05
LEAST_PATIENCE = 2.0  # seconds of compiling


class Worker(Clock):
    def __init__(self, pool: "ThreadPool", index: int, count: int, inline: bool = False) -> None:
        options = pool.options
        super().__init__(options.seconds, [options.seed, pool.phase, index])
        self.pool, self.index, self.count, self.inline = pool, index, count, inline
        self.started, self.work = pool.started, pool.work
        if options.work_limit is not None:
            self.counted, self.seconds = True, options.work_limit * WORK_UNIT / STEPS_PER_SECOND
        self.seconds *= pool.share
        self.unshared = Incumbent()
        self._next_meeting = self.now + MEETING_INTERVAL

    @property
    def incumbent(self) -> Incumbent:
        return self.pool.incumbent.merged(self.unshared)

    def publish(self, news: Incumbent) -> None:
        if self.counted and self.count > 1:
            self.unshared = self.unshared.merged(news)
        else:
            self.pool.accept(news)

    def note(self, text: str) -> None:
        if text not in self.pool.notes:
            self.pool.notes.append(text)

    def tick(self, work: float = 0) -> None:
        self.work += work
        pool = self.pool
        if self.inline:
            pool.look()
        while is_standing_still() and not pool.over.is_set():  # no search goes on off the clock
            time.sleep(LONGEST_WAIT)
        while self.counted and self.count > 1 and self.now >= self._next_meeting:
            pool.meet()
            if self._next_meeting >= self.seconds:
                raise Stopped
            self._next_meeting += MEETING_INTERVAL
        alone_and_spent = self.counted and self.count == 1 and self.remaining <= 0
        if pool.over.is_set() or alone_and_spent or run_time() >= pool.deadline:
            raise Stopped


class ThreadPool:
    """Runs jobs, one phase after another, while the calling thread watches the clock."""

    def __init__(
        self,
        options: Options,
        started: float,
        watch: Callable[[], None],
        step: float,
        traits: Trait = Trait.NONE,
    ) -> None:
        self.options, self.started, self.deadline = options, started, started + options.seconds
        self.incumbent, self.step, self.traits = Incumbent(), step, traits
        self._paused_before = paused_seconds()
        self.notes: list[str] = []
        self.statistics: defaultdict[str, Statistics] = defaultdict(Statistics)
        self.over = threading.Event()
        self.interrupted = False
        self.enough: float | None = None  # a trial only asks whether this value can be reached
        self.phase, self.work, self.share = 0, 0.0, 1.0
        self._watch, self._watched = watch, -math.inf
        self._lock = threading.Lock()
        self._barrier = threading.Barrier(1)
        self._error: BaseException | None = None

    def keep_back(self, share: float) -> None:
        """Leave this share of the time, or of the work, for what follows."""
        self.share = 1 - share
        self.deadline = self.started + self.share * self.options.seconds

    def accept(self, news: Incumbent) -> None:
        with self._lock:
            self.incumbent = self.incumbent.merged(news)
        if self.is_settled:
            self.over.set()

    @property
    def is_settled(self) -> bool:
        best = self.incumbent
        is_done = best.bound == math.inf or is_proved(best.value, best.bound, self.step)
        if self.enough is not None and not best.bound <= self.enough < best.value:
            return True
        return is_done or best.is_within(self.options.gap)

    def meet(self) -> None:
        try:
            self._barrier.wait()
        except threading.BrokenBarrierError:
            raise Stopped from None

    def look(self) -> None:
        """On the calling thread, which is the one that knows of a request to stop."""
        check_stop()
        if run_time() - self._watched >= WATCH_INTERVAL:
            self._watched = run_time()
            self._watch()

    def look_soon(self) -> None:
        """Also if the clock stands still."""
        self._watched = -math.inf

    def run(self, job: Callable[[Worker], object], count: int = 1, inline: bool = False) -> None:
        """Run a job on `count` workers until all return or the run is over.

        An inline job runs on the calling thread, as a user's function may need.
        """
        if self.over.is_set():
            return
        self.phase += 1
        workers = [Worker(self, index, count, inline) for index in range(count)]
        self._barrier = threading.Barrier(count, lambda: self._share(workers))
        try:
            check_stop()
            if inline:
                self._work(job, workers[0])
            else:
                self._supervise(job, workers)
        except KeyboardInterrupt:
            self.interrupted = True
            self._end()
        except BaseException:
            self._end()
            raise
        self.work = max(worker.work for worker in workers)
        if self._error:
            raise self._error

    def _supervise(self, job: Callable[[Worker], object], workers: list[Worker]) -> None:
        def work(worker: Worker) -> None:
            with stopping_on(self.over), suppress(KeyboardInterrupt):  # which ends a compilation
                self._work(job, worker)

        threads = [
            threading.Thread(None, copy_context().run, SEARCH_THREAD, (work, one))
            for one in workers
        ]
        for thread in threads:
            thread.start()
        for thread in threads:
            while thread.is_alive() and not self.over.is_set() and run_time() < self.deadline:
                thread.join(WATCH_INTERVAL / 5)
                self.look()
        if any(thread.is_alive() for thread in threads) or self.over.is_set():
            self._end()
            # A worker in a long step is not waited for. It ends at its next tick.
            patience = time.monotonic() + WATCH_INTERVAL
            for thread in threads:
                thread.join(max(0, patience - time.monotonic()))

    def _work(self, job: Callable[[Worker], object], worker: Worker) -> None:
        token = before_compiling.set(self._before_compiling)
        try:
            job(worker)
            while worker.counted and worker.count > 1:
                worker.tick(MEETING_INTERVAL * STEPS_PER_SECOND)  # the others expect it
        except Stopped:
            self.over.set()
        except Exception as error:
            self._error = self._error or error
            self._end()
        finally:
            before_compiling.reset(token)

    def _before_compiling(self, is_optional: bool) -> None:
        """A timed run that has already waited for longer than it lasts leaves the rest to the
        next."""
        waited, options = paused_seconds() - self._paused_before, self.options
        may_defer = is_optional and options.work_limit is None and options.method != "exact"
        if may_defer and waited > max(options.seconds, LEAST_PATIENCE):
            raise Deferred
        compile_aside(self.traits)
        self.look_soon()

    def _share(self, workers: list[Worker]) -> None:
        for worker in workers:
            self.accept(worker.unshared)
            worker.unshared = Incumbent()

    def _end(self) -> None:
        self.over.set()
        self._barrier.abort()
