"""The shapes and cells that a problem came from, kept for its map and its output layers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from subcover._base.arrays import Array, Floats, Indices
from subcover._core.cost_term import Term


class Raster(NamedTuple):
    transform: tuple[float, ...]  # a, b, c, d, e, f, with x = a·column + b·row + c
    height: int
    width: int
    cells: Indices  # each set's, counted row by row from 0

    def at(self, column: Array, row: Array) -> Floats:
        a, b, c, d, e, f = self.transform
        return np.column_stack([a * column + b * row + c, d * column + e * row + f])

    def find(self, column: Array, row: Array) -> Indices:
        """Each one's place among the cells, or -1."""
        within = (row >= 0) & (row < self.height) & (column >= 0) & (column < self.width)
        return self.places(np.where(within, row * self.width + column, -1).astype(np.int64))

    def places(self, cells: Indices) -> Indices:
        at = np.searchsorted(self.cells, cells)
        return np.where(np.append(self.cells, -2)[at] == cells, at, -1)


@dataclass(frozen=True, eq=False)
class Layer:
    """The sets or the elements, by position."""

    crs: Any  # a pyproj CRS, or None if it is unknown
    centres: Floats  # in that system. NaN where there is no shape
    shapes: Array | None = None  # Shapely geometries, as they were given
    placed: Array | None = None  # and made valid, in the common plane
    raster: Raster | None = None
    feature_ids: Array | None = None  # of each one's first row in a layer
    joined: str = ""  # its place, if it only lends its shapes to a problem that has none
    is_summed: bool = False  # whether its cells are those of another grid than its file's


class Layers(NamedTuple):
    plane: Any  # in which all shapes were brought together
    sets: Layer | None
    elements: Layer | None

    def areas(self, members: Indices) -> Floats | None:
        """Of some sets, in square metres, if they lie on the ground."""
        if self.sets is None or self.plane.crs is None:
            return None
        if raster := self.sets.raster:
            return self.plane.cell_areas(raster, members)
        return None if self.sets.placed is None else self.plane.areas(self.sets.placed[members])


class Outline:
    """The boundary lengths of the sets. They take a while, so they are found only when asked
    for."""

    def __init__(self, find: Callable[[], Sequence[Term]]) -> None:
        self._find = find

    @cached_property
    def lengths(self) -> Sequence[Term]:
        return self._find()
