"""A recount of a plan with zones, from the problem as given."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from subcover._base.arrays import Floats, Indices
from subcover._base.errors import InputError, show, show_some
from subcover._base.tolerances import SUM_ERROR
from subcover._problem.data import ProblemData


def stated_layout(
    problem: ProblemData, ids: list[Any], claims: dict[str, Any]
) -> tuple[Indices, list[str]]:
    """With what is wrong in its names. A set that is not named is in the first zone."""
    assert problem.zoning
    names, zones, known = list(problem.zoning.names), claims.get("zones"), problem.sets.position
    if not isinstance(zones, dict):
        if ids and len(names) > 2:
            raise InputError(
                f"the selection lists {problem.wording.sets}, but not their zones. Give a saved"
                f" result, or a table of each {problem.wording.set_noun} and its zone."
            )
        zones = dict.fromkeys(ids, names[1])
    faults = []
    if unknown := [id_ for id_ in zones if id_ not in known]:
        faults.append(f"The problem has no {problem.wording.set_noun} {show_some(unknown)}.")
    if strange := [*dict.fromkeys(str(zone) for zone in zones.values() if zone not in names)]:
        faults.append(f"The problem has no zone {show_some(strange)}.")
    layout = problem.layout(
        {id_: one for id_, one in zones.items() if id_ in known and one in names}
    )
    outside = set(problem.sets.at(np.flatnonzero(layout)))
    if claims.get("selected") is not None and not faults and set(ids) != outside:
        faults.append(
            f"The result's 'selected' are not the {problem.wording.sets} outside its first zone."
        )
    return layout, faults


def zone_cost(problem: ProblemData, layout: Indices) -> float:
    zoning = problem.zoning
    assert zoning
    first, second, length, weights = zoning.borders
    edges = (length * weights[layout[first], layout[second]]).tolist()
    boundary = math.fsum([*edges, *(zoning.rim * zoning.pays_rim[layout]).tolist()])
    own = math.fsum(np.take_along_axis(zoning.costs, layout[:, None], 1).ravel())
    return own + zoning.blm * boundary


def misplaced(problem: ProblemData, layout: Indices) -> list[str]:
    assert problem.zoning
    allowed = problem.zoning.allowed_under(problem.forced, problem.forbidden)
    sets = problem.set_labels(~allowed[np.arange(len(layout)), layout])
    return [
        f"These {problem.wording.sets} are in a zone that they may not be in: {show_some(sets)}."
    ] * bool(sets)


def held_by_zone(problem: ProblemData, layout: Indices) -> Floats:
    """By zone and element. The last row is what counts overall."""
    zoning, rows = problem.zoning, problem.pairs.by_set
    assert zoning
    own = np.repeat(layout, np.diff(rows.indptr))
    overall = np.take_along_axis(zoning.contribution, own[:, None], 1).ravel()
    parts = [*(own == at for at in range(len(zoning.names))), overall]
    return np.array([_by_element(problem, rows.data * part) for part in parts])


def missed_targets(problem: ProblemData, by_zone: Floats, with_overall: bool) -> list[str]:
    zone, element, needs = problem.zone_targets
    held = by_zone[zone, element]
    short = np.flatnonzero((held < needs * (1 - 2 * SUM_ERROR)) & ((zone >= 0) | with_overall))
    return [
        f"The target for {show(label)} is {needs[at]:.12g}, but it has {held[at]:.12g}."
        for label, at in zip(problem.target_labels(short), short, strict=True)
    ]


def _by_element(problem: ProblemData, amounts: Floats) -> list[float]:
    rows = problem.pairs.with_entries(amounts).by_element
    values = rows.data.tolist()
    return [math.fsum(values[a:b]) for a, b in pairwise(rows.indptr.tolist())]
