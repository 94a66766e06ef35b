"""Where rules on patches fail for the lie of the land: sets that are cut off, and islands."""

import numpy as np

from subcover._base.arrays import Indices
from subcover._base.errors import show, show_some
from subcover._core.instance import Instance
from subcover._problem.data import ProblemData
from subcover._problem.patch_rules import Shape


def out_of_shape(problem: ProblemData, whole: Instance) -> list[str]:
    """Notes that prove the target to be out of reach, if any do. Without the rules it is not."""
    shape = Shape.of(problem.constraints)
    if shape is None or whole.has_budget:
        return []
    if whole.objective(problem.usable) == np.inf:
        return _cut_off(problem, whole, shape)
    return _too_many_islands(problem, whole, shape) if shape.most < np.inf else []


def _cut_off(problem: ProblemData, whole: Instance, shape: Shape) -> list[str]:
    held, most = whole.pairs.held(problem.usable), whole.pairs.held(~problem.forbidden)
    is_short = (held < whole.requirement) & (held < most) & (whole.profit > 0)
    notes, words = [], problem.wording
    for rule, barred in problem.unusable.items():
        if (wanted := barred & whole.pairs.sets_of(is_short)).any():
            short = np.flatnonzero(is_short & (whole.pairs.held(wanted) > 0))
            notes.append(
                f"For {show_some(problem.element_labels(short))}, {words.sets} such as"
                f" {_places(problem, np.flatnonzero(wanted))} are needed. The rule"
                f" {show(words.phrase(rule.label))} keeps them out:"
                f" {words.phrase(rule.why_unusable())}."
            )
            pieces = shape.neighbours.pieces(barred)
            rim = shape.neighbours.graph @ pieces.sets_of(pieces.holding(wanted)) > 0
            if len(walls := np.flatnonzero(rim & problem.forbidden)):
                notes[-1] += (
                    f" The {words.phrase('forbidden sets')} beside them are"
                    f" {_places(problem, walls)}."
                )
    return notes


def _too_many_islands(problem: ProblemData, whole: Instance, shape: Shape) -> list[str]:
    islands = shape.neighbours.pieces(problem.usable)
    held = islands.members(np.arange(len(problem.sets))) @ whole.pairs.by_set
    is_needed = whole.cannot_spare(held, problem.usable)
    needed = np.flatnonzero(is_needed | islands.holding(problem.forced))
    if len(needed) <= shape.most:
        return []
    return [
        f"A plan needs {problem.wording.sets} on {len(needed):,} islands that no allowed"
        f" {problem.wording.sets} join: those of"
        f" {_places(problem, np.sort(islands.first[needed]))}."
    ]


def _places(problem: ProblemData, sets: Indices) -> str:
    """Their names, and where the first lies."""
    text = show_some(problem.set_labels(sets))
    layer = problem.layers and problem.layers.sets
    points = layer.centres if layer else problem.positions.sets if problem.positions else None
    if points is None or np.isnan(points[sets[0]]).any():
        return text
    x, y = points[sets[0]]
    return f"{text} ({'the first ' * (len(sets) > 1)}at {x:.7g}, {y:.7g})"
