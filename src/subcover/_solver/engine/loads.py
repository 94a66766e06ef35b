"""What a result says of capacities: the loads, who goes where, and where there is too little."""

from typing import Any

import numpy as np
from scipy.sparse import coo_array

from subcover._base.arrays import (
    Mask,
    accurate_sum,
    accurate_totals,
    least_by_key,
    owners,
    plain_numbers,
    totals,
)
from subcover._base.errors import show_some
from subcover._present.numbers import counted, format_number
from subcover._problem.data import ProblemData

MOST_EXPLAINED = 5
TRIPS_CUT_SHORT = (
    "The assignment serves as many as can be served, but the run ended before its trips were "
    "made the shortest. A longer run leaves more time for that."
)


def load_lines(problem: ProblemData, chosen: Mask) -> dict[str, Any]:
    if (capacity := problem.capacity) is None:
        return {}
    sets, elements, amounts, _, is_full, _ = problem.assignment(chosen)
    loads = np.where(is_full, capacity, accurate_totals(sets, amounts, len(chosen)))[chosen]
    is_limited = np.isfinite(capacity[chosen])
    limits = plain_numbers(np.where(is_limited, capacity[chosen], 0))
    ids = problem.sets.at(np.flatnonzero(chosen))
    trips = problem.sets.at(sets), problem.elements.at(elements), plain_numbers(amounts)
    return {
        "loads": [
            {"set": id_, "load": load, "capacity": limit if has else None}
            for id_, load, limit, has in zip(
                ids, plain_numbers(loads), limits, is_limited, strict=True
            )
        ],
        "assignments": [
            {"set": id_, "element": element, "amount": amount}
            for id_, element, amount in zip(*trips, strict=True)
        ],
        "coverage_if_nearest": _if_nearest(problem, chosen),
    }


def _if_nearest(problem: ProblemData, chosen: Mask) -> float | None:
    """Those whom their nearest set has no room for go nowhere else."""
    assert problem.capacity is not None
    if (lengths := problem.trip_lengths(chosen)) is None:
        return None
    members = np.flatnonzero(chosen)
    rows = problem.pairs.by_set[members]
    nearest = least_by_key(rows.indices, lengths, len(problem.elements))
    asked = accurate_totals(
        owners(rows.indptr)[nearest], problem.profit[rows.indices[nearest]], len(members)
    )
    total = accurate_sum(problem.profit)
    return (
        min(accurate_sum(np.minimum(asked, problem.capacity[members])) / total, 1) if total else 1.0
    )


def bottlenecks(problem: ProblemData) -> list[str]:
    """With every allowed set: the places that ask more than all the sets in their reach can serve.

    They are those that an unserved place could pass its demand on to, which is a minimum cut.
    """
    if problem.capacity is None or problem.service is None:
        return []
    from scipy.sparse.csgraph import breadth_first_order, connected_components

    allowed, count = ~problem.forbidden, len(problem.sets)
    served, source = problem.service.assignment(allowed, None), count + len(problem.elements)
    holder, held = problem.pairs.by_set.nonzero()
    holder, held = holder[allowed[holder]], count + held[allowed[holder]]
    short = np.intersect1d(count + np.flatnonzero((served.credit < 1) & (problem.profit > 0)), held)
    tails = np.concatenate([held, served.sets, np.full(len(short), source)])
    heads = np.concatenate([holder, count + served.elements, short])
    graph = coo_array((np.ones(len(tails)), (tails, heads)), (source + 1,) * 2).tocsr()
    nodes = np.sort(breadth_first_order(graph, source, return_predecessors=False))[:-1]
    areas, area = connected_components(graph[nodes][:, nodes], directed=False)
    sizes, is_set = np.append(problem.capacity, problem.profit)[nodes], nodes < count
    room, demand = (totals(area[own], sizes[own], areas) for own in (is_set, ~is_set))
    notes, words, order = [], problem.wording, np.argsort(-sizes, kind="stable")
    for at in np.argsort(room - demand, kind="stable")[:MOST_EXPLAINED]:
        own = nodes[order[area[order] == at]]
        sets, places = (
            problem.set_labels(own[own < count]),
            problem.element_labels(own[own >= count] - count),
        )
        notes.append(
            f"Capacity is short by {format_number(demand[at] - room[at], 'up')} around "
            f"{show_some(places, 3)}: the demand is {format_number(demand[at])}, and the "
            f"{counted(len(sets), words.set_noun)} in reach ({show_some(sets, 3)}) can serve "
            f"{format_number(room[at])}."
        )
    if areas > MOST_EXPLAINED:
        short_by = format_number((demand - room).sum(), "up")
        notes.append(f"In all, capacity is short by {short_by} in {areas:,} areas.")
    return notes
