"""A problem once it is checked. It is frozen, so a variant is a copy."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .arrays import Floats, Mask, accurate_sum, frozen, mask_of
from .costs.kinds import check_cost
from .costs.oracle import Oracle
from .costs.table import CostTable
from .costs.term import Term
from .coverage import Incidence, check_requirement
from .errors import InputError, show
from .geometry import Distances
from .ids import Ids
from .instance import Instance, needed_profit
from .positions import Positions, check_positions
from .remarks import Doubt
from .tolerances import EPSILON, rounding_error
from .values import fraction


@dataclass(frozen=True, eq=False, kw_only=True)
class ProblemData:
    sets: Ids
    elements: Ids
    pairs: Incidence
    target: float
    profit: Floats
    requirement: Floats
    forced: Mask
    forbidden: Mask
    terms: Sequence[Term]  # the built-in costs as given, from which results are counted
    oracles: Sequence[Oracle]
    costs: CostTable  # what the algorithms minimise. A search may add surcharges to it
    positions: Positions | None
    distances: Distances | None = None  # if the pairs come from a radius
    notes: Sequence[str] = ()  # how the input was understood
    doubts: Sequence[Doubt] = ()
    is_pace: bool = False

    def asking(self, target: float | str | None = None, requirement: Any = None) -> "ProblemData":
        """The same problem with another target or requirement, if one is given."""
        data = self if target is None else replace(self, target=fraction(target, "the target"))
        if requirement is None:
            return data
        return replace(data, requirement=check_requirement(requirement, self.elements))

    def warnings(self, may_leave_out: bool = False) -> list[str]:
        """The doubts that bear on the problem's target, or on a question that leaves more out."""
        profit_counts = may_leave_out or self.target < 1
        return [one.text for one in self.doubts if profit_counts or not one.is_about_profit]

    def mask(self, ids: Iterable[Hashable]) -> Mask:
        return mask_of(self.sets.find(ids, "the selection"), len(self.sets))

    def instance(self, budget: float | None = None) -> Instance:
        """The arrays of the whole problem, before forced and forbidden sets are applied."""
        requirement = np.minimum(self.requirement, len(self.sets) + 1).astype(np.int32)
        whole = Instance(self.pairs, self.profit, requirement, self.costs)
        if budget is not None:
            return replace(whole, budget=budget + rounding_error(budget, self.costs.step))
        if self.target < 1:
            return replace(whole, needed=needed_profit(self.profit, self.target))
        counts = (self.profit > 0).astype(np.float64)  # so that no profit is too small to count
        return replace(whole, profit=counts, needed=float(counts.sum()))

    def coverage(self, chosen: Mask) -> float:
        """It is 1 only if no profit is missed, however little."""
        covered = self.pairs.counts(chosen) >= self.requirement
        if not self.profit[~covered].any():
            return 1.0
        return min(accurate_sum(self.profit[covered]) / accurate_sum(self.profit), 1 - EPSILON)

    def cost_by_term(self, chosen: Mask, oracle_values: Sequence[float] = ()) -> dict[str, float]:
        """Terms of one name, or unnamed terms of one kind, share a line."""
        values = [(term.name or term.kind, term.value(chosen)) for term in self.terms]
        values += zip((term.name or "oracle" for term in self.oracles), oracle_values, strict=True)
        lines: dict[str, list[float]] = {}
        for label, value in values:
            lines.setdefault(label, []).append(value)
        return {label: math.fsum(parts) for label, parts in lines.items()}


def checked_data(
    sets: Ids,
    elements: Ids,
    pairs: Incidence,
    cost: Any = None,
    *,
    target: Any = 1.0,
    requirement: Any = 1,
    profit: Any = 1.0,
    forced: Any = (),
    forbidden: Any = (),
    positions: Any = None,
) -> ProblemData:
    """The keywords are those of `Problem`."""
    is_forced = frozen(mask_of(sets.find(forced, "'forced'"), len(sets)))
    is_forbidden = frozen(mask_of(sets.find(forbidden, "'forbidden'"), len(sets)))
    for both in sets.at(np.flatnonzero(is_forced & is_forbidden)[:1]):
        raise InputError(f"set {show(both)} is both forced and forbidden. Make it just one.")
    terms = check_cost(cost, sets)
    built_in = [term for term in terms if isinstance(term, Term)]
    _ = pairs.frequency  # builds the second orientation, which every solve needs
    return ProblemData(
        sets=sets,
        elements=elements,
        pairs=pairs,
        target=fraction(target, "the target"),
        profit=frozen(elements.column(profit, "the profit")),
        requirement=check_requirement(requirement, elements),
        forced=is_forced,
        forbidden=is_forbidden,
        terms=built_in,
        oracles=[term for term in terms if isinstance(term, Oracle)],
        costs=CostTable.of_terms(built_in, len(sets)),
        positions=check_positions(positions, sets, elements),
    )
