"""Reading tables in a forked process, where Polars would wait for threads that were not copied."""

import io
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from subcover._base.child_processes import start_python, stop
from subcover._base.errors import InputError, MachineError

_Value = TypeVar("_Value")
LONGEST_READ = 3600  # seconds
_ERRAND = f"import {__name__} as module; module._serve()"


def _was_forked_before_import() -> bool:
    multiprocessing = sys.modules.get("multiprocessing")
    return bool(
        "polars" in sys.modules
        and multiprocessing
        and multiprocessing.parent_process()
        and multiprocessing.get_start_method(allow_none=True) != "spawn"
    )


_has_lost_threads = _was_forked_before_import()


def _after_fork() -> None:
    global _has_lost_threads
    _has_lost_threads = "polars" in sys.modules


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """Polars needs its threads to pickle a frame, but not to list its cells."""
        polars = sys.modules["polars"]
        if isinstance(value, polars.LazyFrame):
            raise InputError("a lazy frame cannot be run in a forked process. Collect it first.")
        if isinstance(value, polars.DataFrame):
            return polars.DataFrame, (value.to_dict(as_series=False), dict(value.schema))
        return NotImplemented


def with_working_polars(function: Callable[..., _Value], *arguments: Any) -> _Value:
    """Call a function here or, if Polars cannot work here, in a fresh interpreter."""
    if not _has_lost_threads:
        return function(*arguments)
    _Pickler(request := io.BytesIO()).dump((function, arguments))
    child = start_python(["-c", _ERRAND], subprocess.PIPE)
    reply = b""
    if child:
        try:
            with suppress(subprocess.TimeoutExpired):
                reply = child.communicate(request.getvalue(), LONGEST_READ)[0]
        finally:
            stop(child)
    if not reply:
        raise MachineError(
            "tables cannot be read in this forked process, where Polars would hang. Read them "
            "before the fork, or start the workers with the method 'spawn'."
        )
    value = pickle.loads(reply)
    if isinstance(value, InputError):
        raise value
    return value


def _serve() -> None:
    function, arguments = pickle.load(sys.stdin.buffer)
    try:
        value = function(*arguments)
    except InputError as error:
        value = error
    sys.stdout.buffer.write(pickle.dumps(value))
