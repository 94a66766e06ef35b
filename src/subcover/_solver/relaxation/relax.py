"""The three relaxations solved for their value, with a feasible point and a proved bound."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from subcover._base.arrays import Floats, Mask
from subcover._base.clock import Clock

from .bounding import Bounding
from .chords import without_powers
from .elements import reach, repaired
from .formulation import Formulation
from .highs import borrowed, power_of_two_scale
from .lovasz import SetFunction
from .separation import CoverRows, HullRows, VertexRows

SMALL_PAIRS = 5000  # up to here, HiGHS needs no help from the first-order method
CLOSE_ENOUGH = 5e-4
SOLVED = 1e-6


class Rows(Protocol):
    def separate(self, point: Floats) -> int: ...


@dataclass(frozen=True, eq=False)
class Fractional:
    """A feasible point of a relaxation. The relaxation's value is from `bound` to `value`."""

    kind: str
    point: Floats
    covered: Floats
    value: float
    bound: float

    @property
    def is_solved(self) -> bool:
        return self.value - self.bound <= SOLVED * self.value

    def improved(self, cost: SetFunction, point: Floats, bound: float) -> "Fractional":
        found = fractional(cost, self.kind, point)
        best = found if found.value < self.value else self
        return Fractional(self.kind, best.point, best.covered, best.value, max(bound, self.bound))


def fractional(cost: SetFunction, kind: str, point: Floats) -> Fractional:
    instance = cost.part.instance
    point = repaired(instance, point[: cost.count], kind)
    value = cost.extension(point)[0]
    value = value if value > cost.table.noise else 0.0
    return Fractional(kind, point, reach(instance, point, kind), value, 0.0)


def solve_relaxation(
    cost: SetFunction, kind: str, feasible: Mask, clock: Clock, seconds: float, exactly: bool
) -> Iterator[Fractional]:
    """Ever better solutions. Unless `exactly`, a large hull is left to the first-order method."""
    instance, until = cost.part.instance, clock.now + seconds
    yield (best := fractional(cost, kind, feasible.astype(np.float64)))
    if not cost.count:
        yield best.improved(cost, best.point, best.value)
        return
    bounding = None
    if kind == "hull" and not cost.oracle and instance.pairs.pair_count > SMALL_PAIRS:
        bounding = Bounding(instance, feasible, tighten=False)
        share = until - seconds / 2 if exactly else until
        while bounding.error > CLOSE_ENOUGH / 5 and clock.now < share:
            lp = bounding.improve(clock)
            if bounding.error < 0.1 or clock.now >= share:
                yield (best := best.improved(cost, lp.chosen, lp.bound))
            if best.value - best.bound <= CLOSE_ENOUGH * best.value:
                break
        if not exactly:
            return
    formulation = Formulation(instance, without_powers(cost.table), tighten=False)
    families: list[Rows] = [VertexRows(formulation, cost, powers=True)]
    if kind == "cover":
        families.append(CoverRows(formulation))
    elif kind == "hull":
        families.append(hull := HullRows(formulation))
        if bounding:
            hull.add(*np.divmod(bounding.hull.present, cost.count))
    for point, bound in cutting_planes(formulation, families, best.value, clock, until):
        yield (best := best.improved(cost, point, bound))
        if best.value - best.bound <= 1e-9 * best.value:
            return


def cutting_planes(
    formulation: Formulation, families: Sequence[Rows], size: float, clock: Clock, until: float
) -> Iterator[tuple[Floats, float]]:
    """Each round's point and bound, until no row is violated. `size` is roughly the value."""
    with borrowed() as highs:
        resume, added = False, 1
        while added:
            program = formulation.program
            scale = power_of_two_scale(max(size, 1e-9 * np.abs(program.cost).max()), 2**12)
            reply = highs.solve(program, clock, until - clock.now, scale, resume=resume)
            if reply.point is None or reply.duals is None or not reply.solved:
                return
            bound = program.bound(reply.duals)
            yield reply.point, bound
            point = np.clip(reply.point, 0, program.upper)
            resume, added = True, sum(family.separate(point) for family in families)
            if 0 < bound < 1e-3 * size and math.isfinite(bound):
                size, added = bound, 1  # again, on a scale at which the tolerances are small
            clock.tick()
