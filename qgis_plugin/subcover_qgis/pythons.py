"""The Pythons on this machine from which a private environment might be made."""

from __future__ import annotations

import glob
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from . import child

NAME_IF_ABLE = (
    "import sys, venv, ensurepip; print(sys.executable if sys.version_info >= (3, 11) else '')"
)
# QGIS starts with a path of its own, which holds none of these.
USUAL_PLACES = (
    "%LOCALAPPDATA%/Programs/Python/Python3*/python.exe",
    "%LOCALAPPDATA%/Python/pythoncore-3*/python.exe",
    "%ProgramFiles%/Python3*/python.exe",
    "/Library/Frameworks/Python.framework/Versions/3*/bin/python3",
    "/opt/homebrew/bin/python3",
    "/usr/local/bin/python3",
    "/usr/bin/python3.[1-9][0-9]",
)


def _candidates() -> Iterator[list[str]]:
    """`sys.executable` may be QGIS itself."""
    yield from ([str(Path(sys.base_prefix, name))] for name in ("python.exe", "bin/python3"))
    yield from ([str(Path(sys.executable).parent / name)] for name in ("bin/python3", "python3"))
    for pattern in USUAL_PLACES:
        yield from ([path] for path in sorted(glob.glob(os.path.expandvars(pattern)), reverse=True))
    yield from (["py", "-3"], ["python3"], ["python"])


def able_to_host() -> Iterator[str]:
    """Each one once, and QGIS's own first."""
    seen = set()
    for command in _candidates():
        found = child.output_of([*command, "-c", NAME_IF_ABLE]).strip()
        if found and (real := os.path.realpath(found)) not in seen:
            seen.add(real)
            yield found
