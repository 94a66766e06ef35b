"""What passes between a call and its host: how far it has come, and the request to stop.

The library never prints, so the command listens.
"""

import contextvars
import logging
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from .errors import InputError, show
from .findings import Remedy

Listener = Callable[[str, float], object]
_Value = TypeVar("_Value")
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_stop: ContextVar[threading.Event | None] = ContextVar("stop", default=None)
_peek: ContextVar[Callable[[Callable[[], Any]], None] | None] = ContextVar("peek", default=None)
_remedies: ContextVar[list[Remedy] | None] = ContextVar("remedies", default=None)
LOOK_INTERVAL = 0.02
SEARCH_THREAD = "subcover search"
READING, COMPILING, SOLVING = "Reading the input", "Compiling the search", "Solving"
COMPILING_NOTICE = f"{COMPILING}, which takes several seconds. What is compiled is kept."
_has_logged = threading.Event()


class Abandoned(KeyboardInterrupt):
    """A stop that has left a thread in the middle of its step."""


def is_stopped() -> bool:
    return (stop := _stop.get()) is not None and stop.is_set()


def check_stop() -> None:
    if is_stopped():
        raise KeyboardInterrupt


def stage(what: str, fraction: float) -> None:
    check_stop()
    if listener := _listener.get():
        listener(what, fraction)


def compiling() -> None:
    """With no listener this is logged, so that a call from Python does not wait in silence."""
    if _listener.get() is None and not _has_logged.is_set():
        _has_logged.set()
        logging.getLogger("subcover").warning(COMPILING_NOTICE)
    stage(COMPILING, 0)


def in_batches(what: str, count: int, size: int) -> Iterator[slice]:
    for start in range(0, max(count, 1), size):
        stage(what, start / max(count, 1))
        yield slice(start, start + size)


@contextmanager
def _set(variable: ContextVar[Any], value: Any) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    with _set(_listener, listener):
        yield


@contextmanager
def stopping_on(stop: threading.Event | None) -> Iterator[None]:
    if stop is not None and not callable(getattr(stop, "is_set", None)):
        raise InputError(f"'stop' is {show(stop)}. Give a threading.Event.")
    with _set(_stop, stop):
        yield


@contextmanager
def peeking(peek: Callable[[Callable[[], Any]], None]) -> Iterator[None]:
    """For a host that draws the answer as it improves. It is handed a way to get that answer."""
    with _set(_peek, peek):
        yield


def offer_peek(answer: Callable[[], Any]) -> None:
    if peek := _peek.get():
        peek(answer)


@contextmanager
def collecting_remedies() -> Iterator[list[Remedy]]:
    """For a host with buttons: the changes that a run with no answer has seen to give one."""
    remedies: list[Remedy] = []
    with _set(_remedies, remedies):
        yield remedies


def offer_remedy(remedy: Remedy) -> None:
    if (remedies := _remedies.get()) is not None:
        remedies.append(remedy)


def until_stopped(work: Callable[[], _Value]) -> _Value:
    """For work with long steps. After a stop its thread runs on alone, up to its next stage."""
    if _stop.get() is None:
        return work()
    check_stop()
    outcome: Future[_Value] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=contextvars.copy_context().run, args=(run,), daemon=True).start()
    try:
        while not wait([outcome], LOOK_INTERVAL).done:
            check_stop()
    except KeyboardInterrupt:
        raise Abandoned from None
    return outcome.result()
