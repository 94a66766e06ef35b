"""JSON without its silent losses: no duplicate keys, and no endless nesting."""

import json
import re
from collections import Counter
from typing import Any

import numpy as np

from subcover._base.errors import InputError, show
from subcover._base.size_limits import DEPTH

from .source import CHUNK

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))


def parse_json(data: bytes) -> Any:
    DEPTH.check(_depth(data), "the JSON is nested at least")
    try:
        return json.loads(data, object_pairs_hook=_distinct)
    except json.JSONDecodeError as error:
        near = error.doc[max(0, error.pos - 20) : error.pos + 20]
        cut_short = error.pos >= len(error.doc.rstrip()) or error.msg.startswith("Unterminated")
        remedy = "The file may be cut short; save it again." if cut_short else "Correct the JSON."
        raise InputError(
            f"line {error.lineno}, column {error.colno}: {error.msg} near {show(near)}. {remedy}"
        ) from None
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"the JSON cannot be read ({error}). Correct it.") from None


def _distinct(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        first, second = [value for other, value in pairs if other == key][:2]
        raise InputError(
            f"the key {show(key)} stands twice in one object, with {show(first)} and "
            f"{show(second)}. Merge the two, or rename one."
        )
    return found


def _depth(data: bytes) -> int:
    """The deepest nesting of brackets outside strings, or the first depth over the limit."""
    if b"\\" in data:
        data = re.sub(rb"\\.", b"", data)
    marks = np.frombuffer(data.translate(None, _NOT_STRUCTURE), np.uint8)
    deepest, depth, quoted = 0, 0, False
    for start in range(0, len(marks), CHUNK):
        chunk = marks[start : start + CHUNK]
        is_quote = chunk == ord('"')
        inside = np.logical_xor.accumulate(is_quote) ^ quoted
        opening = np.isin(chunk[~inside & ~is_quote], list(b"[{"))
        depths = depth + np.cumsum(np.where(opening, np.int8(1), np.int8(-1)), dtype=np.int32)
        deepest, quoted = max(deepest, int(depths.max(initial=0))), bool(inside[-1])
        depth = int(depths[-1]) if len(depths) else depth
        if deepest > DEPTH.value:
            break
    return deepest
