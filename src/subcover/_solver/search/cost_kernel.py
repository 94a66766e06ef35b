"""The cost of a selection, kept current as sets come and go."""

from typing import Any, NamedTuple

import numpy as np

from subcover._base.accelerate import inlined, signed
from subcover._base.arrays import Array, row_starts
from subcover._core.cost_table import CostTable
from subcover._core.cost_term import CAPPED, EXCLUSIVE, LARGEST

GROUP_STATE = np.dtype(
    [
        ("kind", "i4"),
        ("members", "i4"),  # how many are chosen, so that an empty group's load is exactly zero
        ("scale", "f8"),
        ("shape", "f8"),
        ("base", "f8"),
        ("load", "f8"),
        ("paid", "f8"),
        ("tree", "i8"),  # where a maximum's tournament tree starts
    ],
    align=True,
)
LINK = np.dtype([("group", "u4"), ("leaf", "u4"), ("weight", "f8")], align=True)


class CostState(NamedTuple):
    own: Array  # what each set adds apart from its groups, given its neighbours as they stand
    link_start: Array
    links: Array
    groups: Array
    trees: Array  # node i holds the larger of nodes 2i and 2i + 1; leaves hold chosen weights
    edge_start: Array
    neighbour: Array
    edge_weight: Array

    def fresh(self) -> "CostState":
        """A copy that shares the parts that never change."""
        changing = {name: getattr(self, name).copy() for name in ("own", "groups", "trees")}
        return self._replace(**changing)


def empty_cost_state(table: CostTable) -> CostState:
    count, (group, member, weight) = len(table.linear), table.links
    groups = np.zeros(len(table.groups), GROUP_STATE)
    for name in ("kind", "scale", "shape", "base"):
        groups[name] = table.groups[name]
    groups["paid"] = table.pay(np.zeros(len(groups)))
    starts = row_starts(group, len(groups))
    tree_sizes = 2 * np.diff(starts) * (groups["kind"] == LARGEST)
    groups["tree"] = np.cumsum(tree_sizes) - tree_sizes
    links = np.zeros(len(group), LINK)
    links["group"], links["weight"] = group, weight
    links["leaf"] = np.diff(starts)[group] + np.arange(len(group)) - starts[group]
    first, second, weight, back = table.edges
    length = (weight + back) / 2
    ends = np.concatenate([first, second])
    by_end = np.argsort(ends, kind="stable")
    return CostState(
        table.lone_costs,
        row_starts(member, count).astype(np.uint32),
        links[np.argsort(member, kind="stable")],
        groups,
        np.zeros(tree_sizes.sum()),
        row_starts(ends, count).astype(np.uint32),
        np.concatenate([second, first])[by_end].astype(np.uint32),
        np.concatenate([length, length])[by_end],
    )


@inlined
def _paid_after(group: Any, link: Any, trees: Array, sign: int) -> float:
    """What a group would pay once one member is added (+1) or dropped (-1)."""
    if group.kind == LARGEST:
        if sign > 0:
            return link.weight if link.weight > group.paid else group.paid
        top, node = 0.0, signed(link.leaf)
        while node > 1:
            sibling = trees[group.tree + (node ^ 1)]
            top = sibling if sibling > top else top
            node >>= 1
        return top
    if group.kind == EXCLUSIVE:
        return np.inf if group.members + sign > 1 else 0.0
    load = group.load + sign * link.weight
    if group.members + sign == 0 or load < 0:
        load = 0.0
    if group.kind == CAPPED:
        return group.scale * (load if load < group.shape else group.shape)
    if group.shape == 0.5:
        return group.scale * np.sqrt(group.base + load)
    return group.scale * (group.base + load) ** group.shape


@inlined
def cost_change(costs: CostState, flipped: int, sign: int) -> float:
    """The change in cost from adding (+1) or dropping (-1) a set."""
    change = sign * costs.own[flipped]
    for at in range(costs.link_start[flipped], costs.link_start[flipped + 1]):
        link = costs.links[at]
        group = costs.groups[link.group]
        change += _paid_after(group, link, costs.trees, sign) - group.paid
    return change


@inlined
def apply_cost(costs: CostState, flipped: int, sign: int) -> float:
    """Add (+1) or drop (-1) a set, and return the change in cost."""
    change, trees = sign * costs.own[flipped], costs.trees
    for at in range(costs.link_start[flipped], costs.link_start[flipped + 1]):
        link = costs.links[at]
        group = costs.groups[link.group]
        paid = _paid_after(group, link, trees, sign)
        change += paid - group.paid
        group.paid = paid
        group.members += sign
        group.load = group.load + sign * link.weight if group.members else 0.0
        if group.kind == LARGEST:
            top, node = link.weight if sign > 0 else 0.0, signed(link.leaf)
            while node > 1:
                trees[group.tree + node] = top
                sibling = trees[group.tree + (node ^ 1)]
                top = sibling if sibling > top else top
                node >>= 1
    for at in range(costs.edge_start[flipped], costs.edge_start[flipped + 1]):
        costs.own[costs.neighbour[at]] -= 2 * sign * costs.edge_weight[at]
    return change
