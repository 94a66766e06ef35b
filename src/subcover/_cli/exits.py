"""The exit statuses, and the guard that keeps any fault from ending with that of `infeasible`."""

import atexit
import functools
import os
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import typer

from subcover._base.errors import InputError, MachineError
from subcover._base.host import SEARCH_THREAD, Abandoned

from .terminal import tell, telling_through

ANSWER, INFEASIBLE, BAD_INPUT, UNKNOWN, FAULT, INTERRUPTED = 0, 1, 2, 3, 4, 130
OF_STATUS = {"infeasible": INFEASIBLE, "unknown": UNKNOWN}


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """Typer would end with 1 on an EOFError, a broken pipe or Ctrl-C, and Python on any other."""

    @functools.wraps(command)
    def run(*arguments: Any, **keywords: Any) -> None:
        telling_through(None)
        try:
            return command(*arguments, **keywords)
        except typer.Exit:
            raise
        except (Exception, KeyboardInterrupt) as error:
            status, message = _explained(error)
            is_abandoned = isinstance(error, Abandoned)
        with suppress(OSError):
            tell(message, "error")
        if is_abandoned:  # Python must not shut down under a thread that is in a library
            os._exit(status)
        try:
            sys.stdout.flush()
        except OSError:  # or Python would fail again as it ends
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise typer.Exit(status)

    return run


def end_without_waiting(status: object) -> None:
    """End now if a search that is over has left a thread in a long step, which Python waits for."""
    is_held = any(one.name == SEARCH_THREAD for one in threading.enumerate())
    if is_held and isinstance(status, int):
        atexit._run_exitfuncs()  # noqa: SLF001
        with suppress(OSError):
            sys.stdout.flush()
            os._exit(status)


def _explained(error: BaseException) -> tuple[int, str]:
    match error:
        case KeyboardInterrupt():
            return INTERRUPTED, "Interrupted before there was an answer."
        case InputError():
            return FAULT if isinstance(error, MachineError) else BAD_INPUT, f"Error: {error}"
        case MemoryError():
            return (
                FAULT,
                "Error: the memory ran out. Close other programs, or use a smaller problem.",
            )
        case BrokenPipeError():
            return FAULT, "The output was closed before all of it was written."
        case ImportError():
            return FAULT, (
                f"Error: a library could not be loaded ({error}). Install subcover again or, if it "
                "came as a zip, unzip all of it again."
            )
        case OSError():
            return FAULT, f"Error: the system failed ({error}). Check the disk and the output."
    place = traceback.extract_tb(error.__traceback__)[-1]
    return FAULT, (
        f"Error: subcover failed in {os.path.basename(place.filename)}, line {place.lineno} "
        f"({type(error).__name__}: {error}). Please report it, with the input."
    )
