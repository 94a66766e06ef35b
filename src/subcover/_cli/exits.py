"""The exit statuses, and the guard that keeps any fault from ending with that of `infeasible`."""

import functools
import os
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import typer

from .._model.errors import InputError, MachineError
from .terminal import tell

ANSWER, INFEASIBLE, BAD_INPUT, UNKNOWN, FAULT, INTERRUPTED = 0, 1, 2, 3, 4, 130
OF_STATUS = {"infeasible": INFEASIBLE, "unknown": UNKNOWN}


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """Typer would end with 1 on an EOFError, a broken pipe or Ctrl-C, and Python on any other."""

    @functools.wraps(command)
    def run(*arguments: Any, **keywords: Any) -> None:
        try:
            return command(*arguments, **keywords)
        except typer.Exit:
            raise
        except (Exception, KeyboardInterrupt) as error:
            status, message = _explained(error)
        with suppress(OSError):
            tell(message)
        try:
            sys.stdout.flush()
        except OSError:  # or Python would fail again as it ends
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise typer.Exit(status)

    return run


def _explained(error: BaseException) -> tuple[int, str]:
    match error:
        case KeyboardInterrupt():
            return INTERRUPTED, "Interrupted before there was an answer."
        case InputError():
            return FAULT if isinstance(error, MachineError) else BAD_INPUT, f"Error: {error}"
        case MemoryError():
            return FAULT, "Error: there is not enough memory. Use a smaller radius or problem."
        case OSError():
            return FAULT, f"Error: the system failed ({error}). Check the disk and the output."
    place = traceback.extract_tb(error.__traceback__)[-1]
    return FAULT, (
        f"Error: subcover failed in {os.path.basename(place.filename)}, line {place.lineno} "
        f"({type(error).__name__}: {error}). Please report it, with the input."
    )
