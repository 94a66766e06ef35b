"""The roads that a map draws: those around its places, thinned where they are too many."""

from typing import TYPE_CHECKING

import numpy as np

from subcover._base.arrays import Floats, Indices
from subcover._read.layers.plane import converted
from subcover._read.layers.vectors import DEGREES

from .projection import Projection

if TYPE_CHECKING:
    from subcover._read.roads.network import Network

MOST_SEGMENTS = 200_000
STEPS = 2**15 - 1  # from the middle of the map to one extent beyond it


def drawn_roads(
    network: "Network", projection: Projection, origin: Floats, extent: float
) -> tuple[Indices, Indices]:
    """Some segments, and their ends in whole steps."""
    points = network.vertices
    if projection.is_on_globe:
        points = projection.near_middle(converted(points, network.crs, DEGREES))
        points = projection.from_globe(points)
    steps = np.nan_to_num((points - origin) / extent * STEPS, nan=2 * STEPS)
    segments = np.flatnonzero(np.abs(steps).max(axis=1)[network.ends].max(axis=1) <= STEPS)
    ends, cell = steps[network.ends[segments]].astype(np.int16).reshape(-1, 4), 8
    while len(segments) > MOST_SEGMENTS:
        # On a coarser grid neighbours still meet, so the roads stay whole.
        ends, cell = ends // cell * cell, 2 * cell
        kept = np.unique(ends.view(np.int64)[:, 0], return_index=True)[1]
        kept = kept[(ends[kept, :2] != ends[kept, 2:]).any(axis=1)]
        ends, segments = ends[kept], segments[kept]
    return segments, ends
