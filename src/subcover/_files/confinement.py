"""Keeps the names in an upload, a zip file or a study from leading out of their folder."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from subcover._base.errors import InputError, show

# Windows opens a device for these in any folder, and with any extension.
_DEVICE = re.compile(r"(?is)(?:con|prn|aux|nul|conin\$|conout\$|(?:com|lpt)[1-9¹²³]) *(?:[.:].*)?")
_confines: ContextVar[Path | None] = ContextVar("confines", default=None)


def lies_within(folder: str | os.PathLike[str], path: str | os.PathLike[str]) -> bool:
    """The drives are compared first, since resolving a network path already calls its host."""
    folder, path = os.path.abspath(folder), os.path.abspath(path)
    drives = {os.path.splitdrive(one)[0].casefold() for one in (folder, path)}
    if len(drives) > 1 or "\0" in path:
        return False
    if os.name == "nt" and any(map(_DEVICE.fullmatch, Path(path).parts)):
        return False
    return Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder))


def path_within(folder: Path, name: str) -> Path:
    """The same names are refused on every system, so that the folder can be taken to another."""
    parts = [part for part in re.split(r"[/\\]", name) if part != "."]
    if not (parts and all(map(_is_plain, parts)) and lies_within(folder, folder.joinpath(*parts))):
        raise InputError(f"{show(name)} is no plain name of a file. Rename it.")
    return folder.joinpath(*parts)


def _is_plain(part: str) -> bool:
    """Windows drops the dots and spaces at a name's end, and reads `:` as a drive or a stream."""
    return not (re.search(r"^\Z|[. ]\Z|[:\x00-\x1f]", part) or _DEVICE.fullmatch(part))


@contextmanager
def confined_to(folder: str | os.PathLike[str]) -> Iterator[None]:
    """A study or a project names other files. Meanwhile, those outside this folder are refused."""
    token = _confines.set(Path(folder).resolve())
    try:
        yield
    finally:
        _confines.reset(token)


def shown_path(path: str | os.PathLike[str]) -> str:
    """Within confines a file goes by the name that its owner knows."""
    if (folder := _confines.get()) is None:
        return str(path)
    return "the files" if str(path) == str(folder) else str(path).removeprefix(f"{folder}{os.sep}")


def is_within_confines(path: str | os.PathLike[str]) -> bool:
    return (folder := _confines.get()) is None or lies_within(folder, path)


def require_within_confines(path: str | os.PathLike[str]) -> None:
    if not is_within_confines(path):
        raise InputError("it is not among the files that you added. Add it beside the others.")
