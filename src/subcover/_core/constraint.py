"""A rule on the chosen sets that is no weighted sum. Each kind is one subclass, in its own file."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array

from subcover._base.arrays import Floats, Indices, Mask
from subcover._base.errors import InputError, show
from subcover._base.ids import Ids

LEAST_VIOLATION = 0.02


class Cuts(NamedTuple):
    """Every allowed selection has `rows @ chosen >= floor`."""

    rows: csr_array
    floor: Floats


class Constraint(ABC):
    """It is stated on the whole problem's sets. Only `label` and `miss` are needed to be right."""

    @property
    @abstractmethod
    def label(self) -> str:
        """Its name in messages."""

    @abstractmethod
    def miss(self, chosen: Mask) -> float:
        """Zero if it holds, and otherwise about the fraction of the selection that is at fault."""

    def hopeless(self, forced: Mask, allowed: Mask) -> tuple[str, Indices] | None:
        """Why no selection can keep it, where that shows without a search, and the sets at
        fault."""
        return None

    def given(self, forced: Mask) -> Self:
        """The same rule for a problem with these forced sets."""
        return self

    def usable(self, allowed: Mask) -> Mask:
        """Without some sets that no selection of the allowed ones can hold."""
        return allowed

    def why_unusable(self) -> str:
        return "no selection can hold them"

    def first_cuts(self) -> Iterator[Cuts]:
        """Rows that every linear program should have."""
        yield from ()

    def cuts(self, point: Floats) -> Iterator[Cuts]:
        """Rows that may cut off a point, fractional or whole."""
        yield from ()

    def faults(self, chosen: Mask, sets: Ids) -> list[str]:
        return [f"The rule {show(self.label)} is broken."] * (self.miss(chosen) > 0)

    def add_to_json(self, document: dict[str, Any], sets: Ids) -> None:
        raise InputError(f"a file cannot hold the rule {show(self.label)}.")


@dataclass(frozen=True, eq=False)
class Constraints:
    """A problem's constraints, as they bear on the sets of one of its subproblems."""

    whole: tuple[Constraint, ...]
    sets: Indices  # each set's position in the whole problem
    fixed: Mask  # the whole problem's sets that are chosen for good

    @classmethod
    def on(cls, whole: tuple[Constraint, ...], count: int) -> "Constraints":
        return cls(whole, np.arange(count), np.zeros(count, bool)) if whole else NO_CONSTRAINTS

    def __len__(self) -> int:
        return len(self.whole)

    def expand(self, chosen: Mask) -> Mask:
        whole = self.fixed.copy()
        whole[self.sets[chosen]] = True
        return whole

    def miss(self, chosen: Mask) -> float:
        return sum(one.miss(self.expand(chosen)) for one in self.whole)

    def cuts(self, point: Floats | None = None) -> Iterator[Cuts]:
        """On the subproblem's sets: the first cuts, or those that cut off a point."""
        whole = self.fixed.astype(float)
        if point is not None:
            whole[self.sets] = point
        for one in self.whole:
            for rows, floor in one.first_cuts() if point is None else one.cuts(whole):
                floor, rows = floor - rows @ self.fixed, rows[:, self.sets]
                if point is None:
                    kept = rows.minimum(0).sum(axis=1) < floor
                else:
                    kept = rows @ point < floor - LEAST_VIOLATION
                yield Cuts(rows[np.flatnonzero(kept)], floor[kept])

    def restricted(self, free: Mask, fixed: Mask) -> "Constraints":
        return Constraints(self.whole, self.sets[free], self.expand(fixed)) if self else self


NO_CONSTRAINTS = Constraints((), np.zeros(0, np.int64), np.zeros(0, bool))
