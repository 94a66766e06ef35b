"""The data of some tables. Their roles are settled, so nothing here is guessed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from subcover._base.arrays import Floats, Indices, mask_of
from subcover._base.errors import InputError
from subcover._base.findings import Finding, Place, Refusal, option, refusal, without
from subcover._base.ids import Ids
from subcover._base.remarks import Remarks
from subcover._core.incidence import Incidence
from subcover._core.requirements import Requirements, check_requirements
from subcover._files.map_kinds import MapFile, require_gis
from subcover._geo.distances import Distances, Radius
from subcover._geo.positions import Positions
from subcover._problem.chances import Chances
from subcover._problem.checking import checked_data
from subcover._problem.costs.boundary import BoundaryWeight
from subcover._problem.data import ProblemData
from subcover._problem.districts import Districts
from subcover._problem.layers import Layers, Outline
from subcover._problem.question import Question
from subcover._problem.with_kinds import with_kinds

from ..cells.grid import Grid
from ..dataset import Dataset, RadiusNeeded
from ..districts import question_strays
from ..request import Request
from ..rule_flags import ColumnLimit
from ..tables.audit import audited
from ..tables.geometry_checks import question_positions, question_reach
from ..tables.kinds import kind_table, with_capacities
from ..tables.matrix import Matrix
from ..tables.pairs import (
    chances_within,
    entered_pairs,
    horizon_of,
    listed_pairs,
    question_saved_ids,
    saved_radius,
    within_radius,
)
from ..tables.places import pairs_within, positions_of, question_coordinates
from ..tables.radii import RadiusColumns, RadiusLacking, offers_of_radii
from ..tables.rules import column_weights, group_targets_of, limits_of, neighbours_of
from ..tables.shared_costs import cost_terms
from ..tables.sides import Side, capacities, requirements, statuses
from ..tables.table import Table
from ..tables.wording import texts_of, wording_of
from ..words.roles import EXISTING, FORBIDDEN, FORCED
from .candidates import candidate_table, offers_of_candidates

if TYPE_CHECKING:
    from ..terrain.land import Land

USUAL_REQUIREMENTS = (
    option("Ask for a share of each, such as 30%", requirement="30%"),
    option("Keep an amount of 1", requirement="1"),
)


class Reach(NamedTuple):
    """What reaches what. Rasters make their own elements."""

    elements: Side
    pairs: Incidence
    distances: Distances | None
    positions: Positions | None
    layers: Layers | None
    chances: Incidence | None = None


class TableData(Dataset):
    """`rasters` are those of the elements, by the name that each has."""

    def __init__(
        self,
        every: Sequence[tuple[str, Table]],
        matrix: Matrix | None,
        rasters: Mapping[str, MapFile],
        request: Request,
        remarks: Remarks,
    ) -> None:
        super().__init__()
        self.tables, self.matrix, self.rasters = dict(every), matrix, rasters
        self.request, self.remarks = request, remarks
        self._every = [table for _, table in every]
        self.sets, self.elements = sets, elements = [
            Side(noun, [table for name, table in every if name in names])
            for noun, names in (("set", ("sets", "existing")), ("element", ("elements",)))
        ]
        self.listed, self.land = matrix or self.tables.get("coverage"), None
        if request.terrain:
            self.land = self._land(request.terrain.key)
        if request.candidates is not None:
            made = candidate_table(sets, elements, rasters, request, remarks, self.land)
            self.sets = sets = Side("set", [*(table for table, _ in sets.own), made])
            sets.has_made = True
        if self.listed and rasters:  # the saved trips to a grid's cells
            from ..maps.surfaces import cells_of

            self.elements = elements = cells_of(sets, rasters, request.hints.radius, remarks)[0]
        if self.listed and request.travel:
            raise refusal(
                f"{self.listed.grid.place} already says which sites reach which places, so a road"
                " network does not apply.",
                without("roads"),
            )
        if matrix:
            matrix.enter({"set": sets, "element": elements})
        elif self.listed:
            self._rows = entered_pairs(self.tables["coverage"], sets, elements, remarks)
        if sets.has_made and sets.unlisted[sets.own[-1][1]].any():
            raise refusal(
                f"{self._main_grid(elements).place} says which sites reach which places, and lacks"
                " the possible sites that are to be made.",
                without("candidates"),
            )
        if (table := self.tables.get("coverage")) and "cutoff" in table:
            question_saved_ids(table, sets, elements, remarks)
        if table := self.tables.get("requirements"):
            check_requirement_table(table)
        self.kinds = kind_table(self.tables.get("kinds"), sets, remarks)
        self._reached: tuple[Radius | None, Side, ProblemData] | None = None
        self._unasked: ProblemData | None = None
        self.has_districts = bool(elements.table_with("district"))

    def _land(self, key: str) -> "Land":
        if self.listed:
            raise refusal(
                f"{self.listed.grid.place} already says which sites reach which places, so travel"
                " over land does not apply. Give only the sites and the places.",
                without(key),
            )
        require_gis("Travel over land")
        from ..terrain.read import read_land

        return read_land(self.request, self.remarks)

    def unasked(self) -> ProblemData:
        if self._unasked is None:
            with audited(self._every):
                try:
                    # Whether a matrix holds distances is part of its reading.
                    hint = self.request.hints.radius if self.matrix else None
                    self._unasked = self._within(hint)[1]
                except RadiusNeeded:
                    remarks = self.remarks.copy()
                    self._unasked = self._assembled(self._placed(remarks), remarks)
        return self._unasked

    @property
    def takes_radius(self) -> bool:
        if any("radius" in table for table in self._every):
            return self.unasked().distances is None
        if self.listed:
            return bool(self.matrix) or "distance" in self.tables["coverage"]
        return not self.unasked().pairs.pair_count

    def weights(self, limit: ColumnLimit) -> Floats | None:
        return column_weights(self.sets, limit) if self.sets.own else None

    def place_of_elements(self, members: Indices) -> Place:
        for table, rows in self.elements.own:
            if len(own := np.flatnonzero(np.isin(rows, members))):
                numbers = tuple(table.grid.row_numbers[own].tolist())
                columns = (table.roles["district"].header,) if "district" in table else ()
                return table.origin._replace(name=table.place, rows=numbers, columns=columns)
        return Place()

    def posed(self, question: Question) -> ProblemData:
        with audited(self._every):
            try:
                return self._posed(question)
            except RadiusNeeded as error:
                self.unasked()  # a fault of the data itself comes first
                if isinstance(error, Refusal) or not (offers := offers_of_radii(self._every)):
                    raise
                finding = Finding("radius", str(error), remedies=offers, role="radius", blocks=True)
                raise RadiusLacking(finding) from None

    def _posed(self, question: Question) -> ProblemData:
        elements, data = self._within(question.radius)
        remarks, table = data.remarks, self.tables.get("requirements")
        needs = needs_of(elements, data, table, question.requirement, remarks)
        groups = group_targets_of(
            self.tables.get("targets"), elements, question.group_target, remarks
        )
        data = replace(
            data,
            requirement=needs.amounts,
            shares=needs.shares,
            group_targets=groups,
            has_own_requirements=table is not None,
        )
        if self.kinds and self.kinds.capacities is not None:  # which any site's own only lowers
            own = np.nan_to_num(self.sets.numbers("capacity", np.nan, True), nan=np.inf)
            data = replace(data, capacity=own, has_own_capacities=True)
        elif self.sets.table_with("capacity"):
            capacity = capacities(self.sets, data.forbidden, question.capacity, remarks)
            data = replace(data, capacity=capacity, has_own_capacities=True)
        has_needs = table or any(map(elements.table_with, ("requirement", "share")))
        if data.pairs.has_amounts and question.requirement is None and not has_needs:
            self._question_amounts(elements, data, remarks)
        return data.with_remarks(remarks).with_people_unreached()

    def in_kinds(self, sites: ProblemData, question: Question) -> ProblemData:
        if not self.kinds:
            return sites
        remarks = sites.remarks
        kinds = with_capacities(self.kinds, self.tables["kinds"], question.capacity, remarks)
        radius = self._radius_of_sets(question.radius, Remarks())
        if radius and sites.distances:  # a layer may have given a bare radius its unit
            radius = replace(radius, unit=sites.distances.radius.unit)
        return with_kinds(sites.with_remarks(remarks), kinds, radius)

    def _within(self, radius: Radius | None) -> tuple[Side, ProblemData]:
        if self._reached is None or self._reached[0] != radius:
            remarks = self.remarks.copy()
            reach = self._reach(self._with_own_radii(radius, remarks), remarks)
            self._reached = radius, reach.elements, self._assembled(reach, remarks)
        return self._reached[1:]

    def _with_own_radii(self, usual: Radius | None, remarks: Remarks) -> Radius | None:
        """With kinds, each site's is as wide as that of any of them."""
        radius = self._radius_of_sets(usual, remarks)
        if not (self.kinds and radius and radius.own):
            return radius or usual
        site_of, own, widest = self.kinds.options[0], radius.own, np.zeros(len(self.sets))
        np.maximum.at(widest, site_of, own.widest_by_set())
        widest[~mask_of(site_of[~np.isnan(own.sets)], len(widest))] = np.nan
        return replace(radius, own=replace(own, sets=widest))

    def _radius_of_sets(self, usual: Radius | None, remarks: Remarks) -> Radius | None:
        """None unless a column gives radii."""
        if not (columns := RadiusColumns(self._every, usual)):
            return None
        if (pairs := self.tables.get("coverage")) and "distance" not in pairs:
            raise refusal(
                f"a column gives a reach, but {pairs.place} has no distances to hold against it.",
                *pairs.offers("distance", "the distance", lambda one: one.is_numeric),
                *(
                    table.naming("Do without the reach", "radius")
                    for table in self._every
                    if "radius" in table
                ),
            )
        if not self.listed and (self.request.has_routes or self.elements.table_with("latitude")):
            columns.require_unit()
        radii = columns.of_side(self.sets)
        if self.kinds:
            (site_of, kind_of), table = self.kinds.options, self.tables["kinds"]
            radii = radii[site_of]
            radii = np.fmin(radii, columns.of_rows(table)[kind_of]) if "radius" in table else radii
        return columns.radius(radii, (self.sets, self.elements), remarks)

    def _reach(self, radius: Radius | None, remarks: Remarks) -> Reach:
        sets, elements, rasters, request = self.sets, self.elements, self.rasters, self.request
        if not (sets.own or self.listed):
            raise refusal(
                "there are no sites to choose from. Give a table of them, or have them made.",
                option("Make each place a possible site", candidates="places"),
            )
        if request.travel:
            require_gis("--roads")
            from ..roads.reach import by_road

            elements, layers, where, trips = by_road(
                sets, elements, rasters, radius, request, remarks
            )
            pairs = trips.within(trips.radius.length, (len(sets), len(elements)), None)
            return Reach(elements, pairs, trips, where, layers)
        if self.land:
            from ..terrain.reach import over_land

            elements, layers, where, overland = over_land(
                sets, elements, rasters, radius, self.land, remarks
            )
            pairs = overland.within(overland.radius.length, (len(sets), len(elements)), None)
            return Reach(elements, pairs, overland, where, layers)
        if self.listed:
            return self._as_listed(radius, remarks)
        if rasters:
            from ..maps.surfaces import over_rasters

            elements, layers, where, pairs, distances = over_rasters(
                sets, rasters, radius, request, remarks
            )
            return Reach(elements, pairs, distances, where, layers)
        if self._has_shapes:
            from ..maps.overlay import pairs_of, placed

            layers, where = placed(sets, elements, radius, remarks)
            return Reach(elements, *pairs_of(layers, where, radius, remarks), where, layers)
        return Reach(elements, *pairs_within(sets, elements, radius, remarks), None)

    def _as_listed(self, radius: Radius | None, remarks: Remarks) -> Reach:
        sides, table = (self.sets, self.elements), self.tables.get("coverage")
        if radius is None or radius.is_endless:
            radius = saved_radius(table, remarks) or radius
        if radius and radius.is_endless and table and "distance" in table:
            radius = Radius(radius.length, table.roles["distance"].name.unit)
        if self.matrix:
            listing = self.matrix.listing(radius, remarks)
        else:
            listing = listed_pairs(self.tables["coverage"], self._rows, sides, radius, remarks)
        pairs, distances = within_radius(listing, (len(self.sets), len(self.elements)), radius)
        if distances:
            horizon = horizon_of(self.tables.get("coverage"), distances.radius)
            distances = replace(distances, horizon=horizon)
        chances = None
        if listing.chances is not None:
            chances = chances_within(listing, pairs.by_set.shape, radius)
            if not pairs.has_amounts:
                pairs = chances.with_entries(np.ones(chances.pair_count, bool))
        layers, positions = None, positions_of(*sides, needed=False)
        if self.rasters:
            from ..maps.surfaces import cells_of

            layers, positions = cells_of(self.sets, self.rasters, radius, remarks)[1:]
        elif (
            self._has_shapes
        ):  # for the map alone, so that nothing about them can change the answer
            from ..maps.overlay import placed

            layers, positions = placed(*sides, None, Remarks(remarks.notes))
        return Reach(self.elements, pairs, distances, positions, layers, chances)

    def _placed(self, remarks: Remarks) -> Reach:
        """The places alone, with no pairs."""
        sets, elements, layers = self.sets, self.elements, None
        positions: Positions | None
        if self.land:
            from ..terrain.reach import on_land

            elements, layers, positions, *_ = on_land(
                sets, elements, self.rasters, self.land, remarks
            )
        elif self.rasters:
            from ..maps.surfaces import cells_of

            elements, layers, positions = cells_of(sets, self.rasters, None, remarks)
        elif self._has_shapes:
            from ..maps.overlay import placed

            layers, positions = placed(sets, elements, None, remarks)
        else:
            if positions := positions_of(sets, elements, needed=True):
                question_coordinates(sets, elements, positions, remarks)
        none = np.zeros(0, np.int32)
        pairs = Incidence.of_pairs(none, none, (len(sets), len(elements)))
        return Reach(elements, pairs, None, positions, layers)

    @property
    def _has_shapes(self) -> bool:
        return bool(self.sets.table_with("shape") or self.elements.table_with("shape"))

    def _main_grid(self, elements: Side) -> Grid:
        return (self.listed or elements.sources[0][0]).grid

    def _assembled(self, reach: Reach, remarks: Remarks) -> ProblemData:
        (elements, pairs, distances, positions, layers, chances), sets = reach, self.sets
        tables, main = self.tables, self._main_grid(elements)
        if not len(elements):
            raise InputError(f"{main.place}: there are no rows under the header. Add the data.")
        if not len(sets) and sets.own:
            raise InputError(
                f"{sets.own[0][0].place}: there are no rows under the header. Add the sites."
            )
        if not main.is_exact:
            sets.register.warn_of_twins(remarks)
            elements.register.warn_of_twins(remarks)
        if positions and not self.listed:
            question_positions((sets, elements), positions, remarks)
        if distances:
            question_reach(pairs, distances, remarks)
        elements.require("profit")
        are_places, are_areas = bool(positions or distances), bool(layers and pairs.has_amounts)
        words = wording_of(sets, elements, are_places, are_areas)
        status, set_ids = statuses(sets, remarks), Ids(sets.register.ids, words.set_noun)
        is_closed = (status == EXISTING).any() and np.isin(status, (EXISTING, FORBIDDEN)).all()
        is_closed &= self.kinds is None  # or else the question is which to change
        if is_closed and positions and not self.listed and (distances or not pairs.pair_count):
            remarks.doubt(_no_candidates(positions))
        data = checked_data(
            set_ids,
            elements.register.as_ids(words.element_noun),
            pairs,
            cost_terms(tables, sets, status == EXISTING, remarks),
            profit=elements.numbers("profit", 1),
            forced=set_ids.at(np.flatnonzero((status == FORCED) | (status == EXISTING))),
            forbidden=set_ids.at(np.flatnonzero(status == FORBIDDEN)),
            positions=positions,
            limits=limits_of(tables, sets, remarks),
        )
        if names := texts_of(elements, "district"):
            data = replace(data, districts=(districts := Districts.named(names)), wording=words)
            question_strays(
                districts, data, self.place_of_elements, remarks, "Fill in the district"
            )
        lengths = [term for term in data.terms if term.kind == "boundary"]
        blm = BoundaryWeight(1.0, lengths, [term for term in data.terms if term not in lengths])
        return replace(
            data,
            blm=blm if lengths else None,
            distances=distances,
            chances=Chances(of_pairs=chances),
            neighbours=neighbours_of(tables.get("neighbours"), sets),
            has_own_neighbours="neighbours" in tables or bool(lengths),
            layers=layers,
            outline=layers and _outline(layers, set_ids),
            wording=words,
        ).with_remarks(remarks)

    def _question_amounts(self, elements: Side, data: ProblemData, remarks: Remarks) -> None:
        other_reading, remedies = "", []
        if self.matrix:
            other_reading = " If the cells are distances, give --radius."
        elif self.rasters and len(elements) == 1 and not self.request.cells:
            remedies = [option("Read the cells as people to be covered", cells="places")]
        if data.layers or _seem_no_counts(data.pairs, self.matrix is not None):
            text = (
                f"{self._main_grid(elements).place} is read as amounts, and with no requirement"
                f" each {data.wording.element_noun} needs an amount of 1.{other_reading}"
            )
            remarks.doubt(Finding("requirement", text, remedies=[*remedies, *USUAL_REQUIREMENTS]))


def _no_candidates(positions: Positions) -> Finding:
    text = "There is no possible site to add: each one exists already, or is ruled out."
    return Finding("file", text, remedies=offers_of_candidates(positions), role="candidates")


def check_requirement_table(table: Table) -> None:
    if "requirement" not in table and "share" not in table:
        raise InputError(
            f"{table.place} gives no requirements. Head a column 'requirement' or 'share'."
        )


def needs_of(
    elements: Side, data: ProblemData, table: Table | None, asked: Any, remarks: Remarks
) -> Requirements:
    """Beside a table of requirements, what is `asked` is for the elements that it leaves out."""
    rest = None if asked is None else check_requirements(asked, data.elements, data.pairs)
    own = requirements(
        elements.joined(table) if table else elements, data.pairs.has_amounts, rest, remarks
    )
    return check_requirements(own, data.elements, data.pairs)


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
