"""What an answer takes for granted, in the input's own words."""

import numpy as np

from subcover._base.errors import show
from subcover._geo.distances import Coordinates
from subcover._problem.data import ProblemData
from subcover._problem.patch_rules import Shape
from subcover._problem.trips import has_trips

from .numbers import counted, format_number, percent_text, plural
from .zones import zone_assumptions

MOST_LIMITS = 3


def assumptions(problem: ProblemData) -> list[str]:
    """What the problem's figures show comes first, and then what its reader has left out."""
    words, found = problem.wording, []
    costs = problem.costs.linear[~problem.baseline]
    if problem.zoning:
        found += zone_assumptions(problem)
    elif problem.costs.is_linear and not problem.oracles and len(costs) and np.ptp(costs) == 0:
        found.append(f"Every {words.set_noun} costs the same.")
    if len(problem.profit) and np.ptp(problem.profit) == 0 and not problem.zoning:
        found.append(f"Every {words.element_noun} counts the same.")
    if isinstance(problem.distances, Coordinates):
        found.append("Distances are straight lines.")
    own = problem.distances.radius.own if problem.distances else None
    if own and own.elements is not None and not np.isnan(own.sets).all():
        found.append(
            f"Where a {words.set_noun} and a {words.element_noun} each have a reach, the shorter "
            "counts."
        )
    if forced := int(problem.baseline.sum()):
        found.append(f"{counted(forced, words.set_noun)} must be chosen.")
    if forbidden := int(problem.by_site(problem.forbidden).sum()):
        found.append(f"{counted(forbidden, words.set_noun)} may not be chosen.")
    if forced and problem.limits and not problem.zoning:
        loads = problem.limits.loads(problem.baseline)
        found += [
            f"What must be chosen counts towards the limit {show(problem.limits.labels[at])}, with "
            f"{format_number(loads[at])}."
            for at in np.flatnonzero((loads > 0) & (np.diff(problem.limits.weights.indptr) > 2))[
                :MOST_LIMITS
            ]
        ]
    if problem.blm and problem.blm.weight not in (0, 1):
        found.append(f"A unit of boundary costs {format_number(problem.blm.weight)}.")
    if problem.has_patch_rules:
        found += _about_patches(problem)
    if chances := problem.chances:
        noun = words.set_noun
        ways = [f"is busy {percent_text(chances.busy)} of the time"] * bool(chances.busy)
        ways += [f"serves a {words.element_noun} with the chance given"] * bool(chances.of_pairs)
        found.append(
            f"Each {noun} {' and otherwise '.join(ways)}, whatever the others do. The coverage is "
            "the share that is expected to be served."
        )
        if has_trips(problem):
            found.append(f"Trips are to the nearest chosen {noun}, as if it always served.")
    elif problem.capacity is not None:
        found.append(
            f"Each {words.element_noun}'s demand is sent to any chosen {words.set_noun} in reach "
            "that has room, and may be split. That need not be the nearest."
        )
        if unlimited := int(problem.by_site(np.isinf(problem.capacity) & ~problem.forbidden).sum()):
            found.append(f"{counted(unlimited, words.set_noun)} can serve any amount.")
        if problem.positions and not problem.distances:
            found.append("Trips are compared by straight lines between the positions.")
    elif problem.distances and not problem.pairs.has_amounts:
        found.append(f"A {words.set_noun} can serve any number of {plural(words.element_noun)}.")
    return [*found, *problem.assumptions]


def _about_patches(problem: ProblemData) -> list[str]:
    shape, noun = Shape.of(problem.constraints), problem.wording.set_noun
    assert shape
    found = []
    if problem.outline and not problem.has_own_neighbours:
        found.append(f"{plural(noun).capitalize()} that meet only at a corner are not joined.")
    if shape.least and (shape.neighbours.sizes == 1).all():
        found.append(f"The size of a patch is its number of {plural(noun)}.")
    if shape.least and problem.baseline.any():
        found.append(f"A patch that holds a fixed {noun} may be of any size.")
    if barred := int(sum(sets.sum() for sets in problem.unusable.values())):
        found.append(f"{counted(barred, noun)} can be in no patch that keeps the rules.")
    return found
