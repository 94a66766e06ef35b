"""Text as people save it, in the one form that the readers expect."""

import codecs
import re
from collections.abc import Callable
from itertools import islice

from subcover._base.errors import InputError
from subcover._base.findings import option, refusal

from .source import CHUNK

ALPHABET_PAGES = [f"cp{number}" for number in (1252, 1251, 1250, *range(1253, 1259))]
EAST_ASIAN_PAGES = ["gbk", "cp932", "cp949", "cp950"]
# Bytes that are symbols in the Western code page, and letters in the Central European one.
_SYMBOL_IN_WORD = rb"[A-Za-z][\xa3\xa5\xb3\xb9\xbe\xbf][a-z]|[\xa3\xa5\xaf][a-z\xf3]{2}"
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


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
    mostly = sample.decode(errors="replace")
    if 0 < 2 * mostly.count("\ufffd") <= len(re.findall("[^\0-\x7f\ufffd]", mostly)):
        line = data.decode(errors="replace").partition("\ufffd")[0].count("\n") + 1
        raise refusal(
            f"line {line} has a byte that is not UTF-8, unlike the rest. Retype it.",
            option("Read the whole file as Western European text", encoding="cp1252"),
        )
    # Alphabets keep to the top of the byte range, and a few of their words look like any script.
    is_alphabet = not re.search(rb"[\x80-\xa7\xa9-\xb7\xb9-\xbf][\x80-\xff]", sample)
    pages = ALPHABET_PAGES if is_alphabet else [*ALPHABET_PAGES, *EAST_ASIAN_PAGES]
    matches = from_bytes(sample, cp_isolation=pages, threshold=1.0)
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
