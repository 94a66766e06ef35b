"""Time to a first answer, time kept and peak memory, on large and awkward generated problems.

`python -m benchmarks.scale [NAME...]` runs each in a process of its own and prints a table.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars
from scipy.sparse import csr_array, hstack, vstack

import subcover as sc
from subcover._problem.problem import data_of
from subcover._solver.engine.warm_up import warm_up

from .command import print_table

SECONDS, LONGER = 10, {"window-100M": 60, "homes-10M": 30}
INPUTS: list[csr_array] = []  # kept, so that the peak counts them as it would a caller's


def random_matrix(pairs: int, size: int = 50) -> csr_array:
    """A row for each set, and half as many elements."""
    count, rng = pairs // size, np.random.default_rng(0)
    elements = rng.integers(count // 2, size=pairs, dtype=np.int32)
    starts = np.arange(0, pairs + 1, size, dtype=np.int32)
    matrix = csr_array((np.ones(pairs, bool), elements, starts))
    matrix.sum_duplicates()
    return matrix


def shared_costs(groups: np.ndarray) -> Any:
    """A cost per set, and for each group a set-up charge and a square root."""
    cost = sc.Linear(np.random.default_rng(1).integers(10, 40, len(groups)))
    order = np.argsort(groups)
    for members in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1):
        weights = dict.fromkeys(members.tolist(), 1)
        cost += sc.Setup(40, weights.keys()) + sc.Concave(weights, power=0.5, scale=10)
    return cost


def random_problem(pairs: int, matrix: csr_array | None = None) -> sc.Problem:
    matrix = random_matrix(pairs) if matrix is None else matrix
    (sets, elements), rng = matrix.shape, np.random.default_rng(2)
    details = {"requirement": rng.integers(1, 4, elements), "profit": rng.integers(1, 10, elements)}
    cost = shared_costs(np.arange(sets) // 200)
    return sc.Problem.from_matrix(matrix, cost, rows="sets", target=0.9, **details)


def geometric_problem(pairs: int) -> sc.Problem:
    count, rng = pairs // 50, np.random.default_rng(3)
    points = rng.uniform(0, count**0.5, (count, 2))
    cost = shared_costs((points // 15) @ [1, count])
    details = {"requirement": 2, "profit": rng.integers(1, 1000, count), "target": 0.9}
    return sc.Problem.from_coordinates(points, points, (50 / np.pi) ** 0.5, cost, **details)


def window_problem(pairs: int, size: int = 50) -> sc.Problem:
    """Each set's elements are from a window of about 1,000 that moves round a ring."""
    count, rng = pairs // size, np.random.default_rng(0)
    elements = rng.integers(1, 40, (count, size), np.int32)
    np.cumsum(elements, axis=1, out=elements)
    elements += np.arange(count, dtype=np.int32)[:, None] // 2
    elements %= count // 2
    starts = np.arange(0, pairs + 1, size, dtype=np.int32)
    INPUTS.append(matrix := csr_array((np.ones(pairs, bool), elements.ravel(), starts)))
    cost = sc.Linear(rng.integers(10, 30, count))
    return sc.Problem.from_matrix(matrix, cost, rows="sets", requirement=2, target=0.9)


def many_homes(count: int) -> sc.Problem:
    """The recipe of Cordeau, Furini and Ljubić (2019): 100 sites on a square of side 30."""
    rng = np.random.default_rng(1)
    sites, homes = rng.uniform(0, 30, (100, 2)), rng.uniform(0, 30, (count, 2))
    people, cost = rng.integers(1, 101, count), sc.Linear(rng.integers(10, 101, 100))
    x, y = homes.T.copy()
    held = [
        np.flatnonzero((x - a) ** 2 + (y - b) ** 2 <= 5.75**2).astype(np.int32) for a, b in sites
    ]
    starts = np.cumsum([0, *map(len, held)]).astype(np.int32)
    INPUTS.append(
        csr_array((np.ones(starts[-1], bool), np.concatenate(held), starts), (100, count))
    )
    del held
    return sc.Problem.from_matrix(INPUTS[-1], cost, rows="sets", profit=people, target=0.6)


def dense_boundary(count: int = 176) -> sc.Problem:
    """Two features, and an edge between every two units, which weighs more if they are close."""
    rng = np.random.default_rng(6)
    points, (first, second) = rng.random((count, 2)), np.triu_indices(count, 1)
    weights = 3 / (0.2 + np.hypot(*(points[first] - points[second]).T))
    edges = list(zip(first.tolist(), second.tolist(), weights.tolist(), strict=True))
    cost = sc.Linear(rng.uniform(50, 150, count)) + sc.Boundary(edges)
    return sc.Problem.from_matrix(rng.random((2, count)), cost, amounts=True, requirement="40%")


def with_full_set() -> sc.Problem:
    matrix = random_matrix(10**6)
    return random_problem(0, vstack([matrix, np.ones((1, matrix.shape[1]), bool)], "csr"))


def with_common_element() -> sc.Problem:
    matrix = random_matrix(10**6, 10)
    return random_problem(0, hstack([matrix, np.ones((matrix.shape[0], 1), bool)], "csr"))


def with_wide_max() -> sc.Problem:
    rng = np.random.default_rng(4)
    cost = sc.Linear(rng.integers(10, 40, 10**5)) + sc.Max(rng.uniform(0, 10**5, 10**5))
    return sc.Problem.from_matrix(random_matrix(10**6, 10), cost, rows="sets", target=0.9)


def with_large_requirement() -> sc.Problem:
    rng = np.random.default_rng(5)
    matrix, cost = rng.random((200, 20_000)) < 0.25, sc.Linear(rng.integers(10, 40, 20_000))
    return sc.Problem.from_matrix(matrix, cost, target=0.9, requirement=1000)


PROBLEMS: dict[str, Callable[[], sc.Problem]] = {
    "random-1M": partial(random_problem, 10**6),
    "random-10M": partial(random_problem, 10**7),
    "geometric-1M": partial(geometric_problem, 10**6),
    "geometric-10M": partial(geometric_problem, 10**7),
    "window-1M": partial(window_problem, 10**6),
    "window-10M": partial(window_problem, 10**7),
    "window-100M": partial(window_problem, 10**8),
    "homes-200k": partial(many_homes, 200_000),
    "homes-1M": partial(many_homes, 10**6),
    "homes-10M": partial(many_homes, 10**7),
    "dense-boundary": dense_boundary,
    "one-set-holds-all": with_full_set,
    "one-element-in-all": with_common_element,
    "max-over-100000": with_wide_max,
    "requirement-1000": with_large_requirement,
}


def peak_megabytes() -> float:
    """On Linux. It leaves out the process of HiGHS, which only sees small programs."""
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def solving(name: str) -> list[str]:
    problem = PROBLEMS[name]()
    warm_up(data_of(problem).instance().traits)
    began = time.monotonic()
    result = sc.solve(problem, time_limit=LONGER.get(name, SECONDS), threads=2)
    seconds, megabytes, first = time.monotonic() - began, peak_megabytes(), result.history[0]
    if faults := sc.check(problem, result).faults:
        sys.exit(f"{name}: {faults}")
    gain = 1 - result.cost / first.cost
    return [
        f"{first.seconds:.2f}",
        f"{seconds:.2f}",
        f"{megabytes:.0f}",
        f"{result.cost:,.0f}",
        f"{gain:.1%}",
        f"{result.gap:.1%}",
    ]


def loading(path: str) -> list[str]:
    began = time.monotonic()
    problem = sc.read(path)
    return [repr(problem), f"{time.monotonic() - began:.1f} s", f"{peak_megabytes():.0f} MB"]


def in_own_process(function: str, argument: str, module: str = "scale") -> list[str]:
    code = f"import json, benchmarks.{module} as s; print(json.dumps(s.{function}({argument!r})))"
    return json.loads(subprocess.check_output([sys.executable, "-c", code]))


def main(names: list[str]) -> None:
    if not names or "roads" in names:
        from . import roads

        roads.main()
        if names and not (names := [name for name in names if name != "roads"]):
            return
    headers = [
        "Problem",
        "First answer, s",
        "Whole run, s",
        "Peak, MB",
        "Cost",
        "Saved on the first",
        "Gap",
    ]
    print_table(headers, ([name, *in_own_process("solving", name)] for name in names or PROBLEMS))
    if not names:
        entries = random_matrix(10**7).tocoo()
        table = polars.DataFrame({"set": entries.row, "element": entries.col})
        table = table.select(
            set=polars.format("site {}", "set"), element=polars.format("town {}", "element")
        )
        with tempfile.TemporaryDirectory() as folder:
            table.write_csv(path := f"{folder}/pairs.csv")
            print("\nLoading from CSV:", ", ".join(in_own_process("loading", path)))


if __name__ == "__main__":
    main(sys.argv[1:])
