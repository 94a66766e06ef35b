"""The search where sets fill up. A `State` keeps the cost and the limits, and a flow the rest."""

import math

import numpy as np

from subcover._base.arrays import Indices, Mask
from subcover._base.clock import Clock, work_per_call
from subcover._base.finishing import SLICE_WORK, is_overdue
from subcover._base.flow.flow_kernel import maximise
from subcover._base.flow.serving import maximum_flow
from subcover._core.service import Service

from .greedy_kernel import SWEEP
from .random_kernel import random_state
from .rules import LEAST_GROUP_PRICE, recount_rules, tighten_rules
from .serving_kernel import HEAT, Serving, add_by_ratio, drop_unneeded, serving_steps
from .state import THRESHOLD_FALL, Found, State

HOT, COLD = 0.1, 0.008  # in the cost of a typical chosen set
NUDGE, PRICE_RANGE = 0.007, 1e4
HASTE, LONG_GREEDY = 1.0, 2e8  # greedy hurries with so few seconds left, or after so many steps
WORK_PER_RECOUNT = 300  # per chosen pair


class ServingSearch:
    """`state` is one of `Space.searched`."""

    def __init__(self, service: Service, state: State) -> None:
        self.service, self.state = service, state
        self.heat = np.zeros(1, HEAT)
        self.heat["unit"], self.core = service.units.size, np.ones(service.count, bool)
        self._random = np.zeros(1, np.uint64)
        self._recount(afresh=True)
        self._uncounted = 0

    def _recount(self, afresh: bool) -> None:
        """Short paths leave the flow below its maximum, and blind to the groups."""
        service, state, units = self.service, self.state, self.service.units
        is_open = service.with_fixed(state.chosen)
        if afresh:
            flow = maximum_flow(service.by_set, service.room, units.demand, units.groups, is_open)[
                0
            ]
            self.run = Serving(flow, self.heat, self.core, self._random)
        else:
            maximise(flow := self.run.flow, is_open, is_open)
        state.tally["covered"] = service.total - int(flow.unserved.sum()) * units.size
        state.tally["cost"] = state.instance.costs.value(state.chosen)
        if state.rules:
            credit = 1 - flow.unserved / np.maximum(units.demand, 1)
            recount_rules(state.rules, state.instance, state.chosen, credit)

    def complete(self, clock: Clock) -> None:
        state, service, before = self.state, self.service, clock.work
        reach = service.most[: service.count]
        for for_groups in (True, False)[not state.has_short_group :]:
            gains, sweep, is_done = reach.copy(), np.zeros(1, SWEEP), False
            sweep["threshold"], sweep["fall"] = math.inf, THRESHOLD_FALL
            while not is_done:
                is_done = add_by_ratio(
                    *state.arrays, self.run, gains, for_groups, sweep, SLICE_WORK
                )
                clock.tick(float(self.run.flow.counters["work"][0]))
                self.heat["is_hasty"] = clock.remaining < HASTE or clock.work - before > LONG_GREEDY
            self.heat["is_hasty"] = False
            self._recount(afresh=bool(service.group_targets))

    def pruned(self, order: Indices) -> Mask:
        state = self.state
        spare = max(state.tally["covered"] - state.instance.needed, 0) * (1 - 1e-12)
        spare = 0.0 if state.instance.has_budget else spare
        while len(order):
            done, spare = drop_unneeded(*state.arrays, self.run, order, spare, SLICE_WORK)
            order = order[:0] if is_overdue() else order[done:]
        return state.chosen

    def heat_up(self, rng: np.random.Generator) -> None:
        state, heat, costs = self.state, self.heat[0], self.state.instance.costs
        sizes = costs.apportioned + costs.edge_totals / 2
        sizes = sizes[state.chosen] if sizes[state.chosen].any() else sizes
        self._unit = float(np.median(sizes[sizes > 0])) if sizes.any() else 1.0
        self._random[:], size = random_state(rng), int(state.tally["size"])
        heat["price"] = price = 2 * self._unit * (size + 1) / (state.tally["covered"] or 1)
        heat["lowest_price"], heat["highest_price"] = price / PRICE_RANGE, price * PRICE_RANGE
        heat["nudge"], heat["interval"] = 1 + NUDGE, size // 4 + 5
        if rules := state.rules:
            rules.pricing["unit"], rules.pricing["least_price"] = (
                self._unit,
                LEAST_GROUP_PRICE * price,
            )
        state.set_cutoff(math.inf)

    def cool(self, first: float, last: float, seconds: float, clock: Clock) -> Found | None:
        """A stretch of an annealing run, whose progress goes from 0 to 1. Returns a new best."""
        state, began = self.state, clock.now
        while (part := (clock.now - began) / seconds) < 1:
            progress = first + part * (last - first)
            self.heat["temperature"] = self._unit * HOT * (COLD / HOT) ** progress
            if state.rules:
                tighten_rules(state.rules, progress)
            work = serving_steps(*state.arrays, self.run, work_per_call(seconds))
            self._uncounted += work
            size = self.run.flow.open_count.sum() + len(self.service.demand)
            if self._uncounted > WORK_PER_RECOUNT * size * (
                1 + 9 * bool(self.service.group_targets)
            ):
                self._uncounted = 0
                self._recount(afresh=bool(self.service.group_targets))
            clock.tick(work)
        return state.new_best()
