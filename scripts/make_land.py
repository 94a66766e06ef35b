"""Pack a coarse mask of the land from the report's outlines: python scripts/make_land.py"""

from pathlib import Path

import numpy as np
from rasterio import Affine, features
from scipy.ndimage import maximum_filter

from subcover._geo.land import CELLS_PER_DEGREE
from subcover._report.outlines import STEPS_PER_DEGREE

PACKAGE = Path(__file__).resolve().parent.parent / "src/subcover"

if __name__ == "__main__":
    packed = np.load(PACKAGE / "_report/outlines.npz")
    points = np.cumsum(packed["moves"], axis=1).T / STEPS_PER_DEGREE
    rings = np.split(points, np.cumsum(packed["sizes"])[:-1])
    shapes = [
        {"type": "Polygon", "coordinates": [(ring + np.array([turn, 0])).tolist()]}
        for ring, name in zip(rings, packed["names"], strict=True)
        for turn in (-360, 0, 360)
        if name and name != "Antarctica"  # where nobody plans, and many swapped points would fall
    ]
    size = 1 / CELLS_PER_DEGREE
    land = features.rasterize(
        shapes,
        (180 * CELLS_PER_DEGREE, 360 * CELLS_PER_DEGREE),
        transform=Affine(size, 0, -180, 0, size, -90),
        all_touched=True,
    )
    rows = np.packbits(maximum_filter(land, 3, mode="wrap") > 0, axis=1)
    np.savez_compressed(PACKAGE / "_geo/land.npz", rows=rows)
