"""How one annealing run on zones pursues its goal: every row, a partial target, or a budget."""

import math

import numpy as np

from subcover._base.arrays import Floats, Indices, Mask, accurate_sum, dot
from subcover._core.zone_instance import ZoneInstance

from .zone_kernel import ZoneState

DRIFT = 1e-12  # of running sums, as a fraction
TIE = 1e-10  # under a budget, all costs together count as this fraction of the profit
STEERING, MENDING_STEERING = 0.05, 0.1
BAND = 2.0  # in typical costs of a unit
SLACK_PRICE = 0.01  # of the estimate. A budget or target whose price is less does not bind
NOISE, HELD_PARTS = 0.3, (0.05, 2.0)
EXCHANGE_CHANCE, LAST_EXCHANGE = 0.15, 0.7
MODESTY, PAUSE = 3, 4  # a power of a random share; the reviews in which a change takes effect
FIRST_RETREAT = 0.6  # the progress until which heat may explain a cost above the budget
STRIDE = 0.01  # of the optional rows


class Goal:
    """Every row is hard. `prices` are the rows', in cost."""

    def __init__(self, instance: ZoneInstance, state: ZoneState, prices: Floats) -> None:
        self.instance, self.tally, self.rows, self.prices = (
            instance,
            state.tally[0],
            state.rows,
            prices,
        )
        self.rows["multiplier"] = np.minimum(prices, self.rows["most_pull"])

    @property
    def is_reached(self) -> bool:
        tally = self.tally
        is_allowed = tally["cost"] <= tally["budget"] and tally["lost"] <= tally["most_lost"]
        return bool(is_allowed and not tally["unmet"])

    def review(self, progress: float) -> None:
        """Between two calls of the kernel. From a progress of 1 the run only mends."""


class PricedProfit(Goal):
    """Under partial credit, profit has a price in cost, and the kernel steers the cost's weight."""

    def __init__(
        self,
        instance: ZoneInstance,
        state: ZoneState,
        prices: Floats,
        rate: float,
        unit_cost: float,
    ) -> None:
        rows, optional = state.rows, ~instance.is_hard
        rows["most_pull"][optional] = rate * rows["loss_rate"][optional]
        super().__init__(instance, state, prices)
        self.tally["steering"] = STEERING
        self.tally["band"] = BAND * unit_cost / (1 if instance.has_budget else rate)

    def review(self, progress: float) -> None:
        if progress >= 1:
            self.tally["steering"] = MENDING_STEERING
            self.tally["band"] /= 2


class ChosenTargets(Goal):
    """Where a target earns all or nothing, some are pursued as if hard and the rest are ignored.

    Targets are taken up and given up by what they seem to cost for their profit.
    """

    def __init__(
        self,
        instance: ZoneInstance,
        state: ZoneState,
        prices: Floats,
        guess: Floats,
        to_beat: float,
        rng: np.random.Generator,
    ) -> None:
        super().__init__(instance, state, prices)
        self.guess, self.rng, self.waited = guess, rng, 0
        self.possible = np.flatnonzero(~instance.is_hard & (instance.most_held >= instance.needs))
        self.profit, self.needs = instance.profit[self.possible], instance.needs[self.possible]
        self.stride = 1 + int(STRIDE * len(self.possible))
        part = np.exp(rng.uniform(*np.log(HELD_PARTS)))
        order = self._by_cost(guess[self.possible] * (self._short + part * self.needs))
        aim = instance.needed - instance.earned
        if instance.has_budget:  # mostly just above the best so far
            known = max(-to_beat - instance.earned, 0) + DRIFT * instance.total
            aim = known + (self.profit.sum() - known) * rng.random() ** MODESTY
        self.aim = aim  # the profit that the pursued targets must keep
        self.may_exchange = rng.random() < 1 / 2  # under a budget, which helps only some problems
        self.wanted: Mask = np.zeros(len(order), bool)
        self.wanted[order[: 1 + np.searchsorted(np.cumsum(self.profit[order]), aim)]] = True
        self._apply()

    @property
    def _short(self) -> Floats:
        return self.rows["short"][self.possible].clip(min=0)

    def _by_cost(self, costs: Floats) -> Indices:
        return np.argsort(costs / self.profit * self.rng.lognormal(0, NOISE, len(costs)))

    def _apply(self) -> None:
        pursued = self.instance.is_hard.copy()
        pursued[self.possible] = self.wanted
        is_new = pursued & (self.rows["most_pull"] == 0)
        self.rows["multiplier"] = np.where(is_new, self.prices, self.rows["multiplier"] * pursued)
        self.rows["most_pull"] = np.where(pursued, math.inf, 0)

    def _take_up(self) -> None:
        order = self._by_cost(self.guess[self.possible] * self._short)
        self.wanted[order[~self.wanted[order]][: self.stride]], self.waited = True, 0

    def _dearest_first(self) -> Indices:
        pull = self.rows["multiplier"] + self.rows["stiffness"] * self.rows["short"]
        order = self._by_cost(pull[self.possible].clip(min=0) * self.needs)[::-1]
        return order[self.wanted[order]]

    @property
    def is_reached(self) -> bool:
        return super().is_reached and not (
            self.instance.has_budget and self._short[self.wanted].any()
        )

    def review(self, progress: float) -> None:
        if self.instance.has_budget:
            self._fit_budget(progress)
        else:
            self._fit_target(progress)
        self._apply()

    def _fit_budget(self, progress: float) -> None:
        rows, self.waited = self.rows, self.waited + 1
        owed = dot(rows["multiplier"], rows["short"].clip(min=0))  # to meet all that is pursued
        is_over = self.tally["cost"] + owed > self.tally["budget"]
        is_over |= (rows["short"] >= rows["grain"] / 2)[self.instance.needs <= 0].any()  # a cap
        if progress >= 1:
            if self.waited >= PAUSE * (1 if is_over else 4):
                self._give_up()
        elif not is_over and self.waited >= PAUSE / 2:
            self.wanted |= self._short == 0
            self._take_up()
            self.aim = accurate_sum(self.profit[self.wanted])
        elif is_over and progress <= FIRST_RETREAT and self.may_exchange:
            self._fit_target(progress)
        elif is_over and progress > FIRST_RETREAT and self.waited >= PAUSE:
            self._give_up()

    def _give_up(self) -> None:
        self.wanted[self._dearest_first()[: self.stride]], self.waited = False, 0

    def _fit_target(self, progress: float) -> None:
        self.wanted |= self._short == 0
        order = self._dearest_first()
        if progress < LAST_EXCHANGE and self.rng.random() < EXCHANGE_CHANCE:
            self._take_up()
        spare = accurate_sum(self.profit[self.wanted]) - self.aim
        order = order[self.profit[order] <= spare]
        self.wanted[order[np.cumsum(self.profit[order]) <= spare]] = False


def goal_of(
    instance: ZoneInstance,
    state: ZoneState,
    estimate: Floats,
    unit_cost: float,
    duals: Floats | None,
    to_beat: float,
    rng: np.random.Generator,
) -> Goal:
    """`estimate` is a guess at the rows' prices, and `duals` are the relaxation's prices."""
    tally, optional = state.tally[0], ~instance.is_hard
    if instance.has_budget:
        drift = DRIFT * instance.cost_size
        tally["budget"] = instance.budget + drift - instance.cost(state.layout)
        tally["loss_weight"] = (instance.cost_size or 1.0) / (TIE * (instance.total or 1.0))
    elif optional.any():
        tally["most_lost"] = instance.total * (1 + DRIFT) - instance.needed
    if not optional.any():
        return Goal(
            instance, state, estimate / 2 if duals is None or instance.has_budget else duals[:-1]
        )
    # The cost of one unit of profit.
    rate = float((estimate * instance.needs)[optional].sum() / instance.total) / 2
    prices = estimate / 2
    if duals is not None and instance.has_budget:
        rate = 1 / duals[-1] if duals[-1] * rate > SLACK_PRICE else rate
        prices = rate * duals[:-1]
    elif duals is not None:
        rate, prices = max(duals[-1], SLACK_PRICE * rate), duals[:-1]
    if instance.partial_credit:
        return PricedProfit(instance, state, prices, rate, unit_cost)
    return ChosenTargets(instance, state, prices, prices + estimate / 10, to_beat, rng)
