"""The fractional knapsacks of the bound under capacities."""

from subcover._base.accelerate import kernel
from subcover._base.arrays import Array, Floats


@kernel
def fill_knapsacks(
    starts: Array,
    holders: Array,
    order: Array,
    demand: Floats,
    worth: Floats,
    room: Floats,
    earned: Floats,
    edge: Array,
) -> None:
    """Each set takes the dearest demand first. `edge` gets the rank at which it fills."""
    for rank in range(len(order)):
        element = order[rank]
        for site in holders[starts[element] : starts[element + 1]]:
            if room[site] > 0:
                taken = min(room[site], demand[element])
                earned[site] += taken * worth[element]
                room[site] -= taken
                if room[site] <= 0:
                    edge[site] = rank + taken / demand[element]


@kernel
def count_cover(
    starts: Array, members: Array, rank: Array, edge: Array, level: Floats, cover: Floats
) -> None:
    for site in range(len(level)):
        if level[site] > 1e-3:
            for element in members[starts[site] : starts[site + 1]]:
                cover[element] += level[site] * min(max(edge[site] - rank[element], 0.0), 1.0)
