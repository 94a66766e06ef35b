"""The one place that reads bytes: from a file or standard input, plain or gzipped."""

import gzip
import io
import os
import re
import sqlite3
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import IO

from subcover._base.errors import BeyondReading, InputError
from subcover._base.size_limits import BYTES, PAIRS

from .confinement import require_within_confines, shown_path

PathLike = str | os.PathLike[str]
CHUNK = 1 << 24
SPARE_LINES = 100  # for titles and headers
_opened: ContextVar[list[str] | None] = ContextVar("opened", default=None)


def name_of(path: PathLike) -> str:
    return "standard input" if str(path) == "-" else shown_path(path)


@contextmanager
def recording() -> Iterator[list[str]]:
    """The files that are read meanwhile."""
    paths: list[str] = []
    token = _opened.set(paths)
    try:
        yield paths
    finally:
        _opened.reset(token)
        if (outer := _opened.get()) is not None:
            outer += paths


def record(path: PathLike) -> None:
    require_within_confines(path)
    if (paths := _opened.get()) is not None and str(path) != "-":
        paths.append(os.path.realpath(path))


def read_bytes(path: PathLike) -> bytes:
    record(path)
    try:
        if str(path) == "-":
            data = _read_stream(sys.stdin.buffer)
        elif Path(path).is_file():
            BYTES.check(Path(path).stat().st_size, "the file has")
            data = Path(path).read_bytes()
            data = _with_logged_edits(path, data) if is_database(data) else data
        else:
            with open(path, "rb") as stream:
                data = _read_stream(stream)
    except OSError as error:
        raise BeyondReading(f"cannot be read ({error.strerror}). Check the path.") from None
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            "this is an old or password-protected Excel file. Save it as .xlsx or CSV."
        )
    return _unpacked(data) if data.startswith(b"\x1f\x8b") else data


def _with_logged_edits(path: PathLike, data: bytes) -> bytes:
    """While a program has a database open, its saved edits may be in a write-ahead log.

    SQLite merges copies, so the user's folder is neither locked nor written to.
    """
    log = Path(f"{os.path.realpath(path)}-wal")
    if not log.is_file() or not log.stat().st_size:
        return data
    BYTES.check(len(data) + log.stat().st_size, "the file and its -wal have")
    with tempfile.TemporaryDirectory() as folder, damage_explained("database"):
        Path(folder, "copy-wal").write_bytes(log.read_bytes())
        (copy := Path(folder, "copy")).write_bytes(Path(path).read_bytes())
        with closing(sqlite3.connect(copy)) as database:
            database.execute("pragma journal_mode = delete")
        return copy.read_bytes()


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data[:1000])


def is_database(data: bytes) -> bool:
    return data.startswith(b"SQLite format 3\0")


def is_coverage_json(text: bytes) -> bool:
    return bool(re.match(rb'\s*\{\s*"(?:meta|files)"\s*:\s*\{', text))


def _read_stream(stream: IO[bytes]) -> bytes:
    held = io.BytesIO()
    while chunk := stream.read(CHUNK):
        BYTES.check(held.tell() + len(chunk), "the input has at least")
        held.write(chunk)
    return held.getvalue()


def _pair_marks(opening: bytes) -> list[tuple[bytes, int]]:
    """Bytes of which so many mean at least one pair: a line's end, or three numbers' spaces."""
    head = opening[:1000]
    if re.match(rb"\W*[\[{<]", head) or b"\0" in head:
        return []
    return [
        (b"\n", 1),
        *[(b" ", 3)] * bool(re.fullmatch(rb"(?:p hs)?(?: ?[\d.]++|\r?\n)*+ ?", head[:200])),
    ]


def _unpacked(packed: bytes) -> bytes:
    """Measured first and kept second, since the size that a gzip file declares proves nothing."""
    try:
        size, pairs, marks = 0, -SPARE_LINES, None
        with gzip.GzipFile(fileobj=io.BytesIO(packed)) as stream:
            while chunk := stream.read(CHUNK):
                size += len(chunk)
                BYTES.check(size, "the file unpacks to at least")
                marks = _pair_marks(chunk) if marks is None else marks
                pairs += max((chunk.count(mark) // count for mark, count in marks), default=0)
                PAIRS.check(pairs, "the file has at least")
        with gzip.GzipFile(fileobj=io.BytesIO(packed)) as stream:
            return stream.read(size)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(
            f"the gzip file is damaged or cut short ({error}). Copy or pack it again."
        ) from None


@contextmanager
def damage_explained(what: str) -> Iterator[None]:
    """The libraries fail on a damaged file in many ways, a Rust panic among them."""
    try:
        yield
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:
        reason = (str(error).splitlines() or [""])[0][:200]
        raise InputError(f"the {what} is damaged or cut short ({reason}). Save it again.") from None
