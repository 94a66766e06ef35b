"""An order of the sets in which neighbours stay together: graph growing, as METIS starts with."""

from subcover._base.accelerate import kernel, signed
from subcover._base.arrays import Array, Mask

from .state_kernel import Pairs


@kernel
def grow_regions(
    pairs: Pairs, waiting: Mask, seeds: Array, size: int, order: Array, reached: Array
) -> int:
    """Fill `order` with the waiting sets, by breadth-first searches of `size` sets each.

    `seeds` lists them all. `reached` is scratch, by element. Returns the work.
    """
    head = tail = cursor = work = 0
    beyond = -1  # a waiting set next to the last region
    while tail < len(order):
        end, head = min(tail + size, len(order)), tail
        while tail < end:
            if head == tail:
                while not waiting[seeds[cursor]]:
                    cursor += 1
                order[tail] = beyond if beyond >= 0 else seeds[cursor]
                waiting[order[tail]], beyond, tail = False, -1, tail + 1
            for at in range(pairs.set_start[order[head]], pairs.set_start[order[head] + 1]):
                element = pairs.set_elements[at]
                if reached[element] == end:
                    continue
                reached[element] = end
                for pair in range(pairs.element_start[element], pairs.element_start[element + 1]):
                    other = pairs.element_sets[pair]
                    if waiting[other] and tail < end:
                        order[tail], waiting[other], tail = other, False, tail + 1
                    elif waiting[other]:
                        beyond = signed(other)
                    work += 6
            head += 1
    return work
