"""Benchmark problems as `subcover/1` documents: from public data in a folder, or generated.

The coverage structure of the data cases is real. Requirements, profits and cost terms that a
source lacks are drawn from a fixed seed. docs/benchmarks.md lists the files and their sources.
"""

import csv
import gzip
import math
import random
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import KDTree

Case = dict[str, Any]
Sets = dict[Any, list[Any]]
EARTH_KM = 6371.0088


def document(
    sets: Sets,
    costs: dict[Any, float] | None = None,
    target: float = 1,
    requirement: Callable[[int], int] = lambda frequency: 1,
    profit: Callable[[Any], float] = lambda element: 1,
) -> Case:
    """A requirement is capped at its element's frequency, so that a full cover exists."""
    frequency = Counter(element for held in sets.values() for element in held)
    elements = {
        str(element): {"profit": profit(element), "requirement": min(count, requirement(count))}
        for element, count in sorted(frequency.items())
    }
    costs = dict.fromkeys(sets, 1) if costs is None else costs
    return {
        "format": "subcover/1",
        "target": target,
        "sets": {str(name): list(map(str, held)) for name, held in sets.items()},
        "elements": elements,
        "cost": [{"kind": "linear", "costs": {str(name): cost for name, cost in costs.items()}}],
    }


def multicover(source: tuple[Sets, dict[Any, float]], target: float, most: int) -> Case:
    rng = random.Random(1)
    return document(*source, target, lambda _: rng.randint(1, most), lambda _: rng.randint(1, 10))


def with_setups(case: Case, count: int) -> Case:
    rng, users = random.Random(2), [[] for _ in range(count)]
    for name in case["sets"]:
        for charge in rng.sample(range(count), 2):
            users[charge].append(name)
    case["cost"] += [{"kind": "setup", "cost": rng.randint(10, 40), "sets": u} for u in users if u]
    return case


def with_powers(case: Case, size: int, power: float, scale: float) -> Case:
    names = list(case["sets"])
    random.Random(3).shuffle(names)
    for start in range(0, len(names), size):
        weights = dict.fromkeys(names[start : start + size], 1)
        case["cost"].append({"kind": "concave", "weights": weights, "power": power, "scale": scale})
    return case


class Towns:
    def __init__(self, points: np.ndarray, people: list[int], regions: list[Any]) -> None:
        self.tree, self.people, self.regions = KDTree(points), people, regions

    def near(self, site: int, km: float) -> set[int]:
        return set(self.tree.query_ball_point(self.tree.data[site], km))

    def sites(self, smallest: int) -> list[int]:
        return [site for site, people in enumerate(self.people) if people >= smallest]

    def stations(self, km: float, target: float, needs: int, smallest: int = 0) -> Case:
        sets = {site: sorted(self.near(site, km)) for site in self.sites(smallest)}
        costs = {site: round(4 * math.log10(self.people[site] + 100)) for site in sets}
        return document(sets, costs, target, lambda _: needs, self.people.__getitem__)

    def discounts(self, km: float, target: float, needs: int) -> Case:
        """Stations whose land is bought per region, on a sliding scale."""
        case, regions = self.stations(km, target, needs, 2000), defaultdict(dict)
        for site, cost in case["cost"][0]["costs"].items():
            regions[self.regions[int(site)]][site] = cost
        scale = [[0, 0], [100, 400], [400, 1000], [1000, 1600]]
        case["cost"] += [
            {"kind": "concave", "weights": w, "points": scale} for w in regions.values()
        ]
        return case

    def masts(self, step_km: float, target: float, needs: int, smallest: int) -> Case:
        """A mast covers rings around it, and pays for the power that its widest ring needs."""
        sets, terms = {}, []
        for site in self.sites(smallest):
            discs = [set(), *(self.near(site, ring * step_km) for ring in (1, 2, 3))]
            sets |= {f"{site}.{ring}": sorted(discs[ring] - discs[ring - 1]) for ring in (1, 2, 3)}
            weights = {f"{site}.{ring}": 6 + 4 * ring**2 for ring in (1, 2, 3)}
            terms.append({"kind": "max", "weights": weights})
        case = document(
            sets, dict.fromkeys(sets, 0), target, lambda _: needs, self.people.__getitem__
        )
        case["cost"] += terms
        return case


class Data:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def lines(self, name: str) -> list[str]:
        content = (self.folder / name).read_bytes()
        return (gzip.decompress(content) if name.endswith(".gz") else content).decode().splitlines()

    def orlib(self, name: str) -> tuple[Sets, dict[Any, float]]:
        by_set = name.startswith("rail")
        numbers = map(
            int, " ".join(self.lines(f"orlib/{name}{'' if by_set else '.txt'}.gz")).split()
        )
        elements, count = next(numbers), next(numbers)
        sets, costs = {name: [] for name in range(1, count + 1)}, {}
        for name in sets:
            costs[name] = next(numbers)
            if by_set:
                sets[name] = [next(numbers) for _ in range(next(numbers))]
        for element in range(1, 1 if by_set else elements + 1):
            for _ in range(next(numbers)):
                sets[next(numbers)].append(element)
        return sets, costs

    def hitting_set(self, name: str) -> Case:
        sets = defaultdict(list)
        edges = [line for line in self.lines(f"pace/{name}.hgr.gz") if line[:1].isdigit()]
        for element, line in enumerate(edges, 1):
            for vertex in sorted(set(map(int, line.split()))):
                sets[vertex].append(element)
        return document(sets)

    def influence(self, name: str, target: float) -> Case:
        """Reach a member once half of their closed neighbourhood is chosen."""
        near = defaultdict(set)
        for line in self.lines(f"networks/{name}.txt.gz")[1:]:
            if line[:1].isdigit():
                ends = list(map(int, line.split()[:2]))
                for end in ends:
                    near[end].update(ends)
        sets = {member: sorted(others) for member, others in sorted(near.items())}
        return document(sets, None, target, lambda frequency: math.ceil(frequency / 2))

    def suite(self, name: str, target: float, needs: int) -> Case:
        lines = enumerate(self.lines(f"test_suites/{name}.txt.gz"))
        sets = {test: sorted(set(map(int, line.split()))) for test, line in lines}
        return document(
            sets, {t: 1 + len(run) // 100 for t, run in sets.items()}, target, lambda _: needs
        )

    def towns(self, country: str) -> Towns:
        rows = list(csv.DictReader(self.lines(f"geonames/towns_{country}.csv.gz")))
        lat, lon = (
            np.radians([float(row[key]) for row in rows]) for key in ("latitude", "longitude")
        )
        points = EARTH_KM * np.c_[np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
        return Towns(
            points, [int(row["population"]) for row in rows], [row["region"] for row in rows]
        )

    def reserve(self, name: str, boundaries: str, length_unit: float) -> Case:
        """Protect 30% of each feature's occurrences; pay for land and for exposed boundary."""

        def table(file: str) -> csv.DictReader:
            return csv.DictReader(self.lines(f"marxan/{name}/{file}"))

        costs = {row["id"]: math.ceil(float(row["cost"]) / 200_000) for row in table("pu.dat")}
        sets, edges = {unit: [] for unit in costs}, []
        for row in table("puvspr.dat"):
            if float(row["amount"]) > 0:
                sets[row["pu"]].append(row["species"])
        for row in table(boundaries):
            length = round(float(row["boundary"]) / length_unit)
            if row["id1"] == row["id2"]:
                costs[row["id1"]] += length
            elif length:
                edges.append([row["id1"], row["id2"], length])
        case = document(sets, costs, 0.8, lambda frequency: math.ceil(0.3 * frequency))
        case["cost"].append({"kind": "boundary", "edges": edges})
        return case


def data_cases(folder: Path) -> dict[str, Callable[[], Case]]:
    data = Data(folder)
    return {
        "classic-nrg1": lambda: document(*data.orlib("scpnrg1")),
        "classic-rail507": lambda: document(*data.orlib("rail507")),
        "classic-cyc09": lambda: document(*data.orlib("scpcyc09")),
        "classic-pace047": partial(data.hitting_set, "heuristic_047"),
        "multi-a1": lambda: multicover(data.orlib("scpa1"), 0.9, 3),
        "multi-nrg1": lambda: multicover(data.orlib("scpnrg1"), 0.8, 4),
        "multi-rail516": lambda: multicover(data.orlib("rail516"), 0.9, 3),
        "multi-grqc": partial(data.influence, "CA-GrQc", 0.6),
        "multi-grep": partial(data.suite, "grep-line", 0.97, 3),
        "multi-france": lambda: data.towns("FR").stations(15, 0.95, 2),
        "setup-nrg2": lambda: with_setups(multicover(data.orlib("scpnrg2"), 0.9, 2), 200),
        "sqrt-c1": lambda: with_powers(multicover(data.orlib("scpc1"), 0.85, 3), 25, 0.5, 30),
        "discount-germany": lambda: data.towns("DE").discounts(20, 0.8, 2),
        "max-britain": lambda: data.towns("GB").masts(8, 0.9, 2, 10_000),
        "boundary-tasmania": partial(data.reserve, "tasmania", "bound.dat", 200),
        "boundary-columbia": partial(data.reserve, "british_columbia", "bounds.dat", 0.2),
    }


def random_sets(elements: int, count: int, size: int) -> tuple[Sets, dict[Any, float]]:
    rng = random.Random(4)
    sets = {
        name: rng.sample(range(elements), rng.randint(size // 2, 2 * size)) for name in range(count)
    }
    return sets, {name: rng.randint(1, 100) for name in sets}


def random_towns(count: int) -> Towns:
    """Clusters of towns on a square of 600 km, with heavy-tailed populations."""
    rng = np.random.default_rng(5)
    points = rng.uniform(0, 600, (60, 2))[rng.integers(60, size=count)] + rng.normal(
        0, 30, (count, 2)
    )
    people = (1000 * (1 + rng.pareto(1.1, count))).astype(int).tolist()
    return Towns(points, people, [(x // 150, y // 150) for x, y in points.tolist()])


def random_reserve(side: int, features: int) -> Case:
    rng = np.random.default_rng(6)
    cells = np.indices((side, side)).reshape(2, -1).T
    centres, spreads = rng.uniform(0, side, (features, 2)), rng.uniform(0.08, 0.3, features) * side
    distances = np.linalg.norm(cells[:, None] - centres, axis=2)
    present = rng.random(distances.shape) < np.exp(-((distances / spreads) ** 2))
    sets = {cell: np.flatnonzero(row).tolist() for cell, row in enumerate(present)}
    costs = dict(enumerate(rng.integers(5, 30, side**2).tolist()))
    case = document(sets, costs, 0.85, lambda frequency: math.ceil(0.25 * frequency))
    edges = [[str(cell), str(cell + 1), 8] for cell in sets if (cell + 1) % side]
    edges += [[str(cell), str(cell + side), 8] for cell in sets if cell + side in sets]
    case["cost"].append({"kind": "boundary", "edges": edges})
    return case


def with_maxima(case: Case, size: int, top: float) -> Case:
    rng, names = random.Random(7), list(case["sets"])
    for start in range(0, len(names), size):
        weights = {name: round(rng.uniform(0, top)) for name in names[start : start + size]}
        case["cost"].append({"kind": "max", "weights": weights})
    return case


def quorums(elements: int, count: int, size: int, part: float, target: float) -> Case:
    """Each element needs a part of its own sets."""
    return document(*random_sets(elements, count, size), target, lambda f: math.ceil(part * f))


GENERATED: dict[str, Callable[[], Case]] = {
    "classic-random": lambda: document(*random_sets(1000, 8000, 15)),
    "classic-dense": lambda: document(random_sets(130, 780, 36)[0]),
    "multi-random": lambda: multicover(random_sets(800, 6000, 12), 0.85, 4),
    "setup-random": lambda: with_setups(multicover(random_sets(600, 5000, 12), 0.95, 2), 120),
    "power-random": lambda: with_powers(multicover(random_sets(400, 3000, 8), 0.7, 3), 40, 0.7, 25),
    "multi-towns": lambda: random_towns(8000).stations(14, 0.9, 3),
    "discount-towns": lambda: random_towns(8000).discounts(20, 0.7, 2),
    "max-towns": lambda: random_towns(5000).masts(8, 0.95, 1, 3000),
    "boundary-grid": lambda: random_reserve(70, 40),
    "max-wide": lambda: with_maxima(multicover(random_sets(600, 6000, 12), 0.9, 2), 6000, 1500),
    "max-large": lambda: with_maxima(
        multicover(random_sets(15_000, 30_000, 8), 0.9, 1), 30_000, 60_000
    ),
    "max-several": lambda: with_maxima(multicover(random_sets(600, 6000, 12), 0.9, 2), 2000, 600),
    "max-narrow": lambda: with_maxima(multicover(random_sets(600, 3000, 12), 0.9, 1), 6, 2000),
    "quorum-few": lambda: quorums(60, 3000, 4, 0.25, 0.8),
    "quorum-many": lambda: quorums(2000, 2000, 16, 0.4, 0.7),
    "multi-small": lambda: multicover(random_sets(150, 400, 8), 0.9, 3),
}
