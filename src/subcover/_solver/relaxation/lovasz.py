"""A subproblem's whole cost as a set function, and its Lovász extension."""

from dataclasses import dataclass

import numpy as np

from subcover._base.arrays import Floats, Indices, Mask, dot, row_starts, totals
from subcover._core.cost_table import CostTable
from subcover._core.cost_term import LARGEST
from subcover._core.subproblem import Subproblem
from subcover._problem.costs.oracle import OracleCalls


@dataclass(frozen=True)
class SetFunction:
    part: Subproblem
    oracle: OracleCalls | None = None

    @property
    def table(self) -> CostTable:
        return self.part.instance.costs

    @property
    def count(self) -> int:
        return len(self.part.sets)

    @property
    def is_monotone(self) -> bool:
        return self.table.is_monotone and (self.oracle is None or self.oracle.is_monotone)

    def __call__(self, chosen: Mask) -> float:
        return self.table.value(chosen) + self.oracle_value(chosen)

    def oracle_value(self, chosen: Mask) -> float:
        return self.oracle(self.part.expand(chosen)) if self.oracle else 0.0

    def oracle_vertex(self, order: Indices) -> Floats:
        chosen, vertex = np.zeros(self.count, bool), np.zeros(self.count)
        if self.oracle:
            before = self.oracle_value(chosen)
            for added in order:
                chosen[added] = True
                vertex[added] = (after := self.oracle_value(chosen)) - before
                before = after
        return vertex

    def vertex(self, order: Indices) -> Floats:
        """The greedy vertex: each set's marginal cost when the sets are added in this order."""
        rank = ranks(order)
        first, second, weight, back = self.table.edges
        signed = np.where(rank[first] < rank[second], weight, -back)
        cut = totals(first, signed, self.count) - totals(second, signed, self.count)
        shared = totals(self.table.links.member, link_marginals(self.table, rank), self.count)
        return self.table.linear + shared + cut + self.oracle_vertex(order)

    def extension(self, point: Floats) -> tuple[float, Floats]:
        """The Lovász extension at a point of the unit cube, and a subgradient there."""
        vertex = self.vertex(descending(point))
        return self(np.zeros(self.count, bool)) + dot(vertex, point), vertex


def descending(point: Floats) -> Indices:
    return np.argsort(-point, kind="stable")


def ranks(order: Indices) -> Indices:
    rank = np.empty(len(order), np.int64)
    rank[order] = np.arange(len(order))
    return rank


def link_marginals(table: CostTable, rank: Indices) -> Floats:
    """What each member adds to its group's cost when the sets are added by rank."""
    group, member, weight = table.links
    order = np.lexsort((rank[member], group))
    weight, starts = weight[order], row_starts(group, len(table.groups))
    loads = _running(weight, group, np.add)
    if (largest := table.groups["kind"][group] == LARGEST).any():
        loads[largest] = _running(weight, group, np.maximum)[largest]
    before = np.roll(loads, 1)
    before[starts[:-1]] = 0
    marginals = np.empty(len(order))
    marginals[order] = table.pay(loads, group) - table.pay(before, group)
    return marginals


def _running(values: Floats, group: Indices, combine: np.ufunc) -> Floats:
    """A scan within each group, by doubling, so that no group inherits another's rounding."""
    values, reach = values.copy(), 1
    while (same := group[reach:] == group[:-reach]).any():
        values[reach:] = combine(values[reach:], values[:-reach] * same)
        reach *= 2
    return values
