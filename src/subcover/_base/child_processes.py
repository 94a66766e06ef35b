"""Child interpreters. In QGIS or a frozen app `sys.executable` is no Python, and none starts."""

import contextlib
import os
import re
import subprocess
import sys

_PYTHON = re.compile(r"(?:python|pypy)[\d.]*[dmtw]*(?:_d)?(?:\.exe)?", re.IGNORECASE)
# Run first by a child that reads no input: its pipe closes when the parent ends, even if killed.
END_WITH_PARENT = (
    f"import os, threading, {__name__} as python; pipe = python.detached_input(); "
    "threading.Thread(target=lambda: (os.read(pipe, 1), os._exit(0)), daemon=True).start()"
)
KILL_SECONDS = 5
# On Windows a hidden console is one more process, which under Wine can outlive a killed child and
# hold our pipes open. But with none, a virtual environment's launcher would open a window.
CONSOLE = "DETACHED_PROCESS" if sys.prefix == sys.base_prefix else "CREATE_NO_WINDOW"


def detached_input() -> int:
    """Standard input under a new descriptor, with the null device in its place.

    On Windows a thread that blocks on descriptor 0 deadlocks the loading of NumPy's libraries
    (numpy/numpy#24290).
    """
    duplicate, null = os.dup(0), os.open(os.devnull, os.O_RDONLY)
    os.dup2(null, 0)
    os.close(null)
    return duplicate


def has_interpreter() -> bool:
    if getattr(sys, "frozen", False) or "__compiled__" in globals():  # the second is Nuitka's mark
        return False
    return bool(_PYTHON.fullmatch(os.path.basename(sys.executable or "")))


def start_python(arguments: list[str], stdout: int) -> subprocess.Popen[bytes] | None:
    """A child that imports what this process would, with a pipe for its input, if one can start."""
    if not has_interpreter():
        return None
    paths = [os.fsdecode(path) for path in sys.path if path and isinstance(path, str | os.PathLike)]
    try:
        return subprocess.Popen(
            [sys.executable, "-P", *["-B"] * sys.dont_write_bytecode, *arguments],
            stdin=subprocess.PIPE,
            stdout=stdout,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(paths), "OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,  # Ctrl-C is for the caller
            creationflags=getattr(subprocess, CONSOLE, 0),
        )
    except (OSError, ValueError):
        return None


def stop(child: subprocess.Popen[bytes]) -> None:
    child.kill()
    with contextlib.suppress(subprocess.TimeoutExpired):
        child.wait(KILL_SECONDS)
    with contextlib.suppress(OSError):
        assert child.stdin is not None
        child.stdin.close()
