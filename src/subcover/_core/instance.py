"""The problem as the algorithms see it, and the one owner of what is allowed and minimised."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from subcover._base.arrays import Array, Floats, Mask, accurate_sum, owners, totals
from subcover._base.tolerances import COST_ERROR, DUAL_ERROR, SMALLEST_GAIN, SUM_ERROR

from .constraint import NO_CONSTRAINTS, Constraints
from .cost_table import CostTable
from .credit import ByAmounts, ByChance, Credit, InProportion
from .incidence import Incidence
from .objective import LeastCost, MostProfit, Objective
from .rules import NO_RULES, Rules
from .service import Service
from .traits import Trait


@dataclass(frozen=True, eq=False)
class Instance:
    """A selection is allowed if it covers `needed` profit, costs at most `budget`, and keeps rules.

    With a finite budget the objective is the covered profit, negated. Otherwise it is the cost.
    """

    pairs: Incidence
    profit: Floats
    requirement: Array  # counts, or amounts that already allow for rounding
    costs: CostTable
    needed: float = 0.0
    budget: float = math.inf
    earned: float = 0.0  # the profit of elements that were left out as covered for certain
    partial_credit: bool = False
    limits: Rules = NO_RULES
    group_targets: Rules = NO_RULES
    constraints: Constraints = NO_CONSTRAINTS
    service: Service | None = None
    by_chance: bool = False  # which is a kind of partial credit

    @property
    def has_budget(self) -> bool:
        return self.budget < math.inf

    @property
    def has_amounts(self) -> bool:
        return self.pairs.has_amounts

    @property
    def has_rules(self) -> bool:
        return bool(self.limits or self.group_targets)

    @property
    def is_constrained(self) -> bool:
        """Whether a selection that covers enough within the budget may still not be allowed."""
        return self.has_rules or bool(self.constraints or self.service)

    @property
    def credit_rule(self) -> Credit:
        if self.partial_credit:
            return ByChance() if self.by_chance else InProportion()
        return ByAmounts() if self.has_amounts else Credit()

    @property
    def aim(self) -> Objective:
        return MostProfit(self) if self.has_budget else LeastCost(self)

    @property
    def traits(self) -> Trait:
        has = {
            Trait.BUDGET: self.has_budget,
            Trait.LIMITS: bool(self.limits),
            Trait.GROUP_TARGETS: bool(self.group_targets),
            Trait.CONSTRAINTS: bool(self.constraints),
            Trait.CAPACITIES: bool(self.service),
        }
        return Trait(sum(trait.value for trait in has if has[trait])) | self.credit_rule.traits

    @cached_property
    def useful(self) -> Incidence:
        """The pairs, with each amount cut to its element's requirement."""
        if not self.has_amounts:
            return self.pairs
        by_set = self.pairs.by_set
        cut = np.minimum(by_set.data, self.requirement[by_set.indices])
        return self.pairs if np.array_equal(cut, by_set.data) else self.pairs.with_entries(cut)

    @cached_property
    def total(self) -> float:
        return accurate_sum(self.profit)

    @property
    def is_out_of_reach(self) -> bool:
        """Whether the elements that are left earn too little, by more than a rounding."""
        return self.needed - self.total > 4 * SUM_ERROR * (self.needed + self.earned)

    @cached_property
    def mandatory(self) -> Mask:
        """The elements without which a target is out of reach."""
        if self.partial_credit:
            return np.zeros(len(self.profit), bool)
        needed = self.total - self.profit < self.needed - 4 * SUM_ERROR * self.total
        if groups := self.group_targets:
            spare = groups.loads(np.ones(len(needed))) * (1 + 4 * SUM_ERROR) - groups.bound
            needed[groups.weights.indices[groups.weights.data > spare[groups.rows]]] = True
        return needed

    @cached_property
    def is_full_cover(self) -> bool:
        return bool(self.mandatory.all())

    @cached_property
    def is_plain_set_cover(self) -> bool:
        """Whether every element must be covered, once, by sets that each have a price above 0."""
        costs = self.costs
        is_priced = costs.is_linear and len(costs.linear) > 0 and costs.linear.min() > 0
        is_once = self.traits == Trait.NONE and (self.requirement == 1).all()
        return bool(is_priced and is_once and self.is_full_cover)

    @cached_property
    def step(self) -> float:
        return self.aim.step

    @property
    def base(self) -> float:
        return self.aim.base

    @property
    def floor(self) -> float:
        return self.aim.floor

    @property
    def ceiling(self) -> float:
        return self.aim.ceiling

    def credit(self, held: Array) -> Floats:
        return self.credit_rule.share(held, self.requirement)

    def covered(self, chosen: Mask) -> Mask:
        return self.pairs.held(chosen) >= self.requirement

    def profit_of(self, held: Array) -> float:
        """What these amounts of the elements earn."""
        return self.credit_rule.earned(held, self.requirement, self.profit)

    def cannot_spare(self, parts: csr_array, allowed: Mask) -> Mask:
        """Which parts of the allowed sets the target needs. A row has what one part holds.

        Close calls count as not needed, and are left to a run, which recounts.
        """
        held, element = self.pairs.held(allowed), parts.indices
        # With amounts, what is left without a part is rounded up, so that no loss is overstated.
        rest = held[element] * (1 + SUM_ERROR * self.has_amounts) - parts.data
        before, after = (
            self.credit_rule.share(amount, self.requirement[element])
            for amount in (held[element], rest)
        )
        loss = totals(owners(parts.indptr), self.profit[element] * (before - after), parts.shape[0])
        reachable = self.profit_of(held)
        return reachable - loss < self.needed - SMALLEST_GAIN * reachable

    def objective(self, chosen: Mask) -> float:
        """What is minimised, recounted from scratch. Infinite if the selection is not allowed."""
        held = self.pairs.held(chosen)
        profit, cost = self.profit_of(held), self.costs.value(chosen)
        if profit < self.needed or cost > self.budget or self._rules_miss(chosen, held):
            return math.inf
        if self.service:
            served, missed = self.service.served(chosen)
            if missed or served < self.service.needed:
                return math.inf
            return self.aim.value(cost, served)
        return self.aim.value(cost, self.earned + profit)

    def _rules_miss(self, chosen: Mask, held: Array) -> float:
        if not self.has_rules:
            return self.constraints.miss(chosen)
        return (
            self.constraints.miss(chosen)
            + self.limits.miss(chosen)
            + self.group_targets.miss(self.credit(held))
        )

    def miss(self, chosen: Mask) -> float:
        """How far a selection is from being allowed, as a sum of fractions."""
        held, cost = self.pairs.held(chosen), self.costs.value(chosen)
        short = 1 - self.profit_of(held) / self.needed if self.needed > 0 else 0.0
        if service := self.service:
            served, missed = service.served(chosen)
            short = missed + (1 - served / service.needed if served < service.needed else 0.0)
        over = 1 - self.budget / cost if cost > self.budget else 0.0
        return max(short, 0) + over + self._rules_miss(chosen, held)

    def rounded_up(self, bound: float) -> float:
        """A lower bound on the objective, raised to the next value that the objective can take."""
        if not self.step or not math.isfinite(bound):
            return bound
        steps = (bound - self.base - DUAL_ERROR * max(abs(bound), self.step)) / self.step
        return max(bound, self.base + self.step * math.ceil(steps))

    def resolution(self, value: float) -> float:
        """The gain on a value that a proof may overlook. None if values move in steps."""
        if self.step or value == math.inf:
            return 0.0
        return SMALLEST_GAIN * abs(value - self.base) + COST_ERROR * abs(value)

    def cutoff(self, value: float) -> float:
        """Every selection that counts as better than a value has at most this objective."""
        if not self.step:
            return value - self.resolution(value)
        return value - self.step + max(self.step / 1000, COST_ERROR * abs(value))


def needed_profit(profit: Floats, target: float, is_partial: bool) -> float:
    """The least profit that meets a target, allowing for float rounding alone."""
    needed = target * accurate_sum(profit) * (1 - SUM_ERROR)
    return (
        float(math.ceil(needed)) if not is_partial and (profit == np.rint(profit)).all() else needed
    )
