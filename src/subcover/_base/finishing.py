"""The clock for what follows a search: who goes where, and what each site is worth.

Such work always has a plainer result to fall back on, so it can end at a deadline or on a signal.
"""

import math
import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar

from .clock import run_time
from .host import is_stopped

SLICE_WORK = 10_000_000  # steps between two looks at the clock. The first slice is always done
OUTPUT_SECONDS = 0.2  # for the figures that only a table or a report shows
_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)
_signalled: ContextVar[threading.Event | None] = ContextVar("signalled", default=None)


def is_overdue() -> bool:
    signalled = _signalled.get()
    return run_time() >= _deadline.get() or is_stopped() or bool(signalled and signalled.is_set())


@contextmanager
def finishing_within(seconds: float) -> Iterator[None]:
    token = _deadline.set(min(run_time() + seconds, _deadline.get()))
    try:
        yield
    finally:
        _deadline.reset(token)


@contextmanager
def keeping_the_answer() -> Iterator[threading.Event]:
    """Meanwhile a first Ctrl-C only hurries the work, and sets the event. A second one ends it."""
    if signalled := _signalled.get():
        yield signalled
        return
    signalled = threading.Event()

    def hurry(*_: object) -> None:
        if signalled.is_set():
            raise KeyboardInterrupt
        signalled.set()

    with ExitStack() as stack:
        stack.callback(_signalled.reset, _signalled.set(signalled))
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                if signal.getsignal(number) is signal.default_int_handler:
                    stack.callback(signal.signal, number, signal.signal(number, hurry))
        yield signalled
