"""A problem with zones as arrays. A layout gives each unit's zone."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from subcover._base.arrays import Array, Floats, Indices, Mask, accurate_totals, common_step, totals
from subcover._base.tolerances import DUAL_ERROR


class Borders(NamedTuple):
    """An edge costs its length times the weight between its ends' zones."""

    first: Indices
    second: Indices
    length: Floats
    weights: Floats  # by two zones. They may be negative, and need not be a metric

    def costs(self, layout: Indices) -> Floats:
        return self.length * self.weights[layout[self.first], layout[self.second]]


class Gifts(NamedTuple):
    """What a unit adds to a target in each zone, in the order of the units."""

    unit: Indices
    target: Indices
    amount: Floats  # by entry and zone. Each zone's lie together, which NumPy reduces far faster

    def spread(self, table: Array) -> Array:
        """From by unit and zone to by entry and zone."""
        return table.T.take(self.unit, axis=1).T

    def under(self, layout: Indices) -> Floats:
        return self.amount[np.arange(len(self.unit)), layout[self.unit]]


@dataclass(frozen=True, eq=False)
class ZoneInstance:
    costs: Floats  # by unit and zone
    constant: float
    allowed: Mask  # by unit and zone
    borders: Borders
    gifts: Gifts
    needs: Floats  # the least that meets each target

    def cost(self, layout: Indices) -> float:
        own = self.costs[np.arange(len(layout)), layout]
        return math.fsum([self.constant, *own.tolist(), *self.borders.costs(layout).tolist()])

    def held(self, layout: Indices) -> Floats:
        return accurate_totals(self.gifts.target, self.gifts.under(layout), len(self.needs))

    def objective(self, layout: Indices) -> float:
        is_allowed = self.allowed[np.arange(len(layout)), layout].all()
        return (
            self.cost(layout)
            if is_allowed and (self.held(layout) >= self.needs).all()
            else math.inf
        )

    @cached_property
    def most_held(self) -> Floats:
        """With every unit in its best zone for that one target."""
        best = (self.gifts.amount * self.gifts.spread(self.allowed)).max(axis=1)
        return accurate_totals(self.gifts.target, best, len(self.needs))

    @cached_property
    def cheapest(self) -> Indices:
        return np.where(self.allowed, self.costs, np.inf).argmin(axis=1)

    @cached_property
    def floor(self) -> float:
        own = self.costs[np.arange(len(self.costs)), self.cheapest].sum()
        edges = self.borders.length.sum() * self.borders.weights.min()
        return self.rounded_up(float(self.constant + own + edges), self.constant + own + abs(edges))

    @cached_property
    def step(self) -> float:
        """Any layout costs the constant plus a multiple of this. Zero if there is none."""
        edges = np.outer(np.unique(np.abs(self.borders.weights)), np.unique(self.borders.length))
        return common_step(np.append(self.costs[self.allowed], edges))

    def rounded_up(self, bound: float, size: float) -> float:
        """A bound from terms of this size, made safe and raised to the next cost."""
        if not math.isfinite(bound):
            return bound
        bound -= DUAL_ERROR * (size + abs(bound))
        if not self.step:
            return float(bound)
        return self.constant + self.step * math.ceil((bound - self.constant) / self.step)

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

    def without(self, layout: Indices) -> "ZoneInstance":
        """With one more target, which just cuts off a layout that is short: some unit must go to
        a zone in which it gives more."""
        gifts = self.gifts
        own = gifts.target == np.argmax(self.held(layout) < self.needs)
        more = gifts.amount[own] > gifts.under(layout)[own, None]
        added = gifts.unit[own], np.full(own.sum(), len(self.needs)), more
        parts: list[Array] = [np.concatenate(pair) for pair in zip(gifts, added, strict=True)]
        order = np.argsort(parts[0], kind="stable")
        return replace(
            self, gifts=Gifts(*(one[order] for one in parts)), needs=np.append(self.needs, 1)
        )
