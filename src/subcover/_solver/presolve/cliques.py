"""Pairwise conflicts merged into cliques, which are fewer and far tighter in a relaxation."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, vstack

from subcover._base.arrays import mask_of
from subcover._core.incidence import Incidence
from subcover._core.rules import Rules
from subcover._core.subproblem import Subproblem

from .cliques_kernel import cover_by_cliques

ROOM = 3  # entries for cliques, per entry of the pairs


def with_cliques(part: Subproblem) -> Subproblem:
    """The same selections are allowed."""
    limits, count = part.instance.limits, len(part.sets)
    weights, starts = limits.weights, limits.weights.indptr[:-1]
    twos = np.flatnonzero(limits.is_cap & (np.diff(weights.indptr) == 2))
    one, other, most = (
        weights.data[starts[twos]],
        weights.data[starts[twos] + 1],
        limits.bound[twos],
    )
    pairs = twos[(np.maximum(one, other) <= most) & (one + other > most)]
    if len(pairs) < 3:
        return part
    first, second = weights.indices[starts[pairs]], weights.indices[starts[pairs] + 1]
    ends = np.append(first, second), np.append(second, first)
    graph = Incidence.of_pairs(*ends, (count, count)).by_set
    members, stops = np.zeros((ROOM + 1) * graph.nnz, np.int32), np.zeros(graph.nnz + 1, np.int32)
    layout = graph.indptr.astype(np.int64), graph.indices.astype(np.int64)
    scratch = np.zeros(graph.nnz, bool), np.zeros(count, np.int64)
    found = cover_by_cliques(*layout, *scratch, members, stops, ROOM * graph.nnz)
    size = stops[found]
    cliques = csr_array((np.ones(size), members[:size].copy(), stops[: found + 1]), (found, count))
    rest = limits.where(~mask_of(pairs, len(limits)))
    merged = Rules(
        csr_array(vstack([rest.weights, cliques], format="csr")),
        np.append(rest.bound, np.ones(found)),
        np.append(rest.is_cap, np.ones(found, bool)),
    )
    return replace(part, instance=replace(part.instance, limits=merged))
