"""The rules on patches that flags give, with the neighbours and sizes that the input implies."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from subcover._base.arrays import Floats
from subcover._base.errors import InputError
from subcover._core.cost_term import Term
from subcover._problem.data import ProblemData
from subcover._problem.neighbours import Neighbours
from subcover._problem.patch_rules import PatchRule
from subcover._problem.patches import SQUARE_METRES, patch_rules, size_and_unit
from subcover._problem.question import Question

KEYS = {
    "min_patch": "min_size",
    "max_patches": "at_most",
    "attached": "attached",
    "min_neighbours": "min_neighbours",
}


def with_patch_rules(problem: ProblemData, question: Question) -> ProblemData:
    """Each rule that is asked for replaces the problem's own."""
    given = vars(question)
    asked = {
        key: given[name]
        for name, key in KEYS.items()
        if given[name] is not None and given[name] is not False
    }
    if not asked:
        return problem
    neighbours = problem.neighbours or Neighbours.of_boundaries(
        _borders(problem), len(problem.sets)
    )
    if neighbours is None:
        raise InputError(
            f"a rule on patches needs to know which {problem.wording.sets} are neighbours. Add a"
            " table 'neighbours' with the columns a and b, or a boundary file or table, or give"
            " them as polygons or cells."
        )
    if "min_size" in asked:
        asked["min_size"], unit = size_and_unit(asked["min_size"])
        if unit or neighbours.unit:
            neighbours = replace(neighbours, sizes=_sizes(problem, unit), unit=unit)
    own = {one.key: one.value for one in problem.constraints if isinstance(one, PatchRule)}
    rules = patch_rules(own | asked, neighbours, problem.forced)
    constraints = (*problem.without_patch_rules.constraints, *rules)
    return replace(problem, neighbours=neighbours, constraints=constraints)


def _borders(problem: ProblemData) -> Sequence[Term]:
    if problem.blm:
        return problem.blm.lengths
    return problem.outline.lengths if problem.outline else problem.terms


def _sizes(problem: ProblemData, unit: str) -> Floats:
    if not unit:
        return np.ones(len(problem.sets))
    areas = problem.layers.areas(np.arange(len(problem.sets))) if problem.layers else None
    if areas is None or not (areas > 0).all():
        raise InputError(
            f"a least patch in {unit} needs the area of every {problem.wording.set_noun}, from"
            " polygons or cells with a coordinate system. Give those, or a number of"
            f" {problem.wording.sets}, as in --min-patch 10."
        )
    return areas / SQUARE_METRES[unit]
