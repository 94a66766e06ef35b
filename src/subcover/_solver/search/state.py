"""The arrays that the kernels work on, built from an instance."""

import copy
import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from subcover._base.arrays import Array, Floats, Indices, Mask, accurate_sum, as_unsigned
from subcover._base.clock import Clock, work_per_call
from subcover._core.incidence import Incidence
from subcover._core.instance import Instance
from subcover._core.traits import Trait
from subcover._problem.patch_rules import Shape

from .bundles import Bundles
from .chance_kernel import add_by_chance, drop_by_chance
from .cost_kernel import empty_cost_state
from .credit_kernel import Credit, recount_gains
from .greedy_kernel import SWEEP, add_greedily
from .rule_kernel import GROUP_TARGET
from .rules import empty_rule_state, recount_rules
from .state_kernel import TALLY, Amounts, Pairs, Selection, drop_spare, move_to

THRESHOLD_FALL = 0.93
LEAST_COST = 1e-3  # of the mean, in the ratio of a set that is free or lowers the cost


class Found(NamedTuple):
    """A selection and its merit by the running tally, which a recount must confirm."""

    chosen: Mask
    value: float


def tie_breaker(instance: Instance) -> float:
    """A bonus per unit of spare profit, too small ever to outweigh a step in cost.

    Where costs move in coarse steps, spare profit is the only sign of nearing the next one.
    """
    if (
        instance.has_budget
        or instance.has_amounts
        or instance.service
        or instance.is_full_cover
        or instance.total <= instance.needed
    ):
        return 0.0
    return 0.4 * instance.step / (instance.total - instance.needed)


def merit(instance: Instance, chosen: Mask, bonus: float) -> float:
    """The objective, less the bonus for profit to spare."""
    spare = instance.profit_of(instance.pairs.held(chosen)) - instance.needed if bonus else 0.0
    return instance.objective(chosen) - bonus * float(spare)


class Space:
    """What all searches of one instance share. `bonus` is from `tie_breaker`."""

    def __init__(self, instance: Instance, bonus: float = 0.0) -> None:
        self.instance, self.bonus = instance, bonus
        by_set, by_element = instance.pairs.by_set, instance.pairs.by_element
        layout = (by_set.indptr, by_set.indices, by_element.indptr, by_element.indices)
        set_start, set_elements, element_start, element_sets = map(as_unsigned, layout)
        profit = instance.profit.copy()
        self.pairs = Pairs(set_start, set_elements, element_start, element_sets, profit)
        self.empty_costs = empty_cost_state(instance.costs)
        self.empty_rules = empty_rule_state(instance)

    def without(self, barred: int | Indices) -> "Space":
        """A space in which no search adds these sets."""
        space = copy.copy(self)
        space.empty_costs = self.empty_costs.fresh()
        space.empty_costs.own[barred] = math.inf
        return space

    @property
    def searched(self) -> "Space":
        """Where sets fill up, every element stays in the search, whatever is fixed."""
        if self.instance.service is None:
            return self
        space = copy.copy(self._with_every_element)
        space.empty_costs = self.empty_costs
        return space

    @cached_property
    def _with_every_element(self) -> "Space":
        service = self.instance.service
        assert service
        pairs = self.instance.pairs
        if pairs.by_set.shape != (service.count, len(service.demand)):
            pairs = Incidence(service.by_set[: service.count])
        whole = replace(
            self.instance,
            pairs=pairs,
            profit=service.demand,
            requirement=np.ones(len(service.demand), np.int32),
            needed=service.needed,
            earned=0.0,
            group_targets=service.group_targets,
        )
        return Space(whole)

    def merit(self, chosen: Mask) -> float:
        return merit(self.instance, chosen, self.bonus)

    @cached_property
    def shape(self) -> Shape | None:
        return Shape.of(self.instance.constraints.whole)

    @cached_property
    def bundles(self) -> Bundles | None:
        return None if self.instance.traits not in Trait.BUDGET else Bundles.of(self.instance)

    @cached_property
    def amounts(self) -> Amounts | None:
        if not (instance := self.instance).has_amounts:
            return None
        slope = instance.profit / np.maximum(instance.requirement, 1e-300) * instance.partial_credit
        last = instance.profit * (not instance.partial_credit)
        return Amounts(np.require(instance.useful.by_set.data, requirements="W"), slope, last)

    @cached_property
    def worth(self) -> Floats:
        """Each element's profit, but no more than the target can use."""
        if self.instance.is_full_cover:
            return np.ones(len(self.instance.profit))
        if self.instance.needed <= 0 or self.instance.group_targets:
            return self.instance.profit
        return np.minimum(self.instance.profit, self.instance.needed)

    @cached_property
    def unit_costs(self) -> Floats:
        """For each element, about what a unit of it costs if its sets also serve their others."""
        instance = self.instance
        rows, costs = instance.useful.by_element, instance.costs
        each = (costs.apportioned + costs.edge_totals / 4) / np.maximum(instance.pairs.sizes, 1)
        each += LEAST_COST * (each.mean() if each.any() else 1)
        paid = np.diff(np.append(0, np.cumsum(each[rows.indices]))[rows.indptr])
        return np.maximum(paid, each.min(initial=1)) / np.maximum(rows.sum(axis=1), 1e-300)


def search_space(instance: Instance) -> Space:
    return Space(instance, tie_breaker(instance))


class State:
    """One search's selection, with its cost and coverage kept current."""

    def __init__(self, space: Space, start: Mask) -> None:
        self.space = space
        self.instance = instance = space.instance
        count = instance.pairs.set_count
        self.rules = space.empty_rules and space.empty_rules.fresh()
        self.selection = Selection(
            chosen=np.zeros(count, bool),
            members=np.zeros(count + 1, np.uint32),
            place=np.zeros(count, np.uint32),
            short=instance.requirement.astype(np.float64 if instance.has_amounts else np.int32),
            best=np.zeros(count, bool),
            journal=np.zeros(count, np.uint32),
            journalled=np.zeros(count, bool),
            tally=np.zeros(1, TALLY),
            rules=self.rules,
            amounts=space.amounts,
        )
        self.costs = space.empty_costs.fresh()
        self.arrays = (space.pairs, self.costs, self.selection)
        self.chosen: Mask = self.selection.chosen
        self.tally = self.selection.tally[0]
        self.tally["cost"] = instance.costs.constant + self.costs.groups["paid"].sum()
        self.tally["budgeted"] = instance.has_budget
        self.tally["bonus"] = space.bonus
        self.set_cutoff(math.inf)
        self._improvements_seen = 0
        self.move_to(start)
        if instance.has_amounts:
            self.resynchronise()

    def move_to(self, wanted: Mask) -> None:
        if not np.array_equal(wanted, self.chosen):
            move_to(*self.arrays, np.array(wanted))
            if self.instance.by_chance:  # which that kernel does not count
                self.resynchronise()

    def set_cutoff(self, value: float) -> None:
        """Count as a new best only what has a lower merit than this."""
        instance, tally = self.instance, self.tally
        scale = abs(tally["cost" if not instance.has_budget else "covered"])
        least = 1e-6 * instance.step if tally["bonus"] else instance.step / 2
        tally["margin"] = margin = max(least, 1e-11 * scale, 1e-300)
        if not instance.has_budget:
            tally["needed"], tally["ceiling"] = instance.needed, value - margin
        else:
            tally["needed"] = -value - instance.earned + margin
            tally["ceiling"] = instance.budget

    def new_best(self) -> Found | None:
        """The best so far, if there is a new one since the last call."""
        tally, instance = self.tally, self.instance
        if tally["improvements"] == self._improvements_seen:
            return None
        self._improvements_seen = int(tally["improvements"])
        value = tally["ceiling"]
        if instance.has_budget:
            value = -instance.earned - tally["needed"]
        return Found(self.selection.best.copy(), float(value + tally["margin"]))

    def resynchronise(self) -> None:
        """Replace the running sums, which drift over millions of flips."""
        instance, short = self.instance, self.selection.short
        if not instance.costs.step or instance.costs.step % 1:
            self.tally["cost"] = instance.costs.value(self.chosen)
        if instance.has_amounts:
            held = instance.useful.held(self.chosen)
            short[:], self.tally["covered"] = instance.requirement - held, instance.profit_of(held)
        else:
            self.tally["covered"] = accurate_sum(instance.profit[short <= 0])
        if self.rules:
            credit = instance.credit(held) if instance.has_amounts else short <= 0
            recount_rules(self.rules, instance, self.chosen, credit)

    @property
    def is_complete(self) -> bool:
        """Whether it covers enough, overall and in each group."""
        return bool(self.tally["covered"] >= self.tally["needed"]) and not self.has_short_group

    @property
    def has_short_group(self) -> bool:
        return bool(self.rules and self.rules.broken[GROUP_TARGET])

    @property
    def group_shortfalls(self) -> Floats:
        assert self.rules
        return self.rules.rows["short"][len(self.instance.limits) :]

    def credit(self, worth: Floats, partial: float) -> Credit:
        """An element earns `partial * count / requirement` of its worth until it is covered."""
        requirement = self.instance.requirement
        steps = np.zeros((len(worth), 3))
        steps[:, 2] = worth * partial / requirement
        steps[:, 1] = worth if partial == 0 else worth - steps[:, 2] * (requirement - 1)
        if partial == 1:
            steps[:, 1] = steps[:, 2]  # exactly equal, so that the kernels can skip the update
        credit = Credit(steps, np.zeros(len(self.chosen)))
        recount_gains(self.arrays[0], self.selection, credit)
        return credit

    def expected_margins(self) -> Floats:
        """With chances: the profit that goes with each chosen set, or would come with another."""
        instance, pairs = self.instance, self.instance.pairs
        at_risk = instance.profit * np.exp(self.selection.short - instance.requirement)
        signs = np.repeat(np.where(self.chosen, 1.0, -1.0), pairs.sizes)
        return pairs.with_entries(np.abs(np.expm1(signs * pairs.by_set.data))).by_set @ at_risk

    def add(self, worth: Floats, clock: Clock) -> bool:
        """Greedy, by each element's worth per unit. Returns whether any set came."""
        if self.is_complete:
            return False
        instance, size, sweep = self.instance, int(self.tally["size"]), np.zeros(1, SWEEP)
        sweep["threshold"], sweep["fall"], sweep["least_cost"] = math.inf, THRESHOLD_FALL, 1e-150
        if instance.has_amounts:
            gains, sizes = (
                np.full(len(self.chosen), math.inf),
                instance.costs.apportioned + instance.costs.edge_totals,
            )
            sweep["least_cost"] = LEAST_COST * (np.median(sizes[sizes > 0]) if sizes.any() else 1)
        else:
            wanting = np.flatnonzero((self.selection.short > 0) & (worth > 0))
            rows = instance.pairs.by_element
            gains = worth[wanting] @ (rows if len(wanting) == len(worth) else rows[wanting])
        add = add_by_chance if instance.by_chance else add_greedily
        while not sweep["done"][0]:
            clock.tick(add(*self.arrays, worth, gains, sweep, work_per_call(1)))
        if self.tally["size"] > size:
            self.resynchronise()
        return bool(self.tally["size"] > size)

    def drop(self, order: Array, spare: float) -> int:
        drop = drop_by_chance if self.instance.by_chance else drop_spare
        return drop(*self.arrays, order.astype(np.int64), float(spare))
