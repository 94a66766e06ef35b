"""Branch and cut on a small instance, in passes that can be paused."""

import math
from collections.abc import Callable

import numpy as np

from subcover._base.arrays import Array, Mask
from subcover._base.clock import Clock, work_per_call
from subcover._core.instance import Instance

from ..relaxation.chords import first_knots, with_chords
from ..relaxation.formulation import Formulation
from ..relaxation.highs import power_of_two_scale
from ..relaxation.mixing import chain_starts, chains_of
from .layout import basis_for, columns_of, rows_of, scratch_for, trail_for
from .tree_kernel import BRANCHED_FIRST, EXHAUSTED, FOUND, RUNNING, TOO_LARGE, explore

ROOT_ROUNDS = 30  # of cuts


class Tree:
    """A pass finds the best selection below its goal, or proves that there is none.

    The first pass only solves the root. No goal counts as higher than `ceiling`, or than `value`.
    """

    def __init__(
        self,
        instance: Instance,
        start: Mask,
        offer: Callable[[Mask], object],
        rng: np.random.Generator,
        ceiling: float = math.inf,
    ) -> None:
        self.instance, self.offer, self.ceiling = instance, offer, ceiling
        self.best, self.value = start, instance.objective(start)
        self.bound = self.root_bound = instance.floor
        assert not instance.partial_credit  # it branches on every column
        knots = first_knots(instance.costs).plus(instance.costs, start)
        formulation = Formulation(instance, with_chords(instance.costs, knots), tighten=True)
        program, starts = formulation.program, chain_starts(formulation)
        room = self.value - program.offset - float(program.cost[program.cost < 0].sum())
        self._offset, self._scale = program.offset, power_of_two_scale(room, 1 + start.sum())
        # Every column is 0 or 1 here, and clipping keeps one huge cost from drowning the rest.
        cost = self._scale * (np.minimum(program.cost, 2 * room) if room > 0 else program.cost)
        perturbation = min(max(1e-4 * instance.step * self._scale, 1e-11), 1e-5)
        perturbed = cost - perturbation * rng.uniform(0.5, 1, len(cost))
        rows = rows_of(program, spare=4 * len(starts))
        columns = columns_of(program, cost, perturbed, spare=3 if len(starts) else 0)
        self._basis = basis = basis_for(program, columns, len(rows.floor))
        trail = trail_for(basis, starts)
        self._arrays = rows, columns, basis, scratch_for(basis), chains_of(formulation), trail
        self._walk = walk = trail.walk[0]
        walk["tolerance"] = perturbation / 100
        walk["is_stale"] = walk["stops_at_branch"] = True
        walk["rounds_left"], walk["pivots_left"] = ROOT_ROUNDS, 50 * len(basis.point)
        self._root: tuple[Array, Array] | None = None
        self.goal, self.work = math.inf, 0

    @property
    def is_stuck(self) -> bool:
        """Whether it has outgrown its memory."""
        return bool(self._walk["outcome"] == TOO_LARGE)

    @property
    def is_finished(self) -> bool:
        return self.is_stuck or self.bound >= min(
            self.value, self.ceiling - self.instance.resolution(self.ceiling)
        )

    def start_pass(self, bound: float) -> None:
        """Begin a pass from the root that is to prove this bound."""
        assert self._root is not None
        basis, walk, (memory, inverse) = self._basis, self._walk, self._root
        basis.memory[:], basis.inverse[: len(inverse), : len(inverse)] = memory, inverse
        for name in ("outcome", "depth", "is_reported", "is_stale", "stops_at_branch"):
            walk[name] = 0
        walk["is_strong"] = walk["distance"] = 0
        walk["pivots_left"], self.goal, self.work = 50 * len(basis.point), bound, 0

    def advance(self, clock: Clock, until: float) -> bool:
        """Go on with the pass, and return whether it has come to its end."""
        walk, basis, instance = self._walk, self._basis, self.instance
        while clock.now < until and walk["outcome"] == RUNNING and not self.is_finished:
            goal = instance.rounded_up(min(self.goal, self.ceiling, self.value))
            cutoff = instance.cutoff(goal)
            walk["cutoff"] = (cutoff - self._offset) * self._scale
            self.work += (work := explore(*self._arrays, work_per_call(0.3)))
            if walk["outcome"] == FOUND:
                walk["outcome"] = RUNNING
                self._take(np.clip(basis.point[: len(basis.lower)], basis.lower, basis.upper))
            elif walk["outcome"] == EXHAUSTED:
                self.bound = max(self.bound, goal - instance.resolution(goal) * (goal < self.value))
            elif walk["outcome"] == BRANCHED_FIRST:
                size = basis.status[0]["size"]
                self._root = basis.memory.copy(), basis.inverse[:size, :size].copy()
                self.root_bound = max(
                    instance.floor, min(self._offset + walk["bound"] / self._scale, cutoff)
                )
                self.bound = instance.rounded_up(self.root_bound)
            clock.tick(5e4 + work)
        return walk["outcome"] != RUNNING or self.is_finished

    def solve(self, clock: Clock, seconds: float) -> bool:
        """Go straight for the optimum, and return whether it is proved."""
        until = clock.now + seconds
        if self.advance(clock, until) and not self.is_finished:
            self.start_pass(math.inf)
            self.advance(clock, until)
        return self.bound >= self.value

    def _take(self, point: Array) -> None:
        chosen = point[: len(self.best)] > 0.5
        if (value := self.instance.objective(chosen)) < self.value:
            self.best, self.value = chosen, value
            self.offer(chosen)
