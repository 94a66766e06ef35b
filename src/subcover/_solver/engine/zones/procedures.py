"""The bound on zones, annealing from its solution, and HiGHS on a part or on the whole."""

import math

import numpy as np

from subcover._base.arrays import Floats, Mask, smooth_field
from subcover._core.traits import Trait

from ...exact.zone_layouts import ZoneIntegerProgram
from ...relaxation.zone_program import ZoneBounding
from ...search.schedule import Schedule
from ..incumbent import Incumbent
from ..procedure import Adaptive, Scheduled
from .context import ZoneContext

# Each run draws, from these ranges: the first temperature and by what factor it falls, and the
# first and last stiffness of a shortfall.
RANGES = (0.003, 0.2), (3, 25), (0.02, 0.6), (2, 15)
MOST_SWEEPS = 3000  # a small problem gains more from many runs than from long ones
SHORT_TURN, TURN_PART = 0.02, 0.625  # seconds; the part of a turn for annealing or a merge
FRESH_CHANCE, FAVOURITE_CHANCE = 0.6, 0.6
LEAST_DIFFERENCE, SMOOTHING = 0.02, 20
FAIR, CONVERGED = 2e-3, 2e-5  # errors of the relaxation
FIRST_SIZE, FEWEST, GROWTH, SHRINKAGE = 150, 20, 1.5, 0.75  # of the units that HiGHS may move
MOST_PROVED = 40_000  # allowed zones, contributions and edges of the units that are left open


class ZoneProcedure(Scheduled):
    supports = Trait.ZONES

    def __init__(self, context: ZoneContext) -> None:
        self.context, self.board, self.instance = context, context.board, context.instance
        self.worker, self.rng = context.worker, context.worker.rng

    def own_zones(self) -> Mask:
        """By unit and zone, for the best layout."""
        return np.arange(self.instance.allowed.shape[1]) == self.context.best[:, None]

    def program(self, allowed: Mask) -> ZoneIntegerProgram:
        part = self.instance.within(self.instance.allowed & allowed)
        return ZoneIntegerProgram(part, part.repaired(self.context.best), self.context.offer)


class ZoneHeuristic(Adaptive, ZoneProcedure):
    least_weight, most_weight = 0.2, 3.0


class ZoneBound(ZoneProcedure):
    name = "zone bound"

    @property
    def is_ready(self) -> bool:
        return self.context.bound_error >= CONVERGED

    def act(self, seconds: float) -> None:
        context = self.context
        context.bounding = context.bounding or ZoneBounding(
            self.instance, context.best, self.worker
        )
        steps = np.clip(1e9 * seconds / context.bounding.solver.work_per_step, 20, 3000)
        lp = context.bounding.improve(int(steps), self.worker)
        self.board.publish(Incumbent(lp=lp))
        self.board.prove_on(self.instance, min(lp.bound, self.board.incumbent.value), self.name)

    def learn(self, improved: bool) -> None:
        self.weight = 12 if self.context.bound_error > FAIR else 0.6


class ZoneProof(ZoneProcedure):
    """HiGHS on the zones that reduced costs leave open."""

    name, weight, next_try = "zone proof", 5.0, 0.0

    @property
    def is_ready(self) -> bool:
        worker = self.worker
        is_due = self.context.bound_error < FAIR or worker.now > worker.seconds / 10
        return (is_due or self.board.incumbent.chosen is None) and worker.now >= self.next_try

    def act(self, seconds: float) -> None:
        instance, worker, known = self.instance, self.worker, self.board.incumbent
        allowed, insists = instance.allowed, worker.pool.options.method == "exact"
        if known.lp and self.context.bounding and known.chosen is not None:
            room = known.value - known.lp.bound + 1e-12 * self.context.bounding.model.size
            allowed = allowed & ((known.lp.reduced_costs <= room) | self.own_zones())
        is_open = allowed.sum(axis=1) > 1
        size = allowed[is_open].sum() + is_open[instance.contributions.unit].sum()
        size += 10 * is_open[instance.borders.first].sum()
        if size <= MOST_PROVED or insists:
            is_patient = insists or known.chosen is None or size < MOST_PROVED / 10
            seconds = (
                worker.remaining if insists else max(5 * seconds, min(worker.remaining / 2, 2))
            )
            behind = None if is_patient else known.bound
            for bound in self.program(allowed).bounds(worker, seconds, behind):
                self.board.prove_on(instance, min(bound, self.board.incumbent.value), "HiGHS")
        self.next_try = 1.5 * worker.now + SHORT_TURN

    def learn(self, improved: bool) -> None:
        pass


class ZoneCooling(ZoneHeuristic):
    """Most schedules are near the one that did best from the relaxation."""

    name = "zone annealing"
    favourite: tuple[float, Floats] | None = None  # with what it achieved

    def act(self, seconds: float) -> None:
        seconds = TURN_PART * max(seconds, SHORT_TURN)
        until = self.worker.now + seconds
        longest = MOST_SWEEPS * self.context.annealing.sweep_work / 1e9
        while (left := until - self.worker.now) > min(longest / 4, seconds / 2):
            self._cool(min(left, longest))

    def _cool(self, seconds: float) -> None:
        context, lp, start, rng = self.context, self.context.lp, self.context.best, self.rng
        if is_fresh := lp and rng.random() < FRESH_CHANCE:
            start = (lp.chosen * rng.lognormal(0, 0.15, lp.chosen.shape[1])).argmax(axis=1)
        drawn = np.exp(rng.uniform(*np.log(RANGES).T))
        if self.favourite and rng.random() < FAVOURITE_CHANCE:
            drawn = self.favourite[1] * rng.lognormal(0, 0.4, len(drawn))
        schedule = Schedule(hot=drawn[0], cold=drawn[0] / drawn[1], soft=drawn[2], stiff=drawn[3])
        duals, best = lp.prices if lp else None, self.board.incumbent.value
        value = context.keep(
            context.annealing.cool(start, schedule, seconds, self.worker, duals, best)
        )
        if is_fresh and value < (self.favourite[0] if self.favourite else math.inf):
            self.favourite = value, drawn


class ZonePart(ZoneHeuristic):
    """HiGHS decides the units on which the relaxation and the best layout differ, in some regions.
    Next come those whose reduced costs are least."""

    name, size = "zone part", float(FIRST_SIZE)

    @property
    def is_ready(self) -> bool:
        return bool(self.context.lp and self.board.incumbent.chosen is not None)

    def act(self, seconds: float) -> None:
        instance, lp, own = self.instance, self.context.lp, self.own_zones()
        assert lp
        field = smooth_field(*instance.borders[:2], len(own), SMOOTHING, self.rng)
        rank = np.argsort(np.argsort(field)) / len(field)
        typical = self.context.annealing.unit_cost
        if instance.has_budget:
            typical = instance.total / len(own)
        sureness = 1 + np.abs(lp.reduced_costs).sum(axis=1) / typical
        doubt = np.where(lp.chosen[own] < 1 - LEAST_DIFFERENCE, 1 + rank, rank / sureness)
        doubt[~instance.is_free] = -1
        own[np.argsort(-doubt)[: int(self.size)]] = True
        program = self.program(own)
        bounds = program.bounds(self.worker, max(seconds, SHORT_TURN))
        is_settled = max(bounds, default=-math.inf) >= program.value
        self.size = max(self.size * (GROWTH if is_settled else SHRINKAGE), FEWEST)


class ZoneMerge(ZoneHeuristic):
    """HiGHS picks among the zones that some good layouts give each unit. Those are used up."""

    name = "zone merge"

    @property
    def is_ready(self) -> bool:
        return len(self.context.rivals) > 1

    def act(self, seconds: float) -> None:
        seen, rivals, self.context.rivals = self.own_zones(), self.context.rivals, []
        for _, layout in rivals:
            seen[np.arange(len(layout)), layout] = True
        list(self.program(seen).bounds(self.worker, TURN_PART * seconds))


def zone_procedures(context: ZoneContext) -> list[Scheduled]:
    provers = [ZoneBound(context), ZoneProof(context)] if context.worker.index == 0 else []
    return [*provers, ZoneCooling(context), ZonePart(context), ZoneMerge(context)]
