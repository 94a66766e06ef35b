"""One annealing run on zones: it cools as it stiffens, mends what is short, and then trims."""

import math

import numpy as np

from subcover._base.arrays import Floats, Indices, as_unsigned, row_starts, totals
from subcover._base.clock import Clock, work_per_call
from subcover._core.zone_instance import ZoneInstance

from .random_kernel import random_state
from .schedule import Schedule
from .zone_goal import goal_of
from .zone_kernel import ROW, TALLY, PlanningUnits, ZoneState, zone_steps

LEAST_PRICE = 0.1  # of a target's estimated price, in its stiffness
RISE, LAST_FALL = 0.012, 0.1  # how fast multipliers follow; a surplus counts ever less
MENDING_RISE = 0.05
TIE = 1e-10  # of a typical cost
MENDING_SWEEPS, TRIMMING_SWEEPS, STIFFENING = 60, 4, 1.3


class ZoneAnnealing:
    def __init__(self, instance: ZoneInstance) -> None:
        self.instance, allowed = instance, instance.allowed
        (unit, target, amount), count = instance.contributions, len(instance.costs)
        first, second, length, weights = instance.borders
        is_free = instance.is_free
        moves = np.nonzero(allowed & is_free[:, None])
        kept, ends = is_free[unit], np.append(first, second)
        order = np.argsort(ends, kind="stable")
        self.units = PlanningUnits(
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
        # Each unit's stake is split evenly among its rows, for a first guess at their prices.
        spread, row, rows = np.ptp(amounts, axis=0), target[kept], len(instance.needs)
        spread = np.where(
            instance.needs[row] == 0, spread, np.minimum(spread, np.abs(instance.needs[row]))
        )
        stake = (stakes + self.unit_cost / 10) / np.bincount(unit, minlength=count).clip(min=1)
        total = totals(row, spread, rows).clip(min=1e-100)
        self.grain = totals(row, spread * (spread / total[row]), rows).clip(min=1e-100)
        self.estimate = (totals(row, stake[unit[kept]], rows) + self.unit_cost / 100) / total
        self.has_run = False  # so that its kernel is compiled
        self.sweep_work = 20 * len(moves[0]) + 3 * self.units.entry_amount.size + 1000

    def cool(
        self,
        start: Indices,
        schedule: Schedule,
        seconds: float,
        clock: Clock,
        duals: Floats | None,
        to_beat: float = math.inf,
    ) -> Indices:
        """The best layout that was allowed by the running sums, or else the last.

        `to_beat` is the best objective so far.
        """
        state = self._begun(start, clock)
        goal = goal_of(
            self.instance, state, self.estimate, self.unit_cost, duals, to_beat, clock.rng
        )
        tally, began = state.tally[0], clock.now
        scale, hot = (goal.prices + LEAST_PRICE * self.estimate) / self.grain, schedule.hot
        while (progress := (clock.now - began) / seconds) < 1:
            stiffness = schedule.soft * (schedule.stiff / schedule.soft) ** progress
            tally["temperature"] = self.unit_cost * hot * (schedule.cold / hot) ** progress
            tally["fall"] = RISE * LAST_FALL**progress
            self._step(state, scale * stiffness, work_per_call(seconds), clock)
            goal.review(progress)
        self.has_run = True
        self._recount(state)
        tally["rise"], tally["fall"] = MENDING_RISE, 0
        for sweep in range(MENDING_SWEEPS):
            if goal.is_reached:
                break
            goal.review(1)
            stiffness = schedule.stiff * STIFFENING**sweep
            self._step(state, scale * stiffness, self.sweep_work // 2, clock)
        for _ in range(0 if tally["unmet"] else TRIMMING_SWEEPS):
            tally["temperature"] /= 4
            clock.tick(zone_steps(self.units, state, True, self.sweep_work))
        return (state.best if tally["best"] < math.inf else state.layout).astype(np.int64)

    def tidied(self, layout: Indices) -> Indices:
        """Units go to cheaper or earlier zones, wherever that loses nothing."""
        nudges = TIE * self.unit_cost * np.arange(len(self.units.weights))
        units = self.units._replace(costs=self.units.costs + nudges)
        state = self._begun(layout, Clock())
        if not self.instance.partial_credit:
            state.rows["most_pull"][~self.instance.is_hard] = 0
        zone_steps(units, state, True, TRIMMING_SWEEPS * self.sweep_work // 2)
        return state.layout.astype(np.int64)

    def _begun(self, start: Indices, clock: Clock) -> ZoneState:
        instance, count, layout = self.instance, len(start), start.astype(np.uint8)
        is_own = np.arange(len(self.units.weights)) == start[:, None]
        state = ZoneState(
            tally := np.zeros(1, TALLY),
            rows := np.zeros(len(instance.needs), ROW),
            layout,
            layout.copy(),
            np.zeros(count, np.uint32),
            np.zeros(count, bool),
            np.where(is_own, 0, -1e3 * self.unit_cost),
            random_state(clock.rng),
        )
        tally["best"] = tally["budget"] = tally["most_lost"] = rows["most_pull"] = math.inf
        tally["rise"], tally["weight"], tally["has_optional"] = RISE, 1, instance.profit.any()
        tally["interval"] = max(len(self.units.move_unit), len(rows)) // 2
        rows["grain"], rows["profit"], rows["loss_rate"] = self.grain, instance.profit, math.inf
        if instance.partial_credit:
            np.divide(instance.profit, instance.needs, rows["loss_rate"], where=~instance.is_hard)
        self._recount(state)
        clock.tick(3 * self.sweep_work)
        return state

    def _recount(self, state: ZoneState) -> None:
        instance, held = self.instance, self.instance.held(state.layout)
        state.rows["short"] = short = instance.needs - held
        state.tally["unmet"] = np.count_nonzero(short[instance.is_hard] > 0)
        state.tally["lost"] = instance.total - instance.profit_of(held)

    def _step(self, state: ZoneState, stiffness: Floats, work: int, clock: Clock) -> None:
        state.rows["stiffness"], state.rows["softness"] = stiffness, 1 / stiffness
        clock.tick(zone_steps(self.units, state, False, work) + 2e4)
