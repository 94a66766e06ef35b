"""From the parts of a problem, as a user or a reader gives them, to its `ProblemData`."""

from dataclasses import replace
from typing import Any

import numpy as np

from subcover._base.arrays import frozen, mask_of
from subcover._base.errors import InputError, show
from subcover._base.ids import Ids
from subcover._base.values import fraction
from subcover._core.cost_table import CostTable
from subcover._core.cost_term import Term
from subcover._core.incidence import Incidence
from subcover._core.requirements import ceiling_in, check_requirements
from subcover._geo.positions import check_positions

from .combinations import refuse_clashes
from .costs.kinds import check_cost
from .costs.oracle import Oracle
from .data import ProblemData
from .group_targets import GroupTargets
from .limits import Limits
from .patches import check_patches
from .zones import check_zones
from .zoning import Zoning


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
    partial_credit: Any = False,
    limits: Any = (),
    group_targets: Any = (),
    capacity: Any = None,
    patches: Any = None,
    zones: Any = None,
    zone_boundaries: Any = None,
    allowed_zones: Any = None,
) -> ProblemData:
    """The keywords are those of `Problem`."""
    is_forced = frozen(mask_of(sets.find(forced, "'forced'"), len(sets)))
    is_forbidden = frozen(mask_of(sets.find(forbidden, "'forbidden'"), len(sets)))
    for both in sets.at(np.flatnonzero(is_forced & is_forbidden)[:1]):
        raise InputError(f"set {show(both)} is both forced and forbidden. Make it just one.")
    if zones is None and (zone_boundaries is not None or allowed_zones is not None):
        raise InputError("'zone_boundaries' and 'allowed_zones' need 'zones'. Add them.")
    terms = check_cost([] if cost is None and zones is not None else cost, sets)
    built_in = [term for term in terms if isinstance(term, Term)]
    if not isinstance(partial_credit, bool):
        raise InputError(f"'partial_credit' is {show(partial_credit)}. Use true or false.")
    needs = check_requirements(requirement, elements, pairs, may_be_zero=zones is not None)
    neighbours, rules = check_patches(patches, sets, is_forced)
    _ = pairs.frequency  # builds the second orientation, which every solve needs
    data = ProblemData(
        sets=sets,
        elements=elements,
        pairs=pairs,
        target=fraction(target, "the target"),
        profit=frozen(elements.column(profit, "the profit")),
        requirement=needs.amounts,
        shares=needs.shares,
        ceiling=ceiling_in(requirement),
        partial_credit=partial_credit,
        forced=is_forced,
        forbidden=is_forbidden,
        terms=built_in,
        oracles=[term for term in terms if isinstance(term, Oracle)],
        costs=CostTable.of_terms(built_in, len(sets)),
        neighbours=neighbours,
        constraints=rules,
        limits=Limits.checked(limits, sets),
        group_targets=GroupTargets.checked(group_targets, elements),
        positions=check_positions(positions, sets, elements),
    ).with_capacity(capacity)
    if zones is None:
        data.limits.counted(())  # which refuses a limit that names a zone
        return data
    zoning = check_zones(zones, zone_boundaries, allowed_zones, sets, elements, pairs)
    if not zoning.has_lengths and "weights" not in (zone_boundaries or {}):
        # A boundary term is then paid between the first zone and the others.
        is_first = np.arange(len(zoning.names)) == 0
        weights = (is_first != is_first[:, None]).astype(float)
        if any(term.kind == "boundary" for term in built_in):
            zoning = replace(zoning, borders=zoning.borders._replace(weights=weights))
    return in_zones(data, zoning)


def in_zones(problem: ProblemData, zoning: Zoning) -> ProblemData:
    """The problem's own costs are paid outside the first zone, and its boundary is the zones'."""
    refuse_clashes(problem, "zones")
    problem.limits.counted(zoning.names)  # which refuses a zone that is unknown
    costs, lengths = zoning.costs.copy(), list(problem.blm.lengths if problem.blm else ())
    for term in problem.blm.others if problem.blm else problem.terms:
        if term.kind == "linear":
            np.add.at(costs[:, 1:], term.sets, term.weights[:, None])
        elif problem.blm:
            raise InputError("the boundary is given twice. Give it just in the boundaries table.")
        else:
            lengths.append(term)
    if lengths and zoning.has_lengths:
        raise InputError("the boundary is given twice. Give it just in 'zone_boundaries'.")
    zoning = replace(zoning.with_lengths(lengths) if lengths else zoning, costs=costs)
    is_barred = problem.forced & ~zoning.allowed[:, 1:].any(axis=1)
    is_barred |= problem.forbidden & ~zoning.allowed[:, 0]
    for label in problem.set_labels(is_barred):
        raise InputError(
            f"{problem.wording.set_noun} {show(label)} is allowed in no zone: one that must be"
            " chosen lies outside the first zone, and one that is ruled out inside. Change its"
            " status, or its allowed zones."
        )
    return replace(
        problem,
        zoning=replace(zoning, blm=problem.blm.weight) if problem.blm else zoning,
        pairs=problem.pairs.with_entries(problem.pairs.by_set.data.astype(np.float64)),
        terms=[],
        blm=None,
        costs=CostTable.of_terms([], len(problem.sets)),
    )
