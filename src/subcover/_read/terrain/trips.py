"""The times between sets and elements over land."""

import math
from contextvars import copy_context
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from subcover._base.arrays import Array, Floats, Indices, Mask
from subcover._base.host import check_stop
from subcover._base.tolerances import LARGEST_NUMBER
from subcover._base.units import SECONDS
from subcover._geo.distances import Radius
from subcover._geo.grid_search import new_search, spread, spread_everywhere
from subcover._geo.grid_search_kernel import collect
from subcover._geo.searched import Searched, Searcher
from subcover._problem.data import ProblemData

if TYPE_CHECKING:
    from .land import Land

MOST_KEPT = 3  # plans, since the figures, the raster and the map all ask for the same


class FromNearest(NamedTuple):
    minutes: Array  # of every cell, in single precision. Infinite where there is no route
    origins: Indices  # of each element: the place of its nearest among the starts, or -1
    lengths: Floats


class Overland(Searched):
    way, stage, longest_trip = "over land", "Crossing the land", math.inf

    def __init__(self, land: "Land", sets: Indices, elements: Indices, radius: Radius) -> None:
        self.land, self.set_nodes, self.element_cells, self.radius = land, sets, elements, radius
        self._per_minute = SECONDS["min"] / SECONDS[radius.unit]
        self._kept: dict[bytes, FromNearest] = {}

    @cached_property
    def _homes(self) -> tuple[Indices, Indices]:
        """Each cell's first element, and each element's next in its cell, or -1."""
        order = np.argsort(self.element_cells, kind="stable")
        cells, first = (
            self.element_cells[order],
            np.full(len(self.land.surface.paces), -1, np.int32),
        )
        is_first, following = np.diff(cells, prepend=-1) > 0, np.full(len(order), -1, np.int32)
        first[cells[is_first]] = order[is_first]
        following[order[:-1]] = np.where(is_first[1:], -1, order[1:])
        return first, following

    def searcher(self, limit: float) -> Searcher:
        surface, count, homes = self.land.surface, len(self.element_cells), self._homes
        search, elements, minutes = new_search(surface), np.empty(count, np.int32), np.empty(count)
        go_on = partial(copy_context().run, check_stop)  # a pool's thread has no stop of its own

        def from_set(at: int) -> tuple[Array, Floats]:
            nonlocal search
            starts = self.set_nodes[at : at + 1]
            search = spread(surface, search, starts, limit / self._per_minute, go_on)
            size = collect(search, *homes, elements, minutes)
            return elements[:size].copy(), minutes[:size] * self._per_minute

        return from_set

    def _from_nearest(self, chosen: Mask) -> FromNearest:
        starts, surface, kept = self.set_nodes[chosen], self.land.surface, self._kept
        if (found := kept.get(key := starts.tobytes())) is None:
            # A stop leaves this to end, since the answer so far still needs its figures.
            search = spread_everywhere(surface, starts, LARGEST_NUMBER / self._per_minute)
            found = FromNearest(
                search.times.astype(np.float32),
                search.origins[self.element_cells],
                search.times[self.element_cells] * self._per_minute,
            )
            self._kept = dict([*list(kept.items())[1 - MOST_KEPT :], (key, found)])
        return found

    def nearest(self, chosen: Mask, count: int) -> tuple[Indices, Floats]:
        _, origins, lengths = self._from_nearest(chosen)
        sets = np.append(np.flatnonzero(chosen), -1)[origins]
        return sets, np.where(origins >= 0, lengths, np.nan)

    def minutes_from(self, chosen: Mask) -> Array:
        """For each cell of the land, to or from the nearest chosen set. Infinite with no route."""
        return self._from_nearest(chosen).minutes


def overland_of(problem: ProblemData) -> Overland | None:
    return problem.distances if isinstance(problem.distances, Overland) else None
