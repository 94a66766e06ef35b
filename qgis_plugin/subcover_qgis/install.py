"""Finding subcover, and making a private environment from the wheel that the plugin carries."""

from __future__ import annotations

import hashlib
import os
import re
import shlex
import shutil
import sys
import tempfile
import zipfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

from . import child

CAN_HOST = "import sys, venv, ensurepip; print(sys.version_info >= (3, 11))"
DOWNLOAD = "about 260 MB"
LAST_LINES = 8


class InstallError(Exception):
    pass


@cache
def wheel() -> Path:
    found = next(Path(__file__).parent.glob("subcover-*.whl"), None)
    if found is None:
        raise InstallError("The plugin has lost its copy of subcover. Install its zip again.")
    return found


def _private(home: Path) -> Path:
    """Named for the wheel's content, so that a new plugin never runs an old subcover."""
    return home / hashlib.sha256(wheel().read_bytes()).hexdigest()[:12]


def _python_in(folder: Path) -> str:
    return str(folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))


def find(home: Path) -> list[str] | None:
    """The command: the one that is named, or the private one, or a recent one on the path."""
    if named := os.environ.get("SUBCOVER_COMMAND"):
        if os.path.isfile(named):
            return [named]
        return [word.strip('"') for word in shlex.split(named, posix=os.name != "nt")]
    if os.path.isfile(python := _python_in(_private(home))):
        return [python, "-m", "subcover"]
    found = shutil.which("subcover")
    return [found] if found and _is_recent(found) else None


@cache
def _is_recent(command: str) -> bool:
    return bool(re.match(r"subcover [1-9]", child.output_of([command, "--version"])))


def offer(home: Path) -> str:
    with zipfile.ZipFile(wheel()) as archive:
        metadata = archive.read(
            next(one for one in archive.namelist() if one.endswith("/METADATA"))
        )
    names = re.findall(
        r"(?m)^Requires-Dist: ([\w-]+)[^;\n]*(?:; extra == 'gis')?$", metadata.decode()
    )
    return (
        f"The plugin can install its own copy of subcover into {home}. That downloads {DOWNLOAD} "
        f"from PyPI: {', '.join(names)}, and what they need. QGIS's Python is not changed."
    )


def _host() -> list[str]:
    """`sys.executable` may be QGIS itself."""
    beside = [Path(sys.base_prefix, name) for name in ("python.exe", "bin/python3")]
    beside += [Path(sys.executable).parent / name for name in ("bin/python3", "python3")]
    for command in [*([str(one)] for one in beside), ["py", "-3"], ["python3"], ["python"]]:
        if child.output_of([*command, "-c", CAN_HOST]).strip() == "True":
            return command
    raise InstallError(
        "subcover needs Python 3.11 or later with its module venv, and none was found. Install it "
        "from python.org, or on Debian and Ubuntu the package python3-venv, and run this again."
    )


def install(home: Path, hear: Callable[[str], object], is_cancelled: Callable[[], bool]) -> None:
    """It is made under another name, and gets its own only once it works."""
    host, draft = _host(), None
    try:
        home.mkdir(parents=True, exist_ok=True)
        python = _python_in(draft := Path(tempfile.mkdtemp(prefix="draft", dir=home)))
        pip = "-m pip install --disable-pip-version-check --no-input --only-binary :all:".split()
        for command in (
            [*host, "-m", "venv", str(draft)],
            [python, *pip, "--progress-bar", "off", f"{wheel()}[gis]"],
            [python, "-m", "subcover", "--version"],
        ):
            _step(command, hear, is_cancelled)
        for old in (one for one in home.iterdir() if re.fullmatch(r"[0-9a-f]{12}", one.name)):
            shutil.rmtree(old, ignore_errors=True)
        draft.rename(_private(home))
    except OSError as error:
        raise InstallError(
            f"subcover could not be installed into {home} ({error}). Check the disk, and run this"
            " again."
        ) from None
    finally:
        if draft:
            shutil.rmtree(draft, ignore_errors=True)


def _step(
    command: list[str], hear: Callable[[str], object], is_cancelled: Callable[[], bool]
) -> None:
    lines: list[str] = []

    def note(line: str) -> None:
        lines.append(line)
        hear(line)

    status = child.run(command, note, is_cancelled)
    if is_cancelled():
        raise InstallError("The install was cancelled, and nothing of it is kept.")
    if status:
        raise InstallError(
            "subcover could not be installed, and nothing of it is kept. Check the connection to "
            "PyPI, and run this again. The installer ended with:\n" + "\n".join(lines[-LAST_LINES:])
        )
