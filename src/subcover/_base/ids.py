"""The ids of sets and elements, and the numbers that users give by id."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .arrays import Floats, Indices
from .errors import InputError, show, suggestion
from .nouns import plural
from .values import listed, number, numbers


class Ids:
    """The ids of the sets or of the elements, in the input's order."""

    def __init__(self, ids: Iterable[Hashable], noun: str) -> None:
        self.items: tuple[Any, ...] = tuple(ids)
        self.noun = noun
        # A range has no repeats, and millions of numbered sets may never need looking up.
        if not isinstance(ids, range) and len(self.position) < len(self.items):
            twice = next(id_ for at, id_ in enumerate(self.items) if self.position[id_] != at)
            raise InputError(f"the {noun} id {show(twice)} is given twice. Make the ids distinct.")

    @cached_property
    def position(self) -> dict[Any, int]:
        try:
            return dict(zip(self.items, range(len(self.items)), strict=True))
        except TypeError as error:
            raise InputError(
                f"a {self.noun} id is not usable ({error}). Use text or numbers."
            ) from None

    def __len__(self) -> int:
        return len(self.items)

    def at(self, positions: Indices) -> list[Any]:
        return list(map(self.items.__getitem__, positions.tolist()))

    def labels(self, positions: Indices, names: Sequence[str] | None) -> list[Any]:
        """For a message: each one's name if it has one, with its id if another has that name."""
        if names is None:
            return self.at(positions)
        counts = Counter(names)
        own = zip(self.at(positions), map(names.__getitem__, positions.tolist()), strict=True)
        return [
            f"{name} ({id_})" if name and counts[name] > 1 else name or id_ for id_, name in own
        ]

    def find(self, ids: Any, what: str) -> Indices:
        if not len(ids := listed(ids, what)):
            return np.zeros(0, np.int32)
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

    def numbers(self, given: Any, what: str) -> tuple[Indices, Floats]:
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
                    f"{what} has {len(values):,} figures for {len(self):,} {plural(self.noun)}."
                    f" Give one for each {self.noun}, or a mapping by id."
                )
        return positions, numbers(
            values, lambda at: f"{what} of {self.noun} {show(self.items[positions[at]])}"
        )

    def column(self, given: Any, what: str) -> Floats:
        """One figure for each id. A single figure serves all, and those not named get 1."""
        if not isinstance(given, Iterable) or isinstance(given, str):
            return np.full(len(self), number(given, what))
        positions, values = self.numbers(given, what)
        column = np.ones(len(self))
        column[positions] = values
        return column


class NumberedIds(Ids):
    """Distinct numbers as text. A grid has millions, of which few are ever spelt out."""

    def __init__(self, numbers: Indices, noun: str) -> None:
        self._numbers, self.noun = numbers, noun

    @cached_property
    def items(self) -> tuple[Any, ...]:  # type: ignore[override]
        return tuple(self.at(np.arange(len(self))))

    def __len__(self) -> int:
        return len(self._numbers)

    def at(self, positions: Indices) -> list[Any]:
        return list(map(str, self._numbers[positions].tolist()))
