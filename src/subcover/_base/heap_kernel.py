"""A binary heap of sets whose keys change in place. The oldest wins a tie."""

from typing import NamedTuple

import numpy as np

from .accelerate import inlined, signed, unsigned
from .arrays import Array

ENTRY = np.dtype([("key", "f8"), ("age", "u4"), ("item", "u4")], align=True)


class Heap(NamedTuple):
    entries: Array  # from place 1; place 0 holds the size as its item
    place: Array


@inlined
def precedes(entries: Array, at: int, key: float, age: int) -> bool:
    entry = entries[unsigned(at)]
    return entry.key < key or (entry.key == key and entry.age < age)


@inlined
def _put(heap: Heap, at: int, item: int, key: float, age: int) -> None:
    entry = heap.entries[unsigned(at)]
    entry.key, entry.age, entry.item = key, age, item
    heap.place[item] = at


@inlined
def settle(heap: Heap, at: int, item: int, key: float, age: int) -> None:
    """Give place `at` to an item, and move it up or down to where its key belongs."""
    entries, size, at = heap.entries, signed(heap.entries[0].item), signed(at)
    while at > 1 and not precedes(entries, at >> 1, key, age + 1):
        parent = entries[unsigned(at >> 1)]
        _put(heap, at, parent.item, parent.key, parent.age)
        at >>= 1
    while 2 * at <= size:
        below = 2 * at
        left = entries[unsigned(below)]
        if below < size and precedes(entries, below + 1, left.key, left.age):
            below += 1
        if not precedes(entries, below, key, age):
            break
        child = entries[unsigned(below)]
        _put(heap, at, child.item, child.key, child.age)
        at = below
    _put(heap, at, item, key, age)


@inlined
def remove(heap: Heap, item: int) -> None:
    last = heap.entries[heap.entries[0].item]
    heap.entries[0].item -= 1
    if last.item != item:
        settle(heap, heap.place[item], last.item, last.key, last.age)
