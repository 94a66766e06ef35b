"""A decision diagram with a layer for each set, and the cheapest paths through it.

An element is open from its first set's layer to its last's. A node says which open elements are
covered, so choices that agree on those share all that follows. An arc skips or takes the layer's
set, and its length is the regret that this makes certain. No path longer than a limit is kept.
"""

from typing import Any, NamedTuple

import numpy as np

from subcover._base.accelerate import inlined, optional_kernel, signed, unsigned
from subcover._base.arrays import Array

NONE = -1
MIXER = 0x9E3779B97F4A7C15  # of Fibonacci hashing
NODE = np.dtype([("reach", "f8"), ("to_go", "f8"), ("length", "f8", 2), ("child", "i4", 2)])
# `first` and `last` enclose the nodes of the layer that is next. `since` is the layer of the root.
BUILD = np.dtype([(name, "i8") for name in ("layer", "first", "last", "is_full", "since")])
LABEL = np.dtype(
    [("regret", "f8"), ("cost", "i8"), ("parent", "i4"), ("next", "i4"), ("is_taken", "i8")]
)


class Layers(NamedTuple):
    """Each layer's entries are its set's elements. Those that it closes come first."""

    cost: Array
    reduced_cost: Array
    start: Array
    closing_end: Array
    bit: Array  # by entry: the element's place in a state
    price: Array  # by entry: the regret of covering the element once more
    missed: Array  # by entry: that of leaving it uncovered
    opened: Array  # by entry: the element's first layer
    to_come: Array  # a floor on the regret in the part's later layers


class Diagram(NamedTuple):
    nodes: Array
    states: Array  # two rows, for the nodes of this layer and of the next
    table: Array  # the next layer's nodes, by the hash of their states
    layer_start: Array  # each layer's first node
    build: Array


class Ordering(NamedTuple):
    set_start: Array
    set_elements: Array
    element_start: Array
    element_sets: Array
    weight: Array  # by set: how likely it is to be taken
    urgency: Array  # by element
    left: Array  # by element: the weight of its sets that have no layer yet
    waiting: Array  # and their number
    bit: Array  # by element
    open: Array  # a list of the open elements, which may still hold closed ones
    spare_bits: Array
    layer: Array  # by set


@optional_kernel
def order_sets(run: Ordering) -> int:
    """Close next the open element that has the least left, so that regret shows early.

    Each element also gets a bit that no other has while it is open. Returns the work.
    """
    layer = listed = spare = bits = work = 0
    while layer < len(run.layer):
        best, least, kept = signed(NONE), np.inf, 0
        for at in range(listed):
            if run.waiting[run.open[at]]:
                run.open[kept] = run.open[at]
                kept += 1
        listed = kept
        if not listed:
            spare = bits = 0
        for at in range(listed if listed else len(run.left)):
            element = signed(run.open[at]) if listed else signed(at)
            score = run.left[element] * run.left[element] * run.urgency[element]
            if run.waiting[element] and (score < least or best == NONE):
                best, least = element, score
        work += 3 * (listed if listed else len(run.left))
        for site in run.element_sets[run.element_start[best] : run.element_start[best + 1]]:
            if run.layer[site] != NONE:
                continue
            run.layer[site], layer = layer, layer + 1
            members = run.set_elements[run.set_start[site] : run.set_start[site + 1]]
            for member in members:
                if run.bit[member] == NONE:
                    run.open[listed], listed = member, listed + 1
                    if spare:
                        run.bit[member], spare = run.spare_bits[spare - 1], spare - 1
                    else:
                        run.bit[member], bits = bits, bits + 1
            for member in members:
                run.left[member] -= run.weight[site]
                run.waiting[member] -= 1
                if not run.waiting[member]:
                    run.spare_bits[spare], spare = run.bit[member], spare + 1
    return work


@inlined
def _has(states: Array, at: int, bit: int) -> bool:
    return (states[at + (bit >> 6)] >> unsigned(bit & 63)) & unsigned(1) != 0


@inlined
def _length(layers: Layers, build: Any, states: Array, at: int, take: int, room: float) -> float:
    """An arc's, or anything above the room. Layers before the root's may have covered anything."""
    layer = build.layer
    length = max(layers.reduced_cost[layer] * (2 * take - 1), 0.0)
    entry, end = layers.start[layer], layers.start[layer + 1] if take else layers.closing_end[layer]
    while entry < end and length <= room:
        is_covered = _has(states, at, layers.bit[entry])
        if take:
            length += layers.price[entry] * is_covered
        elif not is_covered and layers.opened[entry] >= build.since:
            length += layers.missed[entry]
        entry += 1
    return length


@inlined
def _find(table: Array, size: int, states: Array, new: int, words: int) -> int:
    """The node of the next layer that has the state of this one, which is entered if none has."""
    mixed = unsigned(0)
    for word in range(words):
        mixed = (mixed ^ (mixed >> unsigned(29)) ^ states[new * words + word]) * unsigned(MIXER)
    place = signed(mixed >> unsigned(34)) & (size - 1)
    while table[place] != NONE:
        old, word = signed(table[place]), 0
        while word < words and states[old * words + word] == states[new * words + word]:
            word += 1
        if word == words:
            return old
        place = (place + 1) & (size - 1)
    table[place] = new
    return new


@inlined
def _add_layer(layers: Layers, diagram: Diagram, words: int, limit: float) -> int:
    build, nodes = diagram.build[0], diagram.nodes
    layer, width, count, size = build.layer, build.last - build.first, signed(0), 4
    old, new = diagram.states[layer & 1], diagram.states[1 - (layer & 1)]
    while size < 4 * width:
        size *= 2
    if (2 * width + 2) * words > len(new) or size > len(diagram.table):
        build.is_full = True
    if build.is_full or build.last + 2 * width > len(nodes):
        build.is_full = True
        return 0
    diagram.table[:size] = NONE
    limit -= layers.to_come[layer]
    added, kept = len(new) - words, len(new) - 2 * words  # two masks, beyond the states
    new[added:], new[kept:added] = unsigned(0), ~unsigned(0)
    for entry in range(layers.start[layer], layers.start[layer + 1]):
        word, bit = layers.bit[entry] >> 6, unsigned(1) << unsigned(layers.bit[entry] & 63)
        new[(kept if entry < layers.closing_end[layer] else added) + word] ^= bit
    for at in range(width):
        node = nodes[build.first + at]
        for take in range(2):
            length = _length(layers, build, old, at * words, take, limit - node.reach)
            node.length[take], node.child[take] = length, NONE
            if length > limit - node.reach:
                continue
            for word in range(words):
                gained = new[added + word] if take else unsigned(0)
                new[count * words + word] = (old[at * words + word] | gained) & new[kept + word]
            found = _find(diagram.table, size, new, count, words)
            child = nodes[build.last + found]
            if found == count:
                child.reach, count = np.inf, count + 1
            child.reach = min(child.reach, node.reach + length)
            node.child[take] = build.last + found
    diagram.layer_start[layer], diagram.layer_start[layer + 1] = build.first, build.last
    build.layer, build.first, build.last = layer + 1, build.last, build.last + count
    entries = layers.start[layer + 1] - layers.start[layer]
    return 3 * entries + width * (40 + 4 * words + entries // 4)


@optional_kernel
def extend(layers: Layers, diagram: Diagram, end: int, words: int, limit: float, steps: int) -> int:
    """Add layers up to `end`, for about so many steps. Returns the work."""
    build, work = diagram.build[0], 0
    while build.layer < end and build.first < build.last and not build.is_full and work < steps:
        work += _add_layer(layers, diagram, words, limit)
    return work


@inlined
def _measure_to_go(nodes: Array, terminal: int) -> None:
    nodes[terminal].to_go = 0.0
    for at in range(terminal - 1, -1, -1):
        node = nodes[at]
        node.to_go = np.inf
        for take in range(2):
            if node.child[take] != NONE:
                node.to_go = min(node.to_go, node.length[take] + nodes[node.child[take]].to_go)


@optional_kernel
def label_paths(
    layers: Layers, diagram: Diagram, first: int, limit: float, labels: Array, heads: Array
) -> int:
    """Give each node of a whole diagram a list of labels: its least regret at each cost.

    Returns the work, or NONE if the labels are too many.
    """
    nodes, terminal, count, work = diagram.nodes, diagram.build[0].first, 1, 0
    _measure_to_go(nodes, terminal)
    heads[: terminal + 1] = NONE
    heads[0], labels[0].regret, labels[0].cost, labels[0].next = 0, 0.0, 0, NONE
    for layer in range(first, diagram.build[0].layer):
        for at in range(diagram.layer_start[layer], diagram.layer_start[layer + 1]):
            source = heads[at]
            while source != NONE:
                for take in range(2):
                    child = nodes[at].child[take]
                    regret = labels[source].regret + nodes[at].length[take]
                    if child == NONE or regret + nodes[child].to_go > limit:
                        continue
                    cost, same = labels[source].cost + take * layers.cost[layer], heads[child]
                    while same != NONE and labels[same].cost != cost:
                        same, work = labels[same].next, work + 3
                    if count == len(labels) or work > 100 * len(labels):
                        return NONE
                    if same == NONE:
                        labels[count].cost, labels[count].regret = cost, np.inf
                        labels[count].next, heads[child] = heads[child], count
                        same, count = heads[child], count + 1
                    if regret < labels[same].regret:
                        labels[same].regret, labels[same].parent = regret, source
                        labels[same].is_taken = take
                source = labels[source].next
    return work + 10 * terminal + 20 * count


@optional_kernel
def trace(labels: Array, ends: Array, taken: Array) -> None:
    """Fill each row with the choices on the path to one label."""
    for row in range(len(ends)):
        at = ends[row]
        for layer in range(taken.shape[1] - 1, -1, -1):
            taken[row, layer], at = labels[at].is_taken != 0, labels[at].parent
