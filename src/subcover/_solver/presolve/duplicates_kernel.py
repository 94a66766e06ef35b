"""Equal rows of a sparse pattern, found in one pass with a hash table."""

from subcover._base.accelerate import kernel, signed, unsigned
from subcover._base.arrays import Array


@kernel
def find_twins(start: Array, items: Array, requirement: Array, table: Array, twin: Array) -> None:
    """Each row's first equal, with its items in the same order. `table` is all -1, and sized as a
    power of two above the rows' number."""
    for row in range(len(twin)):
        first, size = signed(start[row]), signed(start[row + 1]) - signed(start[row])
        digest = unsigned(requirement[row])
        for at in range(first, first + size):
            digest = (digest + unsigned(items[at]) + unsigned(1)) * unsigned(0x9E3779B97F4A7C15)
            digest ^= digest >> unsigned(29)
        slot = signed(digest >> unsigned(1))
        while True:
            slot = (slot + 1) & (len(table) - 1)
            if table[slot] < 0:
                table[slot] = row
            other = table[slot]
            offset = signed(start[other]) - first
            differences = abs(signed(start[other + 1]) - offset - first - size)
            differences += requirement[other] != requirement[row]
            for at in range(first, first + size * (differences == 0)):
                differences += items[at] != items[at + offset]
            if differences == 0:
                twin[row] = other
                break
