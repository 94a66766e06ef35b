"""Output files: checked before the work starts, and replaced only by a complete one."""

import errno
import gzip
import os
import secrets
import shutil
import sys
import time
from collections.abc import Collection, Iterable
from itertools import chain, count
from pathlib import Path

from subcover._base.errors import InputError, MachineError, located

from .source import PathLike

PAUSES = (0.01, 0.05, 0.1, 0.2, 0.4)  # seconds
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def check_destination(path: PathLike, extensions: Collection[str] = ("",)) -> None:
    with located(path):
        if not str(path).lower().endswith(tuple(extensions)):
            raise InputError(f"the name must end in {' or '.join(extensions)}, to tell the format.")
        target = Path(os.path.realpath(path))
        if os.path.exists(target) and not (target.is_file() and os.access(target, os.W_OK)):
            raise InputError(
                "cannot be replaced: it is a folder or is protected. Use another name."
            )
        try:
            draft = _draft_of(target)
            draft.touch(exist_ok=False)
            draft.unlink()
        except OSError as error:
            if error.errno not in NO_ROOM:  # which stops no run, as its answer is still shown
                raise _unwritable(error) from None


def refuse_input(path: PathLike, inputs: Iterable[PathLike]) -> None:
    if os.path.exists(path) and any(
        os.path.exists(one) and os.path.samefile(one, path) for one in inputs
    ):
        raise InputError(f"{path} is an input, and would be lost. Use another name.")


def packed_for(path: PathLike, content: bytes) -> bytes:
    """Compressed, if the name ends in `.gz`."""
    return gzip.compress(content, 6, mtime=0) if str(path).lower().endswith(".gz") else content


def replace_file(path: PathLike, content: bytes) -> None:
    target = Path(os.path.realpath(path))
    draft = _draft_of(target)
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        _move(draft, target)
    except OSError as error:
        with located(path):
            raise _unwritable(error) from None
    finally:
        if os.path.exists(draft):
            draft.unlink()


def _move(draft: Path, target: Path) -> None:
    """Windows replaces no file that is open, as it is for a moment to a reader or a scanner."""
    for pause in PAUSES if sys.platform == "win32" else ():
        try:
            return os.replace(draft, target)
        except PermissionError:
            time.sleep(pause)
    return os.replace(draft, target)


def _draft_of(target: Path) -> Path:
    return target.with_name(f".{target.name}.{secrets.token_hex(4)}")


def free_name_beside(path: PathLike, label: str) -> Path:
    """As in `plan.previous.json`, and then `plan.previous-2.json`."""
    path = Path(path)
    marks = chain([label], (f"{label}-{number}" for number in count(2)))
    names = (path.with_name(f"{path.stem}.{mark}{path.suffix}") for mark in marks)
    return next(name for name in names if not os.path.lexists(name))


def _unwritable(error: OSError) -> InputError:
    if error.errno in (*NO_ROOM, errno.EIO):
        return MachineError(f"cannot be written ({error.strerror}). Make room on the disk.")
    return InputError(
        f"cannot be written ({error.strerror}). Use a folder that exists and is yours, and close "
        "the file in other programs."
    )
