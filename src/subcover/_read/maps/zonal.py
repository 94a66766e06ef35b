"""How much of each cell a polygon covers, exactly, and its sum of a band's values.

Each edge is cut at the grid's lines. A piece adds its height to all of its row that lies to its
right, so a running sum along the row gives the cover, as when fonts are drawn.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from subcover._base.arrays import Array, Floats, Indices, totals
from subcover._problem.layers import Raster

# A cell's cover is rounded to these parts, which removes the error of an edge that follows the
# grid. They are a multiple of every small number, so that a half or a ninth of a cell is exact.
PARTS = 25_200**2


class Runs(NamedTuple):
    """Stretches of a row that one polygon covers alike."""

    polygon: Indices
    start: Indices  # cells are counted row by row from 0
    end: Indices
    cover: Floats

    def sums(self, cells: Indices, values: Floats, count: int) -> Floats:
        """`cells` are those with a value, in rising order."""
        first, last = np.searchsorted(cells, self.start), np.searchsorted(cells, self.end)
        kept = np.flatnonzero(last > first)
        if not len(kept):
            return np.zeros(count)
        kept = kept[np.argsort(first[kept], kind="stable")]  # so that the gaps between are short
        each = np.add.reduceat(np.append(values, 0), np.c_[first[kept], last[kept]].ravel())[::2]
        return totals(self.polygon[kept], each * self.cover[kept], count)

    def deepest_cover(self) -> float:
        """The most that all the polygons cover of one cell. Above 1 they overlap."""
        ends, at = np.unique(np.append(self.start, self.end), return_inverse=True)
        steps = totals(at, np.append(self.cover, -self.cover), len(ends))
        return float(np.cumsum(steps).max(initial=0))


def joined(runs: Sequence[Runs]) -> Runs:
    return Runs(*map(np.concatenate, zip(*runs, strict=True)))


class Edges(NamedTuple):
    """Those of valid polygons, anticlockwise around what they enclose."""

    starts: Floats
    ends: Floats
    polygon: Indices


def edges_of(shapes: Array) -> Edges:
    parts, shape_of = shapely.get_parts(shapely.orient_polygons(shapes), return_index=True)
    rings, part_of = shapely.get_rings(parts, return_index=True)
    points, ring_of = shapely.get_coordinates(rings, return_index=True)
    at = np.flatnonzero(np.diff(ring_of) == 0)
    return Edges(points[at], points[at + 1], shape_of[part_of[ring_of[at]]])


def runs_of(edges: Edges, grid: Raster) -> Runs:
    """The edges are in the grid's coordinate system."""
    a, b, c, d, e, f = grid.transform
    inverse = np.linalg.inv([[a, b], [d, e]]).T
    starts, ends = ((points - [c, f]) @ inverse for points in (edges.starts, edges.ends))
    if a * e > b * d:  # its rows run upwards
        starts, ends = ends, starts
    at = np.flatnonzero(starts[:, 1] != ends[:, 1])
    starts, ends, owner = starts[at], ends[at], edges.polygon[at]
    for axis, size in ((1, grid.height), (0, grid.width)):
        starts, ends, edge = _cut(starts, ends, axis, size)
        owner = owner[edge]
    x, y = ((starts + ends) / 2).T
    kept = (y >= 0) & (y < grid.height)
    x, height = np.clip(x[kept], 0, grid.width), (ends - starts)[kept, 1]
    stride = grid.width + 2
    key = (owner[kept] * grid.height + y[kept].astype(np.int64)) * stride + x.astype(np.int64)
    keys, step_of = np.unique(np.append(key, key + 1), return_inverse=True)
    steps = totals(step_of, np.append(height * (1 - x % 1), height * (x % 1)), len(keys))
    line, column = np.divmod(keys, stride)
    running = np.cumsum(steps)
    cover = np.rint(PARTS * (running - (running - steps)[np.searchsorted(line, line)])) / PARTS
    at = np.flatnonzero((np.diff(line) == 0) & (cover[:-1] > 0))
    polygon, row = np.divmod(line[at], grid.height)
    first, last = (row * grid.width + np.minimum(column[at + one], grid.width) for one in (0, 1))
    return Runs(polygon, first, last, cover[at])


def _cut(starts: Floats, ends: Floats, axis: int, size: int) -> tuple[Floats, Floats, Indices]:
    """The pieces between the whole numbers of one axis, and the edge that each is of."""
    low, high = np.sort([starts[:, axis], ends[:, axis]], axis=0)
    first, last = np.maximum(np.floor(low) + 1, 0), np.minimum(np.ceil(high) - 1, size)
    counts = np.maximum(last - first + 1, 0).astype(np.int64) + 1
    edge = np.repeat(np.arange(len(counts)), counts)
    place = np.arange(len(edge)) - (np.cumsum(counts) - counts)[edge]
    origin, way = starts[edge], (ends - starts)[edge]
    line = np.where(way[:, axis] > 0, first[edge] + place, last[edge] - place)
    is_last = place == counts[edge] - 1
    along = np.divide(line - origin[:, axis], way[:, axis], out=np.ones(len(edge)), where=~is_last)
    stops = np.where(is_last[:, None], ends[edge], origin + along[:, None] * way)
    return np.where((place == 0)[:, None], origin, np.roll(stops, 1, axis=0)), stops, edge
