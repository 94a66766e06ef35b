"""The zones of a problem, once they are checked. Each set is in exactly one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from subcover._base.arrays import Floats, Indices, Mask, accurate_totals, owners
from subcover._base.size_limits import PAIRS
from subcover._base.tolerances import SUM_ERROR, rounding_error
from subcover._core.cost_term import Term
from subcover._core.incidence import Incidence
from subcover._core.zone_instance import Borders, Contributions, ZoneInstance

from .costs.boundary import BoundaryTerm
from .limits import Limits

OVERALL = -1  # in place of a target's zone


class Targets(NamedTuple):
    zone: Indices
    element: Indices
    amount: Floats


@dataclass(frozen=True, eq=False)
class Zoning:
    names: Sequence[str]
    numbers: Sequence[int]  # in Marxan with Zones' files
    costs: Floats  # by set and zone
    contribution: Floats  # by pair and zone: the part of an amount that counts overall
    requirement: Floats  # by zone and element, of plain amounts
    shares: Floats  # likewise. NaN unless the requirement was given as a share
    allowed: Mask  # by set and zone
    borders: Borders
    rim: Floats  # by set: the length that it shares with no other
    pays_rim: Mask  # by zone
    blm: float = 1.0

    @property
    def has_lengths(self) -> bool:
        return bool(len(self.borders.length) or self.rim.any())

    def with_lengths(self, terms: Sequence[Term]) -> "Zoning":
        """A plain problem's boundary. Its outer edge is paid outside the first zone."""
        borders, rim = self.borders, self.rim.copy()
        for term in terms:
            if not isinstance(term, BoundaryTerm):
                np.add.at(rim, term.sets, term.weights)
            else:
                added = term.sets, term.other_ends, term.weights
                kept = term.sets != term.other_ends
                first, second, length = (
                    np.append(old, new[kept]) for old, new in zip(borders, added, strict=False)
                )
                borders = Borders(first, second, length, borders.weights)
        return replace(self, borders=borders, rim=rim, pays_rim=np.arange(len(self.names)) > 0)

    def paid(self, layout: Indices) -> Floats:
        """By set, without the boundary."""
        return self.costs[np.arange(len(layout)), layout]

    def boundary_length(self, layout: Indices) -> float:
        """Each edge counts by the weight between its zones."""
        return math.fsum(np.append(self.borders.costs(layout), self.rim[self.pays_rim[layout]]))

    def targets(self, overall: Floats) -> Targets:
        needs = np.vstack([overall, self.requirement])
        row, element = np.nonzero(needs)
        return Targets(row + OVERALL, element, needs[row, element])

    def instance(
        self, pairs: Incidence, targets: Targets, forced: Mask, forbidden: Mask
    ) -> ZoneInstance:
        first, second, length, weights = self.borders
        kept = self.blm * length > 0
        borders = Borders(first[kept], second[kept], self.blm * length[kept], weights)
        costs, constant, rim = self.costs, 0.0, self.blm * self.rim
        if self.pays_rim.all():
            constant = math.fsum(rim)
        else:
            costs = costs + np.outer(rim, self.pays_rim)
        allowed, needs = self.allowed_under(forced, forbidden), targets.amount * (1 - SUM_ERROR)
        entries = self._contributions(pairs, targets)
        return ZoneInstance(costs, constant, allowed, borders, entries, needs, np.zeros(len(needs)))

    def limit_rows(self, limits: Limits) -> tuple[Contributions, Floats]:
        least, most = limits.bounds
        quotas, caps = np.flatnonzero(least > 0), np.flatnonzero(most >= 0)
        kept, signs = np.append(quotas, caps), np.repeat([1.0, -1.0], [len(quotas), len(caps)])
        weights = limits.weights[kept]
        PAIRS.check(len(self.names) * weights.nnz, f"the limits in {len(self.names)} zones make")
        row = owners(weights.indptr)
        amount = (signs[row] * weights.data)[:, None] * limits.counted(self.names)[kept[row]]
        return Contributions(weights.indices, row, amount), np.append(least[quotas], -most[caps])

    def money_row(self, cap: float) -> tuple[Contributions, Floats]:
        units = np.arange(len(self.costs))
        needs = np.array([-(cap + rounding_error(cap))])
        return Contributions(units, np.zeros_like(units), -self.costs), needs

    def held_overall(self, pairs: Incidence, layout: Indices) -> Floats:
        """By element, with each amount counted by its zone's contribution."""
        rows = pairs.by_set
        parts = self.contribution[np.arange(rows.nnz), layout[owners(rows.indptr)]]
        return accurate_totals(rows.indices, parts * rows.data, pairs.element_count)

    def allowed_under(self, forced: Mask, forbidden: Mask) -> Mask:
        """A forced set is outside the first zone, and a forbidden one inside, whatever its lock."""
        allowed = self.allowed.copy()
        allowed[forced & ~allowed[:, 1:].any(axis=1)] = True
        allowed[forced, 0], allowed[forbidden] = False, np.arange(len(self.names)) == 0
        return allowed

    def _contributions(self, pairs: Incidence, targets: Targets) -> Contributions:
        rows, count = pairs.by_set, len(self.names)
        number = np.full((pairs.element_count, count + 1), -1, np.int32)
        number[targets.element, targets.zone - OVERALL] = np.arange(len(targets.zone))
        entries = int((number >= 0).sum(axis=1)[rows.indices].sum())
        PAIRS.check(count * entries, f"the targets in {count} zones make")
        pair, kind = np.nonzero((number >= 0)[rows.indices])
        amount, data = np.empty((count, len(pair))), rows.data[pair]
        is_overall = kind == 0
        for zone in range(count):
            amount[zone] = data * np.where(
                is_overall, self.contribution[:, zone][pair], kind == zone + 1
            )
        return Contributions(owners(rows.indptr)[pair], number[rows.indices[pair], kind], amount.T)
