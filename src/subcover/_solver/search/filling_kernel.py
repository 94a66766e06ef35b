"""The loop of `filling.py`."""

from subcover._base.accelerate import kernel
from subcover._base.arrays import Array, Floats, Mask

FALL = 0.8  # of the ratio that a set must reach, from one sweep to the next


@kernel
def fill_by_ratio(
    starts: Array,
    elements: Array,
    room: Array,
    price: Floats,
    is_free: Mask,
    is_given: Mask,
    unserved: Array,
    wanted: int,
    budget: float,
    order: Array,
) -> tuple[int, int]:
    """Returns how many sets it put in `order`, and what is still wanted.

    The given sets come first. `room` falls to what a set could still serve.
    """
    count, threshold = 0, -1.0
    while threshold != 0 and wanted > 0:
        best = 0.0
        for site in range(len(room)):
            is_due = is_given[site] if threshold < 0 else is_free[site]
            if threshold > 0 and is_due and price[site] > budget:
                is_free[site] = False
                continue
            if is_due and threshold > 0 and room[site] >= threshold * price[site]:
                gain = 0
                for pair in range(starts[site], starts[site + 1]):
                    gain += unserved[elements[pair]]
                    if gain >= room[site]:
                        break
                room[site] = min(room[site], gain)
            if is_due and wanted > 0 and room[site] >= threshold * price[site]:
                for pair in range(starts[site], starts[site + 1]):
                    taken = min(unserved[elements[pair]], room[site])
                    unserved[elements[pair]] -= taken
                    room[site] -= taken
                    wanted -= taken
                if threshold > 0:
                    order[count], is_free[site] = site, False
                    count += 1
                    budget -= price[site]
            elif is_free[site]:
                best = max(best, room[site] / price[site])
        threshold = FALL * best
    return count, wanted
