"""Depth-first branch and cut. A node is closed only by a certified bound, or by its recount."""

from typing import NamedTuple

import numpy as np

from subcover._base.accelerate import inlined, optional_kernel, signed
from subcover._base.arrays import Array

from ..relaxation.mixing_kernel import LONGEST, Chains, Rows, find_cuts
from .simplex_kernel import Basis, Columns, Scratch, certify, loosen, most_violated, pivot, restart

RUNNING, BRANCHED_FIRST, FOUND, EXHAUSTED, TOO_LARGE = range(5)
WHOLE = 1e-6
STRONG_COLUMNS, STRONG_PIVOTS = 20, 10  # columns tried at a node, and steps for each side of each
CUT_ROUNDS, LEAST_VIOLATION = 3, 0.02
BRANCH = [
    ("column", "i8"),
    ("side", "i8"),
    ("distance", "f8"),  # from the parent's point
]
FRAME = np.dtype([*BRANCH, ("start", "i8")])  # a branch still to take, and its parent's snapshot
WALK = np.dtype(
    [
        *BRANCH,  # the last one taken; the column is -1 once its pseudocost is updated
        ("objective", "f8"),  # of its parent
        ("cutoff", "f8"),  # only selections with an objective up to this are sought
        ("tolerance", "f8"),
        ("bound", "f8"),  # the last one certified
        ("outcome", "i8"),
        ("depth", "i8"),
        ("nodes", "i8"),
        ("pivots_left", "i8"),
        ("rounds_left", "i8"),
        ("strong_left", "i8"),
        ("stops_at_branch", "i8"),
        ("is_strong", "i8"),
        ("is_reported", "i8"),
        ("is_stale", "i8"),  # whether the basis must be made afresh
    ]
)
# What branching each way has gained per unit, and what it gained in strong branching at this node.
PSEUDOCOST = np.dtype([("total", "f8"), ("count", "i8"), ("strong_gain", "f8"), ("node", "i8")])


class Trail(NamedTuple):
    walk: Array
    frames: Array
    snapshots: Array
    pseudocosts: Array  # by column and side; the last column stands for all
    chain_starts: Array


@inlined
def _snapshot(basis: Basis, trail: Trail, save: bool) -> int:
    """Save or restore the basis at the present depth. Returns its length."""
    memory, saved = basis.memory, trail.snapshots[trail.frames[trail.walk[0].depth].start :]
    _copy(memory if save else saved, saved if save else memory, len(memory))
    size = basis.status[0].size
    for at in range(size):
        line, kept = basis.inverse[at], saved[len(memory) + at * size :]
        _copy(line if save else kept, kept if save else line, size)
    return len(memory) + size * size


@inlined
def _copy(source: Array, destination: Array, length: int) -> None:
    for at in range(length):
        destination[at] = source[at]


@inlined
def _add_rows(rows: Rows, columns: Columns, basis: Basis, stop: int) -> None:
    """Take in the rows that were written up to `stop`, while their columns have room."""
    status = basis.status[0]
    for row in range(status.rows, stop):
        for entry in range(rows.start[row], rows.start[row + 1]):
            if basis.column_stop[rows.column[entry]] == columns.start[rows.column[entry] + 1]:
                return
        for entry in range(rows.start[row], rows.start[row + 1]):
            at = basis.column_stop[rows.column[entry]]
            columns.row[at], columns.value[at] = row, rows.value[entry]
            basis.column_stop[rows.column[entry]] += 1
        loosen(rows, basis, row)
        status.rows += 1


@inlined
def _cut(rows: Rows, columns: Columns, basis: Basis, chains: Chains, trail: Trail) -> int:
    """One round of cuts, with whole chains at the root alone. Returns the work."""
    status, walk, starts = basis.status[0], trail.walk[0], trail.chain_starts
    before, longest = status.rows, signed(LONGEST if walk.stops_at_branch else 1)
    stop, work = find_cuts(
        chains, basis.point, basis.upper, starts, signed(1), longest, LEAST_VIOLATION, rows, before
    )
    _add_rows(rows, columns, basis, stop)
    walk.rounds_left = walk.rounds_left - 1 if status.rows > before else 0
    return work


@inlined
def _fix_by_reduced_costs(basis: Basis, scratch: Scratch, room: float) -> None:
    for column in range(len(basis.lower)):
        heading = basis.heading[column]
        if heading * scratch.proved_cost[column] * (1 - 1e-12) > room:
            basis.lower[column] = basis.upper[column] = heading < 0
            basis.heading[column] = 0


@inlined
def _update_pseudocosts(basis: Basis, trail: Trail) -> None:
    walk = trail.walk[0]
    if walk.column >= 0 and walk.distance > 0:
        objective = basis.status[0].objective
        gain = (objective if objective < np.inf else walk.cutoff) - walk.objective
        gain = gain if gain > 0 else 0.0
        for column in (walk.column, len(trail.pseudocosts) - 1):
            pseudocost = trail.pseudocosts[column, walk.side]
            pseudocost.total += gain / walk.distance
            pseudocost.count += 1
            pseudocost.strong_gain, pseudocost.node = gain, walk.nodes if walk.is_strong else -1
    walk.distance = 0.0


@inlined
def _expected_gain(trail: Trail, column: int, side: int, distance: float) -> float:
    pseudocost = trail.pseudocosts[column, side]
    if pseudocost.node == trail.walk[0].nodes:
        return pseudocost.strong_gain
    if pseudocost.count == 0:
        pseudocost = trail.pseudocosts[len(trail.pseudocosts) - 1, side]
    return distance * pseudocost.total / pseudocost.count


@inlined
def _choose(basis: Basis, trail: Trail) -> None:
    """Reliability branching (Achterberg, Koch and Martin, 2005)."""
    walk = trail.walk[0]
    walk.column, walk.is_strong, most = -1, False, -1.0
    for at in range(basis.status[0].size):
        column = signed(basis.basic[at])
        value = basis.point[column]
        is_free = basis.lower[column] < basis.upper[column]
        if not (is_free and WHOLE < value < 1 - WHOLE):
            continue
        down = _expected_gain(trail, column, 0, value)
        up = _expected_gain(trail, column, 1, 1 - value)
        pseudocosts = trail.pseudocosts[column]
        is_begun = pseudocosts[0].node == walk.nodes
        is_known = pseudocosts[0].count > 0 and pseudocosts[1].count > 0
        urgency = 0
        if pseudocosts[1].node != walk.nodes:
            urgency = 2 if is_begun else signed(walk.strong_left > 0 and not is_known)
        score = (down + 1e-4) * (up + 1e-4)
        if urgency > walk.is_strong or (urgency == walk.is_strong and score > most):
            walk.column, walk.is_strong, most = column, urgency, score
            walk.side = urgency == 2 if urgency else up < down
    if walk.column >= 0:
        walk.distance = abs(walk.side - basis.point[walk.column])


@inlined
def _any_free_set(basis: Basis, set_count: int) -> int:
    """For a node that its relaxation cannot settle. A chosen one if possible, and -1 if none."""
    free = -1
    for column in range(set_count):
        if basis.lower[column] < basis.upper[column] and (free < 0 or basis.point[column] > 0.5):
            free = column
    return free


@inlined
def _descend(basis: Basis, trail: Trail) -> None:
    walk, column = trail.walk[0], trail.walk[0].column
    basis.lower[column] = basis.upper[column] = walk.side
    basis.heading[column] = 0
    walk.is_stale = basis.place[column] < 0 and abs(basis.point[column] - walk.side) > WHOLE
    walk.objective, walk.is_reported = basis.status[0].objective, False
    walk.pivots_left = STRONG_PIVOTS if walk.is_strong else 100 + 10 * len(basis.point)
    walk.rounds_left = CUT_ROUNDS


@inlined
def _branch(basis: Basis, trail: Trail, set_count: int, snapshot_length: int) -> bool:
    """Choose a column, and note the other side for later. Returns whether to descend."""
    walk = trail.walk[0]
    _choose(basis, trail)
    walk.strong_left -= walk.is_strong == 1
    if walk.column < 0 and not walk.is_reported:
        walk.outcome, walk.is_reported = FOUND, True
        walk.pivots_left = walk.rounds_left = 0
        return False
    if walk.stops_at_branch:
        walk.outcome, walk.is_strong, walk.distance = BRANCHED_FIRST, False, 0.0
        return False
    if walk.column < 0:
        walk.column, walk.side = _any_free_set(basis, set_count), 1
    if walk.column >= 0 and not walk.is_strong:
        frame = trail.frames[walk.depth]
        frame.column, frame.side = walk.column, 1 - walk.side
        frame.distance = 1 - walk.distance if walk.distance else 0.0
        walk.depth += 1
        trail.frames[walk.depth].start = frame.start + snapshot_length
    return walk.column >= 0


@inlined
def _move_on(basis: Basis, trail: Trail, set_count: int, is_closed: bool) -> None:
    """From a node that is solved, to its first child or else to the next open node."""
    walk, size = trail.walk[0], basis.status[0].size
    is_new = not (is_closed or walk.is_strong)
    if is_new:
        walk.nodes, walk.strong_left = walk.nodes + 1, STRONG_COLUMNS
        if trail.frames[walk.depth].start + len(basis.memory) + size**2 > len(trail.snapshots):
            walk.outcome = TOO_LARGE
            return
    elif not walk.is_strong:
        if walk.depth == 0:
            walk.outcome = EXHAUSTED
            return
        walk.depth -= 1
    frame, length = trail.frames[walk.depth], _snapshot(basis, trail, is_new)
    if is_closed and walk.is_strong:
        walk.side, walk.is_strong = 1 - walk.side, False
    elif is_closed:
        walk.column, walk.side, walk.distance = frame.column, frame.side, frame.distance
    elif not _branch(basis, trail, set_count, length):
        return
    _descend(basis, trail)


@inlined
def _evaluate(
    rows: Rows, columns: Columns, basis: Basis, scratch: Scratch, chains: Chains, trail: Trail
) -> int:
    """Once the simplex method has stopped: certify, fix, cut, or move on. Returns the work."""
    status, walk, set_count = basis.status[0], trail.walk[0], len(chains.claim)
    _update_pseudocosts(basis, trail)
    is_closed, is_failed = False, not status.objective <= walk.cutoff + 100 * walk.tolerance
    work = 4 * len(basis.point) + status.size * status.size // 2
    if is_failed or not walk.is_strong:
        walk.bound = certify(rows, columns, basis, scratch)
        is_recounted = walk.is_reported and _any_free_set(basis, set_count) < 0
        is_closed = is_recounted or walk.bound > walk.cutoff
        work += signed(rows.start[status.rows])
    if not (is_closed or walk.is_strong):
        if is_failed and not walk.is_reported and status.size + (status.objective == np.inf):
            walk.is_stale, walk.pivots_left, walk.rounds_left = True, 0, 0
            return work
        _fix_by_reduced_costs(basis, scratch, walk.cutoff - walk.bound)
        before = status.rows
        work += _cut(rows, columns, basis, chains, trail) if walk.rounds_left else 0
        if status.rows > before:
            return work
    _move_on(basis, trail, set_count, is_closed)
    return work


@optional_kernel
def explore(
    rows: Rows,
    columns: Columns,
    basis: Basis,
    scratch: Scratch,
    chains: Chains,
    trail: Trail,
    limit: int,
) -> int:
    """Go on until there is an outcome or the work reaches its limit. Returns the work."""
    status, walk, work = basis.status[0], trail.walk[0], 0
    while work < limit and walk.outcome == RUNNING:
        if walk.is_stale:
            restart(rows, columns, basis)
            walk.is_stale = False
        beyond = walk.cutoff + 100 * walk.tolerance
        leaving = most_violated(basis) if walk.pivots_left and status.objective <= beyond else -1
        if leaving < 0:
            work += _evaluate(rows, columns, basis, scratch, chains, trail)
        elif status.size == len(basis.basic):
            walk.outcome = TOO_LARGE
        else:
            work += pivot(rows, columns, basis, scratch, leaving, beyond, walk.tolerance)
            walk.pivots_left -= 1
    return work
