"""The child of two covers, by a minimum cut (after Balas and Niehaus, 1998).

The child keeps the sets that both parents have. Each other element names one of its sets in each
parent, and needs one of the two. That is vertex cover in a bipartite graph.
"""

import numpy as np
from scipy.sparse import csr_array

from subcover._base.arrays import Indices, Mask, mask_of, owners
from subcover._base.clock import CALL_WORK, Clock
from subcover._core.incidence import Incidence

WORK_PER_PAIR = 40


def recombined(pairs: Incidence, first: Mask, second: Mask, clock: Clock) -> Mask:
    """A cover with no more sets than either. Of equal ones, it is the nearest to `first`."""
    child = first & second
    bare = pairs.counts(child) == 0
    left, right = (clock.rng.permutation(np.flatnonzero(one & ~child)) for one in (first, second))
    count = len(left) + len(right)
    source, sink, nodes = count, count + 1, np.arange(count)
    tails = [np.full(len(left), source), nodes[len(left) :], _one_holder(pairs, left)[bare]]
    heads = [
        nodes[: len(left)],
        np.full(len(right), sink),
        len(left) + _one_holder(pairs, right)[bare],
    ]
    capacity = np.append(np.ones(count, np.int32), np.full(bare.sum(), 2, np.int32))
    arcs = np.concatenate(tails, dtype=np.int32), np.concatenate(heads, dtype=np.int32)
    graph = csr_array((capacity, arcs), shape=(count + 2, count + 2))
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    residual = graph - maximum_flow(graph, source, sink).flow
    residual.eliminate_zeros()
    reached = mask_of(breadth_first_order(residual, source, return_predecessors=False), count + 2)
    child[left[~reached[: len(left)]]] = child[right[reached[len(left) : count]]] = True
    clock.tick(10 * CALL_WORK + WORK_PER_PAIR * pairs.pair_count)
    return child


def _one_holder(pairs: Incidence, sets: Indices) -> Indices:
    """By element: the place of the last of these sets that holds it."""
    rows, holder = pairs.by_set[sets], np.zeros(pairs.element_count, np.int64)
    holder[rows.indices] = owners(rows.indptr)
    return holder
