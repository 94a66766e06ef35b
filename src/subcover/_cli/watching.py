"""Who watches a command: a person at a terminal, or a program that reads lines of JSON."""

import json
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from functools import cache
from typing import TYPE_CHECKING, Any

from subcover._base.child_processes import detached_input
from subcover._base.errors import InputError, show
from subcover._base.host import COMPILING, COMPILING_NOTICE, READING, SOLVING, listening
from subcover._present.numbers import format_number, percent
from subcover._results.result import Progress, Result

from .terminal import printable, tell, telling_through

if TYPE_CHECKING:
    from subcover._problem.data import ProblemData
    from subcover._results.studies import Study

Watcher = Callable[[Progress], None]


class Person:
    """Gets a bar for a long read, and a live line for the search, if there is a terminal."""

    stop: threading.Event | None = None

    @contextmanager
    def stages(self) -> Iterator[None]:
        with _bar() as advance, listening(advance):
            yield

    @contextmanager
    def progress(self) -> Iterator[Watcher | None]:
        @cache
        def say_once() -> None:
            tell(COMPILING_NOTICE)

        with listening(lambda what, _: what == COMPILING and say_once()), self._line() as watcher:
            yield watcher

    def answered(self, problem: "ProblemData", answer: "Result | Study") -> None:
        """The summary says it."""

    @contextmanager
    def _line(self) -> Iterator[Watcher | None]:
        if not sys.stderr.isatty():
            yield None
            return
        from rich.console import Console
        from rich.live import Live
        from rich.text import Text

        with Live(console=Console(stderr=True), transient=True, auto_refresh=False) as live:
            yield lambda now: live.update(Text(progress_line(now)), refresh=True)


class Program:
    """Gets every line of standard error as JSON, and may write `stop` to standard input."""

    def __init__(self, reads_input: bool) -> None:
        self.stop = threading.Event()
        telling_through(lambda kind, text: _send(kind, message=text))
        if not reads_input:
            with suppress(OSError):  # there is no standard input
                threading.Thread(target=self._listen, args=(detached_input(),), daemon=True).start()

    def _listen(self, descriptor: int) -> None:
        with suppress(OSError), os.fdopen(descriptor, "rb", buffering=0) as lines:
            if any(line.strip() == b"stop" for line in lines):
                self.stop.set()

    @contextmanager
    def stages(self) -> Iterator[None]:
        with listening(lambda what, fraction: _send("stage", stage=what, fraction=fraction)):
            yield

    @contextmanager
    def progress(self) -> Iterator[Watcher | None]:
        _send("stage", stage=SOLVING, fraction=0)
        with self.stages():
            yield lambda now: _send("progress", **asdict(now))

    def answered(self, problem: "ProblemData", answer: "Result | Study") -> None:
        from .summary import in_words

        _send("answer", **in_words(problem, answer))


def watcher_for(progress: str | None, reads_input: bool = False) -> Person | Program:
    if progress not in (None, "json"):
        raise InputError(f"--progress is {show(progress)}. Use json, or leave it out.")
    return Program(reads_input) if progress else Person()


def _send(event: str, **details: Any) -> None:
    sys.stderr.write(json.dumps({"event": event, **details}) + "\n")
    sys.stderr.flush()


@contextmanager
def _bar() -> Iterator[Callable[[str, float], None]]:
    """It shows only once a long read reports a stage of its own."""
    if not sys.stderr.isatty():
        yield lambda what, fraction: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, TextColumn
    from rich.progress import Progress as Bars

    label = TextColumn("{task.description}", markup=False)
    bars = Bars(label, BarColumn(), console=Console(stderr=True), transient=True)
    task = bars.add_task("", total=1)

    def advance(what: str, fraction: float) -> None:
        bars.update(task, description=printable(what), completed=fraction)
        if what != READING:
            bars.start()

    try:
        yield advance
    finally:
        bars.stop()


def progress_line(now: Progress) -> str:
    parts = [f"{now.seconds:5.1f} s"]
    if now.cost is None or now.coverage is None:
        return f"{parts[0]}   looking for a first answer"
    parts += [f"cost {format_number(now.cost)}", f"coverage {percent(now.coverage)}"]
    if now.trip is not None:
        parts[-1] = (
            f"trip {format_number(now.trip)}   bound {format_number(now.trip_bound or 0, 'down')}"
        )
    if now.lower_bound is not None:
        parts.append(f"bound {format_number(now.lower_bound, 'down')}")
    if now.coverage_bound is not None:
        parts.append(f"at most {percent(now.coverage_bound, 'up')}")
    return "   ".join([*parts, "(Ctrl-C keeps the best)"])
