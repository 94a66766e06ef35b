"""Costs without powers as a directed cut, which is both a linear program and a flow network."""

from typing import NamedTuple

import numpy as np

from subcover._base.arrays import Floats, Indices, renumbering, totals
from subcover._core.cost_table import CostTable
from subcover._core.cost_term import CAPPED, LARGEST


class CutForm(NamedTuple):
    """The least, over the extra nodes, of `node_cost·x + Σ capacity·max(x[tail] − x[head], 0)`.

    The first nodes are the sets. An infinite capacity means that the head is at least the tail.
    """

    node_cost: Floats
    tail: Indices
    head: Indices
    capacity: Floats


def cut_form(table: CostTable) -> CutForm:
    """Everything in the table but its constant and its power groups."""
    count, groups = len(table.linear), table.groups
    first, second, forward, back = table.edges
    # max(b − a, 0) = max(a − b, 0) + b − a
    nodes = [table.linear + totals(second, back, count) - totals(first, back, count)]
    arcs = [(first, second, forward + back)]

    # min(w·z, cap) = the least of cap·τ + Σ w·max(z − τ, 0)
    capped = groups["kind"] == CAPPED
    group, member, weight = table.links.where(capped[table.links.group])
    nodes.append((groups["scale"] * groups["shape"])[capped])
    fills_it = weight >= groups["shape"][group]
    capacity = np.where(fills_it, np.inf, groups["scale"][group] * weight)
    arcs.append((member, count + renumbering(capped)[group], capacity))

    # A maximum is a ladder of charges, each for the step up to one of its weights.
    group, member, weight = table.links.where((groups["kind"] == LARGEST)[table.links.group])
    order = np.lexsort((weight, group))
    group, member, weight = group[order], member[order], weight[order]
    opens_group = np.diff(group, prepend=-1) != 0
    rise = np.where(opens_group, weight, np.diff(weight, prepend=0))
    rung = count + int(capped.sum()) + renumbering(rise > 0)
    nodes.append(rise[rise > 0])
    higher = rung[(rise > 0) & ~opens_group]
    arcs.append((member, rung, np.full(len(rung), np.inf)))
    arcs.append((higher, higher - 1, np.full(len(higher), np.inf)))
    return CutForm(
        np.concatenate(nodes), *(np.concatenate(column) for column in zip(*arcs, strict=True))
    )
