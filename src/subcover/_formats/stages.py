"""How far a long read has come. The library never prints, so the command listens."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float], object]
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def stage(what: str, fraction: float) -> None:
    if listener := _listener.get():
        listener(what, fraction)


def in_batches(what: str, count: int, size: int) -> Iterator[slice]:
    for start in range(0, max(count, 1), size):
        stage(what, start / max(count, 1))
        yield slice(start, start + size)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
