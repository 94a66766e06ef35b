"""A problem from its tables. Their roles are settled, so nothing here is guessed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from subcover._base.errors import InputError
from subcover._base.ids import Ids
from subcover._base.remarks import Remarks
from subcover._core.incidence import Incidence
from subcover._core.requirements import Requirements, check_requirements
from subcover._files.map_kinds import MapFile, require_gis
from subcover._geo.distances import Distances
from subcover._geo.positions import Positions
from subcover._problem.checking import checked_data
from subcover._problem.costs.boundary import BoundaryWeight
from subcover._problem.data import ProblemData
from subcover._problem.layers import Layers, Outline

from ..request import Request
from ..rule_flags import with_column_limits
from ..tables.matrix import Matrix
from ..tables.pairs import listed_pairs, within_radius
from ..tables.places import pairs_within, positions_of
from ..tables.rules import column_weights, group_targets_of, limits_of, neighbours_of
from ..tables.shared_costs import cost_terms
from ..tables.sides import Side, capacities, requirements, statuses
from ..tables.table import Table
from ..tables.wording import wording_of
from ..words.roles import EXISTING, FORBIDDEN, FORCED


def assemble(
    every: Sequence[tuple[str, Table]],
    matrix: Matrix | None,
    rasters: Mapping[str, MapFile],
    request: Request,
    remarks: Remarks,
) -> ProblemData:
    """`rasters` are those of the elements, by the name that each has."""
    tables, radius = dict(every), request.radius
    sets, elements = (
        Side(noun, [table for name, table in every if name in names])
        for noun, names in (("set", ("sets", "existing")), ("element", ("elements",)))
    )
    distances: Distances | None
    positions: Positions | None
    layers, has_shapes = None, bool(sets.table_with("shape") or elements.table_with("shape"))
    if request.travel:
        if matrix or "coverage" in tables:
            raise InputError(
                f"{(matrix or tables['coverage']).grid.place} already says which sets cover which "
                "elements, so --roads does not apply. Leave out one of them."
            )
        require_gis("--roads")
        from ..roads.reach import by_road

        elements, layers, positions, trips = by_road(sets, elements, rasters, request, remarks)
        pairs = Incidence.of_pairs(
            trips.listed.sets, trips.listed.elements, (len(sets), len(elements))
        )
        distances = trips
    elif matrix or "coverage" in tables:
        if matrix:
            listing = matrix.listing({"set": sets, "element": elements}, radius)
        else:
            listing = listed_pairs(tables["coverage"], sets, elements, radius, remarks)
        pairs, distances = within_radius(listing, (len(sets), len(elements)), radius)
        positions = positions_of(sets, elements, needed=False)
        if has_shapes:  # for the map alone, so that nothing about them can change the answer
            from ..maps.overlay import placed

            layers, positions = placed(sets, elements, None, Remarks(remarks.notes))
    elif rasters:
        from ..maps.surfaces import over_rasters

        elements, layers, positions, pairs, distances = over_rasters(
            sets, rasters, request, remarks
        )
    elif has_shapes:
        from ..maps.overlay import pairs_of, placed

        layers, positions = placed(sets, elements, radius, remarks)
        pairs, distances = pairs_of(layers, positions, radius, remarks)
    else:
        pairs, distances, positions = pairs_within(sets, elements, radius, remarks)
    main = matrix.grid if matrix else tables.get("coverage", elements.sources[0][0]).grid
    if not len(elements):
        raise InputError(f"{main.place}: there are no rows under the header. Add the data.")
    if not main.is_exact:
        sets.register.warn_of_twins(remarks)
        elements.register.warn_of_twins(remarks)
    element_ids = Ids(elements.register.ids, "element")
    elements.require("profit")
    status, set_ids = statuses(sets, remarks), Ids(sets.register.ids, "set")
    data = checked_data(
        set_ids,
        element_ids,
        pairs,
        cost_terms(tables, sets, status == EXISTING, remarks),
        profit=elements.numbers("profit", 1),
        requirement=needs_of(
            elements, element_ids, pairs, tables.get("requirements"), request, remarks
        ),
        forced=set_ids.at(np.flatnonzero((status == FORCED) | (status == EXISTING))),
        forbidden=set_ids.at(np.flatnonzero(status == FORBIDDEN)),
        positions=positions,
        limits=limits_of(tables, sets, remarks),
        group_targets=group_targets_of(
            tables.get("targets"), elements, request.group_target, remarks
        ),
    )
    if sets.table_with("capacity"):
        data = replace(data, capacity=capacities(sets, data.forbidden, request.capacity, remarks))
    data = with_column_limits(
        data, request.limits, partial(column_weights, sets) if sets.own else None
    )
    has_needs = request.requirement is not None or any(
        map(elements.table_with, ("requirement", "share"))
    )
    if pairs.has_amounts and not has_needs:
        other_reading = ""
        if matrix:
            other_reading = " If the cells are distances, give --radius."
        elif rasters and len(elements) == 1 and not request.cells:
            other_reading = " If the cells hold people to be covered, give --cells places instead."
        if layers or _seem_no_counts(pairs, matrix is not None):
            remarks.warn(
                f"{main.place} is read as amounts, and with no requirement each element needs an"
                " amount of 1. Give --requirement, as a number or a share such as"
                f" 30%.{other_reading}"
            )
    lengths = [term for term in data.terms if term.kind == "boundary"]
    blm = BoundaryWeight(1.0, lengths, [term for term in data.terms if term not in lengths])
    return (
        replace(
            data,
            blm=blm if lengths else None,
            distances=distances,
            neighbours=neighbours_of(tables.get("neighbours"), sets),
            has_own_capacities=data.capacity is not None,
            has_own_neighbours="neighbours" in tables or bool(lengths),
            layers=layers,
            outline=layers and _outline(layers, set_ids),
            wording=wording_of(
                sets, elements, bool(positions or distances), bool(layers and pairs.has_amounts)
            ),
        )
        .with_remarks(remarks)
        .with_people_unreached()
    )


def needs_of(
    elements: Side,
    ids: Ids,
    pairs: Incidence,
    table: Table | None,
    request: Request,
    remarks: Remarks,
) -> Requirements:
    """Beside a table of requirements, --requirement is for the elements that it leaves out."""
    rest = (
        None if request.requirement is None else check_requirements(request.requirement, ids, pairs)
    )
    if table:
        if "requirement" not in table and "share" not in table:
            raise InputError(
                f"{table.place} gives no requirements. Head a column 'requirement' or 'share'."
            )
        elements.join(table)
    return requirements(elements, pairs.has_amounts, rest, remarks)


def _outline(layers: Layers, ids: Ids) -> Outline | None:
    from ..maps.outline import polygon_outline
    from ..maps.overlay import has_polygons

    if not (layers.sets and layers.sets.placed is not None and has_polygons(layers.sets)):
        return None
    return Outline(partial(polygon_outline, layers.sets.placed, layers.plane, ids))


def _seem_no_counts(pairs: Incidence, is_matrix: bool) -> bool:
    """Hit counts need no requirement. Other amounts do, and a full matrix may hold distances."""
    is_full = pairs.pair_count >= pairs.set_count * pairs.element_count - min(pairs.by_set.shape)
    return bool((pairs.by_set.data % 1).any() or (is_matrix and is_full))
