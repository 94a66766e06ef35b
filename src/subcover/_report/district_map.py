"""The districts' outlines on the map: their polygons, or else a line around each one's places."""

from contextlib import suppress

import numpy as np

from subcover._base.arrays import Floats, row_starts
from subcover._problem.districts import Districts

from .outlines import Rings
from .projection import Projection

FINEST, MOST_HULLS = 3000, 2000


def district_rings(
    districts: Districts, projection: Projection, centres: Floats
) -> tuple[Rings, Floats]:
    """In the map's plane, with a spot for each one's name: the middle of its places."""
    known = np.flatnonzero(~np.isnan(centres[:, 0]))
    with np.errstate(invalid="ignore"):
        sums = [districts.totals(axis, known) for axis in centres[known].T]
        middles = np.column_stack(sums) / districts.totals(np.ones(len(known)), known)[:, None]
    if districts.shapes is not None:
        return _polygons(districts, projection), middles
    order = known[np.argsort(districts.of_element[known], kind="stable")]
    starts = row_starts(districts.of_element[order] + 1, len(districts.names) + 1)
    hulls = [_hull(centres[own]) for own in np.split(order, starts[1:-1])[1 : MOST_HULLS + 1]]
    return Rings(
        np.concatenate([np.zeros((0, 2)), *hulls]), np.array(list(map(len, hulls)), int)
    ), middles


def _hull(points: Floats) -> Floats:
    from scipy.spatial import ConvexHull, QhullError

    with suppress(QhullError, ValueError):  # as for points on a line
        points = points[ConvexHull(points).vertices]
        return np.concatenate([points, points[:1]])
    return points[:0]


def _polygons(districts: Districts, projection: Projection) -> Rings:
    import shapely

    from subcover._read.layers.plane import converted
    from subcover._read.layers.vectors import DEGREES

    west, south, east, north = shapely.total_bounds(districts.shapes)
    shapes = shapely.simplify(districts.shapes, max(east - west, north - south) / FINEST)
    rings = shapely.get_rings(shapely.get_parts(shapes))
    points, ring_of = shapely.get_coordinates(rings, return_index=True)
    starts = row_starts(ring_of, len(rings))
    if projection.is_on_globe and districts.crs is not None:
        points = converted(points, districts.crs, DEGREES)
        points = projection.from_globe(projection.near_middle(points, points[starts[ring_of]]))
    return Rings(points, np.diff(starts))
