"""Child processes, kept apart from QGIS's own Python, PROJ and GDAL."""

from __future__ import annotations

import os
import queue
import subprocess
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

INHERITED = ("PYTHON", "PROJ_", "GDAL_", "GEOTIFF_", "QT_", "OGR_", "CPL_", "DYLD_")
NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)


def environment() -> dict[str, str]:
    own = {key: value for key, value in os.environ.items() if not key.upper().startswith(INHERITED)}
    return {**own, "PYTHONUTF8": "1", "PROJ_NETWORK": "OFF"}


def output_of(command: Sequence[str]) -> str:
    """Empty if it fails."""
    with suppress(OSError, subprocess.SubprocessError):
        return subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            check=True,
            timeout=60,
            env=environment(),
            creationflags=NO_WINDOW,
        ).stdout.decode(errors="replace")
    return ""


def run(
    command: Sequence[str],
    hear: Callable[[str], object],
    is_cancelled: Callable[[], bool],
    output: Path | None = None,
) -> int:
    """Returns the exit status, and passes on each line of standard error.

    With an `output` file it is subcover, which is asked to stop. Any other is killed.
    """
    with (
        open(output or os.devnull, "wb") as file,
        subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=file if output else subprocess.PIPE,
            stderr=subprocess.PIPE if output else subprocess.STDOUT,
            env=environment(),
            creationflags=NO_WINDOW,
        ) as process,
    ):
        lines: queue.Queue[bytes] = queue.Queue()

        def read() -> None:
            with suppress(OSError, ValueError):
                for line in process.stderr or process.stdout or ():
                    lines.put(line)
            lines.put(b"")

        threading.Thread(target=read, daemon=True).start()
        try:
            _follow(process, lines, hear, is_cancelled, bool(output))
        except BaseException:
            process.kill()
            raise
        return process.wait()


def _follow(
    process: subprocess.Popen[bytes],
    lines: queue.Queue[bytes],
    hear: Callable[[str], object],
    is_cancelled: Callable[[], bool],
    can_stop: bool,
) -> None:
    is_told = False
    while True:
        if not is_told and (is_told := is_cancelled()):
            if not can_stop:
                return process.kill()
            with suppress(OSError):
                os.write(process.stdin.fileno(), b"stop\n")  # type: ignore[union-attr]
        with suppress(queue.Empty):
            if not (line := lines.get(timeout=0.05)):
                return None
            hear(line.decode(errors="replace").rstrip())
