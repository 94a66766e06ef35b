"""The most that some sets can serve, and who goes where."""

import numpy as np
from scipy.sparse import csr_array, vstack

from .._model.arrays import Array, Floats, Mask
from .flow_kernel import Flow, find_losses, maximise
from .transport_kernel import Paths, transport

LEVELS = 2**16  # of a trip's length, so that every sum of them is exact


def maximum_flow(
    by_set: csr_array,
    capacity: Array,
    demand: Array,
    groups: tuple[csr_array, Array],
    is_open: Mask | None = None,
) -> tuple[Flow, int]:
    """A flow that meets the groups' targets as far as any can, and by how much they are missed.

    `groups` has each one's elements, and what may go unserved of them. A stand-in set serves that
    much, so the targets hold if everyone is served. The stand-ins come last, and end up closed.
    """
    (members, spare), is_open = groups, np.ones(len(capacity), bool) if is_open is None else is_open
    rows = csr_array(vstack([by_set, members], format="csr")) if len(spare) else by_set
    flow = Flow.closed(rows, np.append(capacity, spare), demand)
    was_open, missed = np.zeros(rows.shape[0], bool), 0
    if len(spare):
        maximise(flow, was_open, was_open := np.append(is_open, np.ones(len(spare), bool)))
        missed = int(flow.unserved.sum())
    maximise(flow, was_open, np.append(is_open, np.zeros(len(spare), bool)))
    return flow, missed


def losses(flow: Flow, count: int) -> Array:
    find_losses(flow, found := np.zeros(count, np.int64))
    return found


def shortest_trips(
    by_set: csr_array,
    capacity: Array,
    demand: Array,
    groups: tuple[csr_array, Array],
    lengths: Floats,
) -> Array:
    """What each pair carries. The groups' targets count first, then the total, then the trips."""
    members, spare = groups
    everyone = csr_array(np.ones((1, len(demand)), bool))
    rows = csr_array(vstack([by_set, members, everyone], format="csr"))
    flow = Flow.closed(rows, np.concatenate([capacity, spare, [demand.sum() + 1]]), demand)
    flow.slots[:] = np.argsort(rows.indices, kind="stable")
    beyond = LEVELS * (len(capacity) + 2.0)  # dearer than any chain of trips
    trips = np.rint(lengths * (LEVELS / (lengths.max(initial=0) or 1)))
    cost = np.concatenate([trips, np.full(members.nnz, beyond), np.full(len(demand), 3 * beyond)])
    nearest = np.full(len(demand), np.inf)
    np.minimum.at(nearest, by_set.indices, trips)
    transport(flow, Paths.over(rows.shape[0]), cost, np.argsort(nearest, kind="stable"))
    return flow.carried[: by_set.nnz].copy()
