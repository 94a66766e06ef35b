"""The error for bad input, and the wording that its messages share."""

import difflib
import re
import shlex
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any


class InputError(ValueError):
    """A problem, file or option that cannot be used. The message says where, and the remedy."""

    def locate(self, place: object) -> None:
        self.args = (f"{place}: {self}",)


class BeyondReading(InputError):
    """A fault that no reading of the input could mend: a missing file or library, or a limit."""


class MachineError(InputError):
    """The input is sound, but the machine cannot do what is asked, as when its disk is full."""


class InputWarning(UserWarning):
    """A doubt about the input that could change the answer. The message gives the remedy."""


class OutputWarning(RuntimeWarning):
    """A file that was asked for could not be written. The answer is returned all the same."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put a place in front of any input error raised inside."""
    try:
        yield
    except InputError as error:
        error.locate(place)
        raise


def show(value: Any) -> str:
    """A value as a message quotes it: on one line, short, with control characters escaped."""
    is_numpy_scalar = getattr(value, "shape", None) == ()
    text = repr(value.item() if is_numpy_scalar else value)
    return text if len(text) <= 80 else f"{text[:77]}..."


def show_some(values: Sequence[object], most: int = 8, form: Callable[[Any], str] = show) -> str:
    rest = f" and {len(values) - most:,} more" if len(values) > most else ""
    return ", ".join(map(form, values[:most])) + rest


def suggestion(word: object, known: Iterable[object]) -> str:
    """A 'did you mean' for a mistyped name, or nothing."""
    by_text = {str(name).casefold(): name for name, _ in zip(known, range(5000), strict=False)}
    close = difflib.get_close_matches(str(word).casefold()[:80], by_text, n=1, cutoff=0.7)
    return f" Did you mean {show(by_text[close[0]])}?" if close else ""


def quoted_for_shell(word: str) -> str:
    """For a command that the user may paste. cmd.exe knows no single quotes."""
    if sys.platform != "win32":
        return shlex.quote(word)
    return word if re.fullmatch(r"[\w.:\\/=-]+", word) else '"{}"'.format(word.replace('"', '""'))
