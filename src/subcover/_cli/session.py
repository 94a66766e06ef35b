"""What every solving command does around its function: check, read, compile, run and print."""

import os
from collections.abc import Callable
from typing import Any

from .._formats.destination import check_destination
from .._formats.read import read
from .._model.errors import InputError
from .._model.problem import Problem
from .flags import READING, Flags, column_names
from .terminal import live_progress, tell


def read_problem(path: str | None, reading: Flags) -> Problem:
    keywords: Flags = reading | {"column": column_names(reading.get("column", []))}
    return read(path, **keywords)


def run(function: Callable[..., Any], path: str | None, reading: Flags, keywords: Flags) -> Any:
    from .._engine.warm_up import warm_up

    inputs = [
        path,
        *(reading.get(name) for name, details in READING.items() if details[1] == "FILE"),
    ]
    for destination in filter(None, (keywords.get("output"), keywords.get("report"))):
        check_destination(destination)
        refuse_to_replace(destination, inputs)
    problem = read_problem(path, reading)
    warm_up(lambda: tell("Compiling the search, which takes several seconds. This happens once."))
    with live_progress() as progress:
        return function(problem, **keywords, progress=progress)


def refuse_to_replace(destination: str, inputs: list[str | None]) -> None:
    from .._formats.tables.roles import ROLES

    if not os.path.exists(destination):
        return
    folder, name = os.path.split(os.path.abspath(destination))
    is_table = name.lower().partition(".")[0] in ROLES
    for given in (given for given in inputs if given and os.path.exists(given)):
        if os.path.samefile(given, destination) or (is_table and os.path.samefile(given, folder)):
            raise InputError(f"{destination} is an input, and would be lost. Use another name.")
