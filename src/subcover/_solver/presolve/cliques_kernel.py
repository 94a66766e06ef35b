"""A greedy cover of a graph's edges by maximal cliques."""

from subcover._base.accelerate import inlined, kernel
from subcover._base.arrays import Array


@inlined
def _join(start: Array, neighbour: Array, links: Array, vertex: int, step: int) -> None:
    for at in range(start[vertex], start[vertex + 1]):
        links[neighbour[at]] += step


@kernel
def cover_by_cliques(
    start: Array,
    neighbour: Array,
    is_done: Array,
    links: Array,
    members: Array,
    stops: Array,
    room: int,
) -> int:
    """Write the cliques' members and where each stops, and return their number.

    `links` counts each vertex's neighbours in the growing clique. Once `room` is used up, the
    edges that are left stay as they are.
    """
    count = used = 0
    for vertex in range(len(links)):
        for edge in range(start[vertex], start[vertex + 1]):
            if is_done[edge] or neighbour[edge] < vertex:
                continue
            begin = used
            members[used], members[used + 1], used = vertex, neighbour[edge], used + 2
            _join(start, neighbour, links, vertex, 1)
            _join(start, neighbour, links, neighbour[edge], 1)
            for takes_done in (False, True):
                for at in range(start[vertex], start[vertex + 1]):
                    is_linked = links[neighbour[at]] == used - begin
                    if is_linked and is_done[at] == takes_done and used < room:
                        members[used], used = neighbour[at], used + 1
                        _join(start, neighbour, links, neighbour[at], 1)
            for member in members[begin:used]:
                _join(start, neighbour, links, member, -1)
            for member in members[begin:used]:
                links[member] = 1
            for member in members[begin:used]:
                for at in range(start[member], start[member + 1]):
                    is_done[at] |= links[neighbour[at]] > 0
            for member in members[begin:used]:
                links[member] = 0
            count += 1
            stops[count] = used
    return count
