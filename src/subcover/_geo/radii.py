"""Radii that differ among the sets or the elements."""

from dataclasses import dataclass

import numpy as np

from subcover._base.arrays import Floats, Indices

MOST_BANDS = 8


@dataclass(frozen=True, eq=False)
class OwnRadii:
    """A pair holds within the smaller radius of its two ends. NaN stands for none."""

    sets: Floats
    elements: Floats | None  # None if none has one
    usual: float  # for a pair with neither

    def of_pairs(self, sets: Indices, elements: Indices) -> Floats:
        radii = self.sets[sets]
        if self.elements is not None:
            radii = np.fmin(radii, self.elements[elements])
        return np.where(np.isnan(radii), self.usual, radii)

    def widest_by_set(self) -> Floats:
        """The radius of each set's widest pair."""
        elements = np.array([np.nan]) if self.elements is None else self.elements
        widest = float(np.nanmax(elements, initial=0))
        if not np.isnan(elements).any():
            return np.fmin(self.sets, widest)
        return np.where(np.isnan(self.sets), max(widest, self.usual), self.sets)

    @property
    def narrowest(self) -> float:
        """Of any pair."""
        elements = np.array([np.nan]) if self.elements is None else self.elements
        is_usual = np.isnan(self.sets).any() and np.isnan(elements).any()
        given = np.append(self.sets, elements)
        return float(np.nanmin(given, initial=self.usual if is_usual else np.inf))

    def scaled(self, factor: float) -> "OwnRadii":
        elements = None if self.elements is None else factor * self.elements
        return OwnRadii(factor * self.sets, elements, factor * self.usual)


def bands_of(radii: Floats) -> list[Indices]:
    """The positions whose radii lie within a factor of two. Those with none are a band too."""
    halvings = np.frexp(radii)[1]
    widest = np.frexp(np.nanmax(radii, initial=0))[1]
    band = np.where(radii > 0, np.minimum(widest - halvings, MOST_BANDS), MOST_BANDS)
    band[np.isnan(radii)] = MOST_BANDS + 1
    return [np.flatnonzero(band == at) for at in np.flatnonzero(np.bincount(band))]
