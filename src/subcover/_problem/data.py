"""A problem once it is checked. It is frozen, so a variant is a copy."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from subcover._base.arrays import (
    Array,
    Floats,
    Indices,
    Mask,
    accurate_sum,
    frozen,
    least_by_key,
    mask_of,
    owners,
)
from subcover._base.errors import InputError, show, show_some
from subcover._base.findings import Finding, ranked, refusal, without
from subcover._base.ids import Ids
from subcover._base.remarks import TO_SETTLE, Remarks
from subcover._base.tolerances import CHANCE_ERROR, EPSILON, SUM_ERROR, rounding_error
from subcover._base.units import SECONDS, SIZES, seconds_in
from subcover._base.values import fraction, listed, number, typed_number
from subcover._core.constraint import Constraint, Constraints
from subcover._core.cost_table import CostTable
from subcover._core.cost_term import Term
from subcover._core.credit import CERTAIN
from subcover._core.incidence import Incidence
from subcover._core.instance import Instance, needed_profit
from subcover._core.requirements import as_counts, ceiling_in, check_requirements, credit_for
from subcover._core.service import Assignment, Service, check_capacity
from subcover._core.zone_instance import ZoneInstance
from subcover._geo.distances import Coordinates, Distances, ListedDistances, Radius
from subcover._geo.positions import Positions

from .chances import Chances, served_by_chance
from .combinations import refuse_clashes
from .costs.boundary import BoundaryWeight
from .costs.linear import LinearTerm
from .costs.oracle import Oracle
from .districts import Districts
from .goal import Goal
from .group_targets import GroupTargets
from .kinds import Kinds
from .layers import Layers, Outline
from .limits import Limits
from .neighbours import Neighbours
from .patch_rules import PatchRule
from .question import Question
from .travel import LONGEST, TravelAim
from .wording import PLAIN_WORDING, Wording
from .zoning import OVERALL, Targets, Zoning

MOST_NEAREST_KEPT = 4


@dataclass(frozen=True, eq=False, kw_only=True)
class ProblemData:
    sets: Ids
    elements: Ids
    pairs: Incidence
    target: float
    profit: Floats
    requirement: Floats
    shares: Floats  # NaN unless the requirement was given as a share of the element's total
    ceiling: float | None = None  # if the requirement was given as `up to` so much
    partial_credit: bool
    forced: Mask
    forbidden: Mask
    terms: Sequence[Term]  # the built-in costs as given, from which results are counted
    oracles: Sequence[Oracle]
    costs: CostTable  # what the algorithms minimise. A search may add surcharges to it
    limits: Limits
    group_targets: GroupTargets
    positions: Positions | None
    constraints: tuple[Constraint, ...] = ()
    capacity: Floats | None = None
    chances: Chances = field(default_factory=Chances)
    districts: Districts | None = None  # if they were given. See `told_districts`
    kinds: Kinds | None = None  # which then has several sets for a site
    neighbours: Neighbours | None = None  # if they were given, or a rule needs them
    zoning: Zoning | None = None  # which then holds all costs
    budget: float | None = None  # in place of the target. Infinite if just `choose` limits it
    goal: Goal = field(default_factory=Goal)
    travel: TravelAim | None = None  # if the question is about the length of trips
    money_cap: float | None = None  # on the cost without any boundary
    blm: BoundaryWeight | None = None
    outline: Outline | None = None  # in place of `blm`, until a weight is given
    layers: Layers | None = None
    wording: Wording = PLAIN_WORDING
    distances: Distances | None = None  # if the pairs come from a radius
    spacing: Radius | None = None  # if some of the limits come from one
    notes: Sequence[str] = ()  # how the input was understood
    doubts: Sequence[Finding] = ()
    assumptions: Sequence[str] = ()  # those that only the reader knows of
    is_inspectable: bool = False  # whether a study could settle its doubts
    options: Mapping[str, Any] = field(default_factory=dict)  # of a study, for how to run
    sources: Sequence[str] = ()  # the files that it was read from
    has_own_requirements: bool = False  # from a table that holds nothing else
    has_own_capacities: bool = False  # from a column, whose gaps `--capacity` has filled
    has_own_neighbours: bool = False  # from a table, and not from the shapes
    is_pace: bool = False
    # Asks the same data with some options of the question changed, if it was read from files.
    asker: Callable[[Mapping[str, Any]], "ProblemData"] | None = None

    def __post_init__(self) -> None:
        vars(self)["constraints"] = tuple(one.given(self.forced) for one in self.constraints)

    @property
    def sites(self) -> "ProblemData":
        """With one set for each site, whatever its kinds. It is for their ids and their places."""
        return self.kinds.sites if self.kinds else self

    def by_site(self, chosen: Array) -> Array:
        return self.kinds.by_site(chosen) if self.kinds else chosen

    def at_same_sites(self, chosen: Array) -> Array:
        return self.kinds.by_site(chosen)[self.kinds.site_of] if self.kinds else chosen

    @property
    def is_fixed(self) -> Mask:
        """The sets of the sites that every plan has. With kinds, none of them need be forced."""
        return self.kinds.sites.forced[self.kinds.site_of] if self.kinds else self.forced

    @property
    def baseline(self) -> Mask:
        """What is there before any plan: each fixed site, as its own kind or else the cheapest."""
        if not self.kinds:
            return self.forced
        return mask_of(self.kinds.usual[self.kinds.sites.forced], len(self.sets))

    def with_fixed(self, chosen: Mask) -> Mask:
        return chosen | (self.baseline & ~self.at_same_sites(chosen))

    def set_labels(self, which: Mask | Indices) -> list[Any]:
        return self.sets.labels(_positions(which), self.wording.set_names)

    def element_labels(self, which: Mask | Indices) -> list[Any]:
        return self.elements.labels(_positions(which), self.wording.element_names)

    def asking(
        self,
        target: float | str | None = None,
        requirement: Any = None,
        partial_credit: bool = False,
    ) -> "ProblemData":
        """The same problem with another question, as far as one is given."""
        data = replace(self, partial_credit=True) if partial_credit else self
        if target is not None:
            data = replace(data, target=fraction(target, "the target"), budget=None)
        if requirement is None:
            return data
        amounts, shares = check_requirements(
            requirement, self.elements, self.sites.pairs, bool(self.zoning)
        )
        data = replace(data, requirement=amounts, shares=shares, ceiling=ceiling_in(requirement))
        return data.with_people_unreached()

    def asked(self, question: Question) -> "ProblemData":
        """With the parts of a question that need none of the input's tables."""
        data = self.asking(question.target, question.requirement, question.partial_credit)
        if data.has_endless_reach and (data.ceiling or not np.isnan(data.shares).all()):
            raise InputError(
                "a requirement that is a share, or 'up to' a number, depends on what is in reach. "
                "Give a radius, or a plain requirement."
            )
        data = data if question.blm is None else data.with_blm(question.blm)
        data = data if question.busy is None else data.with_busy(question.busy)
        if data.travel and data.travel.minimise == LONGEST and question.target is not None:
            data = replace(data, budget=self.budget)  # its target says for how many
            question = replace(question, target=None)
        goal = Goal() if question.target is not None else data.goal
        given = Goal(question.choose, question.penalty_outside, question.slack or 0.0).given()
        data = data.with_goal(replace(goal, **given))
        if question.budget is not None:
            return data.with_budget(question.budget)
        is_unbounded = question.choose is not None and data.budget is None
        return replace(data, budget=math.inf) if is_unbounded else data

    def with_busy(self, share: float) -> "ProblemData":
        return replace(self, chances=replace(self.chances, busy=share))

    def with_goal(self, goal: Goal) -> "ProblemData":
        """`choose` becomes a limit, so that it is kept, checked and explained as one."""
        limits = self.limits
        if self.goal.choose is not None:
            limits = limits.without(self.goal.label)
        if goal.choose is not None:
            fixed = self.is_fixed
            if self.zoning:  # a set that is locked out of the first zone is not new either
                fixed = ~self.zoning.allowed_under(self.forced, self.forbidden)[:, 0]
            limits += goal.limit(fixed)
        return replace(self, goal=goal, limits=limits)

    @property
    def has_penalty(self) -> bool:
        if self.zoning:
            return bool(self.zoning.has_lengths and self.zoning.blm)
        return bool(self.blm and self.blm.weight)

    @property
    def money(self) -> CostTable:
        """The costs without the boundary penalty."""
        return CostTable.of_terms(self.blm.others, len(self.sets)) if self.blm else self.costs

    def deciding(self, fix: Any, rule_out: Any) -> "ProblemData":
        """With some sets forced or forbidden, whatever the input said of them."""
        if fix is None and rule_out is None:
            return self
        fixed, barred = self._named(fix, "--fix"), self._named(rule_out, "--rule-out")
        for both in self.set_labels(fixed & barred):
            raise InputError(f"{show(both)} is both fixed and ruled out. Make it just one.")
        for one in self.set_labels(fixed & self.forbidden) if self.spacing else ():
            raise InputError(
                f"{show(one)} is ruled out in the input, so no spacing was measured for it. "
                "Change its status there."
            )
        forced, forbidden = (self.forced | fixed) & ~barred, (self.forbidden | barred) & ~fixed
        data = replace(self, forced=frozen(forced), forbidden=frozen(forbidden))
        return data.with_goal(self.goal)

    def resolved(self, given: Sequence[Any]) -> tuple[list[Any], list[Any]]:
        """The ids that some ids or unambiguous names stand for, and what stands for none."""
        every = self.sites.sets.items
        names = self.sites.wording.set_names or ()
        counts = Counter(names)
        known = {name: id_ for name, id_ in zip(names, every, strict=False) if counts[name] == 1}
        known |= {str(id_): id_ for id_ in every}
        texts = list(map(str, given))
        return [known[one] for one in texts if one in known], [
            one for one in texts if one not in known
        ]

    def _named(self, ids: Any, what: str) -> Mask:
        """A flag gives text, which may stand for an id of another type, or be a name."""
        ids = [ids] if isinstance(ids, str | int) else listed(() if ids is None else ids, what)
        if any(isinstance(one, str | int) and one not in self.sets.position for one in ids):
            every = self.sets.items
            labels = self.set_labels(np.arange(len(every)))
            by_text = dict(zip(map(str, [*labels, *every]), every * 2, strict=True))
            ids = [by_text.get(str(one), one) for one in ids]
        return mask_of(self.sets.find(ids, what), len(self.sets))

    def with_blm(self, weight: float) -> "ProblemData":
        """With the boundary at another weight."""
        known, zoning = self.blm, self.zoning
        if zoning and (zoning.has_lengths or self.outline):
            if self.outline and not zoning.has_lengths:
                zoning = zoning.with_lengths(self.outline.lengths)
            return replace(self, zoning=replace(zoning, blm=number(weight, "the boundary weight")))
        if known is None and self.outline is not None:
            known = BoundaryWeight(0.0, self.outline.lengths, self.terms)
        if known is None:
            raise refusal(
                "a boundary weight needs boundary lengths, as in a Marxan project with a boundary"
                f" file, a boundaries table, or {self.wording.sets} that are polygons or cells.",
                without("blm"),
            )
        blm = known._replace(weight=number(weight, "the boundary weight"))
        terms = blm.terms()
        return replace(self, blm=blm, terms=terms, costs=CostTable.of_terms(terms, len(self.sets)))

    @property
    def has_rules_for_the_whole(self) -> bool:
        return bool(len(self.group_targets) or self.constraints or (self.limits.at_least > 0).any())

    @property
    def for_a_part(self) -> "ProblemData":
        """Without the rules that a part of a plan cannot be asked to meet."""
        if not self.has_rules_for_the_whole:
            return self
        caps = self.limits.where(np.flatnonzero(~np.isnan(self.limits.at_most)))
        return replace(
            self,
            limits=replace(caps, at_least=np.full(len(caps), np.nan)),
            group_targets=GroupTargets.checked((), self.elements),
            constraints=(),
        )

    @property
    def has_patch_rules(self) -> bool:
        return any(isinstance(one, PatchRule) for one in self.constraints)

    @property
    def without_patch_rules(self) -> "ProblemData":
        others = tuple(one for one in self.constraints if not isinstance(one, PatchRule))
        return replace(self, constraints=others) if self.has_patch_rules else self

    @cached_property
    def unusable(self) -> dict[Constraint, Mask]:
        """The sets that are not forbidden, and yet that each constraint keeps out of any plan."""
        allowed, before = ~self.forbidden, -1
        barred: dict[Constraint, Mask] = {}
        while self.constraints and before != (before := int(allowed.sum())):
            for one in self.constraints:
                if (lost := allowed & ~one.usable(allowed) & ~self.forced).any():
                    barred[one], allowed = barred.get(one, lost) | lost, allowed & ~lost
        return barred

    @property
    def usable(self) -> Mask:
        needless = [self.kinds.is_needless] if self.kinds else []
        return ~np.logical_or.reduce([self.forbidden, *needless, *self.unusable.values()])

    def findings(self, may_leave_out: bool = False) -> list[Finding]:
        """The doubts that bear on the problem's target, or on a question that leaves more out."""
        leaves_out = may_leave_out or self.target < 1 or self.budget is not None
        profit_counts = leaves_out or self.capacity is not None or bool(self.travel)
        found = [one for one in self.doubts if profit_counts or one.role != "profit"]
        if self.travel and len(lost := np.flatnonzero(self.profit > self.profit_at_stake)):
            text = (
                f"No allowed {self.wording.set_noun} has a route to "
                f"{show_some(self.element_labels(lost))}, "
                "so that counts for no trip. If it should, add its distances or its road."
            )
            found.append(Finding("doubt", text))
        if len(absent := np.flatnonzero(self._have_nothing & (self.profit > 0))):
            text = (
                f"No {self.wording.set_noun} holds any of {show_some(self.element_labels(absent))},"
                " and a share of nothing counts as covered. To count it as missed, give it a plain"
                " requirement."
            )
            found.append(Finding("doubt", text))
        return ranked(found)

    def warnings(self, may_leave_out: bool = False) -> list[str]:
        texts = [one.text for one in self.findings(may_leave_out)]
        if texts and self.is_inspectable:
            texts[-1] += f" {TO_SETTLE}"
        return texts

    @property
    def remarks(self) -> Remarks:
        return Remarks(list(self.notes), list(self.doubts), list(self.assumptions))

    def with_remarks(self, remarks: Remarks) -> "ProblemData":
        return replace(self, **vars(remarks))

    @property
    def has_endless_reach(self) -> bool:
        """Trips may then be of any length, and the pairs are not listed."""
        return bool(self.distances and self.distances.radius.is_endless)

    @property
    def _have_nothing(self) -> Mask:
        return (self.shares > 0) & (self.requirement == 0)

    def with_people_unreached(self) -> "ProblemData":
        """A feature that occurs nowhere needs nothing, but people out of reach are not covered."""
        if (
            self.has_endless_reach
            or not self.wording.profit
            or not (absent := self._have_nothing).any()
        ):
            return self
        needs, shares = (
            np.where(absent, 1.0, self.requirement),
            np.where(absent, np.nan, self.shares),
        )
        return replace(self, requirement=frozen(needs), shares=frozen(shares))

    def with_budget(self, given: Any) -> "ProblemData":
        """Text such as `30%` is that share of the cost of all sets, without any boundary."""
        if not isinstance(given, str):
            return replace(self, budget=number(given, "the budget"))
        if (seconds := seconds_in(given)) is not None:
            if not (unit := self.wording.cost_unit):
                raise InputError(
                    f"the budget is {show(given)}, but the input does not say that its costs are "
                    "times. Give a plain number, in the unit of the costs."
                )
            return replace(self, budget=number(seconds / SECONDS[unit], "the budget"))
        if not given.strip().endswith("%"):
            return replace(
                self, budget=number(typed_number(given, "the budget", True), "the budget")
            )
        every, terms = np.ones(len(self.sets), bool), self.blm.others if self.blm else self.terms
        if self.kinds:  # with each site as its dearest kind
            dearest = least_by_key(self.kinds.site_of, -self.kinds.prices, len(self.sites.sets))
            every = mask_of(dearest, len(self.sets))
        total = math.fsum(term.value(every) for term in terms)
        if self.zoning:  # with each set in the dearest zone that it may be in
            total = math.fsum((self.zoning.costs * self.zoning.allowed).max(axis=1))
        return replace(self, budget=float(f"{fraction(given, 'the budget') * total:.15g}"))

    def mask(self, ids: Iterable[Hashable]) -> Mask:
        return mask_of(self.sets.find(ids, "the selection"), len(self.sets))

    def members(self, result: Any) -> Indices:
        """The sets that a result has chosen, in its order."""
        if self.kinds:
            return self.kinds.stated(result.selected, result.kinds)[0]
        return self.sets.find(result.selected, "the result")

    def selection(self, result: Any) -> Mask:
        return mask_of(self.members(result), len(self.sets))

    def built(self, ids: Sequence[Any], kinds: Any) -> tuple[Mask, list[str]]:
        """Some known sites with their kinds by id, and what is amiss with those kinds."""
        if not self.kinds:
            return self.mask(ids), []
        members, lacking, unfit = self.kinds.stated(ids, kinds)
        faults = [f"{show(id_)} cannot be built as {show(kind)}." for id_, kind in unfit.items()]
        if lacking:
            faults.append(f"No kind is given for {show_some(lacking)}, so the cheapest is taken.")
        return mask_of(members, len(self.sets)), faults

    def instance(self, budget: float | None = None) -> Instance:
        """The arrays of the whole problem, before forced and forbidden sets are applied."""
        assert not self.zoning
        plain = self._without_capacities(budget)
        if not (service := self.service):
            return plain
        needed = service.total * (budget is None)
        if budget is None and self.target < 1:
            needed = needed_profit(self.profit, self.target, is_partial=not service.step)
        return replace(plain, service=replace(service, needed=needed))

    @cached_property
    def zone_targets(self) -> Targets:
        assert self.zoning
        return self.zoning.targets(self.requirement * (self.profit > 0))

    @cached_property
    def zoned(self) -> ZoneInstance:
        """With every target hard. The targets are its first rows."""
        zoning = self.zoning
        assert zoning
        whole = zoning.instance(self.pairs, self.zone_targets, self.forced, self.forbidden)
        if self.limits:
            whole = whole.with_rows(*zoning.limit_rows(self.limits))
        if self.money_cap is not None:
            whole = whole.with_rows(*zoning.money_row(self.money_cap))
        return whole

    def zone_instance(self, budget: float | None = None) -> ZoneInstance:
        """Under a budget or a partial target, the overall targets are optional and earn profits."""
        if budget is None and self.target == 1:
            return self.zoned
        spending, budget = self._zone_spending(budget)
        whole, (zone, element, _), at_stake = (
            spending.zoned,
            self.zone_targets,
            self.profit_at_stake,
        )
        profit = np.zeros(len(whole.needs))
        profit[: len(zone)] = at_stake[element] * (zone == OVERALL)
        earned = accurate_sum(at_stake[self.requirement == 0])
        whole = replace(whole, profit=profit, earned=earned, partial_credit=self.partial_credit)
        if budget is None:
            return replace(whole, needed=needed_profit(at_stake, self.target, self.partial_credit))
        return replace(whole, budget=budget + rounding_error(budget, whole.cost_step))

    def _zone_spending(self, budget: float | None) -> tuple["ProblemData", float | None]:
        """As `spending`: the problem with the costs and limits that the search keeps to."""
        assert self.zoning
        if budget is None or not (self.goal.penalty_outside or budget == math.inf):
            return self, budget
        zoning, (costs, limits, most) = replace(self.zoning, blm=0.0), self.spending(budget)
        if len(limits) < len(self.limits):
            zoning = replace(zoning, costs=np.outer(costs.linear, np.arange(len(zoning.names)) > 0))
        elif budget == math.inf:
            most = self.ample_budget
        return replace(self, zoning=zoning, limits=limits), most

    @property
    def profit_at_stake(self) -> Floats:
        """With zones, an element that has no overall target has no profit to earn. Nor has one
        that no allowed set can reach, if trips may be of any length."""
        if self.travel and self.distances and self.distances.radius.is_endless:
            return self._profit_with_routes
        if not self.zoning:
            return self.profit
        return self.profit * ((self.requirement > 0) | self._have_nothing)

    @cached_property
    def _profit_with_routes(self) -> Floats:
        return self.profit * (self.nearest(~self.forbidden)[0] >= 0)

    @cached_property
    def trip_distances(self) -> Distances:
        """Positions alone give straight lines."""
        if self.distances is not None:
            return self.distances
        assert self.positions
        return Coordinates(self.positions, Radius(1, "km" * self.positions.geographic))

    @cached_property
    def trip_unit(self) -> tuple[str, float]:
        """The unit in which trips are told, and how many of it the unit of the distances is."""
        distances, positions = self.trip_distances, self.positions
        own = distances.radius.unit
        if isinstance(distances, Coordinates) and positions and not positions.geographic:
            unit = positions.unit
        elif isinstance(distances, ListedDistances):
            unit = own
        else:
            unit = "min" if own in SECONDS else "km"
        return unit, SIZES[own] / SIZES[unit] if own and unit else 1.0

    def nearest(self, chosen: Mask) -> tuple[Indices, Floats]:
        """As `Distances.nearest`. The last few are kept, since every figure and output asks."""
        kept, key = vars(self).get("_nearest", {}), chosen.tobytes()
        if (found := kept.get(key)) is None:
            found = self.trip_distances.nearest(chosen, len(self.elements))
        others = [pair for pair in kept.items() if pair[0] != key]
        vars(self)["_nearest"] = dict([*others[-MOST_NEAREST_KEPT:], (key, found)])
        return found

    @property
    def price_of_travel(self) -> float:
        """For a unit of profit, and a unit of the distances."""
        return (self.travel.trip_cost or 0.0) * self.trip_unit[1] if self.travel else 0.0

    @property
    def travel_keys(self) -> dict[str, Any]:
        """What a result says of a question about trips."""
        if not (travel := self.travel):
            return {}
        if travel.fades:
            return {"fade_to": self.trip_distances.radius.length * self.trip_unit[1]}
        return travel.given() | {"target": self.target if travel.minimise == LONGEST else None}

    def loads(self, plan: Array) -> Floats:
        return self.limits.loads(plan, self.zoning.names if self.zoning else ())

    @property
    def most_coverage(self) -> float:
        """No plan covers more. Without rules or zones, one covers as much."""
        if not self.zoning:
            return self.coverage(~self.forbidden)
        whole = replace(self, target=0.0).zone_instance()
        return min(whole.profit_of(whole.most_held) / whole.total, 1.0) if whole.total else 1.0

    @property
    def ample_budget(self) -> float:
        return 2 * (self.zoned.cost_size if self.zoning else self.costs.highest) + 1

    def target_labels(self, targets: Indices) -> list[str]:
        assert self.zoning
        names, zones = self.wording.element_names, self.zoning.names
        return [
            f"{(names and names[at]) or self.elements.items[at]} "
            + ("overall" if zone == OVERALL else f"in {zones[zone]}")
            for zone, at in zip(*(one[targets] for one in self.zone_targets[:2]), strict=True)
        ]

    def layout(self, zones: Mapping[Any, str]) -> Indices:
        """From zones' names by id. A set that is not named is in the first."""
        assert self.zoning
        layout = np.zeros(len(self.sets), np.int64)
        found = Ids(self.zoning.names, "zone").find(list(zones.values()), "the selection")
        layout[self.sets.find(list(zones), "the selection")] = found
        return layout

    def choice(self, result: Any) -> Array:
        """A result's mask or, with zones, its layout."""
        return self.layout(result.zones or {}) if self.zoning else self.selection(result)

    def cost_of(self, choice: Array) -> float:
        return self.zoned.cost(choice) if self.zoning else self.costs.value(choice)

    @cached_property
    def service(self) -> Service | None:
        if self.capacity is None:
            return None
        refuse_clashes(self)
        return Service.of(self.pairs.by_set, self.capacity, self.profit, self.group_targets)

    def with_capacity(self, given: Any) -> "ProblemData":
        data = replace(self, capacity=check_capacity(given, self.sets))
        _ = data.service  # which refuses what does not go with it
        return data

    def trip_lengths(self, chosen: Mask) -> Floats | None:
        """Of the chosen sets' pairs. Positions give straight lines, in no particular unit."""
        members = np.flatnonzero(chosen)
        rows = self.pairs.by_set[members]
        distances = self.distances
        if distances is None and self.positions:
            distances = Coordinates(self.positions, Radius(1, "m" * self.positions.geographic))
        if distances is None:
            return None
        lengths = distances.between(members[owners(rows.indptr)], rows.indices)
        return lengths if np.isfinite(lengths).all() else None

    def assignment(self, chosen: Mask, improves: bool = False) -> Assignment:
        """The last one is kept, so that every output shows the same. If it `improves`, one that
        was cut short is made again."""
        assert self.service
        # What is there before any plan is asked for in between, and has a place of its own.
        slot = "_assignment" + "_before" * np.array_equal(chosen, self.baseline)
        key, kept = chosen.tobytes(), vars(self).get(slot)
        if kept is None or kept[0] != key or (improves and not kept[1].is_shortest):
            kept = key, self.service.assignment(chosen, self.trip_lengths(chosen))
            vars(self)[slot] = kept
        return kept[1]

    def spending(self, budget: float | None) -> tuple[CostTable, Limits, float | None]:
        """The costs, limits and budget that the search keeps to.

        With no bound on money, `choose` is posed as a budget on costs of 1, which is the fast way.
        """
        limits = self.limits + self.kinds.limits if self.kinds else self.limits
        costs = self.money if budget is not None and self.goal.penalty_outside else self.costs
        if budget != math.inf:
            return costs, limits, budget
        at = limits.labels.index(self.goal.label) if self.goal.label in limits.labels else None
        if at is None or math.isnan(limits.at_most[at]):
            return costs, limits, 2 * costs.highest + 1
        row = limits.weights[[at]]
        counted = CostTable.of_terms([LinearTerm(None, row.indices, row.data)], len(self.sets))
        return counted, limits.without(self.goal.label), float(limits.at_most[at])

    def _without_capacities(self, budget: float | None) -> Instance:
        if self.chances:
            return self._by_chance(budget)
        needs, pairs = self.least_held, self.pairs
        # With every element to be covered, partial credit changes nothing.
        is_partial = self.partial_credit and (budget is not None or self.target < 1)
        counts = as_counts(pairs, needs)
        if counts is not None and not (is_partial and (counts > 1).any()):
            pairs = (
                pairs.with_entries(np.ones(pairs.pair_count, bool)) if pairs.has_amounts else pairs
            )
            needs, is_partial = np.minimum(counts, len(self.sets) + 1).astype(np.int32), False
        elif not pairs.has_amounts:
            pairs = pairs.with_entries(np.ones(pairs.pair_count))
        return self._posed(pairs, needs, is_partial, budget)

    @cached_property
    def hazards(self) -> Incidence:
        return self.chances.hazards(self.pairs)

    @cached_property
    def _certain_pairs(self) -> Incidence:
        return self.chances.certain(self.pairs)

    def _by_chance(self, budget: float | None) -> Instance:
        count = len(self.elements)
        if budget is None and self.target == 1:  # which only pairs that never fail can meet
            return self._posed(self._certain_pairs, np.ones(count, np.int32), False, None)
        whole = self._posed(self.hazards, np.full(count, CERTAIN), True, budget)
        groups, margin = whole.group_targets, 1 - CHANCE_ERROR
        groups = replace(groups, bound=groups.bound * margin)
        return replace(whole, by_chance=True, needed=whole.needed * margin, group_targets=groups)

    def _posed(
        self, pairs: Incidence, needs: Array, is_partial: bool, budget: float | None
    ) -> Instance:
        costs, limits, budget = self.spending(budget)
        whole = Instance(pairs, self.profit, needs, costs, partial_credit=is_partial)
        constraints = Constraints.on(self.constraints, len(self.sets))
        whole = replace(whole, limits=limits.rules(), constraints=constraints)
        if budget is not None or self.target < 1:
            whole = replace(whole, group_targets=self.group_targets.rules(self.profit))
        if budget is not None:
            return replace(whole, budget=budget + rounding_error(budget, costs.step))
        if self.target < 1:
            return replace(whole, needed=needed_profit(self.profit, self.target, is_partial))
        counts = (self.profit > 0).astype(np.float64)  # so that no profit is too small to count
        return replace(whole, profit=counts, needed=float(counts.sum()))

    def coverage(self, chosen: Array) -> float:
        """It is 1 only if no profit is missed, however little."""
        if service := self.service:
            served = service.served(chosen)[0]
            return 1.0 if served == service.total else min(served / service.total, 1 - EPSILON)
        credit, profit = self.credit(chosen), self.profit_at_stake
        if not profit[credit < 1].any():
            return 1.0
        return min(accurate_sum(profit * credit) / accurate_sum(profit), 1 - EPSILON)

    @cached_property
    def told_districts(self) -> Districts | None:
        """Those that were given, or else the elements' groups."""
        groups = self.wording.element_groups
        return self.districts or (Districts.named(groups) if groups else None)

    @property
    def has_rules(self) -> bool:
        return bool(self.limits or self.group_targets or self.constraints or self.kinds)

    def group_coverage(self, chosen: Mask) -> Floats:
        return self.group_targets.coverage(self.profit, self.credit(chosen))

    @property
    def least_held(self) -> Floats:
        """What covers each element, allowing for the rounding of a sum or a share."""
        return self.requirement * (1 - SUM_ERROR)

    def credit(self, chosen: Array) -> Floats:
        """The fraction of its profit that each element earns."""
        if self.service:
            return self.assignment(chosen).credit
        if self.chances:
            return served_by_chance(self.hazards, self._certain_pairs, chosen)
        if self.travel:
            return self.travel.credit(self.nearest(chosen)[1], self.trip_distances.radius.length)
        return credit_for(self.held(chosen), self.least_held, self.partial_credit)

    def held(self, plan: Array) -> Array:
        """What counts towards each element's requirement."""
        return self.zoning.held_overall(self.pairs, plan) if self.zoning else self.pairs.held(plan)

    def _travel(self, chosen: Mask) -> float:
        if not self.service:
            return accurate_sum(np.nan_to_num(self.profit * self.nearest(chosen)[1]))
        sets, elements, amounts, *_ = self.service.assignment(chosen, self.trip_lengths(chosen))
        return accurate_sum(amounts * self.trip_distances.between(sets, elements))

    def cost_by_term(self, chosen: Array, oracle_values: Sequence[float] = ()) -> dict[str, float]:
        """Terms of one name, or unnamed terms of one kind, share a line."""
        if zoning := self.zoning:
            paid = {"cost": math.fsum(zoning.paid(chosen))}
            if zoning.has_lengths and zoning.blm:
                paid["boundary"] = zoning.blm * zoning.boundary_length(chosen)
            return paid
        values = [(term.name or term.kind, term.value(chosen)) for term in self.terms]
        values += zip((term.name or "oracle" for term in self.oracles), oracle_values, strict=True)
        if self.travel and self.travel.trip_cost is not None:
            values.append(("trips", self.price_of_travel * self._travel(chosen)))
        lines: dict[str, list[float]] = {}
        for label, value in values:
            lines.setdefault(label, []).append(value)
        return {label: math.fsum(parts) for label, parts in lines.items()}


def _positions(which: Mask | Indices) -> Indices:
    return np.flatnonzero(which) if which.dtype == bool else which.astype(np.int64)
