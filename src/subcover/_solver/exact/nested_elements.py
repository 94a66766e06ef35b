"""Sparser rows for elements whose sets include all those of another.

Such an element is covered just if the other is, or one of its further sets is chosen. So the
other's row is taken from its own. Lv and others (2025) use the same dominance between elements.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from subcover._base.arrays import Indices
from subcover._base.clock import Clock
from subcover._core.instance import Instance
from subcover._core.traits import RULES, Trait

from ..presolve.containment import containment
from ..relaxation.program import Program

NESTING_SUPPORTS = Trait.BUDGET | RULES


def needing_one_set(instance: Instance, elements: Indices) -> Indices:
    """Those of the elements that any one of their sets covers."""
    if instance.traits not in NESTING_SUPPORTS:
        return elements[:0]
    return elements[instance.requirement[elements] == 1]


def nests(instance: Instance, elements: Indices, clock: Clock, until: float) -> Indices:
    """Two rows: some of the elements, and for each the largest other that lies within it."""
    if len(elements) < 2:
        return np.zeros((2, 0), np.int64)
    pairs = instance.pairs.select(elements=elements)
    order, every = (
        np.argsort(-pairs.frequency, kind="stable"),
        np.full(len(elements), len(elements)),
    )
    _, inner = containment(pairs.by_element, pairs.by_set, order, every, clock, until)
    outer = np.flatnonzero((inner >= 0) & (pairs.frequency[inner] > 1))
    return elements[np.array([outer, inner[outer]])]


def cancelled(program: Program, nested: Indices) -> Program:
    """The program's first rows are those of the elements."""
    count, (outer, inner) = len(program.floor), nested
    if not len(outer):
        return program
    taken = csr_array((np.ones(len(outer)), (outer, inner)), (count, count))
    return replace(program, matrix=(program.matrix - taken @ program.matrix).tocsc())
