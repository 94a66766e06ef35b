"""All built-in costs in the one form that the algorithms read."""

from collections.abc import Sequence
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
    renumbering,
    totals,
)
from subcover._base.tolerances import COST_ERROR

from .cost_term import CAPPED, LARGEST, POWER, Edges, Term

GROUP = np.dtype([("kind", "i8"), ("scale", "f8"), ("shape", "f8"), ("base", "f8")])


class Links(NamedTuple):
    """Which sets belong to which groups, sorted by group."""

    group: Indices
    member: Indices
    weight: Floats

    def where(self, kept: Mask) -> "Links":
        return Links(self.group[kept], self.member[kept], self.weight[kept])


@dataclass(frozen=True, eq=False)
class CostTable:
    """A cost that all selections pay, a cost per set, groups that share a cost, and edges.

    `linear` is negative where an edge leads to a set that is fixed as chosen. That amount is paid
    for leaving the set out, so that no cost is found by subtracting large numbers.
    """

    base: float
    linear: Floats
    groups: Array
    links: Links
    edges: Edges
    known_step: float = 0.0  # of the table that this one was cut from

    @classmethod
    def of_terms(cls, terms: Sequence[Term], count: int) -> "CostTable":
        linear = np.zeros(count)
        groups: list[tuple[int, float, float, float]] = []
        sharing: list[Term] = []
        boundaries = [Edges(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0), np.zeros(0))]
        for term in terms:
            factor, shared, edges = term.compiled()
            if factor:
                linear[term.sets] += factor * term.weights
            groups += shared
            sharing += [term] * len(shared)
            boundaries += [edges] if edges else []
        sizes = np.array([len(term.sets) for term in sharing], np.int64)
        links = Links(
            np.repeat(np.arange(len(sharing), dtype=np.int32), sizes),
            _joined([term.sets for term in sharing], np.int32),
            _joined([term.weights for term in sharing], np.float64),
        )
        edges = Edges(*map(np.concatenate, zip(*boundaries, strict=True)))
        table = cls(0.0, linear, np.array(groups, GROUP), links, edges)
        return table.restricted(np.ones(count, bool), np.zeros(count, bool))

    @cached_property
    def constant(self) -> float:
        """What the empty selection pays outside the groups."""
        return self.base + accurate_sum(-self.linear[self.linear < 0])

    @cached_property
    def highest(self) -> float:
        """No selection costs more."""
        shared = self.pay(self.loads(np.ones(len(self.linear), bool)))
        edges = np.maximum(self.edges.weight, self.edges.back)
        return self.base + accurate_sum(np.concatenate([np.abs(self.linear), shared, edges]))

    @cached_property
    def is_monotone(self) -> bool:
        """Whether adding a set is sure never to lower the cost."""
        return bool((self.least_marginals >= 0).all())

    @property
    def is_linear(self) -> bool:
        return not (len(self.groups) or len(self.edges.weight))

    @cached_property
    def least_marginals(self) -> Floats:
        """For each set, a floor on what adding it costs."""
        return self.linear - self._by_end(self.edges.back, self.edges.weight)

    @cached_property
    def lone_costs(self) -> Floats:
        """For each set, what it costs outside its groups if no neighbour is chosen."""
        return self.linear + self._by_end(self.edges.weight, self.edges.back)

    @cached_property
    def edge_totals(self) -> Floats:
        mean = (self.edges.weight + self.edges.back) / 2
        return self._by_end(mean, mean)

    def _by_end(self, at_first: Floats, at_second: Floats) -> Floats:
        count = len(self.linear)
        return totals(self.edges.first, at_first, count) + totals(
            self.edges.second, at_second, count
        )

    @cached_property
    def apportioned(self) -> Floats:
        """For each set, its own cost and its part of its groups' cost when all are chosen."""
        everything = self.loads(np.ones(len(self.linear), bool))
        group, member, weight = self.links
        paid = self.pay(everything) - self.pay(np.zeros_like(everything))
        part = weight * (paid / totals(group, weight, len(paid)))[group]
        return np.maximum(self.linear, 0) + totals(member, part, len(self.linear))

    @cached_property
    def step(self) -> float:
        """Any selection costs the base plus a multiple of this. Zero if there is none."""
        kind, scale, shape = self.groups["kind"], self.groups["scale"], self.groups["shape"]
        if (kind == POWER).any():
            return 0.0
        per_link = self.links.weight * scale[self.links.group]
        values = (np.abs(self.linear), self.edges.weight, self.edges.back, per_link, scale * shape)
        return max(common_step(np.concatenate(values)), self.known_step)

    @property
    def noise(self) -> float:
        """The error of a cost that is found by adding and subtracting edges, as in a program."""
        return COST_ERROR * float(
            np.maximum(self.edges.weight, self.edges.back).sum()
            - self.linear[self.linear < 0].sum()
        )

    def loads(self, chosen: Mask) -> Floats:
        """Each group's sum of chosen weights, or their largest."""
        group, _, weight = self.links.where(chosen[self.links.member])
        loads = accurate_totals(group, weight, len(self.groups))
        largest = self.groups["kind"] == LARGEST
        if largest.any():
            tops = np.zeros(len(self.groups))
            np.maximum.at(tops, group, weight)
            loads[largest] = tops[largest]
        return loads

    def pay(self, loads: Floats, which: Indices | slice = slice(None)) -> Floats:
        """What the groups pay at these loads."""
        groups = self.groups[which]
        paid = np.minimum(loads, np.where(groups["kind"] == CAPPED, groups["shape"], np.inf))
        np.power(groups["base"] + loads, groups["shape"], out=paid, where=groups["kind"] == POWER)
        return groups["scale"] * paid

    def value(self, chosen: Mask) -> float:
        first, second, weight, back = self.edges
        paid = [np.abs(self.linear[chosen != (self.linear < 0)])]
        has_first, has_second = chosen[first], chosen[second]
        paid += [weight[has_first > has_second], back[has_first < has_second]]
        if len(self.groups):
            paid.append(self.pay(self.loads(chosen)))
        return self.base + accurate_sum(np.concatenate(paid))

    def plus(self, linear: Floats) -> "CostTable":
        changed = self.linear + linear
        base = self.base + float((np.minimum(changed, 0) - np.minimum(self.linear, 0)).sum())
        return replace(self, linear=changed, base=base, known_step=0.0)

    def restricted(self, free: Mask, fixed: Mask) -> "CostTable":
        """The cost of the free sets, given that the fixed ones are chosen and no others."""
        count, position = len(self.linear), renumbering(free)
        first, second, weight, back = self.edges
        if_chosen, if_left = np.maximum(self.linear, 0), np.maximum(-self.linear, 0)
        is_out = ~free & ~fixed
        for tail, head, paid in ((first, second, weight), (second, first, back)):
            leaving, entering = free[tail] & is_out[head], fixed[tail] & ~fixed[head]
            if_chosen += totals(tail[leaving], paid[leaving], count)
            if_left += totals(head[entering], paid[entering], count)
        inner = free[first] & free[second] & (first != second) & (weight + back > 0)
        edges = Edges(position[first[inner]], position[second[inner]], weight[inner], back[inner])

        groups, loads = self.groups.copy(), self.loads(fixed)
        kind, settled = groups["kind"], self.pay(loads)
        groups["shape"] -= np.where(kind == CAPPED, np.minimum(loads, groups["shape"]), 0)
        groups["base"] += np.where(kind == POWER, loads, 0)
        group, member, weight = self.links.where(free[self.links.member])
        weight = np.where(kind[group] == LARGEST, weight - loads[group], weight)
        weight = np.where(kind[group] == CAPPED, np.minimum(weight, groups["shape"][group]), weight)
        links = Links(group, member, weight).where((weight > 0) & (groups["scale"][group] > 0))

        # A group of one, or one that can never reach its cap, is just a cost per set.
        plain = np.bincount(links.group, minlength=len(groups)) <= 1
        plain |= (kind == CAPPED) & (
            totals(links.group, links.weight, len(kind)) <= groups["shape"]
        )
        group, member, weight = links.where(plain[links.group])
        table = replace(self, groups=groups)
        if_chosen += totals(member, table.pay(weight, group) - table.pay(0 * weight, group), count)
        group, member, weight = links.where(~plain[links.group])
        links = Links(renumbering(~plain)[group], position[member], weight)
        certain = np.where(
            free, np.minimum(if_chosen, if_left), np.where(fixed, if_chosen, if_left)
        )
        base = self.base + accurate_sum(np.append(certain, settled[plain | (kind != POWER)]))
        linear = (if_chosen - if_left)[free]
        return CostTable(base, linear, groups[~plain], links, edges, self.step)


def _joined(parts: list[Array], dtype: type) -> Array:
    return np.concatenate([np.zeros(0, dtype), *parts]).astype(dtype, copy=False)
