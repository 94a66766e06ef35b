"""The one place that reads bytes: from a file or standard input, plain or gzipped."""

import codecs
import gzip
import io
import os
import sys
import zlib
from pathlib import Path
from typing import IO

from .._model.errors import InputError
from .limits import BYTES

PathLike = str | os.PathLike[str]
CHUNK = 1 << 24
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def name_of(path: PathLike) -> str:
    return "standard input" if str(path) == "-" else str(path)


def read_bytes(path: PathLike) -> bytes:
    try:
        if str(path) == "-":
            data = _read_stream(sys.stdin.buffer)
        elif Path(path).is_file():
            BYTES.check(Path(path).stat().st_size, "the file has")
            data = Path(path).read_bytes()
        else:
            with open(path, "rb") as stream:
                data = _read_stream(stream)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}). Check the path.") from None
    return _unpacked(data) if data.startswith(b"\x1f\x8b") else data


def _read_stream(stream: IO[bytes]) -> bytes:
    held = io.BytesIO()
    while chunk := stream.read(CHUNK):
        BYTES.check(held.tell() + len(chunk), "the input has at least")
        held.write(chunk)
    return held.getvalue()


def _unpacked(packed: bytes) -> bytes:
    """Measured first and kept second, since the size that a gzip file declares proves nothing."""
    try:
        size = 0
        with gzip.GzipFile(fileobj=io.BytesIO(packed)) as stream:
            while chunk := stream.read(CHUNK):
                size += len(chunk)
                BYTES.check(size, "the file unpacks to at least")
        with gzip.GzipFile(fileobj=io.BytesIO(packed)) as stream:
            return stream.read(size)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(
            f"the gzip file is damaged or cut short ({error}). Copy or pack it again."
        ) from None


def as_utf8(data: bytes) -> bytes:
    """Text in any of the usual encodings as UTF-8, with no mark and with plain line ends."""
    encoding = _wide_encoding(data)
    if encoding is None and not _is_utf8(data):
        raise InputError("the text is not UTF-8. Save it as UTF-8.")
    if encoding:
        try:
            data = data.decode(encoding).encode()
        except UnicodeError as error:
            raise InputError(
                f"the text is not valid {encoding} ({error}). Save it as UTF-8."
            ) from None
    while data.startswith(codecs.BOM_UTF8):
        data = data.removeprefix(codecs.BOM_UTF8)
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if 2 * high_bytes.count(0) > len(high_bytes) > 0:
            return encoding
    return None


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), CHUNK):
            decoder.decode(data[start : start + CHUNK], start + CHUNK >= len(data))
    except UnicodeDecodeError:
        return False
    return True
