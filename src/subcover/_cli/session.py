"""What every solving command does around its function: check, read, compile, run and print."""

import signal
import warnings
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import Any

import typer

from subcover._api.files import read
from subcover._base.errors import InputWarning, OutputWarning
from subcover._base.finishing import OUTPUT_SECONDS, finishing_within, keeping_the_answer
from subcover._files.destination import check_destination, refuse_input
from subcover._files.map_kinds import located_source
from subcover._problem.option_kinds import FILES
from subcover._problem.option_table import READING, WRITTEN
from subcover._problem.problem import Problem, data_of
from subcover._write.write import result_json

from .exits import ANSWER, FAULT, OF_STATUS
from .flags import Flags, column_names
from .scheduler import dask_client
from .summary import summary
from .terminal import say, tell
from .watching import Person, Program, watcher_for


def keywords_of(reading: Flags) -> Flags:
    return reading | {"column": column_names(reading.get("column", [])), "strict": False}


def read_input(
    path: str | None, reading: Flags, watcher: Person | Program | None = None
) -> Problem:
    watcher = watcher or Person()
    with warnings.catch_warnings(), watcher.stages():
        warnings.simplefilter("ignore", InputWarning)  # the command shows those that bear on it
        return read(path, **keywords_of(reading), stop=watcher.stop)


def warn(texts: Sequence[str]) -> None:
    """Last, and on standard error, so that they neither scroll away nor spoil the JSON."""
    for text in texts:
        tell(f"Warning: {text}", "warning")


def run(
    function: Callable[..., Any], path: str | None, reading: Flags, keywords: Flags, json: bool
) -> None:
    inputs = [
        path,
        *(file for name in reading if READING[name].kind is FILES for file in reading[name]),
    ]
    watcher = watcher_for(keywords.pop("progress", None), "-" in [*inputs, keywords.get("start")])
    for destination in filter(None, map(keywords.get, WRITTEN)):
        check_destination(destination)
        refuse_to_replace(destination, inputs)
    problem = read_input(path, reading, watcher)
    with ExitStack() as stack:
        if "scheduler" in keywords:
            keywords["executor"] = stack.enter_context(dask_client(keywords.pop("scheduler")))
        stack.callback(
            signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, signal.default_int_handler)
        )
        with watcher.progress() as progress, warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", OutputWarning)
            keywords |= {"progress": progress, "stop": watcher.stop}
            keywords |= {"strict": True} if "strict" in reading else {}
            answer = function(problem, **keywords)
        is_unsaved = any(warning.category is OutputWarning for warning in caught)
        files = {**data_of(problem).options, **keywords}
        if answer.status in ("infeasible", "unknown"):
            files.pop("time_raster", None)
        written = [str(files[key]) for key in WRITTEN if key in files and not is_unsaved]
        stack.enter_context(keeping_the_answer())
        stack.enter_context(finishing_within(0 if answer.interrupted else OUTPUT_SECONDS))
        watcher.answered(data_of(problem), answer)
        say(result_json(answer) if json else summary(data_of(problem), answer, written))
    warn(answer.warnings)
    raise typer.Exit(FAULT if is_unsaved else OF_STATUS.get(answer.status, ANSWER))


def refuse_to_replace(destination: str, inputs: list[str | None]) -> None:
    """Before a long read. The files that the inputs lead to are known only after it."""
    refuse_input(destination, [located_source(given)[0] for given in inputs if given])
