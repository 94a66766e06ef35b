"""Rules on patches as flows, for a file, which has no room for cuts that are added on demand.

A flow leaves only chosen sets, so it stays within a patch.
"""

import math

import numpy as np

from subcover._base.arrays import Indices
from subcover._problem.patch_rules import Shape
from subcover._solver.relaxation.formulation import Formulation


def add_patch_flows(model: Formulation, shape: Shape) -> list[int]:
    """Returns the new columns that must be whole. The least number of neighbours needs no flow."""
    sets, whole = np.arange(model.set_count), list[int]()
    fixed = sets[shape.forced]
    if shape.attached:
        _reach_from(model, shape, fixed, fixed)
    if shape.most < math.inf:
        whole += (roots := _roots(model, shape)).tolist()
        model.add_entries(model.add_rows(np.array([-shape.most])), roots, -1)
    if shape.least:
        # A root draws the least size from its patch, unless it is forced.
        whole += (roots := _roots(model, shape)).tolist()
        balance = _flow(model, shape, 1)
        model.add_entries(balance, sets, np.minimum(shape.neighbours.sizes / shape.least, 1))
        model.add_entries(balance[~shape.forced], roots[~shape.forced], -1)
    return whole


def _flow(model: Formulation, shape: Shape, most: float) -> Indices:
    """Up to `most` on each arc. Returns a row for each set, with its inflow less its outflow."""
    tail, head = shape.neighbours.arcs
    arcs, ties = model.add_columns(np.zeros(len(tail))), model.add_rows(np.zeros(len(tail)))
    model.add_entries(ties, tail, 1)
    model.add_entries(ties, arcs, -1)
    balance = model.add_rows(np.zeros(model.set_count))
    model.add_entries(balance[head], arcs, most)
    model.add_entries(balance[tail], arcs, -most)
    return balance


def _reach_from(model: Formulation, shape: Shape, sources: Indices, columns: Indices) -> None:
    """Each chosen set takes one unit, from the sources that these columns switch on."""
    balance = _flow(model, shape, model.set_count)
    model.add_entries(balance, np.arange(model.set_count), -1)
    model.add_entries(balance[sources], columns, model.set_count)


def _roots(model: Formulation, shape: Shape) -> Indices:
    """A column for each set. Every patch has at least one that is 1."""
    sets = np.arange(model.set_count)
    roots, ties = model.add_columns(np.zeros(len(sets))), model.add_rows(np.zeros(len(sets)))
    model.add_entries(ties, sets, 1)
    model.add_entries(ties, roots, -1)
    _reach_from(model, shape, sets, roots)
    return roots
