"""The plane in which the map is drawn, and how it lies on the globe."""

import math

import numpy as np

from subcover._base.arrays import Floats, sampled
from subcover._geo.distances import EARTH_METRES
from subcover._geo.positions import Positions, western_edge
from subcover._problem.layers import Layers

METRES_PER_DEGREE = EARTH_METRES * math.pi / 180
FLATTEST = 0.2  # near a pole a degree of longitude is drawn no narrower than this


class Projection:
    """That of the input's layers. Degrees are drawn true to shape at the middle latitude."""

    def __init__(self, positions: Positions, layers: Layers | None) -> None:
        self.plane = layers.plane if layers and layers.plane.crs is not None else None
        self.is_on_globe = positions.geographic or self.plane is not None
        self.is_projected = self.plane is not None and self.plane.crs.is_projected
        self.unit = "m" if self.is_on_globe else positions.unit
        self.positions, self.middle, self.squeeze = positions, 0.0, 1.0
        if self.is_on_globe:
            points = np.concatenate([positions.sets, positions.elements])
            points = points[~np.isnan(points[:, 0])]
            points = points[sampled(len(points), 10_000)]
            if not positions.geographic and self.plane:
                points = self.plane.on_globe(points / self.plane.unit)
            west = western_edge(points[:, 0])
            self.middle = west + float(((points[:, 0] - west) % 360).max()) / 2
            latitude = (points[:, 1].min() + points[:, 1].max()) / 2
            self.squeeze = max(FLATTEST, math.cos(math.radians(latitude)))

    def centres(self, side: int) -> Floats:
        """Of the sets (0) or the elements (1)."""
        points = (self.positions.sets, self.positions.elements)[side]
        if self.positions.geographic:
            return self.from_globe(self.near_middle(points))
        return points / self.plane.unit if self.plane else points

    def near_middle(self, points: Floats, anchors: Floats | None = None) -> Floats:
        """Longitudes and latitudes, turned so that they, or their anchors, avoid the map's seam."""
        turns = np.round((self.middle - (points if anchors is None else anchors)[:, 0]) / 360)
        return points + np.outer(turns, [360, 0])

    def from_plane(self, points: Floats, anchors: Floats) -> Floats:
        """For the layers' shapes. Each point has the anchor of its shape."""
        if self.is_projected or not self.is_on_globe:
            return points
        return self.from_globe(self.near_middle(points, anchors))

    def from_globe(self, points: Floats) -> Floats:
        if self.is_projected and self.plane:
            return self.plane.from_globe(points)
        return points * [self.squeeze, 1]

    def to_globe(self, points: Floats) -> Floats:
        if self.is_projected and self.plane:
            return self.near_middle(self.plane.on_globe(points))
        return points / [self.squeeze, 1]

    def stretch(self, points: Floats) -> Floats:
        """The map's units in one `unit` on the ground at these points: eastward, and northward."""
        if not self.is_on_globe:
            return np.ones_like(points)
        start = self.to_globe(points)
        east = np.outer(1 / np.maximum(np.cos(np.radians(start[:, 1])), 1e-6), [1, 0])
        steps = (east, np.outer(np.where(start[:, 1] > 0, -1, 1), [0, 1]))
        ends = [self.from_globe(start + step / METRES_PER_DEGREE) for step in steps]
        return np.column_stack([np.hypot(*(end - self.from_globe(start)).T) for end in ends])
