"""Live progress and messages. Users' text is printed as text, never as markup or escapes."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .._formats.stages import listening
from .._present.numbers import format_number, percent
from .._results.result import Progress

_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def say(text: str) -> None:
    print(printable(text), flush=True)


def tell(text: str) -> None:
    """A message beside the answer, on standard error."""
    print(printable(text), file=sys.stderr, flush=True)


@contextmanager
def live_progress() -> Iterator[Callable[[Progress], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    with Live(console=Console(stderr=True), transient=True, auto_refresh=False) as live:
        yield lambda now: live.update(Text(progress_line(now)), refresh=True)


@contextmanager
def reading_progress() -> Iterator[None]:
    """A bar, which shows only once a long read reports a stage."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import BarColumn, TextColumn
    from rich.progress import Progress as Bars

    bars = Bars(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        console=Console(stderr=True),
        transient=True,
    )
    task = bars.add_task("", total=1)

    def advance(what: str, fraction: float) -> None:
        bars.update(task, description=printable(what), completed=fraction)
        bars.start()

    try:
        with listening(advance):
            yield
    finally:
        bars.stop()


def progress_line(now: Progress) -> str:
    parts = [f"{now.seconds:5.1f} s"]
    if now.cost is None or now.coverage is None:
        return f"{parts[0]}   looking for a first answer"
    parts += [f"cost {format_number(now.cost)}", f"coverage {percent(now.coverage)}"]
    if now.lower_bound is not None:
        parts.append(f"bound {format_number(now.lower_bound, 'down')}")
    if now.coverage_bound is not None:
        parts.append(f"at most {percent(now.coverage_bound, 'up')}")
    return "   ".join([*parts, "(Ctrl-C keeps the best)"])
