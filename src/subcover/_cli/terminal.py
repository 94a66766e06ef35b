"""Messages. Users' text is printed as text, never as markup or escapes."""

import re
import sys
from collections.abc import Callable

_teller: Callable[[str, str], None] | None = None
_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def say(text: str) -> None:
    print(printable(text), flush=True)


def tell(text: str, kind: str = "note") -> None:
    """A message beside the answer, on standard error. It may be a `warning` or an `error`."""
    if _teller:
        _teller(kind, text)
    else:
        print(printable(text), file=sys.stderr, flush=True)


def telling_through(teller: Callable[[str, str], None] | None) -> None:
    global _teller
    _teller = teller
