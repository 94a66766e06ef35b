"""A made-up island of hexagons, as a Marxan project with its planning-unit layer."""

import json
import math
from collections.abc import Iterable

import numpy as np
from scipy.spatial import KDTree

from subcover._base.arrays import Floats
from subcover._geo.distances import EARTH_METRES

SIDE = 500.0  # of a hexagon, in metres
COLUMNS, ROWS = 44, 28
ORIGIN = (-20.0, -30.0)  # in the open ocean
# Each feature peaks at a height, and thins out away from a bearing.
FEATURES = {
    "salt marsh": (0.05, 0.3),
    "dunes": (0.12, 3.4),
    "lowland forest": (0.3, 1.6),
    "heath": (0.45, 4.6),
    "cloud forest": (0.7, 0.8),
    "tussock": (0.85, 3.0),
    "petrel colonies": (0.2, 5.5),
    "tree ferns": (0.55, 2.4),
}
PARAMETERS = """BLM 0.02
NUMREPS 5
INPUTDIR input
PUNAME pu.dat
SPECNAME spec.dat
PUVSPRNAME puvspr.dat
BOUNDNAME bound.dat
SCENNAME island
OUTPUTDIR output
SAVEBEST 3
SAVESUMMARY 3
SAVESUMSOLN 3
SAVETARGMET 3
"""


def reserve_files() -> dict[str, bytes]:
    column, row = np.divmod(np.arange(COLUMNS * ROWS), ROWS)
    x = 1.5 * SIDE * (column - COLUMNS / 2)
    y = math.sqrt(3) * SIDE * (row + column % 2 / 2 - ROWS / 2)
    bearing = np.arctan2(y, x)
    shore = 0.82 + 0.1 * np.sin(3 * bearing + 1) + 0.06 * np.sin(5 * bearing)
    height = 1 - np.hypot(x / x.max(), y / y.max()) / shore
    x, y, bearing, height = (values[height > 0] for values in (x, y, bearing, height))
    ids, ripple = np.arange(1, len(x) + 1), np.sin(x / 1700) * np.cos(y / 1300)
    cost = np.rint(60 + 50 * (1 - height) + 35 * ripple).astype(int)
    status = np.where(height > 0.9, 2, 3 * (np.hypot(x - 9000, y + 3000) < 1800))
    amounts = []
    for number, (level, facing) in enumerate(FEATURES.values(), 1):
        suits = np.exp(
            -(((height - level + ripple / 20) / 0.12) ** 2) + np.cos(bearing - facing) - 1
        )
        amounts += [
            (number, at + 1, f"{60 * suits[at]:.1f}") for at in np.flatnonzero(suits > 0.15)
        ]
    texts = {
        "input.dat": PARAMETERS,
        "input/pu.dat": _table("id,cost,status", zip(ids, cost, status, strict=True)),
        "input/spec.dat": _table(
            "id,prop,name", ((n, 0.3, name) for n, name in enumerate(FEATURES, 1))
        ),
        "input/puvspr.dat": _table("species,pu,amount", sorted(amounts, key=lambda line: line[1])),
        "input/bound.dat": _table("id1,id2,boundary", _boundaries(np.c_[x, y])),
        "units.geojson": _hexagons(np.c_[x, y]),
    }
    return {name: text.encode() for name, text in texts.items()}


def _table(header: str, rows: Iterable[Iterable[object]]) -> str:
    return "\n".join([header, *(",".join(map(str, row)) for row in rows), ""])


def _boundaries(centres: Floats) -> list[tuple[int, int, float]]:
    pairs = sorted(KDTree(centres).query_pairs(1.8 * SIDE))
    coast = 6 - np.bincount(np.ravel(pairs), minlength=len(centres))
    shared = [(first + 1, second + 1, SIDE) for first, second in pairs]
    return shared + [(at + 1, at + 1, sides * SIDE) for at, sides in enumerate(coast) if sides]


def _hexagons(centres: Floats) -> str:
    angles = np.arange(7) % 6 * np.pi / 3
    corners = centres[:, None] + SIDE * np.c_[np.cos(angles), np.sin(angles)]
    metres = math.radians(EARTH_METRES) * np.array([math.cos(math.radians(ORIGIN[1])), 1])
    features = [
        {
            "type": "Feature",
            "properties": {"puid": number},
            "geometry": {"type": "Polygon", "coordinates": [ring]},
        }
        for number, ring in enumerate((ORIGIN + corners / metres).round(6).tolist(), 1)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})
