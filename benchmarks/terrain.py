"""Travel over generated land: the search against scikit-image's, and a country from its files."""

import json
import os
import subprocess
import sys
import tempfile
import time

import numpy as np
import polars as pl
import rasterio
from scipy.ndimage import zoom

import subcover as sc
from subcover._problem.problem import data_of

CELL, WEST, NORTH, CRS = 100.0, 250_000.0, 1_500_000.0, "EPSG:32632"
REPEATS = 3
SPEEDS = np.array([0, 5, 4, 2.5, 5, 0])  # km/h by class. The last is water


def write_land(folder: str, side: int, site_count: int, peopled: float) -> None:
    """Hills, four kinds of land with lakes, and people in a share of the cells."""
    random = np.random.default_rng(0)

    def field(size: int) -> np.ndarray:
        return zoom(random.normal(size=(side // size,) * 2).astype(np.float32), size, order=1)

    cover = (1 + np.digitize(field(20), [-0.3, 0.3, 0.6, 1.3])).astype(np.uint8)
    density = field(50) + random.normal(0, 0.5, cover.shape).astype(np.float32)
    people = np.maximum(density - np.quantile(density[::7], 1 - peopled), 0) * 20 * (cover < 5)
    place = rasterio.Affine(CELL, 0, WEST, 0, -CELL, NORTH)
    rasters = {
        "cover": cover,
        "people": people.astype(np.float32),
        "heights": 900 + 150 * field(40),
    }
    for name, values in rasters.items():
        with rasterio.open(
            f"{folder}/{name}.tif", "w", "GTiff", side, side, 1, CRS, place, values.dtype
        ) as file:
            file.write(values, 1)
    speeds = {"class": range(1, 6), "speed": SPEEDS[1:], "mode": "WALKING"}
    pl.DataFrame(speeds).write_csv(f"{folder}/speeds.csv")
    row, column = np.divmod(random.choice(np.flatnonzero(cover < 5), site_count, False), side)
    points = {"x": WEST + CELL * (column + 0.5), "y": NORTH - CELL * (row + 0.5)}
    pl.DataFrame({"site": np.arange(site_count), **points}).write_csv(f"{folder}/sites.csv")


def keywords(folder: str) -> dict[str, str]:
    files = {"sets": "sites.csv", "elements": "people.tif", "land_cover": "cover.tif"}
    files["speed_table"] = "speeds.csv"
    return {key: f"{folder}/{name}" for key, name in files.items()} | {"radius": "60min"}


def searching(folder: str) -> list[str]:
    """On level ground. scikit-image has no cut-off, so it gets the least square that holds an
    hour at the quickest speed, which spares it the rest of the grid."""
    from skimage.graph import MCP_Geometric

    trips = data_of(sc.read(**keywords(folder))).distances
    paces = trips.land.surface.paces.reshape(-1, trips.land.surface.width)
    is_home = np.zeros(paces.shape, bool)
    is_home.flat[trips.element_cells] = True
    reach, limit = int(SPEEDS.max() * 1000 / CELL), 60 - 1e-6  # so that no time lies on the rim

    def theirs() -> np.ndarray:
        found = []
        for row, column in zip(*np.divmod(trips.set_nodes, paces.shape[1]), strict=True):
            top, left = max(row - reach, 0), max(column - reach, 0)
            window = np.s_[top : row + reach + 1, left : column + reach + 1]
            minutes = MCP_Geometric(CELL * paces[window]).find_costs([(row - top, column - left)])[
                0
            ]
            found.append(minutes[(minutes <= limit) & is_home[window]])
        return np.concatenate(found)

    seconds, found = [], []
    for search in (lambda: trips.listed_within(limit).lengths, theirs) * REPEATS:
        began, cpu = time.monotonic(), time.process_time()
        found.append(search())
        seconds.append((time.monotonic() - began, time.process_time() - cpu))
    np.testing.assert_allclose(np.sort(found[0]), np.sort(found[1]), rtol=1e-9)
    own, other = np.median(np.reshape(seconds, (REPEATS, 2, 2)), axis=0)
    ratios = (f"{one:.1f}" for one in other / own)
    return [f"{len(found[0]):,}", f"{own[0]:.2f}", f"{other[0]:.2f}", *ratios]


def country(folder: str) -> list[str]:
    """The command itself, on slopes. It is stopped at its first answer."""
    given = keywords(folder) | {"elevation": f"{folder}/heights.tif", "choose": "500"}
    flags = [word for key, one in given.items() for word in (f"--{key.replace('_', '-')}", one)]
    command = [
        sys.executable,
        "-m",
        "subcover",
        "solve",
        *flags,
        "--threads",
        "2",
        "--time-limit",
        "60",
    ]
    began, first = time.monotonic(), float("nan")
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE, "stdout": subprocess.DEVNULL}
    process = subprocess.Popen([*command, "--progress", "json"], text=True, **pipes)
    for line in process.stderr:
        if np.isnan(first) and json.loads(line).get("coverage"):
            first = time.monotonic() - began
            print("stop", file=process.stdin, flush=True)
    usage = os.wait4(process.pid, 0)[2]
    seconds = (first, time.monotonic() - began, usage.ru_utime + usage.ru_stime)
    return [*(f"{one:.0f}" for one in seconds), f"{usage.ru_maxrss * 1024 / 1e9:.1f}"]


def main(names: list[str]) -> None:
    from .scale import print_table

    with tempfile.TemporaryDirectory() as folder:
        if not names or "search" in names:
            write_land(folder, 2000, 1000, 0.2)
            headers = ["Pairs", "Search, s", "scikit-image, s", "Ratio", "Ratio of CPU time"]
            print_table(headers, [searching(folder)])
        if not names or "country" in names:
            rows = []
            for peopled in (0.2, 1.0):
                write_land(folder, 5000, 5000, peopled)
                rows.append([f"{peopled:.0%}", *country(folder)])
            print_table(
                ["Land with people", "First answer, s", "End, s", "CPU, s", "Peak, GB"], rows
            )


if __name__ == "__main__":
    main(sys.argv[1:])
