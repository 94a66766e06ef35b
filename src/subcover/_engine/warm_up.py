"""Compile or load every kernel before the clock starts."""

import threading
import time
from collections.abc import Callable
from functools import cache
from typing import Any

from numba.core import event

from .._model.problem import Problem
from .._model.subproblem import Subproblem
from .._pace import Pace
from .._relaxation.bounding import Bounding
from .._search.anneal import Schedule, anneal
from .._search.greedy import greedy
from .._search.reduce import reduced
from .._search.state import Space
from .._search.weighting import Temper, Weigher

_lock = threading.Lock()


class _Compilation(event.Listener):  # type: ignore[misc]
    def __init__(self, announce: Callable[[], None]) -> None:
        self.announce, self.happened = announce, False

    def on_start(self, _: Any) -> None:
        if not self.happened:
            self.happened = True
            self.announce()

    def on_end(self, _: Any) -> None:
        pass


def warm_up(announce: Callable[[], None] = lambda: None) -> float:
    """Returns the seconds spent on compiling, which no time limit covers."""
    began, compilation = time.monotonic(), _Compilation(announce)
    with _lock, event.install_listener("numba:compile", compilation):
        _run_every_kernel()
    return time.monotonic() - began if compilation.happened else 0.0


@cache
def _run_every_kernel() -> None:
    space = Space(Problem({0: [0, 1], 1: [1, 2], 2: [0, 2]})._instance())
    pace = Pace(counted=True)
    start = greedy(space, pace)
    list(anneal(space, start, Schedule(), 1e-6, pace))
    list(Weigher(space, start, Temper(), pace).search(1e-6))
    reduced(Subproblem.whole(space.instance), None, pace)
    Bounding(space.instance, start).improve(pace)
