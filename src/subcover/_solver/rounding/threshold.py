"""Threshold rounding of the hull: deterministic, for any nonnegative submodular cost."""

from subcover._base.arrays import Mask
from subcover._results.result import Guarantee

from .levels import LevelSets
from .promise import Task


def round_by_threshold(task: Task) -> tuple[Mask, Guarantee | None]:
    """The cheapest level set that covers `q − ε`. Its ratio is `Δ·(1 − q + ε)/ε`."""
    instance, level_sets = task.cost.part.instance, LevelSets(task.cost, task.solution.point)
    first = level_sets.first(lambda chosen: task.meets(chosen, task.relaxed_target))
    chosen = level_sets[first + int(level_sets.costs[first:].argmin())]
    spread = float((instance.pairs.frequency - instance.requirement + 1).max(initial=1))
    factor = spread * (1 + (1 - task.target) / task.epsilon if task.epsilon else 1)
    return chosen, task.checked(chosen, factor, task.relaxed_target, 1.0)
