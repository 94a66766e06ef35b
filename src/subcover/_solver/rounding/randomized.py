"""The two-phase rounding of Shi, Zhang and Du (arXiv 1701.05339), sections 3 and 4.

The symbols are those of docs/methods.md: `s = 1/q`, `t = 1/√q`, and `b` covers per element.
"""

import math

import numpy as np

from subcover._base.arrays import Floats, Mask
from subcover._base.clock import Clock
from subcover._results.result import Guarantee

from ..relaxation.elements import covering_level, most_covers, ranked
from ..relaxation.minimise import cheapest_superset
from .levels import LevelSets
from .promise import Task

SLACK = 1 - 1e-8  # the point is feasible only up to rounding


class _Phases:
    def __init__(self, task: Task, clock: Clock) -> None:
        self.task, self.clock = task, clock
        cost, point, target = task.cost, task.solution.point, task.target
        covers = most_covers(cost.part.instance)
        self.first_factor = covers / target  # b·s
        if cost.is_monotone:
            likely = task.solution.covered >= target * SLACK
            first_level, self.level = self._cover_levels(likely), self._cover_levels(likely | True)
        else:
            first_level = self.level = point  # section 4 rounds the sets themselves
        self.first = cheapest_superset(cost, first_level * self.first_factor >= SLACK, clock)

    def _cover_levels(self, elements: Mask) -> Floats:
        """For each set, the largest `x_A = min z` among these elements' covers that hold it."""
        instance, point = self.task.cost.part.instance, self.task.solution.point
        pairs = ranked(instance, point)
        best_cover = (covering_level(instance, pairs) * elements)[pairs.element]
        level = np.zeros(len(point))
        np.maximum.at(level, pairs.holder, np.minimum(pairs.value, best_cover))
        return level

    @property
    def draws(self) -> float:
        """K = ⌈b·s·ln(s/(s − t))⌉, where t/s = √q."""
        root, target = math.sqrt(self.task.target), self.task.target
        return float(math.ceil(self.first_factor * math.log((1 + root) / (1 - target))))

    def second(self, repeats: int) -> list[Mask]:
        """The distinct outcomes of so many runs of phase two, smallest first.

        A run depends only on which two levels its least θ falls between, so the runs are drawn
        together from that distribution.
        """
        level_sets = LevelSets(self.task.cost, self.level)
        with np.errstate(divide="ignore"):
            all_above = np.exp(self.draws * np.log1p(-level_sets.levels))
        chances = np.diff(np.concatenate([[0], all_above, [1]]))
        drawn = np.flatnonzero(self.clock.rng.multinomial(repeats, chances))
        return [self.first | level_sets[index] for index in drawn.tolist()]


def round_randomly(task: Task, failure: float, clock: Clock) -> tuple[Mask, Guarantee | None]:
    phases, target, relaxed = _Phases(task, clock), task.target, task.relaxed_target
    if target == 1 or task.meets(phases.first, relaxed):
        return phases.first, task.checked(phases.first, phases.first_factor, relaxed, 1.0)
    root = math.sqrt(target)
    success = task.epsilon / (root * (1 + root)) / 2  # a/2, with a = (t − 1)·ε/(1 − q)
    repeats = math.ceil(min(-math.log(failure) / success, 2.0**62))
    outcomes = phases.second(repeats)
    enough = [chosen for chosen in outcomes if task.meets(chosen, relaxed)]
    chosen = min(enough, key=task.cost, default=outcomes[-1])
    factor = phases.first_factor + phases.draws / success
    probability = min(1 - failure, -math.expm1(-success * repeats))
    return chosen, task.checked(chosen, factor, relaxed, probability)


def round_in_expectation(task: Task, clock: Clock) -> tuple[Mask, Guarantee | None]:
    phases, target = _Phases(task, clock), task.target
    if target == 1 or task.meets(phases.first, target):
        return phases.first, task.checked(phases.first, phases.first_factor, target, 1.0)
    return phases.second(1)[0], task.guarantee(phases.first_factor + phases.draws, target, None)
