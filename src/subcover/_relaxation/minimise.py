"""Submodular minimisation: a minimum cut where the terms allow, and Fujishige–Wolfe otherwise."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from .._model.arrays import Floats, Mask, dot, mask_of
from .._model.cost_table import POWER
from .._pace import Pace
from .cut_form import CutForm, cut_form
from .lovasz import SetFunction

PRECISION = 1e-12
LARGEST_FLOW = 2**29  # SciPy's capacities are 32-bit integers


def cheapest_superset(cost: SetFunction, chosen: Mask, pace: Pace) -> Mask:
    if cost.is_monotone:
        return chosen
    rest = replace(cost, part=cost.part.restricted(~chosen, chosen))
    if cost.oracle or (rest.table.groups["kind"] == POWER).any():
        added = _least_norm_minimiser(rest, pace)
    else:
        added = _minimum_cut(cut_form(rest.table), pace)[: rest.count]
    return cost.part.project(rest.part.expand(added))


def _minimum_cut(form: CutForm, pace: Pace) -> Mask:
    """The source side. Each round pushes whole units of flow, and the next takes finer units."""
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    count = len(form.node_cost)
    source, sink, nodes, pays = count, count + 1, np.arange(count), form.node_cost > 0
    tail = np.concatenate([form.tail, np.where(pays, nodes, source)]).astype(np.int32)
    head = np.concatenate([form.head, np.where(pays, sink, nodes)]).astype(np.int32)
    flow_left = whole_flow = -float(form.node_cost[~pays].sum())
    if not whole_flow:
        return np.zeros(count, bool)
    capacity = np.minimum(np.append(form.capacity, np.abs(form.node_cost)), 2 * whole_flow)
    residual = csr_array((capacity, (tail, head)), shape=(count + 2, count + 2))
    while True:
        unit = 2 * flow_left / LARGEST_FLOW
        units = residual.copy()
        units.data = np.clip(residual.data / unit, 0, LARGEST_FLOW).astype(np.int32)
        flow = maximum_flow(units, source, sink).flow
        reached = breadth_first_order((units - flow) > 0, source, return_predecessors=False)
        side, residual = mask_of(reached, count + 2), residual - unit * flow
        flow_left = float(residual[reached] @ ~side @ np.ones(len(reached)))
        if flow_left <= 1e-16 * whole_flow or unit <= 1e-18 * whole_flow:
            return side[:count]
        pace.tick(50 * residual.nnz)


def _least_norm_minimiser(cost: SetFunction, pace: Pace) -> Mask:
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
        pace.tick(1e5 + corral.size * len(corral))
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
