"""Finding subcover, and making a private environment from the wheel that the plugin carries."""

from __future__ import annotations

import hashlib
import os
import re
import shlex
import shutil
import tempfile
import zipfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

from . import child, pythons

BUNDLE_NOTE = "bundle.txt"  # holds the folder that the user has pointed to
DOWNLOAD = "about 260 MB"
LAST_LINES = 8
BUNDLE_ADVICE = " Or unzip subcover-windows.zip, and give its folder (BUNDLE)." * (os.name == "nt")


class InstallError(Exception):
    pass


class _StepFailed(Exception):
    """With the last lines that the step printed."""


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


def _has_its_base(environment: Path) -> bool:
    """An upgrade of QGIS may take away the Python from which it was made."""
    with suppress(OSError):
        settings = (environment / "pyvenv.cfg").read_text("utf-8", "replace")
        return any(map(os.path.isdir, re.findall(r"(?m)^home = (.+)$", settings)))
    return False


def _bundle_command(folder: Path) -> list[str] | None:
    """Its Python is started directly, since cmd.exe would take a file's name for commands."""
    python = folder / "python" / "python.exe"
    is_bundle = os.path.isfile(python) and os.path.isfile(folder / "subcover.cmd")
    return [str(python), "-X", "utf8", "-m", "subcover"] if is_bundle else None


def remember_bundle(home: Path, folder: Path) -> None:
    if not _bundle_command(folder):
        raise InstallError(
            f"{folder} does not hold subcover.cmd and its folder python. Unzip "
            "subcover-windows.zip, and choose the folder that you unzipped it into."
        )
    try:
        home.mkdir(parents=True, exist_ok=True)
        (home / BUNDLE_NOTE).write_text(str(folder.absolute()), "utf-8")
    except OSError as error:
        raise InstallError(f"{home} cannot be written ({error}). Check the disk.") from None


def find(home: Path) -> list[str] | None:
    """The command: the one that is named, the bundle, the private one, or one on the path."""
    if named := os.environ.get("SUBCOVER_COMMAND"):
        if os.path.isfile(named):
            return [named]
        return [word.strip('"') for word in shlex.split(named, posix=os.name != "nt")]
    with suppress(OSError):
        if bundle := _bundle_command(Path((home / BUNDLE_NOTE).read_text("utf-8"))):
            return bundle
    if os.path.isfile(python := _python_in(_private(home))) and _has_its_base(_private(home)):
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


def install(home: Path, hear: Callable[[str], object], is_cancelled: Callable[[], bool]) -> None:
    """With each Python in turn, since QGIS's own may not work outside QGIS."""
    failure = None
    for host in pythons.able_to_host():
        hear(f"Trying {host}")
        try:
            return _install_with(host, home, lambda command: _step(command, hear, is_cancelled))
        except _StepFailed as error:
            failure = f"With {host} it ended with:\n{error}"
        except OSError as error:
            raise InstallError(
                f"subcover could not be installed into {home} ({error}). Check the disk, and run "
                "this again."
            ) from None
    if failure is None:
        raise InstallError(
            "subcover needs Python 3.11 or later with its module venv, and none was found. Install "
            "it from python.org, or on Debian and Ubuntu the package python3-venv, and run this "
            f"again.{BUNDLE_ADVICE}"
        )
    raise InstallError(
        "subcover could not be installed, and nothing of it is kept. Check the connection to PyPI, "
        f"or install a Python from python.org, and run this again.{BUNDLE_ADVICE} {failure}"
    )


def _install_with(host: str, home: Path, step: Callable[[list[str]], None]) -> None:
    """It is made under another name, and gets its own only once it has solved a problem."""
    home.mkdir(parents=True, exist_ok=True)
    draft = Path(tempfile.mkdtemp(prefix="draft", dir=home))
    python, demo = _python_in(draft), draft / "demo"
    pip = "-m pip install --disable-pip-version-check --no-input --only-binary :all:".split()
    question = "--radius 15km --target 95% --method greedy".split()
    try:
        step([host, "-m", "venv", str(draft)])
        step([python, "-c", "import ctypes, sqlite3, ssl"])  # before the long download
        step([python, *pip, "--progress-bar", "off", f"{wheel()}[gis]"])
        step([python, "-m", "subcover", "example", str(demo)])
        step([python, "-m", "subcover", "solve", str(demo), *question, "--output", f"{demo}.gpkg"])
        for old in (one for one in home.iterdir() if re.fullmatch(r"[0-9a-f]{12}", one.name)):
            shutil.rmtree(old, ignore_errors=True)
        draft.rename(_private(home))
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _step(
    command: list[str], hear: Callable[[str], object], is_cancelled: Callable[[], bool]
) -> None:
    lines: list[str] = []

    def note(line: str) -> None:
        lines.append(line)
        hear(line)

    try:
        status = child.run(command, note, is_cancelled)
    except OSError as error:
        raise _StepFailed(f"{command[0]} cannot be started ({error.strerror}).") from None
    if is_cancelled():
        raise InstallError("The install was cancelled, and nothing of it is kept.")
    if status:
        raise _StepFailed("\n".join(lines[-LAST_LINES:]))
