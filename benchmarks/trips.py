"""Questions about trips, on two threads: how far above the best known value, and with what gap."""

import argparse
import csv
import resource
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

import subcover as sc

from .cases import Data
from .command import print_table

# Published optima: Beasley (1985); García, Labbé and Marín (2011); Elloumi, Labbé and Pochet
# (2004).
# Those for points are of distances rounded down, and so is the recount.
GRAPHS = {10: 1255, 20: 1789, 30: 1989, 35: 10400, 38: 11060, 40: 5128}
GRAPH_CENTERS = {20: 13, 30: 9, 38: 29, 40: 13}
POINTS = {
    "rl1304": {10: 2134295, 100: 491639},
    "pcb3038": {50: 506339, 300: 186833},
    "rl5934": {20: 6716215, 500: 972799},
    "usa13509": {25: 234600221, 200: 74220726, 1000: 29268216},
}
POINT_CENTERS = {10: 1971, 40: 671}


class Case(NamedTuple):
    problem: sc.Problem
    question: dict[str, Any]
    above: Callable[[sc.Result], float] | None  # the best known value, by a recount


def recount(
    lengths: Callable[[list[int]], np.ndarray], aim: str, best: int
) -> Callable[..., float]:
    def above(result: sc.Result) -> float:
        trips = lengths([int(one) for one in result.selected]).min(axis=0)
        return float(trips.sum() if aim == "average-trip" else trips.max()) / best - 1

    return above


def graph(data: Data, number: int, aim: str, best: int) -> Case:
    """Of an edge that is listed twice, the last length holds."""
    import pandas as pd

    lines = data.lines(f"trips/pmed{number}.txt.gz")
    (count, _, chosen), *edges = ([*map(int, line.split())] for line in lines if line.strip())
    lengths = np.zeros((count, count))
    for a, b, length in edges:
        lengths[a - 1, b - 1] = lengths[b - 1, a - 1] = length
    lengths = shortest_path(lengths)
    sets, elements = np.indices(lengths.shape).reshape(2, -1)
    table = pd.DataFrame({"set": sets, "element": elements, "distance": lengths.ravel()})
    problem = sc.read(coverage=table, minimise=aim, choose=chosen)
    return Case(problem, {}, recount(lambda plan: lengths[plan], aim, best))


def points(data: Data, name: str, chosen: int, aim: str, best: int) -> Case:
    rows = map(str.split, data.lines(f"trips/{name}.tsp.gz"))
    at = np.array([row[1:] for row in rows if len(row) == 3 and row[0].isdigit()], float)
    above = recount(lambda plan: np.floor(cdist(at[plan], at)), aim, best)
    return Case(
        sc.Problem.from_coordinates(at, at, None), {"minimise": aim, "choose": chosen}, above
    )


def country(data: Data, code: str, smallest: int, radius: str | None, **question: Any) -> Case:
    """A site's cost grows with the logarithm of its town's people."""
    rows = list(csv.DictReader(data.lines(f"geonames/towns_{code}.csv.gz")))
    people = np.array([int(row["population"]) for row in rows])
    at = np.array([(row["latitude"], row["longitude"]) for row in rows], float)
    is_site = people >= smallest
    costs = np.rint(4 * np.log10(people[is_site] + 100)) * (1000 if "trip_cost" in question else 1)
    problem = sc.Problem.from_coordinates(
        at[is_site], at, radius, sc.Linear(costs), profit=people, geographic=True
    )
    return Case(problem, question, None)


def million() -> Case:
    """Places cluster round 300 towns."""
    rng = np.random.default_rng(0)
    towns, spreads = rng.uniform(0, 1000, (300, 2)), rng.uniform(3, 30, (300, 1))
    own = rng.zipf(1.3, 1_000_000) % 300
    places = towns[own] + spreads[own] * rng.normal(size=(len(own), 2))
    problem = sc.Problem.from_coordinates(places[:5000], places, None)
    return Case(problem, {"minimise": "average-trip", "choose": 100}, None)


def cases(data: Data) -> dict[str, Callable[[], Case]]:
    average, longest = "average-trip", "longest-trip"
    return {
        **{f"median-pmed{k}": partial(graph, data, k, average, v) for k, v in GRAPHS.items()},
        **{
            f"median-{name}-{count}": partial(points, data, name, count, average, best)
            for name, optima in POINTS.items()
            for count, best in optima.items()
        },
        **{
            f"center-pmed{k}": partial(graph, data, k, longest, v) for k, v in GRAPH_CENTERS.items()
        },
        **{
            f"center-pr439-{count}": partial(points, data, "pr439", count, longest, best)
            for count, best in POINT_CENTERS.items()
        },
        "median-britain": partial(country, data, "GB", 10000, None, minimise=average, budget=1000),
        "priced-germany": partial(country, data, "DE", 20000, None, trip_cost=0.002),
        "fade-france": partial(country, data, "FR", 5000, "10km", fade_to="30km", budget=2500),
        "busy-britain": partial(country, data, "GB", 5000, "20km", busy=0.4, budget=2500),
        "million": million,
    }


def row(name: str, case: Case, limits: list[float], seeds: int) -> list[str]:
    cells = [name]
    for limit in limits:
        runs = [
            sc.solve(case.problem, time_limit=limit, threads=2, seed=seed, **case.question)
            for seed in range(seeds)
        ]
        cells.append(f"{median(map(case.above, runs)):.3%}" if case.above else "")
    gap, seconds = (median(getattr(run, key) for run in runs) for key in ("gap", "seconds"))
    is_proved = all(run.status == "optimal" for run in runs)
    first = median(run.history[0].seconds for run in runs)
    return [*cells, f"proved in {seconds:.1f} s" if is_proved else f"{gap:.3%}", f"{first:.2f}"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="a part of a case's name")
    parser.add_argument("--data", type=Path, required=True, help="the folder of public data")
    parser.add_argument("--seconds", type=float, nargs="+", default=[1.0, 10.0])
    parser.add_argument("--seeds", type=int, default=3)
    given = parser.parse_args()
    chosen = {
        name: make
        for name, make in cases(Data(given.data)).items()
        if any(part in name for part in given.names or ["-"])
    }
    print_table(
        ["Case", *(f"Above, {limit:g} s" for limit in given.seconds), "Gap", "First answer, s"],
        (row(name, make(), given.seconds, given.seeds) for name, make in chosen.items()),
    )
    print(f"\nPeak: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:,.0f} MB")
