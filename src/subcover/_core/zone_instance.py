"""A problem with zones as arrays. A layout gives each unit's zone."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from subcover._base.arrays import (
    Array,
    Floats,
    Indices,
    Mask,
    accurate_sum,
    accurate_totals,
    common_step,
    totals,
)
from subcover._base.tolerances import DUAL_ERROR

from .traits import Trait


class Borders(NamedTuple):
    """An edge costs its length times the weight between its ends' zones."""

    first: Indices
    second: Indices
    length: Floats
    weights: Floats  # by two zones. They may be negative, and need not be a metric

    def costs(self, layout: Indices) -> Floats:
        return self.length * self.weights[layout[self.first], layout[self.second]]


class Contributions(NamedTuple):
    """What a unit adds to a row in each zone, in the order of the units."""

    unit: Indices
    row: Indices
    amount: Floats  # by entry and zone. Each zone's lie together, which NumPy reduces far faster

    def spread(self, table: Array) -> Array:
        """From by unit and zone to by entry and zone."""
        return table.T.take(self.unit, axis=1).T

    def under(self, layout: Indices) -> Floats:
        return self.amount[np.arange(len(self.unit)), layout[self.unit]]

    def plus(self, other: "Contributions") -> "Contributions":
        unit, row = np.append(self.unit, other.unit), np.append(self.row, other.row)
        amount = np.vstack([self.amount, other.amount])
        order = np.argsort(unit, kind="stable")
        return Contributions(unit[order], row[order], np.asfortranarray(amount[order]))


@dataclass(frozen=True, eq=False)
class ZoneInstance:
    """A row is `Σ contribution ≥ need`: a target, a quota or, with every figure negated, a cap.

    A row with a profit is optional, and the others are hard. A layout is allowed if it meets the
    hard rows, earns the `needed` profit and costs at most the `budget`. With a finite budget the
    objective is the profit, negated. Otherwise it is the cost.
    """

    costs: Floats  # by unit and zone
    constant: float
    allowed: Mask  # by unit and zone
    borders: Borders
    contributions: Contributions
    needs: Floats  # they already allow for rounding
    profit: Floats  # by row
    needed: float = 0.0
    budget: float = math.inf
    earned: float = 0.0  # the profit of targets that need nothing
    partial_credit: bool = False

    @property
    def traits(self) -> Trait:
        return Trait.ZONES

    @property
    def has_budget(self) -> bool:
        return self.budget < math.inf

    @cached_property
    def is_hard(self) -> Mask:
        return self.profit == 0

    @cached_property
    def is_free(self) -> Mask:
        """The units that have a choice."""
        return self.allowed.sum(axis=1) > 1

    @cached_property
    def total(self) -> float:
        return self.earned + accurate_sum(self.profit)

    def cost(self, layout: Indices) -> float:
        own = self.costs[np.arange(len(layout)), layout]
        return math.fsum([self.constant, *own.tolist(), *self.borders.costs(layout).tolist()])

    def held(self, layout: Indices) -> Floats:
        entries = self.contributions
        return accurate_totals(entries.row, entries.under(layout), len(self.needs))

    def credit(self, held: Floats) -> Floats:
        """The fraction of its profit that each row earns. Rows are the last axis."""
        credit = (held >= self.needs).astype(np.float64)
        is_part = (credit == 0) & ~self.is_hard & self.partial_credit
        return np.divide(held, self.needs, out=credit, where=is_part)

    def profit_of(self, held: Floats) -> float:
        return self.earned + accurate_sum(self.profit * self.credit(held))

    def objective(self, layout: Indices) -> float:
        if not self.allowed[np.arange(len(layout)), layout].all():
            return math.inf
        held = self.held(layout)
        if (held < self.needs)[self.is_hard].any():
            return math.inf
        profit, cost = self.profit_of(held), self.cost(layout)
        if profit < self.needed or cost > self.budget:
            return math.inf
        return -profit if self.has_budget else cost

    @cached_property
    def most_held(self) -> Floats:
        """With every unit in its best zone for that one row."""
        entries = self.contributions
        best = np.where(entries.spread(self.allowed), entries.amount, -np.inf).max(axis=1)
        return accurate_totals(entries.row, best, len(self.needs))

    @cached_property
    def cheapest(self) -> Indices:
        return np.where(self.allowed, self.costs, np.inf).argmin(axis=1)

    @cached_property
    def cost_size(self) -> float:
        """The magnitudes of all that a cost may add up, to which its rounding is relative."""
        edges = 2 * self.borders.length.sum() * np.abs(self.borders.weights).max()
        return float(self.constant + self.costs[self.allowed].sum() + edges)

    @cached_property
    def least_cost(self) -> float:
        own = self.constant + self.costs[np.arange(len(self.costs)), self.cheapest].sum()
        edges = self.borders.length.sum() * self.borders.weights.min()
        return float(own + edges - DUAL_ERROR * (own + abs(edges)))

    @cached_property
    def floor(self) -> float:
        if self.has_budget:
            return -self.profit_of(self.most_held)
        return self.rounded_up(self.least_cost)

    @cached_property
    def cost_step(self) -> float:
        """Any layout costs the constant plus a multiple of this. Zero if there is none."""
        edges = np.outer(np.unique(np.abs(self.borders.weights)), np.unique(self.borders.length))
        return common_step(np.append(self.costs[self.allowed], edges))

    @cached_property
    def step(self) -> float:
        if not self.has_budget:
            return self.cost_step
        return 0.0 if self.partial_credit else common_step(self.profit)

    @property
    def base(self) -> float:
        """The part of the objective that no choice changes."""
        return -self.earned if self.has_budget else self.constant

    def rounded_up(self, bound: float) -> float:
        if not self.step or not math.isfinite(bound):
            return bound
        above = bound - self.base - DUAL_ERROR * (abs(self.base) + abs(bound))
        return max(bound, self.base + self.step * math.ceil(above / self.step))

    @cached_property
    def stakes(self) -> Floats:
        """For each unit, about how much its zone can change the cost."""
        first, second, length, weights = self.borders
        edges = totals(np.append(first, second), np.tile(length, 2), len(self.costs))
        own = np.where(self.allowed, self.costs, np.nan)
        return np.nanmax(own, axis=1) - np.nanmin(own, axis=1) + edges * np.ptp(weights) / 2

    def within(self, allowed: Mask) -> "ZoneInstance":
        return replace(self, allowed=allowed)

    def repaired(self, layout: Indices) -> Indices:
        return np.where(self.allowed[np.arange(len(layout)), layout], layout, self.cheapest)

    def with_rows(self, added: Contributions, needs: Floats) -> "ZoneInstance":
        """Hard ones, whose contributions number them from 0."""
        added = added._replace(row=added.row + len(self.needs))
        return replace(
            self,
            contributions=self.contributions.plus(added),
            needs=np.append(self.needs, needs),
            profit=np.append(self.profit, np.zeros(len(needs))),
        )

    def without(self, layout: Indices) -> "ZoneInstance":
        """With a row that cuts off this layout, and no better one: some unit must move to one of
        certain zones. If it falls short, those are where the unit gives more to a row that is."""
        entries, held = self.contributions, self.held(layout)
        is_short, (count, zones) = held < self.needs, self.allowed.shape
        lacks_profit = self.profit_of(held) < self.needed or (
            self.has_budget and self.cost(layout) <= self.budget
        )
        moves = np.arange(zones) != layout[:, None]
        if (is_broken := is_short & self.is_hard).any() or lacks_profit:
            own = entries.row == is_broken.argmax() if is_broken.any() else is_short[entries.row]
            moves[:] = False
            gives_more = entries.amount[own] > entries.under(layout)[own, None]
            np.logical_or.at(moves, entries.unit[own], gives_more)
        added = Contributions(np.arange(count), np.zeros(count, np.int64), moves.astype(float))
        return self.with_rows(added, np.ones(1))
