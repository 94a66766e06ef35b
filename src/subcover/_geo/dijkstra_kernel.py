"""Dijkstra's search, cut off at a length, in time that grows with what it reaches."""

from typing import NamedTuple

import numpy as np

from subcover._base.accelerate import inlined, kernel
from subcover._base.arrays import Array
from subcover._base.heap_kernel import ENTRY, Heap, remove, settle


class Graph(NamedTuple):
    starts: Array
    heads: Array
    lengths: Array


class Search(NamedTuple):
    heap: Heap
    length: Array  # infinite between searches
    origin: Array
    reached: Array

    @classmethod
    def over(cls, graph: Graph) -> "Search":
        count = len(graph.starts) - 1
        heap = Heap(np.zeros(count + 1, ENTRY), np.zeros(count, np.uint32))
        return cls(
            heap, np.full(count, np.inf), np.full(count, -1, np.int32), np.empty(count, np.int32)
        )


@inlined
def _offer(search: Search, node: int, length: float, origin: int) -> None:
    if length < search.length[node]:
        at = search.heap.place[node]
        if search.length[node] == np.inf:
            search.heap.entries[0].item += 1
            at = search.heap.entries[0].item
        search.length[node], search.origin[node] = length, origin
        settle(search.heap, at, node, length, 0)


@kernel
def spread(graph: Graph, search: Search, nodes: Array, legs: Array, limit: float) -> int:
    """From all of `nodes` at once. Returns how many nodes it has listed in `reached`."""
    for at in range(len(nodes)):
        if legs[at] <= limit:
            _offer(search, nodes[at], legs[at], at)
    count = 0
    while search.heap.entries[0].item:
        node = search.heap.entries[1].item
        remove(search.heap, node)
        search.reached[count] = node
        count += 1
        for arc in range(graph.starts[node], graph.starts[node + 1]):
            length = search.length[node] + graph.lengths[arc]
            if length <= limit:
                _offer(search, graph.heads[arc], length, search.origin[node])
    return count


@kernel
def collect(
    search: Search, count: int, homes: Graph, limit: float, elements: Array, lengths: Array
) -> int:
    """List the elements within the limit, and clear the search. `homes` has their legs by node."""
    found = 0
    for node in search.reached[:count]:
        for at in range(homes.starts[node], homes.starts[node + 1]):
            length = search.length[node] + homes.lengths[at]
            if length <= limit:
                elements[found], lengths[found] = homes.heads[at], length
                found += 1
        search.length[node] = np.inf
    return found
