"""A problem from its tables: first their shapes, then their roles, then their values."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from ..._host import check_stop
from ..._model.costs.boundary import BoundaryWeight
from ..._model.coverage import Incidence
from ..._model.data import ProblemData, checked_data
from ..._model.errors import InputError, show
from ..._model.geometry import Distances, Radius
from ..._model.ids import Ids
from ..._model.layers import Layers, Outline
from ..._model.positions import Positions
from ..._model.remarks import Remarks
from ..request import Request
from ..rule_flags import COUNT, with_column_limits
from .casting import Casting
from .column import Column
from .doubts import refuse_if_unsettled, warn_of_columns
from .evidence import (
    settle_conflicts,
    settle_counts,
    settle_element_groups,
    settle_elements,
    settle_id,
    settle_pairs,
    settle_sets,
)
from .grid import Grid
from .headers import plain
from .lists import spread_lists
from .matrix import Matrix
from .pairs import listed_pairs, within_radius
from .places import GLOBE, PLANE, pairs_within, positions_of
from .roles import ATTRIBUTES, EXISTING, FORBIDDEN, FORCED, SIDES, check_columns
from .rules import column_named, column_weights, group_targets_of, limits_of
from .shapes import are_areas, settle_features, settle_shapes
from .shared_costs import cost_terms
from .sides import Side, requirements, statuses
from .table import Table
from .wording import wording_of


def assemble(grids: Mapping[str, Grid], request: Request, remarks: Remarks) -> ProblemData:
    check_stop()
    castings, matrix = _cast(dict(grids), request, remarks)
    tables = {
        name: Table(name, one.grid, one.roles, request.decimal) for name, one in castings.items()
    }
    for table in tables.values():
        remarks.note(table.describe())
    sets, elements, radius = (
        Side("set", tables.get("sets")),
        Side("element", tables.get("elements")),
        request.radius,
    )
    distances: Distances | None
    positions: Positions | None
    layers, has_shapes = None, bool(sets.table_with("shape") or elements.table_with("shape"))
    if matrix or "coverage" in tables:
        if matrix:
            listing = matrix.listing({"set": sets, "element": elements}, radius)
        else:
            listing = listed_pairs(tables["coverage"], sets, elements, radius, remarks)
        pairs, distances = within_radius(listing, (len(sets), len(elements)), radius)
        positions = positions_of(sets, elements, needed=False)
        if has_shapes:  # for the map alone, so that nothing about them can change the answer
            layers, positions = _placed(sets, elements, None, Remarks(remarks.notes))
    elif has_shapes:
        from ..maps.overlay import pairs_of

        layers, positions = _placed(sets, elements, radius, remarks)
        pairs, distances = pairs_of(layers, positions, radius, remarks)
    else:
        pairs, distances, positions = pairs_within(sets, elements, radius, remarks)
    main = grids.get("coverage", grids.get("elements"))
    assert main is not None
    if not len(elements):
        raise InputError(f"{main.place}: there are no rows under the header. Add the data.")
    if not main.is_exact:
        sets.register.warn_of_twins(remarks)
        elements.register.warn_of_twins(remarks)
    status, set_ids = statuses(sets, remarks), Ids(sets.register.ids, "set")
    elements.check_totals("profit", profit := elements.numbers("profit", 1), remarks)
    data = checked_data(
        set_ids,
        Ids(elements.register.ids, "element"),
        pairs,
        cost_terms(tables, sets, status == EXISTING, remarks),
        profit=profit,
        requirement=requirements(elements, pairs.has_amounts, remarks),
        forced=set_ids.at(np.flatnonzero((status == FORCED) | (status == EXISTING))),
        forbidden=set_ids.at(np.flatnonzero(status == FORBIDDEN)),
        positions=positions,
        limits=limits_of(tables, sets, remarks),
        group_targets=group_targets_of(
            tables.get("targets"), elements, request.group_target, remarks
        ),
    )
    data = with_column_limits(
        data, request.limits, partial(column_weights, sets) if "sets" in tables else None
    )
    has_needs = request.has_requirement or any(map(elements.table_with, ("requirement", "share")))
    if pairs.has_amounts and not has_needs:
        _question_amounts(main.place, pairs, matrix is not None, layers is not None, remarks)
    lengths = [term for term in data.terms if term.kind == "boundary"]
    blm = BoundaryWeight(1.0, lengths, [term for term in data.terms if term not in lengths])
    return replace(
        data,
        blm=blm if lengths else None,
        distances=distances,
        layers=layers,
        outline=layers and _outline(layers, set_ids),
        wording=wording_of(
            sets, elements, bool(positions or distances), bool(layers and pairs.has_amounts)
        ),
        notes=remarks.notes,
        doubts=remarks.doubts,
    )


def _placed(
    sets: Side, elements: Side, radius: Radius | None, remarks: Remarks
) -> tuple[Layers, Positions]:
    from ..maps.overlay import layers_of, positions_in

    layers = layers_of(sets, elements, radius, remarks)
    return layers, positions_in(layers, (len(sets), len(elements)))


def _outline(layers: Layers, ids: Ids) -> Outline | None:
    from ..maps.outline import polygon_outline
    from ..maps.overlay import has_polygons

    if not (layers.sets and layers.sets.placed is not None and has_polygons(layers.sets)):
        return None
    return Outline(partial(polygon_outline, layers.sets.placed, layers.plane, ids))


def _question_amounts(
    place: str, pairs: Incidence, is_matrix: bool, are_areas: bool, remarks: Remarks
) -> None:
    """Hit counts need no requirement. Other amounts do, and a full matrix may hold distances."""
    amounts = pairs.by_set.data
    is_full = pairs.pair_count >= pairs.set_count * pairs.element_count - min(pairs.by_set.shape)
    if are_areas or (amounts % 1).any() or (is_matrix and is_full):
        remarks.warn(
            f"{place} is read as amounts, and with no requirement each element needs an amount of "
            "1. Give --requirement, as a number or a share such as 30%."
            + " If the cells are distances, give --radius."
            * is_matrix
        )


def _cast(
    grids: dict[str, Grid], request: Request, remarks: Remarks
) -> tuple[dict[str, Casting], Matrix | None]:
    named, coverage, matrix = check_columns(request.column), grids.pop("coverage", None), None
    if request.rows and coverage is None:
        raise InputError(
            "--rows is for a wide matrix, but there is none. Give one, or leave it out."
        )
    if request.rows and named["coverage"]:
        raise InputError("--column coverage.ROLE does not go with --rows. Leave one of them out.")
    if (
        coverage is not None
        and not request.rows
        and _is_list_of_places(coverage, grids, named, request)
    ):
        grids, coverage = {"sets": coverage, "elements": coverage} | grids, None
    for name in (name for name in named if named[name] and name not in grids):
        if name != "coverage" or coverage is None:
            _name_among_pairs(name, named, coverage is not None and not request.rows)
    tables = {name: Casting(name, grid, named[name]) for name, grid in grids.items()}
    settle_shapes(tables, request.radius)
    has_areas = coverage is None and are_areas(tables)
    used: dict[str, Column | None] = {"sets": None, "elements": None}
    if coverage is not None and request.rows:
        known = {noun: _texts(tables.get(name)) for noun, name in SIDES.items()}
        matrix = Matrix(coverage, request.rows, known, request.decimal, remarks)
        used = {SIDES[matrix.down]: matrix.ids, SIDES[matrix.across]: matrix.headers}
    elif coverage is not None:
        settle_pairs(
            pairs := Casting("coverage", coverage, named["coverage"]), tables, request.radius
        )
        if SIDES.keys() <= pairs.roles.keys():
            spread_lists(pairs, tables, remarks)
        used = {name: pairs.roles.get(noun) for noun, name in SIDES.items()}
        tables["coverage"] = pairs
    for name in used.keys() & tables.keys():
        if name == "elements" and has_areas:
            settle_features(tables[name], remarks)
        else:
            settle_id(tables[name], used[name])
    if (
        "elements" in tables
        and ("coverage" not in tables or "qualifier" not in tables["coverage"].roles)
        and "qualifier" not in named["elements"]
    ):
        tables["elements"].roles.pop("qualifier", None)
    if groups := tables.get("groups"):
        settle_id(groups, tables["sets"].roles.get("group") if "sets" in tables else None)
        settle_counts(groups)
    if "conflicts" in tables:
        settle_conflicts(tables["conflicts"])
    if "elements" in tables:
        is_counted = "coverage" not in tables or "amount" not in tables["coverage"].roles
        settle_elements(
            tables["elements"], has_areas or not is_counted or bool(matrix and not request.radius)
        )
        settle_element_groups(tables["elements"], tables.get("targets"))
    if "sets" in tables:
        settle_sets(
            tables["sets"], groups.roles.get("id") if groups else None, tables.get("coverage")
        )
        for limit in request.limits:
            if limit.column.casefold() != COUNT:
                tables["sets"].roles[limit.text] = column_named(tables["sets"].grid, limit)
            elif COUNT in map(plain, tables["sets"].grid.headers):
                remarks.warn(
                    f"--limit {show(limit.text)} bounds the number of sets. To bound the column "
                    "of that name, rename it."
                )
    refuse_if_unsettled(tables, request.radius)
    warn_of_columns(tables, remarks)
    for table in (tables[name] for name in SIDES.values() if name in tables):
        names = [one for one in table.unused if "name" in one.name.words and one.is_plain]
        table.take("name", [one for one in names if one.name.words == ("name",)][:1] or names)
    return tables, matrix


def _name_among_pairs(name: str, named: dict[str, dict[str, str]], has_pairs: bool) -> None:
    """With no table of their own, the sets' costs or the elements' profits are among the pairs."""
    for role, header in named[name].items():
        if not has_pairs or SIDES.get(ATTRIBUTES.get(role, "")) != name:
            raise InputError(
                f"--column names a column of the {name} table, but there is none. Give --{name} "
                "FILE."
            )
        named["coverage"].setdefault(role, header)


def _texts(table: Casting | None) -> set[str]:
    return set(table.roles["id"].labels.texts) if table and "id" in table.roles else set()


def _is_list_of_places(
    grid: Grid, others: Mapping[str, Grid], named: Mapping[str, Mapping[str, str]], request: Request
) -> bool:
    """Then it stands for the sets, the elements or both: whichever have no table."""
    if named["coverage"] or {"sets", "elements"} <= others.keys():
        return False
    if grid.geometry and grid.geometry.is_layer:
        return True
    name = "elements" if "sets" in others else "sets"
    try:
        roles = Casting(name, grid, named[name]).roles
    except InputError:
        return False
    as_pairs = Casting("coverage", grid, {}).roles
    is_pairs = SIDES.keys() <= as_pairs.keys() and ("distance" in as_pairs or not request.radius)
    return not is_pairs and any(set(pair) <= roles.keys() for pair in (GLOBE, PLANE, ["shape"]))
