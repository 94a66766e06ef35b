"""Checks that turn the user's figures and ids into arrays, or name the culprit."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from .arrays import Floats, Indices
from .errors import InputError, show, suggestion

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


class Ids:
    """The ids of the sets or of the elements, in the input's order."""

    def __init__(self, ids: Iterable[Hashable], noun: str) -> None:
        self.items: tuple[Any, ...] = tuple(ids)
        self.noun = noun
        try:
            self.position = dict(zip(self.items, range(len(self.items)), strict=True))
        except TypeError as error:
            raise InputError(f"a {noun} id is not usable ({error}). Use text or numbers.") from None
        if len(self.position) < len(self.items):
            twice = next(id_ for at, id_ in enumerate(self.items) if self.position[id_] != at)
            raise InputError(f"the {noun} id {show(twice)} is given twice. Make the ids distinct.")

    def __len__(self) -> int:
        return len(self.items)

    def at(self, positions: Indices) -> list[Any]:
        return list(map(self.items.__getitem__, positions.tolist()))

    def find(self, ids: Any, what: str) -> Indices:
        ids = listed(ids, what)
        try:
            return np.fromiter(map(self.position.__getitem__, ids), np.int32, len(ids))
        except KeyError as error:
            unknown = error.args[0]
            raise InputError(
                f"{what} names the unknown {self.noun} {show(unknown)}."
                f"{suggestion(unknown, self.items)} Correct the id, or add that {self.noun}."
            ) from None
        except TypeError as error:
            raise InputError(f"{what} holds something that is no id ({error}).") from None

    def figures(self, given: Any, what: str) -> tuple[Indices, Floats]:
        """Positions and figures, from a mapping by id or from one figure for each id in order."""
        positions: Indices
        values: Any
        if hasattr(given, "items"):
            given = dict(given.items()) if not isinstance(given, dict) else given
            positions, values = self.find(list(given), what), list(given.values())
        else:
            values = np.atleast_1d(given) if isinstance(given, np.ndarray) else listed(given, what)
            positions = np.arange(len(self), dtype=np.int32)
            if len(values) != len(self):
                raise InputError(
                    f"{what} has {len(values):,} figures for {len(self):,} {self.noun}s. "
                    f"Give one for each {self.noun}, or a mapping by id."
                )
        return positions, numbers(
            values, lambda at: f"{what} of {self.noun} {show(self.items[positions[at]])}"
        )

    def column(self, given: Any, what: str) -> Floats:
        """One figure for each id. A single figure serves all, and those not named get 1."""
        if not isinstance(given, Iterable) or isinstance(given, str):
            return np.full(len(self), number(given, what))
        positions, figures = self.figures(given, what)
        column = np.ones(len(self))
        column[positions] = figures
        return column
