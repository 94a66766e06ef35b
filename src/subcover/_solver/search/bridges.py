"""Sets to add so that a selection keeps the rules on patches. Masks are of the whole problem.

A price is what it costs to add a set: above zero, and infinite if it may not come.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from subcover._base.arrays import Floats, Indices, Mask, owners
from subcover._problem.neighbours import Neighbours, Pieces
from subcover._problem.patch_rules import Shape

GROWTH = 0.25  # the part of its missing size that a patch may gain in a round
FREE = 1e-200  # to SciPy a weight of zero is no edge


def mended(shape: Shape, chosen: Mask, prices: Floats) -> Mask:
    """It adds sets until the rules hold, or until no more would help."""
    chosen = chosen.copy()
    while True:
        pieces = shape.neighbours.pieces(chosen)
        for step in (_joined, _grown, _accompanied):
            if len(added := step(shape, chosen, pieces, prices)):
                chosen[added] = True
                break
        else:
            return chosen


def _cheapest(rows: csr_array, prices: Floats, wanted: Floats) -> Indices:
    """From each row, about so many sets."""
    row, price = owners(rows.indptr), prices[rows.indices]
    order = np.lexsort((price, row))
    rank = np.arange(len(row)) - rows.indptr[row]
    return rows.indices[order[(rank < wanted[row]) & (price[order] < np.inf)]]


def _grown(shape: Shape, chosen: Mask, pieces: Pieces, prices: Floats) -> Indices:
    neighbours = shape.neighbours
    is_small = (pieces.size < shape.least) & ~pieces.holding(shape.forced)
    if not is_small.any():
        return np.zeros(0, int)
    rims, typical = neighbours.rims(pieces, is_small), neighbours.sizes.mean() + FREE
    # A set that also touches another patch brings that patch's size with it.
    touching = neighbours.rims(pieces, np.ones_like(is_small))
    brought = np.minimum(pieces.size, shape.least) @ touching * (touching.sum(axis=0) > 1)
    wanted = GROWTH * np.minimum((shape.least - pieces.size) / typical, np.diff(rims.indptr))
    each = prices / (np.minimum(neighbours.sizes + brought, shape.least) + 1e-9 * shape.least)
    return _cheapest(rims, each, np.maximum(np.floor(wanted), 1))


def _accompanied(shape: Shape, chosen: Mask, pieces: Pieces, prices: Floats) -> Indices:
    graph = shape.neighbours.graph
    lack = (shape.needs - graph @ chosen).clip(min=0)
    lonely = np.flatnonzero(chosen & (lack > 0))
    each = np.where(chosen, np.inf, prices * (1 + 2 * lack))
    return _cheapest(graph[lonely], each, np.ones(len(lonely)))


def _network(neighbours: Neighbours, chosen: Mask, prices: Floats) -> csr_array:
    """An arc costs the price of the set that it enters."""
    graph = neighbours.graph
    weights = np.where(chosen, FREE, prices + FREE)[graph.indices]
    return csr_array((weights, graph.indices, graph.indptr), shape=graph.shape)


def _paths(ends: Indices, before: Indices, chosen: Mask) -> Indices:
    found = []
    while len(ends := ends[ends >= 0]):
        found.append(ends[~chosen[ends]])
        ends = before[ends]
    return np.concatenate(found) if found else np.zeros(0, int)


def star(
    neighbours: Neighbours, chosen: Mask, ends: Indices, prices: Floats
) -> tuple[float, Indices]:
    """The least price of joining up to three chosen sets, and the sets to add."""
    lengths, before = dijkstra(
        _network(neighbours, chosen, prices), indices=ends, return_predecessors=True
    )
    own = np.where(chosen | (prices == np.inf), 0, prices)
    through = lengths.sum(axis=0) - (len(ends) - 1) * own
    hub = np.argmin(through, keepdims=True)
    if through[hub[0]] == np.inf:
        return np.inf, np.zeros(0, int)
    return float(through[hub[0]]), np.concatenate([_paths(hub, one, chosen) for one in before])


def _joined(shape: Shape, chosen: Mask, pieces: Pieces, prices: Floats) -> Indices:
    """Kruskal's rule on the bridges between the patches' Voronoi regions (Mehlhorn, 1988)."""
    count, is_loose = len(pieces.size), shape.attached & ~pieces.holding(shape.forced)
    if count <= shape.most and not is_loose.any():
        return np.zeros(0, int)
    if count == 3 and shape.most == 1:
        return star(shape.neighbours, chosen, pieces.first, prices)[1]
    length, before, source = dijkstra(
        _network(shape.neighbours, chosen, prices),
        indices=np.flatnonzero(chosen),
        return_predecessors=True,
        min_only=True,
    )
    region, (tail, head) = (
        np.where(source >= 0, pieces.label[source.clip(0)], -1),
        shape.neighbours.arcs,
    )
    crossing = np.flatnonzero((region[tail] >= 0) & (region[tail] < region[head]))
    crossing = crossing[np.argsort(length[tail[crossing]] + length[head[crossing]], kind="stable")]
    _, first = np.unique(region[tail[crossing]] * count + region[head[crossing]], return_index=True)
    crossing = crossing[np.sort(first)]
    built = crossing[
        _spanning(region[tail[crossing]], region[head[crossing]], is_loose, shape.most)
    ]
    return _paths(np.concatenate([tail[built], head[built]]), before, chosen)


def _spanning(first: Indices, second: Indices, is_loose: Mask, most: float) -> list[int]:
    """Of bridges in order of price, those that attach the loose patches and leave few enough."""
    into, loose, count = list(range(len(is_loose))), is_loose.tolist(), len(is_loose)
    built: list[int] = []

    def root(patch: int) -> int:
        while into[patch] != patch:
            into[patch] = patch = into[into[patch]]
        return patch

    for is_attaching in (True, False):
        for at, ends in enumerate(zip(first.tolist(), second.tolist(), strict=True)):
            a, b = map(root, ends)
            if a != b and ((loose[a] or loose[b]) if is_attaching else count > most):
                into[a], loose[b], count = b, loose[a] and loose[b], count - 1
                built.append(at)
    return built
