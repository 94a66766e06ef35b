"""A made-up valley in which people walk: hills, a river with one bridge, a road and villages."""

import json
from typing import Any

import numpy as np

from subcover._base.arrays import Array
from subcover._files.map_kinds import require_gis

HEIGHT, WIDTH, CELL = 160, 220, 100.0
# In the open ocean, so that nobody takes it for their own.
WEST, NORTH, SYSTEM = 400_000.0, 3_400_000.0, 32625
VILLAGES, OPEN = 45, 3
SPEEDS = """class,label,speed,mode
1,grassland,5,WALKING
2,forest,2.5,WALKING
3,marsh,1.5,WALKING
1001,track,12,BICYCLING
"""


def valley_files() -> dict[str, bytes]:
    require_gis("The example of a valley")
    from scipy.ndimage import gaussian_filter

    random, (row, column) = np.random.default_rng(3), np.indices((HEIGHT, WIDTH))

    def noise(size: float) -> Array:
        field = gaussian_filter(random.normal(size=row.shape), size)
        return field / field.std()

    along = np.arange(WIDTH + 1.0)
    river = 85 + 16 * np.sin(along / 28) + 3 * np.sin(along / 7)
    away = np.abs(row - river[column])
    heights = 400 + away**1.3 * (1.6 + 0.45 * noise(9))
    cover = np.where(noise(7) + away / 60 > 1, 2, np.where(noise(5) - away / 8 > -0.6, 3, 1))
    people, cells = np.zeros(row.shape), np.flatnonzero((away > 6) & (cover == 1))
    homes = np.column_stack(np.divmod(random.choice(cells, VILLAGES, replace=False), WIDTH))
    for down, right in homes:
        spread = (row - down) ** 2 + (column - right) ** 2
        people += random.uniform(8, 40) * np.exp(-spread / 8)
    people = random.poisson((people + 0.02) * (away > 3))
    sites = [
        (
            {"name": f"Clinic {at + 1}" if at < OPEN else f"Village {at + 1}"}
            | {"status": "existing" if at < OPEN else "candidate"},
            {"type": "Point", "coordinates": _points(right + 0.5, down + 0.5)[0]},
        )
        for at, (down, right) in enumerate(homes)
    ]
    tracks = [(along, 52 + 8 * np.sin(along / 40)), (70 + 0.1 * along[55:150], along[55:150])]
    return {
        "land_cover.tif": _raster(cover),
        "elevation.tif": _raster(heights),
        "population.tif": _raster(people),
        "speeds.csv": SPEEDS.encode(),
        "sites.geojson": _layer(sites),
        "roads.geojson": _layer([({"class": 1001}, _line(*one)) for one in tracks]),
        "river.geojson": _layer([({"name": "river"}, _line(along, river))]),
    }


def _points(column: Any, row: Any) -> list[list[float]]:
    return np.c_[WEST + CELL * column, NORTH - CELL * row].round(1).tolist()


def _line(column: Array, row: Array) -> dict[str, Any]:
    return {"type": "LineString", "coordinates": _points(column, row)}


def _layer(rows: list[tuple[dict[str, Any], dict[str, Any]]]) -> bytes:
    system = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{SYSTEM}"}}
    features = [{"type": "Feature", "properties": own, "geometry": shape} for own, shape in rows]
    return json.dumps({"type": "FeatureCollection", "crs": system, "features": features}).encode()


def _raster(values: Array) -> bytes:
    import rasterio

    place = {"crs": f"EPSG:{SYSTEM}", "transform": rasterio.Affine(CELL, 0, WEST, 0, -CELL, NORTH)}
    with rasterio.MemoryFile() as memory:
        with memory.open("GTiff", WIDTH, HEIGHT, 1, dtype="uint16", **place) as file:
            file.write(values.astype(np.uint16), 1)
        return bytes(memory.read())
