"""Pairs by road on a generated network, against SciPy's Dijkstra on the same graph."""

import tempfile
import time

import numpy as np
import polars as pl
import pyogrio
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import subcover as sc
from subcover._problem.problem import data_of

BLOCK, SITES, HOMES, SCIPY_SITES = 100.0, 5000, 100_000, 200
CORNER, CRS = np.array([440_000.0, 5_000_000.0]), "EPSG:32632"


def write_network(folder: str, side: int) -> None:
    """A bent grid of 2 * side^2 segments. Every tenth street is fast and some are one-way."""
    random = np.random.default_rng(0)
    grid = np.stack(np.meshgrid(*[np.arange(side + 1)] * 2), -1) * BLOCK
    grid = CORNER + grid + random.normal(0, BLOCK / 8, grid.shape)
    lines = shapely.linestrings(np.concatenate([grid, grid.transpose(1, 0, 2)]))
    at = np.arange(len(lines))
    fields = [np.where(at % 10, 25, 60), (at % 7 == 3) * (-1) ** at]
    pyogrio.raw.write(
        f"{folder}/roads.gpkg",
        shapely.to_wkb(lines),
        fields,
        ["speed", "oneway"],
        geometry_type="LineString",
        crs=CRS,
    )
    for name, count in (("sites", SITES), ("homes", HOMES)):
        x, y = (CORNER + random.uniform(0, side * BLOCK, (count, 2))).T
        pl.DataFrame({"id": np.arange(count), "x": x, "y": y}).write_csv(f"{folder}/{name}.csv")


def reading(folder: str) -> list[str]:
    from .scale import peak_megabytes

    tables = {"sets": f"{folder}/sites.csv", "elements": f"{folder}/homes.csv"}
    seconds = []
    for _ in range(2):
        began, problem = time.monotonic(), None
        problem = data_of(sc.read(**tables, roads=f"{folder}/roads.gpkg", radius="8min"))
        seconds.append(time.monotonic() - began)
    megabytes, trips, began = peak_megabytes(), problem.distances, time.monotonic()
    trips.within(8, problem.pairs.by_set.shape, lambda _: None)
    ours = time.monotonic() - began
    starts, heads, lengths = trips.graph
    graph, began = csr_array((lengths, heads, starts), (len(starts) - 1,) * 2), time.monotonic()
    for nodes in np.array_split(trips.set_nodes[:SCIPY_SITES], 10):
        np.nonzero(dijkstra(graph, indices=nodes, limit=8)[:, trips.element_nodes] <= 8)
    theirs = (time.monotonic() - began) * SITES / SCIPY_SITES
    counts = [f"{len(trips.network.ends):,}", f"{problem.pairs.pair_count:,}"]
    times = [f"{one:.1f}" for one in (*seconds, ours, theirs)]
    return [*counts, *times, f"{theirs / ours:.0f}", f"{megabytes:.0f}"]


def main() -> None:
    from .scale import in_own_process, print_table

    rows = []
    for side in (612, 1225):
        with tempfile.TemporaryDirectory() as folder:
            write_network(folder, side)
            rows.append(in_own_process("reading", folder, "roads"))
    headers = ["Segments", "Pairs", "Reading, s", "Again, s", "Search, s", "SciPy, s", "Ratio"]
    print_table([*headers, "Peak, MB"], rows)
