"""A made-up town on both banks of a river, with two bridges and a one-way high street."""

import json
from itertools import pairwise

import numpy as np

COLUMNS, ROWS, BLOCK_DEGREES = 30, 22, (0.0026, 0.0018)
CORNER = np.array([-30.0, 45.0])  # in the open ocean, so that nobody takes it for their own
RIVER, BRIDGES, HIGH_STREET = 16, (4, 18), 10  # the river runs east of that column


def town_files() -> dict[str, bytes]:
    random = np.random.default_rng(5)
    column, row = np.meshgrid(np.arange(COLUMNS), np.arange(ROWS), indexing="ij")
    blocks = np.stack([column + np.sin(row / 3.5) + (column > RIVER), row + np.sin(column / 5)], -1)
    corners = (CORNER + (blocks + random.normal(0, 0.1, blocks.shape)) * BLOCK_DEGREES).round(6)
    streets = []
    for at in range(COLUMNS):
        streets.append((corners[at], "secondary" if at in (7, 23) else "residential", "no"))
    for at in range(ROWS):
        if at in BRIDGES:
            streets.append((corners[:, at], "primary", "no"))
            continue
        for west, east in pairwise((0, RIVER + 1, COLUMNS)):
            streets.append(
                (corners[west:east, at], "residential", "yes" if at == HIGH_STREET else "no")
            )
    features = [
        {
            "type": "Feature",
            "properties": {"highway": kind, "oneway": oneway},
            "geometry": {"type": "LineString", "coordinates": points.tolist()},
        }
        for points, kind, oneway in streets
    ]
    homes = (0.7 * corners[:-1, :-1] + 0.3 * corners[1:, 1:])[column[:-1, :-1] != RIVER]
    from_centre = np.hypot(*((homes - homes.mean(axis=0)) / BLOCK_DEGREES).T)
    people = (random.uniform(60, 220, len(homes)) * np.exp(-from_centre / 12)).astype(int)
    sites = random.permutation(corners.reshape(-1, 2))[:60]
    costs = 10 * random.integers(8, 16, len(sites))
    tables = {
        "sites.csv": ("site,longitude,latitude,cost", "Site", sites, costs),
        "homes.csv": ("place,longitude,latitude,population", "B", homes, people),
    }
    files = {"streets.geojson": json.dumps({"type": "FeatureCollection", "features": features})}
    for name, (header, prefix, points, values) in tables.items():
        rows = enumerate(zip(points.tolist(), values.tolist(), strict=True), 1)
        lines = (f"{prefix} {at},{x:.6f},{y:.6f},{value}" for at, ((x, y), value) in rows)
        files[name] = "\n".join([header, *lines, ""])
    return {name: text.encode() for name, text in files.items()}
