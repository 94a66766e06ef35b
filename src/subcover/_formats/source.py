"""The one place that reads bytes: from a file or standard input, plain or gzipped."""

import codecs
import gzip
import io
import os
import re
import sys
import zlib
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from typing import IO

from .._model.errors import InputError
from .._model.limits import BYTES

PathLike = str | os.PathLike[str]
CHUNK = 1 << 24
CODE_PAGES = (*(f"cp{number}" for number in range(1250, 1259)), "cp932", "gbk", "cp949", "cp950")
# Bytes that are symbols in the Western code page, and letters in the Central European one.
_SYMBOL_IN_WORD = rb"[A-Za-z][\xa3\xa5\xb3\xb9\xbe\xbf][a-z]|[\xa3\xa5\xaf][a-z\xf3]{2}"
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
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            "this is an old or password-protected Excel file. Save it as .xlsx or CSV."
        )
    return _unpacked(data) if data.startswith(b"\x1f\x8b") else data


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data[:1000])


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


def as_utf8(
    data: bytes, encoding: str | None = None, note: Callable[[str], None] = lambda text: None
) -> bytes:
    """Text in any of the usual encodings as UTF-8, with no mark and with plain line ends.

    `encoding` applies only to text that neither is marked nor is valid UTF-8.
    """
    wide = _wide_encoding(data)
    if wide or _is_utf8(data):
        encoding = wide
    elif encoding is None:
        encoding = _code_page(data)
        note(f"not UTF-8, so read as {encoding}. If names look wrong, give --encoding.")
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


def _code_page(data: bytes) -> str:
    from charset_normalizer import from_bytes

    lines = (line for line in data[:CHUNK].splitlines() if not line.isascii())
    sample = b"\n".join(islice(lines, 2000)) or data
    matches = from_bytes(sample, cp_isolation=list(CODE_PAGES), threshold=1.0)
    best = matches.best()
    if b"\0" in data or best is None:
        raise InputError("this is not text in a known encoding. Save it as UTF-8.")
    # A few accents fit many code pages equally well, and the Western one is by far the commonest.
    western = next((match for match in matches if "cp1252" in match.could_be_from_charset), None)
    other_script = re.search(rb"[\x80-\xff]{4}", sample)
    if western and not other_script and not re.search(_SYMBOL_IN_WORD, sample):
        return "cp1252"
    return best.encoding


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
