"""Group targets: a share of some elements' own profit, beside the overall target or budget."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array, vstack

from subcover._base.arrays import Floats, Indices, accurate_totals, owners
from subcover._base.errors import InputError, located, show
from subcover._base.ids import Ids
from subcover._base.tolerances import EPSILON, SUM_ERROR
from subcover._base.values import fraction, listed
from subcover._core.rules import NO_RULES, Rules

from .limits import check_name, of_rows


@dataclass(frozen=True, eq=False)
class GroupTarget:
    """The share of these elements' profit that must be covered, such as `0.8` or `"80%"`."""

    target: float | str
    elements: Iterable[Hashable]
    _: KW_ONLY
    name: str | None = None

    def __post_init__(self) -> None:
        if hasattr(self.elements, "__next__"):
            object.__setattr__(self, "elements", list(self.elements))


@dataclass(frozen=True, eq=False)
class GroupTargets:
    """All of a problem's group targets, as given."""

    names: Sequence[str | None]
    members: csr_array
    targets: Floats

    @classmethod
    def checked(cls, given: Any, elements: Ids) -> "GroupTargets":
        if isinstance(given, GroupTargets):
            return given
        groups = listed([given] if isinstance(given, GroupTarget) else given, "'group_targets'")
        rows, targets = [], []
        for at, group in enumerate(groups):
            with located(f"group_targets[{at}]"):
                if not isinstance(group, GroupTarget):
                    raise InputError(
                        f"{show(group)} is no group target. Give GroupTarget(0.8, ids)."
                    )
                check_name(group.name)
                targets.append(fraction(group.target, "the target"))
                members = np.unique(elements.find(group.elements, "'elements'"))
                rows.append((members, np.ones(len(members))))
        return cls([one.name for one in groups], of_rows(rows, len(elements)), np.array(targets))

    def __len__(self) -> int:
        return len(self.names)

    def __add__(self, other: "GroupTargets") -> "GroupTargets":
        members = csr_array(vstack([self.members, other.members]))
        return GroupTargets(
            [*self.names, *other.names], members, np.append(self.targets, other.targets)
        )

    @cached_property
    def labels(self) -> list[str]:
        return [name or f"group {at}" for at, name in enumerate(self.names, 1)]

    def where(self, kept: Indices) -> "GroupTargets":
        return GroupTargets(
            [self.labels[at] for at in kept], self.members[kept], self.targets[kept]
        )

    def _sums(self, values: Floats) -> Floats:
        members = self.members
        return accurate_totals(owners(members.indptr), values[members.indices], len(self))

    def coverage(self, profit: Floats, credit: Floats) -> Floats:
        """It is 1 only if no profit is missed, however little."""
        total, is_short = self._sums(profit), self._sums(profit * (credit < 1)) > 0
        share = np.divide(
            self._sums(profit * credit), total, out=np.ones(len(self)), where=is_short
        )
        return np.minimum(share, 1 - EPSILON * is_short)

    def rules(self, profit: Floats) -> Rules:
        if not len(self):
            return NO_RULES
        weights, is_all = self.members.copy(), self.targets == 1
        own = profit[weights.indices]
        # Where all must be covered each counts as 1, so that no profit is too small to count.
        weights.data = np.where(is_all[owners(weights.indptr)], own > 0, own)
        weights.eliminate_zeros()
        needed = np.where(is_all, np.diff(weights.indptr), self.targets * self._sums(profit))
        rules = Rules(weights, needed * (1 - SUM_ERROR), np.zeros(len(self), bool))
        return rules.where(needed > 0)
