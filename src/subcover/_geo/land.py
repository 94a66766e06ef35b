"""Where there is land, coarsely, from Natural Earth's outlines. `scripts/make_land.py` packs it."""

from functools import cache
from importlib.resources import files

import numpy as np

from subcover._base.arrays import Floats, Mask

CELLS_PER_DEGREE = 4


@cache
def _land() -> Mask:
    with files(__package__).joinpath("land.npz").open("rb") as file, np.load(file) as packed:
        return np.unpackbits(packed["rows"], axis=1).view(bool)


def are_near_land(points: Floats) -> Mask:
    """Of longitudes and latitudes. Coastal waters count, to about 30 km."""
    land = _land()
    column, row = np.floor((points + np.array([180, 90])) * CELLS_PER_DEGREE).astype(int).T
    return land[row.clip(0, len(land) - 1), column % land.shape[1]]
