"""The travel time over land as a picture on the map's plane, in a few bands."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from subcover._base.arrays import Array, Floats, Indices, Mask
from subcover._base.units import SECONDS
from subcover._geo.distances import AT_THE_RIM
from subcover._present.numbers import format_number
from subcover._problem.data import ProblemData
from subcover._read.layers.vectors import DEGREES
from subcover._read.terrain.land import OUTSIDE

from .projection import Projection

if TYPE_CHECKING:
    from subcover._read.terrain.trips import Overland

PIXELS, SPAN = 1000, 1.3  # along each side, which is so many of the map's extents
OF_THE_RADIUS = np.array([0.25, 0.5, 1, 2, 4])
USUAL_MINUTES = (10.0, 20.0, 60.0, 120.0, 240.0, 480.0)
NO_ROUTE, BARRIER, NOTHING = 6, 7, 8  # after the bands


class TimeMap:
    """The bands are those of one problem for every plan, so that the pictures compare."""

    def __init__(
        self,
        problem: ProblemData,
        trips: "Overland",
        projection: Projection,
        middle: Floats,
        extent: float,
    ) -> None:
        self.land, self.projection, self.middle, self.extent = (
            trips.land,
            projection,
            middle,
            extent,
        )
        minutes = trips.radius.length * SECONDS[trips.radius.unit] / SECONDS["min"]
        if not 0 < minutes < np.inf:
            longest = np.nanmax(problem.nearest(np.arange(len(problem.sets)) == 0)[1], initial=0)
            minutes = next((one for one in USUAL_MINUTES if 8 * one >= longest), USUAL_MINUTES[-1])
        self.edges = minutes * OF_THE_RADIUS

    @property
    def legend(self) -> dict[str, Any]:
        edges = list(map(format_number, self.edges.tolist()))
        bands = [f"{low}–{high} min" for low, high in zip(["0", *edges], edges, strict=False)]
        names = [*bands, f"over {edges[-1]} min", "no route", "barrier or no data"]
        return {"names": names, "pixels": PIXELS, "span": SPAN}

    @cached_property
    def _cells(self) -> Indices:
        steps = SPAN * ((np.arange(PIXELS) + 0.5) / PIXELS - 0.5)
        points = self.middle + self.extent * np.stack(np.meshgrid(steps, -steps), -1).reshape(-1, 2)
        if self.projection.is_projected and self.projection.plane:
            return self.land.cells_at(points, self.projection.plane.crs)
        if self.projection.is_on_globe:
            return self.land.cells_at(self.projection.to_globe(points), DEGREES)
        return self.land.cells_at(points, None)

    def runs(self, trips: "Overland", chosen: Mask) -> Array:
        """Row by row from the top: each run's length times 16, plus its band."""
        minutes = trips.minutes_from(chosen)[self._cells]
        bands = np.searchsorted((self.edges * AT_THE_RIM).astype(np.float32), minutes)
        bands[np.isinf(minutes)] = NO_ROUTE
        bands[~self.land.is_open(self._cells)] = BARRIER
        bands[self._cells == OUTSIDE] = NOTHING
        starts = np.flatnonzero(np.diff(bands, prepend=-1) | (np.arange(len(bands)) % PIXELS == 0))
        return 16 * np.diff(starts, append=len(bands)) + bands[starts]
