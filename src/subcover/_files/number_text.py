"""Files that are nothing but numbers, with errors that point to a line."""

import re
import warnings
from itertools import islice

import numpy as np

from subcover._base.arrays import Floats, Indices
from subcover._base.errors import InputError, show
from subcover._base.ids import Ids

_NUMBER = rb"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"


class NumberText:
    def __init__(self, text: bytes) -> None:
        self.text = text
        self.values: Floats = np.zeros(0)
        if not text or text.isspace():
            return
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error")  # older NumPy only warns of a word it cannot read
                self.values = np.fromstring(text, sep=" ")
        except (ValueError, DeprecationWarning):
            odd = re.search(rb"(?<!\S)(?!" + _NUMBER + rb"(?!\S))\S+", text)
            raise self._error_at(odd, "is not a number. Correct or remove it.") from None
        for at in np.flatnonzero(~(np.abs(self.values) < 1e100) | (self.values < 0))[:1]:
            raise self.error(at, "is not usable. Use a finite number, zero or more.")

    def error(self, at: int | np.integer, complaint: str) -> InputError:
        """An error about the number at a position."""
        words = re.finditer(rb"\S+", self.text)
        return self._error_at(next(islice(words, int(at), None), None), complaint)

    def _error_at(self, word: re.Match[bytes] | None, complaint: str) -> InputError:
        if word is None:
            return InputError(f"a word {complaint}")
        line = self.text.count(b"\n", 0, word.start()) + 1
        return InputError(f"line {line}: {show(word[0].decode(errors='replace'))} {complaint}")

    def ids(self, wanted: Indices | slice, count: int, noun: str) -> Indices:
        """The numbers at these positions as ids from 1 to `count`, returned from 0."""
        values = self.values[wanted]
        for bad in np.flatnonzero((values < 1) | (values > count) | (values % 1 != 0))[:1]:
            at = np.arange(len(self.values))[wanted][bad]
            raise self.error(at, f"is no {noun}. The header allows 1 to {count:,}; correct either.")
        return values.astype(np.int32) - 1


def numbered(count: int, noun: str) -> Ids:
    return Ids(map(str, range(1, count + 1)), noun)


def check_declared(count: float, held: int, noun: str) -> None:
    """Ids take memory, so a header may not declare far more of them than the file could name."""
    if count > max(1_000_000, 10 * held):
        raise InputError(
            f"the header declares {count:,.0f} {noun}, but the file holds only {held:,} numbers. "
            "Correct the header, or copy the whole file again."
        )
