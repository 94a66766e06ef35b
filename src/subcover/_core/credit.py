"""What an element earns for what it holds, and what is left to earn once some sets are settled.

An element's pairs add up, and a curve turns the sum into credit: a step, a ramp or a chance.
Under capacities that is a relaxation, and the flow in `service.py` has the last word.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from subcover._base.arrays import Array, Floats, Mask, accurate_sum

from .requirements import credit_for
from .traits import Trait

if TYPE_CHECKING:
    from .instance import Instance

CERTAIN = 40.0  # the amount of a pair that never fails: in floats, `1 - exp(-40)` is 1


class Credit:
    """By counts: an element earns its profit once enough chosen sets hold it."""

    traits = Trait.NONE
    is_whole = True  # whether an element earns all of its profit or none

    def share(self, held: Array, requirement: Array) -> Floats:
        """The part of its profit that each element earns."""
        return credit_for(held, requirement, not self.is_whole)

    def earned(self, held: Array, requirement: Array, profit: Floats) -> float:
        if self.is_whole:
            return accurate_sum(profit[held >= requirement])
        return accurate_sum(profit * self.share(held, requirement))

    def rest(self, old: "Instance", free: Mask, fixed: Mask) -> tuple["Instance", Mask]:
        """The instance's elements and pairs for the free sets alone, and which elements stay."""
        held = old.pairs.held(fixed)
        short, profit, reachable = self._open(old, free, fixed, old.requirement - held)
        kept, earned = (short > 0) & reachable & (profit > 0), old.profit_of(held)
        if groups := old.group_targets:
            open_part = profit / np.where(kept, old.profit, 1) if old.partial_credit else None
            groups = groups.restricted(kept, old.credit(held), open_part)
        rest = replace(
            old,
            group_targets=groups,
            pairs=old.pairs.select(np.flatnonzero(free), np.flatnonzero(kept)),
            profit=profit[kept],
            requirement=short[kept],
            needed=old.needed - earned,
            earned=old.earned + earned,
        )
        return rest, kept

    def _open(
        self, old: "Instance", free: Mask, fixed: Mask, short: Array
    ) -> tuple[Array, Floats, Mask]:
        """What each element still needs and can still earn, and whether the free sets allow it."""
        return short, old.profit, short <= old.pairs.counts(free)


class ByAmounts(Credit):
    traits = Trait.AMOUNTS

    def _open(
        self, old: "Instance", free: Mask, fixed: Mask, short: Array
    ) -> tuple[Array, Floats, Mask]:
        # What is left must not ask for more than all that is left, by a rounding.
        reachable = old.covered(free | fixed)
        most = np.where(reachable & (short > 0), old.pairs.held(free), short)
        return np.minimum(short, most), old.profit, reachable


class InProportion(Credit):
    traits = Trait.AMOUNTS | Trait.PARTIAL_CREDIT
    is_whole = False

    def _open(
        self, old: "Instance", free: Mask, fixed: Mask, short: Array
    ) -> tuple[Array, Floats, Mask]:
        part = np.divide(short, old.requirement, out=np.zeros(len(short)), where=short > 0)
        return short, old.profit * part, old.pairs.counts(free) > 0


class ByChance(Credit):
    """A pair's amount is `-log` of the chance that it fails, and every requirement is `CERTAIN`."""

    traits = InProportion.traits | Trait.CHANCES
    is_whole = False

    def share(self, held: Array, requirement: Array) -> Floats:
        return -np.expm1(-held)

    def _open(
        self, old: "Instance", free: Mask, fixed: Mask, short: Array
    ) -> tuple[Array, Floats, Mask]:
        missed = np.exp(-old.pairs.held(fixed))
        return old.requirement * (short > 0), old.profit * missed, old.pairs.counts(free) > 0
