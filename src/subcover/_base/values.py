"""Checks that turn accept the user's numbers and words, or name the culprit."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from .arrays import Array, Floats
from .errors import InputError, show
from .tolerances import LARGEST_NUMBER

MOST_WIDENED = 200_000  # printing more takes seconds


def number(value: Any, what: str, most: float = LARGEST_NUMBER) -> float:
    """A finite figure from zero to `most`."""
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise InputError(f"{what} is {show(value)}, which is not a number. Give a number.")
    try:
        parsed = float(value)
    except OverflowError:
        parsed = math.inf
    if not 0 <= parsed <= most:
        allowed = "a finite number, zero or more" if parsed < 0 or parsed != parsed else ""
        raise InputError(f"{what} is {show(value)}. Use {allowed or f'at most {most:g}'}.")
    return parsed


def numbers(values: Any, what: Callable[[int], str]) -> Floats:
    """Many figures at once. `what` names the one at a position."""
    if np.ma.is_masked(values):
        raise InputError(f"{what(int(values.mask.argmax()))} is masked. Give a number.")
    plain = (
        values.dtype.kind in "iuf" and values.ndim == 1
        if isinstance(values, np.ndarray)
        else set(map(type, values)) <= {int, float}
    )
    if plain:
        try:
            floats = widened(values) if isinstance(values, np.ndarray) else np.array(values, float)
            if ((floats >= 0) & (floats <= LARGEST_NUMBER)).all():
                return floats
        except OverflowError:
            pass
    return np.array([number(value, what(at)) for at, value in enumerate(values)], np.float64)


def widened(values: Array) -> Floats:
    """Narrow floats become the decimals that they print as, so that 0.1 stays 0.1."""
    if values.dtype not in (np.float16, np.float32):
        return np.array(values, np.float64)
    if len(values) > MOST_WIDENED:
        return np.array(values, np.float64)
    distinct, places = np.unique(np.asarray(values), return_inverse=True)
    return distinct.astype(str).astype(np.float64)[places]


def whole(value: Any, what: str, least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{what} is {show(value)}. Use a whole number, {least} or more.")
    return int(value)


def fraction(value: Any, what: str) -> float:
    """A fraction from 0 to 1, given as a number or as text such as `90%`."""
    parsed = value
    if isinstance(value, str):
        text = value.strip()
        try:
            parsed = Decimal(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
        except ArithmeticError:
            raise InputError(f"{what} is {show(value)}. Write a share as 0.9 or 90%.") from None
    parsed = number(parsed, what)
    if parsed > 1:
        hint = f"{parsed / 100:g} or '{parsed:g}%'" if parsed <= 100 else "0.9 or '90%'"
        raise InputError(f"{what} is {show(value)}. Use a share from 0 to 1, such as {hint}.")
    return parsed


def typed_number(text: str, what: str, may_be_share: bool = False) -> float:
    try:
        is_grouped = re.fullmatch(r"\s*[1-9]\d{0,2}(,\d{3})+(\.\d+)?\s*", text)
        return float(text.replace(",", "") if is_grouped else text)
    except ValueError:
        share = ", or a share such as 30%" if may_be_share else ""
        raise InputError(
            f"{what} is {show(text)}. Write a number such as 6000, 6,000 or 2.5{share}."
        ) from None


def one_of(value: Any, what: str, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{what} is {show(value)}. Use one of: {', '.join(choices)}.")
    return value


def listed(values: Any, what: str) -> list[Any]:
    """A collection's items. Text is refused, since it would be read letter by letter."""
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"{what} is {show(values)}. Give a list, even for one item.")
    return values if isinstance(values, list) else list(values)


def listed_rows(values: Any, name: str, *parts: str) -> list[Any]:
    """A collection of rows that each have these parts."""
    rows = listed(values, f"'{name}'")
    if not (set(map(type, rows)) <= {list, tuple} and set(map(len, rows)) <= {len(parts)}):
        rows = [listed(row, f"{name}[{at}]") for at, row in enumerate(rows)]
        for at, row in enumerate(rows):
            if len(row) != len(parts):
                raise InputError(f"{name}[{at}] is {show(row)}. Write it as [{', '.join(parts)}].")
    return rows


def comma_list(given: Iterable[Any] | str, keyword: str) -> list[Any]:
    """Commas part the items, so one that looks like a group of thousands is refused."""
    if not isinstance(given, str):
        return listed(given, repr(keyword))
    if ";" in given:
        return given.split(";")
    items = [item.strip() for item in given.split(",")]
    whole = [int(item) for item in items if item.isdecimal()]
    is_in_order = whole in (sorted(set(whole)), sorted(set(whole), reverse=True))
    for grouped in re.findall(r"(?<![\d.])\d{1,3},\d{3}(?!\d)", given):
        if ",0" in grouped or not is_in_order:
            raise InputError(
                f"--{keyword} is {show(given)}, where {grouped} could be one number or two. Leave "
                "out the thousands separators, or part the numbers with ';'."
            )
    return items
