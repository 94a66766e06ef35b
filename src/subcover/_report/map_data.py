"""What `map.js` draws: shapes, cells or points, the ground under them, and each answer's view."""

import base64
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from subcover._base.arrays import Array, Floats, Indices, Mask, mask_of, row_starts, sampled
from subcover._base.units import METRES
from subcover._geo.distances import Coordinates
from subcover._present.colours import rank_colours, zone_colours
from subcover._present.numbers import format_number
from subcover._present.question import profit_word
from subcover._present.trips import band_names, trip_bands
from subcover._problem.data import ProblemData
from subcover._problem.layers import Raster
from subcover._problem.trips import trips_of
from subcover._read.terrain.trips import overland_of
from subcover._results.origin import problem_of
from subcover._results.result import Result
from subcover._results.studies import Order
from subcover._write.order_tables import rank_bands, ranked_sets
from subcover._write.result_tables import chosen_sets, element_states
from subcover._write.shown_tables import labels

from .outlines import Rings, outlines_in
from .projection import Projection

if TYPE_CHECKING:
    from .time_map import TimeMap

MOST_MARKS, MOST_CELLS = 250_000, 50_000_000
MOST_DESCRIBED = 20_000  # beyond this a mark's tip has just its name
MOST_NAMED, MOST_TRIPS = 400, 50_000
MOST_VERTICES, FINEST = 400_000, 4000  # more vertices are thinned to this part of the extent
MARGIN = 1.5  # of ground on each side, in extents
# The narrowest maps, in degrees, on which the outlines are true enough to show.
LEAST_FOR_COASTS, LEAST_FOR_LAKES = 0.5, 2.0
LOCATOR_DEGREES = 11.0
TRIP_BANDS = 5
NODES = 33  # along each side of the grid that ties the map to the globe


def map_data(
    problem: ProblemData, views: Mapping[str, Result], order: Order | None = None
) -> dict[str, Any] | None:
    masks = [chosen_sets(problem, result) for result in views.values()]
    masks += [mask_of(ranked_sets(problem, order), len(problem.sets))] if order else []
    if (drawn := map_of(problem, np.any(masks, axis=0) | bool(problem.zoning))) is None:
        return None
    own = [drawn.view(problem_of(one, problem), title, one) for title, one in views.items()]
    return drawn.base() | {"views": [drawn.by_rank(problem, order), *own] if order else own}


def map_of(problem: ProblemData, shown: Mask) -> "Map | None":
    """Where the sets are points, just these are drawn."""
    problem, shown = problem.sites, problem.by_site(shown)
    positions = problem.positions
    if positions is None or (np.isnan(positions.sets).all() and np.isnan(positions.elements).all()):
        return None
    return Map(problem, Projection(positions, problem.layers), shown)


def _packed(values: Array, dtype: str) -> str:
    return base64.b64encode(np.ascontiguousarray(values, dtype).tobytes()).decode()


def _bits(mask: Mask) -> str:
    return _packed(np.packbits(mask, bitorder="little"), "u1")


class Map:
    def __init__(self, problem: ProblemData, projection: Projection, shown: Mask) -> None:
        self.problem, self.projection = problem, projection
        self.layers = problem.layers[1:] if problem.layers else (None, None)
        self.centres = [projection.centres(side) for side in (0, 1)]
        points = np.concatenate([*self.centres, *map(self._corners, (0, 1))])
        self.low, self.high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
        self.origin = (self.low + self.high) / 2
        self.extent = float((self.high - self.low).max()) or self._lone_extent()
        self.raster = self.layers[0].raster if self.layers[0] else None
        if self.raster and self.raster.width * self.raster.height > MOST_CELLS:
            self.raster = None  # its chosen cells are drawn as points
        are_areas = self.raster is not None or self._polygons(0) is not None
        self.sets = np.flatnonzero(~np.isnan(self.centres[0][:, 0]) & (shown | are_areas))
        placed = np.flatnonzero(~np.isnan(self.centres[1][:, 0]))
        self.elements, self.is_sampled = (
            placed[sampled(len(placed), MOST_MARKS)],
            len(placed) > MOST_MARKS,
        )

    @cached_property
    def _roads(self) -> tuple[Indices, Indices] | None:
        if (network := getattr(self.problem.distances, "network", None)) is None:
            return None
        from .road_map import drawn_roads

        return drawn_roads(network, self.projection, self.origin, self.extent)

    @cached_property
    def _times(self) -> "TimeMap | None":
        if not (trips := overland_of(self.problem)):
            return None
        from .time_map import TimeMap

        return TimeMap(self.problem, trips, self.projection, self.origin, self.extent)

    def _travel_times(self, problem: ProblemData, chosen: Mask) -> dict[str, Any]:
        """Over land: under the plan and, if some sites are there already, before it."""
        if not (self._times and (trips := overland_of(problem))):
            return {}
        times = {"after": _packed(self._times.runs(trips, chosen), "<u2")}
        if problem.baseline.any() and (problem.baseline != chosen).any():
            times["before"] = _packed(self._times.runs(trips, problem.baseline), "<u2")
            times["states"] = _packed(
                element_states(problem, problem.baseline)[1][self.elements], "u1"
            )
        return {"times": times}

    def _lone_extent(self) -> float:
        return float(self.projection.stretch(self.origin[None]).max()) * (
            1000 if self.projection.is_on_globe else 1
        )

    def _scaled(self, points: Floats) -> Floats:
        """The page's plane: the map is centred, and its longer side is 1."""
        return (points - self.origin) / self.extent

    def _polygons(self, side: int) -> Array | None:
        layer = self.layers[side]
        if layer is None or layer.placed is None:
            return None
        from subcover._read.maps.overlay import has_polygons

        return layer.placed if has_polygons(layer) else None

    def _corners(self, side: int) -> Floats:
        if (shapes := self._polygons(side)) is None:
            return np.zeros((0, 2))
        import shapely

        boxes = shapely.bounds(shapes)
        return self.projection.from_plane(boxes.reshape(-1, 2), np.repeat(boxes[:, :2], 2, axis=0))

    def base(self) -> dict[str, Any]:
        sets, elements, raster = self.sets, self.elements, self.raster
        trips: Any = self.problem.distances
        zones = self.problem.zoning.names if self.problem.zoning else ()
        return {
            "size": np.maximum((self.high - self.low) / self.extent, 0.05).tolist(),
            "unit": self.projection.unit,
            "isSampled": self.is_sampled,
            "sets": self._cells(raster)
            if raster
            else self._marks(0, sets) | self._reach(sets, self.problem),
            "elements": self._marks(1, elements) | self._sizes(elements),
            "ground": self._ground() if self.projection.is_on_globe else None,
            "stretch": 1 / self.extent,
            "roads": self._roads and _packed(self._roads[1], "<i2"),
            "times": self._times and self._times.legend,
            "hasOsmRoads": bool(self._roads and trips.network.is_osm),
            "chosen": f"chosen {self.problem.wording.set_noun}",
            "profit": profit_word(self.problem),
            "districts": self._districts(),
            "zones": list(zip(zones, zone_colours(len(zones)), strict=True)),
        }

    def view(
        self, problem: ProblemData, title: str, result: Result | None, marked: Mask | None = None
    ) -> dict[str, Any]:
        """`problem` may ask another question of the same places. With no result it is blank, but
        for any sets that are `marked`."""
        chosen = chosen_sets(problem, result) if result else problem.baseline
        # The marks are sites, and each stands for the one of its sets that is chosen.
        own = problem.kinds.at_sites(chosen)[self.sets] if problem.kinds else self.sets
        shown = chosen[own] if marked is None else chosen[own] | marked[self.sets]
        layout = problem.layout(result.zones) if result and result.zones else None
        states = element_states(problem, chosen if layout is None else layout)[1]
        trips: Any = problem.distances
        reached = trips.reached_segments(chosen, self._roads[0]) if self._roads else None
        return {
            "reached": None if reached is None else _bits(reached),
            **self._catchments(problem, chosen, own),
            **self._own_reach(problem, own),
            **(self._travel_times(problem, chosen) if result else {}),
            "kinds": problem.kinds and _packed(problem.kinds.kind_of[own], "<i4"),
            "kindNames": problem.kinds and list(problem.kinds.names),
            "title": title,
            "chosen": _bits(shown),
            "locks": _packed((problem.is_fixed + 2 * problem.forbidden)[own], "u1"),
            "states": result and _packed(states[self.elements], "u1"),
            "zones": None if layout is None else _packed(layout[self.sets], "u1"),
        }

    def by_rank(self, problem: ProblemData, order: Order) -> dict[str, Any]:
        """A view in which each new set has the colour of its band of ranks."""
        members, bands = ranked_sets(problem, order), rank_bands(order)
        shades = np.zeros(len(problem.sets), np.uint8)
        for at, (first, last, _) in enumerate(bands, 1):
            shades[members[first - 1 : last]] = at
        names = [name for *_, name in bands]
        return self.view(problem, "What comes first", None) | {
            "ranks": _packed(shades[self.sets], "u1"),
            "rankStyles": list(zip(names, rank_colours(len(names)), strict=True)),
        }

    def _own_reach(self, problem: ProblemData, sets: Indices) -> dict[str, Any]:
        """For a view at another radius than the map's."""
        own, usual = problem.distances, self.problem.distances
        is_other = own and usual and own.radius != usual.radius
        return self._reach(sets, problem) if is_other else {}

    def _districts(self) -> dict[str, Any] | None:
        if not (districts := self.problem.districts):
            return None
        from .district_map import district_rings

        rings, middles = district_rings(districts, self.projection, self.centres[1])
        marks = {"labels": list(districts.names), "points": _packed(self._scaled(middles), "<f4")}
        return marks | _paths(self._scaled(rings.points), rings)

    def sets_within(self, corners: Floats) -> Indices:
        """Those whose centres lie in a polygon on the page's plane, by the even-odd rule."""
        x, y = self._scaled(self.centres[0]).T
        is_inside = np.zeros(len(x), bool)
        for (left, low), (right, high) in zip(corners, np.roll(corners, 1, axis=0), strict=True):
            if low != high:
                crossing = left + (y - low) * (right - left) / (high - low)
                is_inside ^= ((low > y) != (high > y)) & (x < crossing)
        return np.flatnonzero(is_inside)

    def _catchments(self, problem: ProblemData, chosen: Mask, sets: Indices) -> dict[str, Any]:
        """Who goes where, by their places among the marks, and which sets are full."""
        if not (problem.service or problem.travel):
            return {}
        served, places = (
            trips_of(problem, chosen) if problem.travel else problem.assignment(chosen),
            [],
        )
        for drawn, count, own in (
            (sets, len(chosen), served.sets),
            (self.elements, len(problem.elements), served.elements),
        ):
            place = np.full(count, -1)
            place[drawn] = np.arange(len(drawn))
            places.append(place[own])
        trips = np.column_stack(places)[np.minimum(*places) >= 0]
        trips = trips[sampled(len(trips), MOST_TRIPS)]
        full = _bits(problem.assignment(chosen).is_full[sets]) if problem.service else None
        return {"trips": _packed(trips, "<i4"), "full": full, **self._bands(problem, chosen)}

    def _bands(self, problem: ProblemData, chosen: Mask) -> dict[str, Any]:
        """Each place's band of trips. The last is for those that have none."""
        if not problem.travel or not (trips := trips_of(problem, chosen)).weights.any():
            return {}
        edges = trip_bands([trips], TRIP_BANDS)[: TRIP_BANDS - 1]
        lengths = trips.by_element(len(problem.elements))[self.elements]
        bands = np.where(np.isnan(lengths), TRIP_BANDS, np.searchsorted(edges, lengths))
        names = [f"{name} {trips.unit}".rstrip() for name in band_names(edges)]
        return {"bands": _packed(bands, "u1"), "bandNames": names}

    def _marks(self, side: int, members: Indices) -> dict[str, Any]:
        marks = {
            "points": _packed(self._scaled(self.centres[side][members]), "<f4"),
            "labels": labels(self.problem, side, members),
        }
        shapes = self._polygons(side)
        return marks if shapes is None else marks | self._rings(shapes[members])

    def _rings(self, shapes: Array) -> dict[str, Any]:
        import shapely

        if shapely.get_num_coordinates(shapes).sum() > MOST_VERTICES:
            west, south, east, north = shapely.total_bounds(shapes)
            shapes = shapely.simplify(shapes, max(east - west, north - south) / FINEST)
        parts, shape_of = shapely.get_parts(shapes, return_index=True)
        rings, part_of = shapely.get_rings(shapely.orient_polygons(parts), return_index=True)
        points, ring_of = shapely.get_coordinates(rings, return_index=True)
        anchors = shapely.bounds(parts)[part_of[ring_of], :2]
        return {
            "vertices": _packed(self._scaled(self.projection.from_plane(points, anchors)), "<f4"),
            "ringStarts": _packed(row_starts(ring_of, len(rings)), "<i4"),
            "shapeStarts": _packed(row_starts(shape_of[part_of], len(shapes)), "<i4"),
        }

    def _cells(self, raster: Raster) -> dict[str, Any]:
        corners = raster.at(np.array([0, 1, 0]), np.array([0, 0, 1]))
        middle = raster.at(np.full(3, raster.width / 2), np.full(3, raster.height / 2))
        corner, right, down = self._scaled(self.projection.from_plane(corners, middle))
        return {
            "cells": _packed(raster.cells, "<i4"),
            "grid": [raster.width, raster.height],
            "transform": np.concatenate([right - corner, down - corner, corner]).tolist(),
        }

    def _reach(self, sets: Indices, problem: ProblemData) -> dict[str, Any]:
        """Each mark's radius, across and up the map. Listed distances make no circles."""
        if not isinstance(distances := problem.distances, Coordinates) or not len(sets):
            return {}
        if problem.service or distances.radius.is_endless:  # its catchments say more
            return {}
        radius, unit = distances.radius, self.projection.unit
        if radius.own and np.isnan(radius.own.sets).all():  # it is the places that have a reach
            return {}
        length = radius.own.widest_by_set()[sets, None] if radius.own else radius.length
        length *= METRES[radius.unit] / METRES[unit] if radius.unit and unit else 1
        radii = length * self.projection.stretch(self.centres[0][self.sets]) / self.extent
        return {"reach": _packed(radii, "<f4")}

    def _sizes(self, elements: Indices) -> dict[str, Any]:
        profit, word = self.problem.profit[elements], profit_word(self.problem)
        named = np.argsort(-profit, kind="stable")[:MOST_NAMED]
        names = labels(self.problem, 1, elements[named])
        is_described = word and len(elements) <= MOST_DESCRIBED
        return {
            "weights": _packed(profit / (profit.max(initial=0) or 1), "<f4") if word else None,
            "named": [at for at, name in zip(named.tolist(), names, strict=True) if _is_name(name)],
            "notes": [f"{word} {format_number(one)}" for one in profit] if is_described else None,
        }

    def _ground(self) -> dict[str, Any] | None:
        steps = np.linspace(-0.5, 0.5, 9)
        frame = self.origin + self.extent * np.stack(np.meshgrid(steps, steps), -1).reshape(-1, 2)
        on_globe = self.projection.to_globe(frame)
        if np.isnan(on_globe).all():
            return None
        low, high = np.nanmin(on_globe, axis=0), np.nanmax(on_globe, axis=0)
        middle, span = (low + high) / 2, high - low
        low, high = _box(middle, (0.5 + MARGIN) * span)
        nodes = np.stack(np.meshgrid(*np.linspace(low, high, NODES).T), -1).reshape(-1, 2)
        placed = self.projection.from_globe(nodes)
        ground: dict[str, Any] = {
            "box": [*low.tolist(), *high.tolist()],
            "nodes": _packed(self._scaled(placed), "<f4"),
            "stretch": _packed(self.projection.stretch(placed)[:, 0] / self.extent, "<f4"),
        }
        for name, least in (("land", LEAST_FOR_COASTS), ("lakes", LEAST_FOR_LAKES)):
            if span[1] >= least:
                rings = outlines_in(low, high, name == "lakes")
                ground[name] = _paths(self._scaled(self.projection.from_globe(rings.points)), rings)
        if span[1] < LOCATOR_DEGREES / 3:
            half = LOCATOR_DEGREES / np.array([self.projection.squeeze, 1])
            rings = outlines_in(middle - 1.1 * half, middle + 1.1 * half)
            ground["locator"] = _paths((rings.points - middle) / half, rings)
        return ground


def _box(middle: Floats, half: Floats) -> tuple[Floats, Floats]:
    half = np.minimum(half, [179.99, 180])
    return np.maximum(middle - half, [-np.inf, -85]), np.minimum(middle + half, [np.inf, 85])


def _paths(points: Floats, rings: Rings) -> dict[str, str]:
    starts = np.append(0, np.cumsum(rings.sizes))
    return {"vertices": _packed(points, "<f4"), "ringStarts": _packed(starts, "<i4")}


def _is_name(text: str) -> bool:
    """A code would clutter the map, and tell its reader nothing."""
    return sum(map(str.isalpha, text)) > 2 * sum(map(str.isdigit, text))
