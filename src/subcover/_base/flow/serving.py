"""The most that some sets can serve, and who goes where."""

import numpy as np
from scipy.sparse import csr_array, vstack

from ..arrays import Array, Floats, Mask, least_by_key, owners
from ..finishing import SLICE_WORK, is_overdue
from .flow_kernel import Flow, find_losses, maximise
from .transport_kernel import DONE, PLACING, Auction, bid

LEVELS = 2**16  # of a trip's length, so that every sum of them is exact
SET_UP_WORK = 100  # of an auction, per pair
SHRINKING = 8  # of the auction's epsilon, from one round to the next


def maximum_flow(
    by_set: csr_array,
    capacity: Array,
    demand: Array,
    groups: tuple[csr_array, Array],
    is_open: Mask | None = None,
    start: Array | None = None,
) -> tuple[Flow, int]:
    """A flow that meets the groups' targets as far as any can, and by how much they are missed.

    `groups` has each one's elements, and what may go unserved of them. A stand-in set serves that
    much, so the targets hold if everyone is served. The stand-ins come last, and end up closed.
    `start` is what the pairs carry at first.
    """
    (members, spare), is_open = groups, np.ones(len(capacity), bool) if is_open is None else is_open
    rows = csr_array(vstack([by_set, members], format="csr")) if len(spare) else by_set
    flow = Flow.closed(rows, np.append(capacity, spare), demand)
    if start is not None:
        flow.carry(start)
    was_open, missed = np.zeros(rows.shape[0], bool), 0
    if len(spare):
        maximise(flow, was_open, was_open := np.append(is_open, np.ones(len(spare), bool)))
        missed = int(flow.unserved.sum())
    maximise(flow, was_open, np.append(is_open, np.zeros(len(spare), bool)))
    return flow, missed


def losses(flow: Flow, count: int) -> Floats:
    """In units. It is -1 where the journal was too short, and NaN where time ran out."""
    found, done = np.full(count, np.nan), 0
    while done < count and not (done and is_overdue()):
        done = find_losses(flow, found, done, SLICE_WORK)
    return found


def shortest_trips(
    by_set: csr_array,
    capacity: Array,
    demand: Array,
    groups: tuple[csr_array, Array],
    lengths: Floats,
) -> tuple[Array, bool]:
    """What each pair carries, and whether there was time to make the trips the shortest.

    The groups' targets count first, then the total, then the trips.
    """
    carried, is_shortest = None, False
    if by_set.nnz * SET_UP_WORK < SLICE_WORK or not is_overdue():
        carried, is_shortest = _auctioned(by_set, capacity, demand, groups, lengths)
    if carried is None:
        start = _at_nearest(by_set, capacity, demand, lengths)
        carried = maximum_flow(by_set, capacity, demand, groups, start=start)[0].carried
    return carried[: by_set.nnz], is_shortest


def _at_nearest(by_set: csr_array, capacity: Array, demand: Array, lengths: Floats) -> Array:
    """Each element is at its nearest set as far as that has room, the closest first."""
    pairs = least_by_key(by_set.indices, lengths, len(demand))
    site = owners(by_set.indptr)[pairs]
    order = np.lexsort((lengths[pairs], site))
    pairs, site = pairs[order], site[order]
    asked = demand[by_set.indices[pairs]]
    before = np.cumsum(asked) - asked
    before -= before[np.searchsorted(site, site)]
    carried = np.zeros(by_set.nnz, np.int64)
    carried[pairs] = np.clip(capacity[site] - before, 0, asked)
    return carried


def _auctioned(
    by_set: csr_array,
    capacity: Array,
    demand: Array,
    groups: tuple[csr_array, Array],
    lengths: Floats,
) -> tuple[Array | None, bool]:
    """Stand-in sets take what is not served, at costs that outweigh any chain of trips once
    `epsilon` is below one longest trip. If time runs out, it gives the last such round."""
    members, spare = groups
    everyone = csr_array(np.ones((1, len(demand)), bool))
    rows = csr_array(vstack([by_set, members, everyone], format="csr"))
    scale = rows.shape[0] + 1  # so that an epsilon of 1 is exact
    longest = LEVELS * scale
    beyond = 2 * longest * scale
    trips = np.rint(lengths * (LEVELS / (lengths.max(initial=0) or 1))).astype(np.int64) * scale
    cost = np.concatenate([trips, np.full(members.nnz, beyond), np.full(len(demand), 3 * beyond)])
    auction = Auction.of(rows, np.concatenate([capacity, spare, [demand.sum() + 1]]), demand, cost)
    state, epsilon, carried, work = auction.round[0], beyond, None, 0
    while epsilon > 1:
        epsilon = max(epsilon // SHRINKING, 1)
        state["epsilon"], state["stage"], state["cursor"] = epsilon, PLACING, 0
        while state["stage"] != DONE:
            if work >= SLICE_WORK and is_overdue():
                return None if carried is None else carried[auction.set_pairs], False
            work += bid(auction, SLICE_WORK)
        if not state["turns"]:
            break  # everyone fits into the nearest set
        if epsilon <= longest // SHRINKING:
            carried = auction.carried.copy()
    return auction.carried[auction.set_pairs], True
