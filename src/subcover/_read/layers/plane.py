"""The one plane in which shapes meet, and true metres measured from it.

A projection's own metres are used where they are true to half a percent for the measure in hand,
as in a national grid. Otherwise lengths and areas are taken on the ellipsoid.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np
import pyproj
import shapely

from subcover._base.arrays import Array, Floats, Indices, sampled
from subcover._geo.positions import Positions, western_edge
from subcover._problem.layers import Raster

from .vectors import DEGREES

TRUE_ENOUGH = 0.005
SAMPLES, STEP_METRES = 200, 10.0
EARTH = pyproj.Geod(ellps="WGS84")
PAST_180 = 1e-6  # degrees: less is rounding
PIECES = 200  # a layer's extent over its longest edge, where straight edges are about to bend


def converted(points: Floats, source: Any, target: Any) -> Floats:
    if source is None or target is None or source == target:
        return points
    with _offline():
        transformer = pyproj.Transformer.from_crs(source, target, always_xy=True)
        moved = np.column_stack(transformer.transform(points[:, 0].copy(), points[:, 1].copy()))
    # Some projections turn a missing point into the pole.
    return np.where(np.isfinite(moved).all(axis=1, keepdims=True), moved, np.nan)


@contextmanager
def _offline() -> Iterator[None]:
    """With PROJ_NETWORK=ON, which conda sets, PROJ fetches grids, and fails if it gets none."""
    network: Any = pyproj.network
    was_online = network.is_network_enabled()
    network.set_network_enabled(False)
    try:
        yield
    finally:
        network.set_network_enabled(was_online)


class Plane:
    """That of the sets, unless it is cut by the date line where they lie.

    `points` are some of the problem's, in `crs`. With no `crs` a unit is taken for a metre.
    """

    def __init__(self, crs: Any, points: Floats, may_move: bool = True) -> None:
        self.crs, self.west, self.unit = crs, None, 1.0
        self.keeps_distances = self.keeps_outlines = self.keeps_areas = crs is None
        if crs is None or not len(points):
            return
        points = points[sampled(len(points), 50 * SAMPLES)]
        longitudes = self.on_globe(points)[:, 0]
        longitudes = longitudes[~np.isnan(longitudes)]
        if crs.is_projected:
            self.unit = crs.axis_info[0].unit_conversion_factor
            self._judge(points[sampled(len(points), SAMPLES)])
        if not len(longitudes) or self.keeps_distances or not may_move:
            return
        west = western_edge(longitudes)
        span = float(((longitudes - west) % 360).max())
        if 1e-3 < span < 180 and west + span > 180 + 1e-3:
            self.crs, self.west, self.unit = DEGREES, west - (360 - span) / 2, 1.0
            self.keeps_outlines = self.keeps_areas = False

    def _judge(self, points: Floats) -> None:
        angles = np.arange(4) * np.pi / 4
        steps = STEP_METRES / self.unit * np.c_[np.cos(angles), np.sin(angles)]
        start = self.on_globe(points)
        legs = [EARTH.inv(*start.T, *self.on_globe(points + step).T) for step in steps]
        scales = np.array([length for _, _, length in legs]) / STEP_METRES
        areas = scales[0] * scales[2] * np.abs(np.sin(np.radians(legs[0][0] - legs[2][0])))
        self.keeps_distances, self.keeps_outlines, self.keeps_areas = (
            bool((np.abs(scale - 1) <= TRUE_ENOUGH).all())
            for scale in (scales, scales.mean(axis=0), areas)
        )

    def on_globe(self, points: Floats) -> Floats:
        return converted(points, self.crs, DEGREES)

    def from_globe(self, points: Floats) -> Floats:
        return converted(points, DEGREES, self.crs)

    def brought(self, points: Floats, crs: Any) -> Floats:
        points = converted(points, crs, self.crs)
        if self.west is not None:
            points = points.copy()
            points[:, 0] += 360 * np.ceil((self.west - points[:, 0]) / 360)
        return points

    def placed(self, shapes: Array, crs: Any) -> Array:
        """Shapes in this plane, made valid. One that cannot be placed is None."""
        if crs != self.crs and self.west is None:
            shapes = _bendable(shapes)
        shapes = shapely.transform(shapes, lambda points: self.brought(points, crs))
        points, owner = shapely.get_coordinates(shapes, return_index=True)
        shapes[owner[~np.isfinite(points).all(axis=1)]] = None
        invalid = ~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)
        shapes[invalid] = shapely.make_valid(
            shapes[invalid], method="structure", keep_collapsed=False
        )
        if self.west is None and self.crs is not None and self.crs.is_geographic:
            shapes = _within_180(shapes)
        return np.where(shapely.is_empty(shapes), np.array(None), shapes)

    def lengths(self, starts: Floats, ends: Floats) -> Floats:
        """In metres, of the pieces of an outline."""
        if self.keeps_outlines:
            return self.unit * np.hypot(*(ends - starts).T)
        return self.ground_lengths(starts, ends)

    def ground_lengths(self, starts: Floats, ends: Floats) -> Floats:
        return np.nan_to_num(EARTH.inv(*self.on_globe(starts).T, *self.on_globe(ends).T)[2])

    def areas(self, shapes: Array) -> Floats:
        """In square metres."""
        if self.keeps_areas or not len(shapes):
            return self.unit**2 * shapely.area(shapes)
        return shapely.area(shapely.transform(_bendable(shapes), self._on_equal_area_map))

    def cell_areas(self, raster: Raster, members: Indices) -> Floats:
        a, b, _, d, e, _ = raster.transform
        if self.keeps_areas:
            return np.full(len(members), self.unit**2 * abs(a * e - b * d))
        row, column = np.divmod(raster.cells[members], raster.width)
        corners = ((0, 0), (1, 1), (1, 0), (0, 1))
        p, q, r, s = (self._on_equal_area_map(raster.at(column + x, row + y)) for x, y in corners)
        return np.abs((q - p)[:, 0] * (s - r)[:, 1] - (q - p)[:, 1] * (s - r)[:, 0]) / 2

    def _on_equal_area_map(self, points: Floats) -> Floats:
        """Lambert's cylindrical one, whose longitudes may run past the date line."""
        return converted(self.on_globe(points), DEGREES, self._equal_area)

    @cached_property
    def _equal_area(self) -> Any:
        return pyproj.CRS(f"+proj=cea +ellps=WGS84 +lon_0={0 if self.west is None else 180}")

    def positions(self, sets: Floats, elements: Floats) -> Positions:
        """From points in this plane, for distances."""
        if self.keeps_distances and self.unit == 1:  # with no copy, since a grid has millions
            return Positions(False, sets, elements, "m")
        if self.keeps_distances:
            return Positions(False, self.unit * sets, self.unit * elements, "m")
        return Positions(True, self.on_globe(sets), self.on_globe(elements))


def in_system(shapes: Array, source: Any, target: Any) -> Array:
    """Made valid. In degrees, projected shapes that lie across the date line stay whole."""
    plane = Plane(target, np.zeros((0, 2)))
    if source and target and source.is_projected and target.is_geographic:
        points = shapely.get_coordinates(shapes)
        longitudes = converted(points[sampled(len(points), 50 * SAMPLES)], source, target)[:, 0]
        if len(longitudes := longitudes[~np.isnan(longitudes)]):
            west = western_edge(longitudes)
            if (span := float(((longitudes - west) % 360).max())) < 180:
                plane.west, shapes = west - (360 - span) / 2, _bendable(shapes)
    return plane.placed(shapes, source)


def _within_180(shapes: Array) -> Array:
    """What lies past 180 degrees east is moved to the west, where other layers have it."""
    west, _, east, _ = shapely.bounds(shapes).T
    is_past = east > 180 + PAST_180
    is_across = is_past & (west < 180)
    moved = shapely.transform(shapes[is_past], lambda points: points - [360, 0])
    if is_across.any():
        halves = [shapes[is_across], moved[is_across[is_past]]]
        halves = shapely.intersection(halves, shapely.box(-180, -91, 180, 91))
        moved[is_across[is_past]] = shapely.union(*halves)
    shapes[is_past] = moved
    return shapes


def _bendable(shapes: Array) -> Array:
    west, south, east, north = shapely.total_bounds(shapes) if len(shapes) else np.zeros(4)
    longest = np.hypot(east - west, north - south) / PIECES
    is_area = shapely.get_dimensions(shapes) == 2
    if not longest > 0 or not is_area.any():
        return shapes
    shapes = shapes.copy()
    is_long = is_area & (shapely.length(shapes) > 2 * longest) & shapely.is_valid(shapes)
    shapes[is_long] = shapely.segmentize(shapes[is_long], longest)
    return shapes


def centres_of(shapes: Array) -> Floats:
    points, owner = shapely.get_coordinates(shapely.centroid(shapes), return_index=True)
    centres = np.full((len(shapes), 2), np.nan)
    centres[owner] = points
    return centres
