"""The hull relaxation by the first-order method: a valid bound at any size and at any moment."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from subcover._base.accelerate import Deferred
from subcover._base.arrays import Floats, Indices, Mask, dot, mask_of
from subcover._base.clock import Clock
from subcover._core.instance import Instance

from .chords import first_knots, with_chords
from .first_order import FirstOrder
from .formulation import Formulation
from .group_cuts import GroupRows
from .mixing import MixingRows
from .program import padded
from .separation import HullRows

FIRST_STEPS, MOST_STEPS, GROWTH = 60, 1500, 1.25
ROUNDS_BEFORE_CUTS, STEPS_BETWEEN_CUTS = 3, 300
FAIR = 3e-3  # the error below which the point is worth cutting off, and the prices worth trusting
MOST_WORKING_PAIRS = 2e7  # for the sake of memory
FEWEST_WORKING, SHRINKAGE = 100, 0.8
CUT_WORK = 1000  # per set, of a round of the constraints' cuts
FEWEST_IDLE_PAIRS = 200_000
IDLE_SHARE = 0.4  # of the entries, that idle rows must hold to be worth leaving out
IDLE_ROUNDS = 2  # a row goes idle after so many with no price
WORKING_FACTOR = 3  # sets in the working program, per set in use


@dataclass(frozen=True, eq=False)
class LpSolution:
    """A nearly optimal fractional point, and what its duals say of each set."""

    bound: float
    chosen: Floats
    reduced_costs: Floats
    covered: Floats
    prices: Floats  # of a unit of each element
    error: float = 1.0  # a guess at how far it is from optimal, as a share


class Bounding:
    """Each round adds violated rows, picks the working sets by reduced cost, and iterates."""

    def __init__(self, instance: Instance, feasible: Mask, tighten: bool = True) -> None:
        self.instance, self.feasible = instance, feasible
        costs = with_chords(instance.costs, first_knots(instance.costs))
        self.formulation = Formulation(instance, costs, tighten)
        self.hull, self._own_columns = HullRows(self.formulation), len(self.formulation.price)
        self._mixing = MixingRows(self.formulation) if tighten else None
        self._groups: GroupRows | None = None
        self.point: Floats = np.zeros(len(self.formulation.price))
        self.duals: Floats = np.zeros(len(self.formulation.floor))
        self.bound = self.formulation.program.bound(self.duals)
        self.best_reduced_costs = self.formulation.program.cost
        self.error = 1.0  # a guess at how far the bound is from the relaxation's value, as a share
        self.rounds, self.is_fair, self._is_cutting = 0, False, False
        # Where the relaxation's value is zero, an error as a share of it would never fall.
        scale = instance.objective(feasible) - instance.floor
        self._may_be_empty = scale == math.inf and instance.is_constrained
        if scale == math.inf:
            scale = instance.costs.value(feasible) if not instance.has_budget else instance.total
        self._least_scale = max(0.01 * scale, 1e-300)
        self.balance = self._first_balance()
        self._solver: FirstOrder | None = None
        self._last_needed = np.full(len(instance.profit), -IDLE_ROUNDS)  # by element, in rounds
        # Under a budget a slack also stands in the row of the cost.
        count = 0 if instance.has_budget else None
        self.soft = self.formulation.soft_rows[:count], self.formulation.slacks[:count]

    def use_group_cuts(self) -> bool:
        """Returns whether there are groups for them."""
        if len(slacks := self.formulation.group_arcs[2]) and not self.instance.by_chance:
            self._groups = GroupRows(self.formulation)
            is_soft = ~np.isin(self.soft[1], slacks)  # the others are about to stand in cuts
            self.soft = self.soft[0][is_soft], self.soft[1][is_soft]
        return self._groups is not None

    def _first_balance(self) -> float:
        """About the size of an element's price."""
        instance = self.instance
        if instance.has_budget:
            units = (
                self.formulation.requirement.sum() if instance.has_amounts else len(instance.profit)
            )
            return instance.total / max(1, units) or 1.0
        costs = instance.costs
        paid = costs.value(self.feasible) - costs.constant
        if paid > 0:
            return paid / max(1, float(self.formulation.requirement.sum()))
        sizes = costs.apportioned + costs.edge_totals
        return float(sizes.mean()) if sizes.any() else 1.0

    @property
    def fractional(self) -> int:
        """How many columns lie between their bounds: about the size of a simplex basis."""
        return int(np.count_nonzero(np.abs(self.point[: self._own_columns] - 0.5) < 0.499))

    def improve(self, clock: Clock) -> LpSolution:
        if self._solver and self._solver.program.floor is not self.formulation.floor:
            self._solver = None  # frees the old program before the new one is built
        count, program, began = self.formulation.set_count, self.formulation.program, clock.now
        self.point, self.duals = (
            padded(self.point, len(program.cost)),
            padded(self.duals, len(program.floor)),
        )
        clock.tick(10 * program.matrix.nnz)
        working, idle, solver = self._working(), self._idle_rows(), self._solver
        if (
            solver is None
            or solver.program is not program
            or not np.array_equal(working, solver.working)
            or idle is not None
            or solver.idle is not None
        ):
            self._solver = solver = None  # frees its arrays before the next are built
            self._solver = solver = FirstOrder(
                program, working, self.point, self.duals, self.balance, self.soft, idle
            )
        is_cutting = self._is_cutting or (self._groups and len(self._groups.rows))
        most = STEPS_BETWEEN_CUTS if is_cutting or idle is not None else MOST_STEPS
        solver.advance(int(min(FIRST_STEPS * GROWTH ** min(self.rounds, 30), most)), clock)
        self.rounds += 1
        # With no feasible point the duals grow without end, and their direction is the proof.
        rays = solver.duals, np.maximum(solver.duals - self.duals, 0)
        if self._may_be_empty and any(map(program.is_refuted_by, rays)):
            self.bound = math.inf
        self.point, self.duals, self.balance = solver.point, solver.duals, solver.balance
        reduced = program.reduced_costs(self.duals)
        bound = program.bound(self.duals, reduced)
        if bound > self.bound:
            self.bound, self.best_reduced_costs = bound, reduced
        violation = np.maximum(program.floor - program.matrix @ self.point, 0)
        value = program.offset + dot(program.cost, self.point)
        doubt = abs(value - bound) + dot(violation, self.duals)
        self.error = doubt / max(abs(value - self.instance.floor), self._least_scale)
        added, prices = 0, self.duals[: len(self.instance.profit)] * self.formulation.row_scale
        if self._groups and self.rounds >= ROUNDS_BEFORE_CUTS:
            prices += self._groups.prices(self.duals)
            self.duals = self._groups.drop_idle(self.duals)
            with suppress(Deferred):
                added += self._groups.separate(self.point, clock)
        added += self.hull.separate(self.point, 1e-3)
        if self.instance.constraints and self.rounds >= ROUNDS_BEFORE_CUTS:
            self._is_cutting = self._cut_by_constraints(clock)
        is_fair = self.error < FAIR and added < 0.05 * len(program.floor)
        self.is_fair |= is_fair
        if self._mixing and is_fair:
            with suppress(Deferred):
                added += self._mixing.separate(self.point, clock, 0.005 + (clock.now - began) / 2)
        self.error += added / (10 * len(program.floor) + 1) + FAIR * self._is_cutting
        covered = self.formulation.covered(self.point)
        if self.instance.has_budget:  # in units of cost, by the price of the budget itself
            prices = prices / max(
                self.duals[self.formulation.budget_row] / self.formulation.budget_unit, 1e-100
            )
        return LpSolution(
            self.bound, self.point[:count], reduced[:count], covered, prices, self.error
        )

    def _cut_by_constraints(self, clock: Clock) -> bool:
        """Returns whether there were any cuts."""
        formulation, constraints = self.formulation, self.instance.constraints
        clock.tick(CUT_WORK * (len(constraints.fixed) + 5000))
        return formulation.add_cuts(constraints.cuts(self.point[: formulation.set_count])) > 0

    def _idle_rows(self) -> Mask | None:
        """Row generation. Among hundreds of features, a few rare ones carry nearly all the
        price."""
        instance, program = self.instance, self.formulation.program
        is_suited = instance.has_amounts and instance.is_full_cover and not instance.costs.is_linear
        if not (is_suited and self.rounds) or instance.pairs.pair_count < FEWEST_IDLE_PAIRS:
            return None
        count = len(instance.profit)
        is_short = (program.matrix @ self.point < program.floor)[:count]
        self._last_needed[is_short | (self.duals[:count] > 0)] = self.rounds
        idle = np.flatnonzero(self.rounds - self._last_needed >= IDLE_ROUNDS)
        if instance.pairs.frequency[idle].sum() < IDLE_SHARE * program.matrix.nnz:
            return None
        return mask_of(idle, len(program.floor))

    def _working(self) -> Indices:
        program, count = self.formulation.program, self.formulation.set_count
        used = (self.point[:count] > 0) | self.feasible
        wanted = (
            FEWEST_WORKING
            + WORKING_FACTOR * int(used.sum())
            + min(self.instance.pairs.element_count, count // 8)
        )
        kept = np.ones(len(self.point), bool)
        kept[self.soft[1]] = False
        if self.instance.has_amounts:
            kept[:count] = self._in_doubt()
        elif wanted < 0.7 * count or self.instance.pairs.pair_count > 2 * MOST_WORKING_PAIRS:
            if self.rounds:
                merit = program.reduced_costs(self.duals)[:count]
            else:
                merit = self.instance.costs.apportioned / np.maximum(
                    self.instance.pairs.sizes, 1e-9
                )
            most = int(MOST_WORKING_PAIRS * count / max(self.instance.pairs.pair_count, 1))
            if wanted > most:
                wanted, used = most, self.feasible
            kept[:count] = used
            kept[np.argpartition(merit, wanted)[:wanted]] = True
            self.point = np.append(self.point[:count] * kept[:count], self.point[count:])
        return np.flatnonzero(kept)

    def _in_doubt(self) -> Mask:
        """With amounts most sets are soon at 0 or 1 for good, and only the rest are iterated."""
        count, costs = self.formulation.set_count, self.instance.costs
        if not self.rounds or not costs.is_linear or self.instance.constraints:
            return np.ones(count, bool)
        point, reduced = (
            self.point[:count],
            self.formulation.program.reduced_costs(self.duals)[:count],
        )
        doubt = ((point > 0) & (reduced > 0)) | ((point < 1) & (reduced < 0))
        wanted = (
            FEWEST_WORKING
            + WORKING_FACTOR * int(doubt.sum())
            + int(count * SHRINKAGE**self.rounds / 4)
        )
        closeness = np.abs(reduced) / (
            np.abs(self.formulation.price[:count] - reduced) + costs.apportioned + 1e-100
        )
        return doubt | mask_of(
            np.argpartition(closeness, min(wanted, count - 1))[: wanted + 1], count
        )
