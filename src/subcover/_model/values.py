"""Checks that turn accept the user's numbers and words, or name the culprit."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from .arrays import Floats
from .errors import InputError, show

LARGEST_FIGURE = 1e100  # leaves room for sums and products


def number(value: Any, what: str, most: float = LARGEST_FIGURE) -> float:
    """A finite figure from zero to `most`."""
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise InputError(f"{what} is {show(value)}, which is not a number. Give a number.")
    try:
        figure = float(value)
    except OverflowError:
        figure = math.inf
    if not 0 <= figure <= most:
        allowed = "a finite number, zero or more" if figure < 0 or figure != figure else ""
        raise InputError(f"{what} is {show(value)}. Use {allowed or f'at most {most:g}'}.")
    return figure


def numbers(values: Any, what: Callable[[int], str]) -> Floats:
    """Many figures at once. `what` names the one at a position."""
    plain = (
        values.dtype.kind in "iuf" and values.ndim == 1
        if isinstance(values, np.ndarray)
        else set(map(type, values)) <= {int, float}
    )
    if plain:
        try:
            figures = np.array(values, np.float64)
            if ((figures >= 0) & (figures <= LARGEST_FIGURE)).all():
                return figures
        except OverflowError:
            pass
    return np.array([number(value, what(at)) for at, value in enumerate(values)], np.float64)


def whole(value: Any, what: str, least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{what} is {show(value)}. Use a whole number, {least} or more.")
    return int(value)


def share(value: Any, what: str) -> float:
    """A fraction from 0 to 1, given as a number or as text such as `90%`."""
    figure = value
    if isinstance(value, str):
        text = value.strip()
        try:
            figure = Decimal(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
        except ArithmeticError:
            raise InputError(f"{what} is {show(value)}. Write a share as 0.9 or 90%.") from None
    figure = number(figure, what)
    if figure > 1:
        hint = f"{figure / 100:g} or '{figure:g}%'" if figure <= 100 else "0.9 or '90%'"
        raise InputError(f"{what} is {show(value)}. Use a share from 0 to 1, such as {hint}.")
    return figure


def one_of(value: Any, what: str, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{what} is {show(value)}. Use one of: {', '.join(choices)}.")
    return value


def listed(values: Any, what: str) -> list[Any]:
    """A collection's items. Text is refused, since it would be read letter by letter."""
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"{what} is {show(values)}. Give a list, even for one item.")
    return values if isinstance(values, list) else list(values)
