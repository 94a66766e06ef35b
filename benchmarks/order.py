"""Phases against separate plans and chains, and ranks against plain greedy from either end."""

import argparse
import heapq
import json
import resource
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csr_array

import subcover as sc
from subcover._problem.problem import data_of

from .cases import Case, Data
from .command import print_table

BUDGETS = [1500, 3000, 4500, 6000, 7500]


def problem_of(case: Case) -> sc.Problem:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "case.json").write_text(json.dumps(case), "utf-8")
        return sc.read(Path(folder, "case.json"))


def phases(case: Case, seconds: float, seed: int) -> list[str]:
    """Each of the three rivals has the same time in all."""
    running: dict[str, Any] = {"time_limit": seconds / len(BUDGETS), "threads": 2, "seed": seed}

    def chain(budgets: list[int], key: str | None) -> Iterator[float]:
        rule: dict[str, Any] = {}
        for budget in budgets:
            result = sc.solve(problem_of(case | rule), budget=budget, **running)
            others = sorted(set(map(str, case["sets"])) - set(result.selected))
            rule = {key: result.selected if key == "forced" else others} if key else {}
            yield result.coverage or 0.0

    order = sc.order(problem_of(case), budgets=BUDGETS, **running | {"time_limit": seconds})
    ours = sum(one.coverage or 0.0 for one in order.phases)
    rivals = (BUDGETS, None), (BUDGETS, "forced"), (BUDGETS[::-1], "forbidden")
    return [
        f"{ours:.4f}",
        *(f"{ours / sum(chain(*one)):.4f}" for one in rivals),
        f"{order.gap:.1%}",
    ]


def greedy_area(problem: sc.Problem, members: list[Any], sign: int) -> float:
    """Of the same sets, added (+1) or removed (-1) by their partial credit for their cost."""
    data = data_of(problem)
    rows, costs, need, profit = data.pairs.by_set, data.money.linear, data.least_held, data.profit
    sets, order = data.sets.find(members, "the order"), []
    held = np.zeros(len(need)) if sign > 0 else rows[sets].astype(float).sum(axis=0)

    def pairs(at: int) -> tuple[np.ndarray, np.ndarray]:
        span = slice(rows.indptr[at], rows.indptr[at + 1])
        return rows.indices[span], rows.data[span]

    def gain(at: int, sign: int) -> float:
        own, amounts = pairs(at)
        before, after = (np.minimum(held[own] + one, need[own]) for one in (0, sign * amounts))
        return float(profit[own] / need[own] @ (after - before))

    def shift(at: int, sign: int) -> None:
        held[pairs(at)[0]] += sign * pairs(at)[1]

    heap = sorted((-gain(at, sign) / max(costs[at], 1e-12), at) for at in sets.tolist())
    while heap:
        at = heapq.heappop(heap)[1]
        if (key := -gain(at, sign) / max(costs[at], 1e-12)) > (heap[0][0] if heap else np.inf):
            heapq.heappush(heap, (key, at))
        else:
            shift(at, sign)
            order.append(at)
    held[:], covered, area = 0, 0.0, 0.0
    for at in order[::sign]:
        area, covered = area + covered * costs[at], covered + gain(at, 1)
        shift(at, 1)
    return area / costs[sets].sum() / profit.sum()


def ranks(problem: sc.Problem, seconds: float, seed: int, has_rivals: bool = True) -> list[str]:
    began = time.monotonic()
    order = sc.order(problem, all=True, time_limit=seconds, threads=2, seed=seed)
    took, members = time.monotonic() - began, [step["set"] for step in order.steps]
    rivals = (f"{greedy_area(problem, members, one):.6f}" if has_rivals else "" for one in (1, -1))
    return [f"{len(members):,}", f"{took:.1f}", f"{order.area:.6f}", *rivals]


def million() -> sc.Problem:
    """Each cell holds three of twenty features."""
    rng, count = np.random.default_rng(0), 1_000_000
    features = (rng.integers(20, size=(count, 1)) + np.array([0, 3, 7])) % 20
    starts = 3 * np.arange(count + 1)
    amounts = csr_array((rng.gamma(1, size=3 * count), features.ravel(), starts), (count, 20))
    costs = sc.Linear(rng.uniform(1, 10, count))
    return sc.Problem.from_matrix(
        amounts, costs, rows="sets", amounts=True, requirement="30%", partial_credit=True
    )


def rank_rows(data: Data, names: list[str], seed: int) -> Iterator[list[str]]:
    for name in (one for one in ("salt", "wa") if one in names):
        sets, elements = (data.folder / f"rasters/{name}_{one}.tif" for one in ("pu", "features"))
        for share, target in (("100%", 1), ("30%", 1), ("30%", 0)):
            problem = sc.read(
                sets=sets, elements=elements, requirement=share, target=target, partial_credit=True
            )
            yield [f"{name}, {share}" + ", no plan" * (not target), *ranks(problem, 4, seed)]
    if "grep" in names:
        yield ["grep", *ranks(problem_of(data.suite("grep-line", 1, 1)), 4.5, seed)]
    if "million" in names:
        yield ["million", *ranks(million(), 40, seed, has_rivals=False)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=["france", "salt", "wa", "grep", "million"])
    parser.add_argument("--data", type=Path, required=True, help="the folder of public data")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    if "france" in given.names:
        towns = Data(given.data).towns("FR")
        print_table(
            [
                "Sites for each place",
                "Sum",
                "Over separate",
                "Over forwards",
                "Over backwards",
                "Gap",
            ],
            ([needs, *phases(towns.stations(15, 1, needs), 10, given.seed)] for needs in (1, 2)),
        )
    print_table(
        ["Case", "Sets", "Seconds", "Area", "Greedy adding", "Greedy removal"],
        rank_rows(Data(given.data), given.names, given.seed),
    )
    print(f"\nPeak: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:,.0f} MB")
