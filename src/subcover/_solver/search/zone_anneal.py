"""One annealing run on zones: it cools as it stiffens, mends what is short, and then trims."""

import math

import numpy as np

from subcover._base.arrays import Floats, Indices, as_unsigned, row_starts, totals
from subcover._base.clock import Clock, work_per_call
from subcover._core.zone_instance import ZoneInstance

from .random_kernel import random_state
from .schedule import Schedule
from .zone_kernel import TALLY, TARGET, Land, ZoneRun, zone_steps

LEAST_PRICE = 0.1  # of a target's estimated price, in its stiffness
RISE, LAST_FALL = 0.012, 0.1  # how fast multipliers follow; a surplus counts ever less
MENDING_RISE = 0.05
TIE = 1e-10  # of a typical cost
MENDING_SWEEPS, TRIMMING_SWEEPS, STIFFENING = 60, 4, 1.3


class ZoneAnnealing:
    def __init__(self, instance: ZoneInstance) -> None:
        self.instance, allowed = instance, instance.allowed
        (unit, target, amount), count = instance.gifts, len(instance.costs)
        first, second, length, weights = instance.borders
        is_free = allowed.sum(axis=1) > 1
        moves = np.nonzero(allowed & is_free[:, None])
        kept, ends = is_free[unit], np.append(first, second)
        order = np.argsort(ends, kind="stable")
        self.land = Land(
            np.array(instance.costs, order="C"),
            as_unsigned(np.array(moves[0])),
            as_unsigned(np.array(moves[1])),
            as_unsigned(row_starts(unit[kept], count)),
            as_unsigned(target[kept]),
            amounts := np.ascontiguousarray(amount.T.compress(kept, axis=1)),
            as_unsigned(row_starts(ends, count)),
            as_unsigned(np.append(second, first)[order]),
            np.tile(length, 2)[order],
            np.array(weights, order="C"),
        )
        stakes = instance.stakes * is_free
        self.unit_cost = float(np.median(stakes[stakes > 0])) if stakes.any() else 1.0
        # Each unit's stake is split evenly among its targets, for a first guess at their prices.
        spread, row, rows = np.ptp(amounts, axis=0), target[kept], len(instance.needs)
        spread = np.minimum(spread, instance.needs[row])
        stake = (stakes + self.unit_cost / 10) / np.bincount(unit, minlength=count).clip(min=1)
        total = totals(row, spread, rows).clip(min=1e-100)
        self.grain = totals(row, spread * (spread / total[row]), rows).clip(min=1e-100)
        self.estimate = (totals(row, stake[unit[kept]], rows) + self.unit_cost / 100) / total
        self.has_run = False  # so that its kernel is compiled
        self.sweep_work = 20 * len(moves[0]) + 3 * self.land.gift_amount.size + 1000

    def cool(
        self,
        start: Indices,
        schedule: Schedule,
        seconds: float,
        clock: Clock,
        prices: Floats | None,
    ) -> Indices:
        """The cheapest layout that met every target by the running sums, or else the last."""
        run = self._begun(start, clock)
        tally, targets, began = run.tally[0], run.targets, clock.now
        targets["multiplier"] = prices = self.estimate / 2 if prices is None else prices
        scale, hot = (prices + LEAST_PRICE * self.estimate) / self.grain, schedule.hot
        while (progress := (clock.now - began) / seconds) < 1:
            stiffness = schedule.soft * (schedule.stiff / schedule.soft) ** progress
            tally["temperature"] = self.unit_cost * hot * (schedule.cold / hot) ** progress
            tally["fall"] = RISE * LAST_FALL**progress
            self._step(run, scale * stiffness, work_per_call(seconds), clock)
        self.has_run = True
        self._recount(run)
        tally["rise"], tally["fall"] = MENDING_RISE, 0
        for sweep in range(MENDING_SWEEPS):
            if not tally["unmet"]:
                break
            self._step(run, scale * schedule.stiff * STIFFENING**sweep, self.sweep_work // 2, clock)
        for _ in range(TRIMMING_SWEEPS * (not tally["unmet"])):
            tally["temperature"] /= 4
            clock.tick(zone_steps(self.land, run, True, self.sweep_work))
        return (run.best if tally["best"] < math.inf else run.layout).astype(np.int64)

    def tidied(self, layout: Indices) -> Indices:
        """Units go to earlier zones, wherever that costs and loses nothing."""
        nudges = TIE * self.unit_cost * np.arange(len(self.land.weights))
        land, run = self.land._replace(costs=self.land.costs + nudges), self._begun(layout, Clock())
        zone_steps(land, run, True, TRIMMING_SWEEPS * self.sweep_work // 2)
        return run.layout.astype(np.int64)

    def _begun(self, start: Indices, clock: Clock) -> ZoneRun:
        count, layout = len(start), start.astype(np.uint8)
        run = ZoneRun(
            np.zeros(1, TALLY),
            np.zeros(len(self.instance.needs), TARGET),
            layout,
            layout.copy(),
            np.zeros(count, np.uint32),
            np.zeros(count, bool),
            np.where(np.arange(len(self.land.weights)) == start[:, None], 0, -1e3 * self.unit_cost),
            random_state(clock.rng),
        )
        run.tally["best"], run.tally["rise"], run.targets["grain"] = math.inf, RISE, self.grain
        run.tally["interval"] = max(len(self.land.move_unit), len(run.targets)) // 2
        self._recount(run)
        clock.tick(3 * self.sweep_work)
        return run

    def _recount(self, run: ZoneRun) -> None:
        run.targets["short"] = short = self.instance.needs - self.instance.held(run.layout)
        run.tally["unmet"] = np.count_nonzero(short > 0)

    def _step(self, run: ZoneRun, stiffness: Floats, work: int, clock: Clock) -> None:
        run.targets["stiffness"], run.targets["softness"] = stiffness, 1 / stiffness
        clock.tick(zone_steps(self.land, run, False, work) + 2e4)
