"""One worker's search on zones: the bound, annealing from its solution, and HiGHS on a part."""

import math
from collections.abc import Callable
from operator import itemgetter

import numpy as np

from subcover._base.arrays import Floats, Indices, smooth_field

from ...exact.zone_layouts import ZoneIntegerProgram
from ...relaxation.zone_program import ZoneBounding
from ...search.schedule import Schedule
from ...search.zone_anneal import ZoneAnnealing
from ..incumbent import Incumbent, proved
from ..threads import Worker
from .run import ZoneRun

SHORTEST_TURN, TURN_FRACTION, LAST_TURN_FRACTION = 0.02, 0.25, 0.85
FIRST_SCHEDULE, FIRST_SWEEPS = Schedule(hot=0.1, cold=0.005, soft=0.1, stiff=3), 30
# Each run draws, from these ranges: the first temperature and by what factor it falls, and the
# first and last stiffness of a shortfall.
RANGES = (0.003, 0.2), (3, 25), (0.02, 0.6), (2, 15)
MOST_SWEEPS = 3000  # a small problem gains more from many runs than from long ones
FRESH_CHANCE, FAVOURITE_CHANCE = 0.6, 0.6
LEAST_DIFFERENCE, SMOOTHING, MOST_RIVALS = 0.02, 20, 3
FAIR, CONVERGED = 1e-2, 2e-5  # errors of the relaxation
FIRST_SIZE, FEWEST, GROWTH, SHRINKAGE = 150, 20, 1.5, 0.75  # of the units that HiGHS may move
MOST_PROVED = 40_000  # allowed zones, gifts and edges of the units that are left open
REWARD, PENALTY, WEIGHTS = 2.0, 0.7, (0.2, 3.0)


class ZoneSearch:
    def __init__(
        self, run: ZoneRun, annealing: ZoneAnnealing, worker: Worker, start: Indices
    ) -> None:
        self.run, self.instance, self.worker, self.rng = run, run.instance, worker, worker.rng
        self.annealing, self.start = annealing, start
        self.bounding: ZoneBounding | None = None
        self.size, self.next_proof = float(FIRST_SIZE), 0.0
        self.favourite: tuple[float, Floats] | None = None  # with what it achieved
        self.rivals: list[tuple[float, Indices]] = []
        self.weights = {"annealing": 1.0, "part": 1.0, "merge": 1.0}

    @property
    def best(self) -> Indices:
        """Until there is one, the latest miss."""
        chosen = self.worker.incumbent.chosen
        return self.start if chosen is None else chosen.astype(np.int64)

    def offer(self, layout: Indices) -> float:
        self.worker.publish(verdict := self.run.verdict(layout))
        self.start = layout
        return verdict.value

    def answer_first(self) -> None:
        seconds = FIRST_SWEEPS * self.annealing.sweep_work / 1e9
        self.offer(self.annealing.cool(self.best, FIRST_SCHEDULE, seconds, self.worker, None))

    def search(self) -> None:
        """Stride scheduling, as in `Scheduler`."""
        worker, off = self.worker, self.run.options.switched_off
        acts: dict[str, Callable[[float], None]] = {
            "annealing": self._anneal,
            "part": self._solve_part,
            "merge": self._merge,
        }
        if worker.index == 0:
            acts = {"bound": self._bound, "proof": self._prove} | acts
        due = {name: 0.0 for name in acts if name not in off}
        virtual = 0.0
        while True:
            name = min(filter(self._weight, due), key=due.__getitem__)
            began, before = worker.now, worker.incumbent.value
            seconds = min(TURN_FRACTION * began, LAST_TURN_FRACTION * worker.remaining)
            weight = self._weight(name) or 1.0
            acts[name](max(seconds, SHORTEST_TURN))
            worker.tick(1e5)
            if name in self.weights:
                factor = REWARD if worker.incumbent.value < before else PENALTY
                self.weights[name] = float(np.clip(weight * factor, *WEIGHTS))
            virtual = max(virtual, due[name])
            due[name] = virtual + (worker.now - began) / weight

    def _weight(self, name: str) -> float:
        """Zero unless it is ready."""
        error, known = self.bounding.error if self.bounding else 1.0, self.worker.incumbent
        if name == "bound":
            return 0 if error < CONVERGED else 12 if error > FAIR / 5 else 0.6
        if name == "proof":
            is_due = error < FAIR / 5 or self.worker.now > self.worker.seconds / 10
            return 5 * ((is_due or known.chosen is None) and self.worker.now >= self.next_proof)
        is_ready = {"part": known.lp and known.chosen is not None, "merge": len(self.rivals) > 1}
        return self.weights[name] * bool(is_ready.get(name, True))

    def _bound(self, seconds: float) -> None:
        self.bounding = bounding = self.bounding or ZoneBounding(
            self.instance, self.best, self.worker
        )
        steps = int(np.clip(1e9 * seconds / bounding.solver.work_per_step, 20, 3000))
        lp = bounding.improve(steps, self.worker)
        bound = self.instance.rounded_up(lp.bound, bounding.model.size)
        self.worker.publish(Incumbent(bound=min(bound, self.worker.incumbent.value), lp=lp))

    def _anneal(self, seconds: float) -> None:
        until, longest = (
            self.worker.now + seconds / 2,
            MOST_SWEEPS * self.annealing.sweep_work / 1e9,
        )
        while (left := until - self.worker.now) > min(longest, seconds) / 4:
            self._anneal_once(min(left, longest))

    def _anneal_once(self, seconds: float) -> None:
        """Most schedules are near the one that did best from the relaxation."""
        lp, start, rng = self.worker.incumbent.lp, self.best, self.rng
        if is_fresh := lp and rng.random() < FRESH_CHANCE:
            start = (lp.chosen * rng.lognormal(0, 0.15, lp.chosen.shape[1])).argmax(axis=1)
        drawn = np.exp(rng.uniform(*np.log(RANGES).T))
        if self.favourite and rng.random() < FAVOURITE_CHANCE:
            drawn = self.favourite[1] * rng.lognormal(0, 0.4, len(drawn))
        schedule = Schedule(hot=drawn[0], cold=drawn[0] / drawn[1], soft=drawn[2], stiff=drawn[3])
        prices = lp.prices if lp else None
        value = self.offer(self.annealing.cool(start, schedule, seconds, self.worker, prices))
        if value < math.inf and (self.start != self.best).any():
            self.rivals = sorted([*self.rivals, (value, self.start)], key=itemgetter(0))[
                :MOST_RIVALS
            ]
        if is_fresh and value < (self.favourite[0] if self.favourite else math.inf):
            self.favourite = value, drawn

    def _solve_part(self, seconds: float) -> None:
        """HiGHS decides the units on which the relaxation and the best layout differ, in some
        regions. Next come those whose reduced costs are least."""
        instance, lp, best = self.instance, self.worker.incumbent.lp, self.best
        assert lp
        own = np.arange(instance.allowed.shape[1]) == best[:, None]
        field = smooth_field(*instance.borders[:2], len(best), SMOOTHING, self.rng)
        rank = np.argsort(np.argsort(field)) / len(field)
        sureness = 1 + np.abs(lp.reduced_costs).sum(axis=1) / self.annealing.unit_cost
        doubt = np.where(lp.chosen[own] < 1 - LEAST_DIFFERENCE, 1 + rank, rank / sureness)
        doubt[instance.allowed.sum(axis=1) == 1] = -1
        own[np.argsort(-doubt)[: int(self.size)]] = True
        program = ZoneIntegerProgram(instance.within(instance.allowed & own), best, self.offer)
        is_settled = max(program.bounds(self.worker, seconds), default=-math.inf) >= program.value
        self.size = max(self.size * (GROWTH if is_settled else SHRINKAGE), FEWEST)

    def _merge(self, seconds: float) -> None:
        """HiGHS picks among the zones that some good layouts give each unit. Those are used up."""
        best, seen = self.best, np.zeros_like(self.instance.allowed)
        for layout in (best, *(layout for _, layout in self.rivals)):
            seen[np.arange(len(best)), layout] = True
        self.rivals = []
        program = ZoneIntegerProgram(self.instance.within(seen), best, self.offer)
        list(program.bounds(self.worker, seconds / 2))

    def _prove(self, seconds: float) -> None:
        """HiGHS on the zones that reduced costs leave open."""
        instance, worker, known, best = self.instance, self.worker, self.worker.incumbent, self.best
        allowed, insists = instance.allowed, self.run.options.method == "exact"
        if known.lp and self.bounding and known.chosen is not None:
            room = known.value - known.lp.bound + 1e-12 * self.bounding.model.size
            own = np.arange(allowed.shape[1]) == best[:, None]
            allowed = allowed & ((known.lp.reduced_costs <= room) | own)
        is_open = allowed.sum(axis=1) > 1
        size = allowed[is_open].sum() + is_open[instance.gifts.unit].sum()
        size += 10 * is_open[instance.borders.first].sum()
        if size <= MOST_PROVED or insists:
            is_patient = insists or known.chosen is None or size < MOST_PROVED / 10
            seconds = (
                worker.remaining if insists else max(4 * seconds, min(worker.remaining / 2, 2))
            )
            program = ZoneIntegerProgram(instance.within(allowed), best, self.offer)
            for bound in program.bounds(worker, seconds, None if is_patient else known.bound):
                worker.publish(proved(min(bound, worker.incumbent.value), "HiGHS"))
        self.next_proof = 1.5 * worker.now + SHORTEST_TURN
