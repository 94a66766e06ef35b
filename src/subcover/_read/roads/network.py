"""A road network: straight segments between the vertices that lines share."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
import shapely

from subcover._base.arrays import Array, Floats, Indices, Mask
from subcover._geo.distances import EARTH_METRES, on_unit_sphere

from ..layers.plane import Plane

VERTICES_PER_TILE = 1024


@dataclass(frozen=True, eq=False)
class Network:
    crs: Any  # or None, for metres on a plane
    vertices: Floats  # in that system
    ends: Indices  # two for each segment
    speeds: Floats  # km/h forward and backward. 0 is closed
    is_ferry: Mask  # no place joins these
    is_cut: bool  # whether roads lead out of the area that was read
    is_osm: bool

    @cached_property
    def plane(self) -> Plane:
        return Plane(self.crs, self.vertices, may_move=False)

    def in_space(self, points: Floats) -> Floats:
        """Where straight lines are in metres: a true enough plane, or else the globe in 3-D."""
        if self.plane.keeps_distances:
            return self.plane.unit * points
        return EARTH_METRES * on_unit_sphere(self.plane.on_globe(points))

    @cached_property
    def points(self) -> Floats:
        return self.in_space(self.vertices)

    @cached_property
    def metres(self) -> Floats:
        return self.on_ground(
            np.sqrt(sum(np.diff(axis[self.ends])[:, 0] ** 2 for axis in self.points.T))
        )

    def on_ground(self, chords: Any) -> Floats:
        if self.plane.keeps_distances:
            return np.asarray(chords)
        return 2 * EARTH_METRES * np.arcsin(np.minimum(chords / (2 * EARTH_METRES), 1))


def _by_tile(points: Array) -> Indices:
    """A search is several times faster where neighbours lie together in memory."""
    side = int(np.sqrt(len(points) / VERTICES_PER_TILE)) + 1
    strip = np.arange(len(points)) * side // max(len(points), 1)  # they come sorted by x
    return np.lexsort((points.imag, strip))


def metres_along(lines: Array, crs: Any) -> Floats:
    parts, line_of = shapely.get_parts(lines, return_index=True)
    points, part_of = shapely.get_coordinates(parts, return_index=True)
    is_known = np.isfinite(points).all(axis=1)
    points, part_of = points[is_known], part_of[is_known]
    if not len(first := np.flatnonzero(part_of[1:] == part_of[:-1])):
        return np.zeros(len(lines))
    ends, is_ferry = np.c_[first, first + 1], np.zeros(len(first), bool)
    network = Network(crs, points, ends, np.zeros(ends.shape), is_ferry, False, False)
    return np.bincount(line_of[part_of[first]], network.metres, len(lines)).astype(float)


def segments_of(
    lines: Array, speeds: Floats, is_ferry: Mask
) -> tuple[Floats, Indices, Floats, Mask]:
    """The arrays of a `Network`, from those of its lines. Segments that coincide become one."""
    parts, line_of = shapely.get_parts(lines, return_index=True)
    points, part_of = shapely.get_coordinates(parts, return_index=True)
    unique, vertex = np.unique((points + 0.0).view(complex)[:, 0], return_inverse=True)
    order = _by_tile(unique := np.nan_to_num(unique))
    unique, vertex = unique[order], np.argsort(order)[vertex]
    is_known = np.isfinite(points).all(axis=1)
    first = np.flatnonzero(
        (part_of[1:] == part_of[:-1]) & (vertex[1:] != vertex[:-1]) & is_known[1:] & is_known[:-1]
    )
    start, end, line = vertex[first], vertex[first + 1], line_of[part_of[first]]
    is_turned = (end < start).astype(np.int8)
    merged = (
        pl.DataFrame(
            {
                "key": np.minimum(start, end) * len(unique) + np.maximum(start, end),
                "forward": speeds[line, is_turned],
                "backward": speeds[line, 1 - is_turned],
                "is_road": ~is_ferry[line],
            }
        )
        .sort("key")
        .group_by("key", maintain_order=True)
        .max()
    )
    ends = np.column_stack(np.divmod(merged["key"].to_numpy(), max(len(unique), 1)))
    vertices = np.column_stack([unique.real, unique.imag])
    both = merged.select("forward", "backward").to_numpy(order="c")
    return vertices, ends.astype(np.int32), both, ~merged["is_road"].to_numpy()
