"""Submodular minimisation: minimum cuts for built-in terms, and Fujishige–Wolfe for an oracle."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from subcover._base.arrays import Floats, Mask, accurate_sum, dot, mask_of, power_of_two
from subcover._base.clock import Clock
from subcover._base.tolerances import EPSILON, SUM_ERROR
from subcover._core.cost_table import CostTable
from subcover._core.cost_term import Edges

from .chords import first_knots, with_chords
from .cut_form import cut_form
from .lovasz import SetFunction

PRECISION = 1e-12  # at which Wolfe's algorithm stops; nothing is claimed from its result
LARGEST_FLOW = 2**29  # SciPy's capacities are 32-bit integers


def cheapest_superset(cost: SetFunction, chosen: Mask, clock: Clock) -> Mask:
    if cost.is_monotone:
        return chosen
    rest = replace(cost, part=cost.part.restricted(~chosen, chosen))
    added = _least_norm_minimiser(rest, clock) if cost.oracle else cheapest(rest.table, clock)[0]
    return cost.part.project(rest.part.expand(added))


def cheapest(table: CostTable, clock: Clock) -> tuple[Mask, float]:
    """A selection of least cost, and a proved floor on the cost of any.

    Powers give way to their chords, which get further knots until they are exact at the minimum.
    """
    knots, seen = first_knots(table), set()
    while True:
        chosen, bound = _minimum_cut(with_chords(table, knots), clock)
        if not len(knots.load) or (key := chosen.tobytes()) in seen:
            return chosen, bound * (1 - SUM_ERROR)
        seen.add(key)
        knots = knots.plus(table, chosen)


def _network(table: CostTable) -> csr_array:
    """Capacities whose cuts are the costs less the base. The source and the sink come last."""
    first, second, weight, back = table.edges
    form = cut_form(replace(table, edges=Edges(first[:0], second[:0], weight[:0], back[:0])))
    count = len(form.node_cost)
    source, sink, nodes, pays = count, count + 1, np.arange(count), form.node_cost > 0
    tail = np.concatenate([form.tail, first, second, np.where(pays, nodes, source)])
    head = np.concatenate([form.head, second, first, np.where(pays, sink, nodes)])
    capacity = np.concatenate([form.capacity, weight, back, np.abs(form.node_cost)])
    ends = tail.astype(np.int32), head.astype(np.int32)
    return csr_array((capacity, ends), shape=(count + 2, count + 2))


def _minimum_cut(table: CostTable, clock: Clock) -> tuple[Mask, float]:
    """The cheapest selection, and the flow that proves it.

    Each round pushes whole units of flow, and the next takes finer units.
    """
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    residual, proved = _network(table), table.base
    source, sink = residual.shape[0] - 2, residual.shape[0] - 1
    reached = np.array([source])
    while True:
        side, leaving = mask_of(reached, sink + 1), residual[reached]
        flow_left = accurate_sum(leaving.data[~side[leaving.indices]])
        if flow_left <= max(EPSILON * proved, 1e-290):
            return side[: len(table.linear)], proved
        unit, units = power_of_two(4 * flow_left / LARGEST_FLOW), residual.copy()
        with np.errstate(over="ignore"):
            units.data = np.clip(residual.data / unit, 0, LARGEST_FLOW).astype(np.int32)
        found = maximum_flow(units, source, sink)
        reached = breadth_first_order((units - found.flow) > 0, source, return_predecessors=False)
        residual, proved = residual - unit * found.flow, proved + unit * int(found.flow_value)
        clock.tick(50 * residual.nnz)


def _least_norm_minimiser(cost: SetFunction, clock: Clock) -> Mask:
    """Wolfe's algorithm on the base polytope. Any base's negative part bounds the minimum."""
    point = np.zeros(cost.count)
    corral, weights = np.zeros((0, cost.count)), np.zeros(0)
    best, least = np.zeros(cost.count, bool), 0.0
    while cost.count:
        order = np.argsort(point, kind="stable")
        vertex = cost.vertex(order)
        prefixes = np.cumsum(vertex[order])
        if prefixes.min() < least:
            best, least = mask_of(order[: prefixes.argmin() + 1], cost.count), prefixes.min()
        norm = dot(point, point) if len(corral) else np.inf
        if len(corral) and least - np.minimum(point, 0).sum() <= PRECISION * np.abs(vertex).sum():
            break
        corral, weights = _nearest(
            np.vstack([corral, vertex]), np.append(weights, not len(weights))
        )
        point = weights @ corral
        if dot(point, point) >= norm:
            break
        clock.tick(1e5 + corral.size * len(corral))
    return best


def _nearest(corral: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Move towards the affine hull's point of least norm, shedding vertices that get in the way."""
    while True:
        others = np.linalg.lstsq((corral[1:] - corral[0]).T, -corral[0], rcond=None)[0]
        affine = np.append(1 - others.sum(), others)
        if (affine >= 0).all():
            return corral[affine > 0], affine[affine > 0]
        falling = np.flatnonzero(affine < 0)
        steps = weights[falling] / (weights[falling] - affine[falling])
        weights = weights + steps.min() * (affine - weights)
        weights[falling[steps.argmin()]] = 0
        corral, weights = corral[weights > 0], weights[weights > 0]
