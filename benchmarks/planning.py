"""What a budget, a curve and more workers achieve, against plain solves."""

import argparse
import json
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import geometric_mean, mean, median

import subcover as sc

from .command import arguments, print_table
from .referee import cost_if_feasible
from .runs import Runs

SECONDS = 10
TARGETS = [0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95]


def budget(cases: dict[str, Runs]) -> None:
    """Spend what `solve` spent, and see how near the coverage comes to the target."""

    def row(name: str, runs: Runs) -> list[str]:
        case, money = json.loads(runs.path.read_text()), runs.ours(SECONDS, 2, 0)["cost"]
        result = sc.solve(sc.read(runs.path), budget=money, time_limit=SECONDS, threads=2)
        cost = cost_if_feasible(case | {"target": result.coverage}, result.selected)
        assert cost is not None and cost <= money * (1 + 1e-9)
        return [name, f"{100 * (result.coverage - case['target']):+.2f}"]

    print_table(["Case", "Points from the target"], (row(*item) for item in cases.items()))


def curve(cases: dict[str, Runs]) -> None:
    """Ten points in 30 s, against ten solves of 10 s."""

    def row(name: str, runs: Runs) -> list[str]:
        problem = sc.read(runs.path)
        points = sc.curve(problem, targets=TARGETS, time_limit=3 * SECONDS, threads=2).points
        above = [
            point.cost / sc.solve(problem, target=point.target, threads=2).cost - 1
            for point in points
        ]
        return [name, f"{mean(above):+.2%}", f"{max(above):+.2%}"]

    print_table(["Case", "Mean excess", "Worst"], (row(*item) for item in cases.items()))


def workers(cases: dict[str, Runs]) -> None:
    """One thread alone, with a second thread, and with one and two worker processes."""
    problems = [sc.read(runs.path) for runs in cases.values()]
    spawn = get_context("spawn")
    with ProcessPoolExecutor(1, spawn) as one, ProcessPoolExecutor(2, spawn) as two:
        for pool in (one, two):
            sc.solve(problems[0], time_limit=3, executor=pool)  # so that its workers have started
        ways = {
            "1 thread": {"threads": 1},
            "2 threads": {"threads": 2},
            "1 thread and 1 worker": {"executor": one},
            "1 thread and 2 workers": {"executor": two},
        }
        costs = {
            way: [
                sc.solve(problem, seed=seed, **keywords).cost
                for problem in problems
                for seed in (0, 1)
            ]
            for way, keywords in ways.items()
        }
    alone = geometric_mean(costs["1 thread"])
    print_table(
        ["Search", "Cost against 1 thread"],
        [[way, f"{geometric_mean(found) / alone - 1:+.2%}"] for way, found in costs.items()],
    )


def threads(cases: dict[str, Runs]) -> None:
    """Whether two threads reach in 6 s what one reaches in 10. Medians of three seeds."""

    def row(name: str, runs: Runs) -> list[str]:
        ways = ((SECONDS, 1), (0.6 * SECONDS, 2))
        costs = (median(runs.ours(*way, seed)["cost"] for seed in range(3)) for way in ways)
        return [name, *(f"{cost:,.0f}" for cost in costs)]

    print_table(["Case", "1 thread, 10 s", "2 threads, 6 s"], (row(*one) for one in cases.items()))


QUESTIONS = {"budget": budget, "curve": curve, "threads": threads, "workers": workers}


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--question", choices=QUESTIONS, required=True)


if __name__ == "__main__":
    given, chosen = arguments(__doc__, add_flags)
    QUESTIONS[given.question](chosen)
