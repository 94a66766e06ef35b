"""The last aim: of plans that tie on cover and cost, one with shorter trips.

Exchanges that lose no cover are found by sparse products and ranked by an estimate, and a recount
has the last word. Nothing here is compiled.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from subcover._base.arrays import Floats, Indices, Mask, accurate_sum, owners, totals
from subcover._base.clock import STEPS_PER_SECOND, run_time, standing_still
from subcover._base.tolerances import SMALLEST_GAIN
from subcover._core.incidence import Incidence
from subcover._geo.distances import Coordinates
from subcover._problem.trips import has_trips, trips_of

from .run import Run
from .threads import WORK_UNIT

SHARE, LEAST_SECONDS = 0.02, 0.03  # of the run; and what may follow a quick proof
# What a round and a recount are counted as, so that the pass repeats under a work limit.
CALL_SECONDS, PAIR_SECONDS, ELEMENT_SECONDS = 3e-4, 1e-8, 5e-7
MOST_FAILURES = 30
MOST_ESTIMATED_PAIRS = 100_000


def share_for_trips(run: Run) -> float:
    """The part of a time limit that the search leaves to this pass."""
    problem, options = run.problem, run.options
    if not run.shortens_trips or options.work_limit or not _applies(run):
        return 0.0
    return SHARE * (3 * _Exchanges.seconds_each(problem.pairs) <= SHARE * options.seconds)


def _applies(run: Run) -> bool:
    problem = run.problem
    if run.options.method not in ("auto", "exact") or problem.oracles or not has_trips(problem):
        return False
    return problem.capacity is None and not run.whole.has_amounts


def shorten_trips(run: Run, starts: Sequence[Mask]) -> None:
    """A start that nothing has beaten stays as it was given."""
    pool, options = run.pool, run.options
    best = pool.incumbent
    if not run.shortens_trips or best.chosen is None or pool.interrupted or not _applies(run):
        return
    if any(np.array_equal(start, best.chosen) for start in starts):
        return
    if isinstance(run.problem.trip_distances, Coordinates):
        with standing_still():
            import scipy.spatial  # noqa: F401
    now = run_time()
    spent = now - pool.started
    if options.work_limit:  # the work up to a proof need not repeat
        spent = 0 if pool.is_settled else options.work_limit * WORK_UNIT / STEPS_PER_SECOND
    seconds, until = max(SHARE * spent, LEAST_SECONDS), pool.started + options.seconds
    until = until if options.work_limit else min(until, now + seconds)
    exchanges = _Exchanges(run, best.chosen, seconds if options.work_limit else math.inf, until)
    exchanges.descend()
    if exchanges.chosen is not best.chosen:
        value = min(best.value, run.whole.objective(exchanges.chosen))
        pool.incumbent = replace(best, chosen=exchanges.chosen, value=value)
        if not pool.is_settled:  # an exchange may have left another set spare
            pool.accept(run.checker.verdict(exchanges.chosen))


class _Exchanges:
    def __init__(self, run: Run, chosen: Mask, counted_seconds: float, until: float) -> None:
        self.problem, self.whole, self.chosen = run.problem, run.whole, chosen
        self.left, self.until = counted_seconds, until
        self._standing: Floats | None = None

    @staticmethod
    def seconds_each(pairs: Incidence) -> float:
        size = PAIR_SECONDS * pairs.pair_count + ELEMENT_SECONDS * pairs.element_count
        return CALL_SECONDS + size

    def _can_afford(self, steps: int) -> bool:
        seconds = steps * self.seconds_each(self.whole.pairs)
        self.left -= seconds
        return self.left >= 0 and run_time() + seconds < self.until

    def descend(self) -> None:
        while self._can_afford(3):
            leaving, entering = self._ties()
            if not len(leaving):
                return
            estimates = self._estimates(leaving, entering)
            order = np.argsort(estimates, kind="stable")
            moves = np.c_[leaving, entering][order]
            batch = self._apart(moves[estimates[order] < 0])
            if len(batch) > 1 and self._try(batch):
                continue
            if not any(map(self._try, moves[:MOST_FAILURES, None])):
                return

    def _ties(self) -> tuple[Indices, Indices]:
        """Pairs of a chosen set and another, no dearer, that makes up for all that it covers."""
        whole, problem, chosen = self.whole, self.problem, self.chosen
        pairs = whole.pairs
        members = np.flatnonzero(chosen & ~problem.at_same_sites(problem.baseline))
        spare = pairs.counts(chosen) - whole.requirement
        at_stake, within_one = whole.profit * (spare == 0), whole.profit * (spare == -1)
        rows = pairs.by_set[members]
        weights = (at_stake - within_one)[rows.indices]
        weighted = csr_array((weights, rows.indices.copy(), rows.indptr.copy()), rows.shape)
        weighted.eliminate_zeros()
        overlaps = (weighted @ pairs.by_element).tocoo()
        loss, gain = rows @ at_stake, pairs.by_set @ within_one
        at, entering = overlaps.row, overlaps.col
        costs = problem.costs.linear
        kept = gain[entering] + overlaps.data >= loss[at] * (1 - SMALLEST_GAIN)
        kept &= (problem.usable & ~chosen)[entering] & (costs[entering] <= costs[members[at]])
        leaving, entering = members[at[kept]], entering[kept]
        # Where there are too many to weigh, each leaving set keeps its first few.
        rank = np.arange(len(leaving)) - np.searchsorted(leaving, leaving)
        order = np.argsort(rank, kind="stable")
        sizes = np.cumsum(pairs.sizes[entering[order]])
        order = order[: 1 + np.searchsorted(sizes, MOST_ESTIMATED_PAIRS)]
        return leaving[order], entering[order]

    def _estimates(self, leaving: Indices, entering: Indices) -> Floats:
        """The change in the trips of those whom each entering set reaches."""
        problem = self.problem
        distances, rows = problem.trip_distances, self.whole.pairs.by_set[entering]
        nearest, trips = distances.nearest(self.chosen, len(problem.elements))
        move, elements = owners(rows.indptr), rows.indices
        change = distances.between(entering[move], elements) - trips[elements]
        change = np.where(nearest[elements] == leaving[move], change, np.minimum(change, 0))
        change = np.where(np.isfinite(change), change, 0)
        return totals(move, problem.profit[elements] * change, len(leaving))

    def _apart(self, moves: Indices) -> Indices:
        """The first moves that touch no element that an earlier one does."""
        by_set, kept = self.whole.pairs.by_set, []
        is_touched = np.zeros(by_set.shape[1], bool)
        firsts = moves[np.sort(np.unique(moves[:, 0], return_index=True)[1])]
        for move in firsts.tolist():
            own = [by_set.indices[by_set.indptr[at] : by_set.indptr[at + 1]] for at in move]
            if not is_touched[elements := np.concatenate(own)].any():
                is_touched[elements] = True
                kept.append(move)
        return np.array(kept, np.int64).reshape(-1, 2)

    def _try(self, moves: Indices) -> bool:
        if not self._can_afford(1):
            return False
        changed = self.chosen.copy()
        changed[moves[:, 0]], changed[moves[:, 1]] = False, True
        if self._standing is None:
            self._standing = self._figures(self.chosen)
        old, new = self._standing, self._figures(changed)
        is_better = (new <= old).all() and new[-1] < old[-1] * (1 - SMALLEST_GAIN)
        if is_better:
            self.chosen, self._standing = changed, new
        return bool(is_better)

    def _figures(self, chosen: Mask) -> Floats:
        """None of them may rise. The last is the average trip."""
        problem, trips = self.problem, trips_of(self.problem, chosen)
        return np.array(
            [
                self.whole.objective(chosen),
                problem.cost_of(chosen),
                -problem.coverage(chosen),
                -accurate_sum(trips.weights),
                trips.average or 0.0,
            ]
        )
