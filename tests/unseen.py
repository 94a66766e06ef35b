"""Seeded, clean siting problems under ordinary headers or nonsense: python tests/unseen.py 2000

Each is read rightly, asked about, or misread in silence. Nothing here knows the reader's words.
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from subcover._read.examination import examine

HEADERS = {
    "site": ["Site", "site_id", "Name", "Clinic", "Facility", "Station name", "ID"],
    "place": ["Village", "Town", "id", "Name", "Settlement", "Tract"],
    "latitude": ["Latitude", "lat", "LAT"],
    "longitude": ["Longitude", "lon", "lng"],
    "x": ["x", "X", "Easting"],
    "y": ["y", "Y", "Northing"],
    "cost": ["Cost", "Price", "Cost (EUR)", "Annual cost", "Opening cost"],
    "profit": ["Population", "pop", "Demand", "People", "Population 2020", "Weight"],
    "allowed": ["Eligible", "Allowed"],
    "requirement": ["Requirement", "Backup"],
    "set": ["Site", "facility", "Station"],
    "element": ["Village", "customer", "Town"],
    "distance": ["Distance", "dist"],
}
EXTRAS = {
    "Address": lambda rng, count: [f"{one} High Street" for one in rng.integers(1, 9, count)],
    "District": lambda rng, count: rng.choice(["North", "South", "East"], count),
    "Notes": lambda rng, count: rng.choice(["", "", "visited in May"], count),
    "Postcode": lambda rng, count: rng.integers(1000, 9999, count),
    "Year": lambda rng, count: rng.integers(1960, 2020, count),
    "Elevation": lambda rng, count: rng.integers(0, 900, count),
    "Floor area": lambda rng, count: rng.integers(40, 900, count),
    "Households": lambda rng, count: rng.integers(10, 900, count),
}


def drawn(rng):
    """The tables by role, and the radius."""
    counts, is_globe = rng.integers([4, 6], [15, 40]), rng.random() < 0.6
    points = [rng.random((count, 2)) for count in counts]
    sites, places = (
        {"latitude": (48 + one[:, 1] / 2).round(4), "longitude": (9 + one[:, 0] / 2).round(4)}
        if is_globe
        else {"x": (100 * one[:, 0]).round(1), "y": (100 * one[:, 1]).round(1)}
        for one in points
    )
    has_pairs = rng.random() < 0.25
    sites, places = ({}, {}) if has_pairs else (sites, places)
    for table, noun, count in zip((sites, places), ("site", "place"), counts, strict=True):
        if has_pairs or rng.random() < 0.85:
            is_named = has_pairs or rng.random() < 0.7
            table[noun] = [f"{noun[0].upper()}{at}" if is_named else at + 1 for at in range(count)]
    if rng.random() < 0.8:
        sites["cost"] = rng.integers(1, rng.choice([6, 100, 90_000]), counts[0])
    if rng.random() < 0.9:
        places["profit"] = rng.integers(1, rng.choice([9, 5000]), counts[1])
    if rng.random() < 0.15:
        sites["allowed"] = ["no", *rng.choice(["yes", "no"], counts[0] - 2), "yes"]
    if rng.random() < 0.1:
        places["requirement"] = [1, 2, *rng.integers(1, 3, counts[1] - 2)]
    tables = {"sites": sites, "places": places}
    if has_pairs:
        site, place = np.indices(counts).reshape(2, -1)
        tables["pairs"] = {
            "set": np.array(sites["site"])[site],
            "element": np.array(places["place"])[place],
            "distance": (100 * np.linalg.norm(points[0][site] - points[1][place], axis=1)).round(1),
        }
    return tables, "12km" if is_globe and not has_pairs else 25


def written(rng, tables, nonsense, folder):
    """`nonsense` is the chance of each header's being replaced. Returns the keywords that name the
    files, and the true column of each role."""
    keywords, truth = {}, {}
    for (name, table), use in zip(tables.items(), ("sets", "elements", "coverage"), strict=False):
        count = len(next(iter(table.values())))
        columns = {role: (rng.choice(HEADERS[role]), cells) for role, cells in table.items()}
        for extra in rng.choice(list(EXTRAS), rng.integers(3) * (name != "pairs"), replace=False):
            columns[extra] = extra, EXTRAS[extra](rng, count)
        frame, named = {}, {}
        for role in rng.permutation(list(columns)):
            header, cells = columns[role]
            if rng.random() < nonsense:
                header = "".join(rng.choice(list("bcdfghjkmpqrvwz"), 6))
            frame[header] = cells
            if role in HEADERS:
                named[f"{use}.{'id' if role in ('site', 'place') else role}"] = str(header)
        pd.DataFrame(frame).to_csv(path := folder / f"{name}.csv", index=False)
        keywords[use], truth = str(path), truth | named
    return keywords, truth


def figures(problem):
    """What an answer depends on. Equal costs or profits are the same at any size."""
    return (
        problem.pairs.by_set.toarray().tolist(),
        (problem.costs.linear / problem.costs.linear.sum()).round(12).tolist(),
        (problem.profit / problem.profit.sum()).round(12).tolist(),
        problem.requirement.tolist(),
        (problem.forbidden + 2 * problem.forced).tolist(),
    )


def outcome(seed, nonsense, folder):
    rng = np.random.default_rng(seed)
    tables, radius = drawn(rng)
    keywords, truth = written(rng, tables, nonsense, folder)
    found = examine(None, keywords | {"radius": radius})
    if found.findings:
        return "asked"
    roles = "sets.id sets.cost sets.allowed elements.id elements.profit elements.requirement"
    column = dict.fromkeys(roles.split(), "") | truth
    right = examine(None, keywords | {"radius": radius, "column": column})
    assert right.problem, (seed, right.error)
    return "right" if figures(found.problem) == figures(right.problem) else "misread"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for chance in (1, 0.3, 0):
            seen = {seed: outcome(seed, chance, Path(scratch)) for seed in range(int(sys.argv[1]))}
            wrong = [seed for seed in seen if seen[seed] == "misread"]
            print(
                f"{chance:.0%} of headers are nonsense: {dict(Counter(seen.values()))} {wrong[:20]}"
            )
