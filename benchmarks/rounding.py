"""Achieved cost and coverage against the promised ones, as epsilon and the requirement vary.

`python -m benchmarks.rounding [PICTURE.png]`
"""

import sys
from statistics import mean
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import subcover as sc

TARGET, SEEDS = 0.8, range(3)
METHODS = {"randomized": "the paper's rounding", "threshold": "threshold rounding", "auto": "auto"}
SWEEPS = {
    "epsilon (requirement 2)": [(epsilon, 2) for epsilon in (0.01, 0.02, 0.05, 0.1, 0.2, 0.4)],
    "requirement (epsilon 0.05)": [(0.05, requirement) for requirement in (1, 2, 3, 4, 5)],
}


def problem(seed: int, requirement: int) -> sc.Problem:
    """120 elements, each in 10 of 60 sets, with set-up charges and a square root."""
    rng = np.random.default_rng(seed)
    matrix = rng.permuted(np.tile(np.arange(60) < 10, (120, 1)), axis=1)
    cost = sc.Linear(rng.integers(1, 20, 60)) + sc.Concave(
        rng.integers(1, 5, 60), power=0.5, scale=5
    )
    cost += sum(sc.Setup(15, range(first, first + 6)) for first in range(0, 60, 6))
    return sc.Problem.from_matrix(
        matrix, cost, target=TARGET, requirement=requirement, profit=rng.integers(1, 10, 120)
    )


def measure(
    epsilon: float, requirement: int, autos: dict[int, list[sc.Result]]
) -> dict[str, list[Any]]:
    """By method, the means of: cost over auto's, its promised ratio, coverage, and its promise."""
    problems = [problem(seed, requirement) for seed in SEEDS]
    if requirement not in autos:
        autos[requirement] = [sc.solve(one, time_limit=2) for one in problems]
    figures = {"auto": [1, None, mean(best.coverage for best in autos[requirement]), TARGET]}
    for method in ("randomized", "threshold"):
        rows = []
        for one, best in zip(problems, autos[requirement], strict=True):
            result = sc.solve(one, method=method, epsilon=epsilon, time_limit=60)
            promise = result.guarantee
            assert (
                result.coverage >= promise.coverage - 1e-12
                and result.cost <= promise.ratio * best.cost
            )
            rows.append([result.cost / best.cost, promise.ratio, result.coverage, promise.coverage])
        figures[method] = np.mean(rows, axis=0).tolist()
    return figures


def main(path: str) -> None:
    figure, autos = Figure((10, 6.5), layout="constrained"), {}
    for column, (label, settings) in enumerate(SWEEPS.items()):
        costs = figure.add_subplot(2, 2, 1 + column, yscale="log", ylabel="cost over auto's")
        coverages = figure.add_subplot(2, 2, 3 + column, xlabel=label, ylabel="coverage")
        along = [setting[column] for setting in settings]
        measured = [measure(*setting, autos) for setting in settings]
        for at, (method, name) in enumerate(METHODS.items()):
            cost, ratio, coverage, promised = zip(*(one[method] for one in measured), strict=True)
            print(
                label,
                method,
                *(np.round(np.array(row, float), 3).tolist() for row in (cost, ratio, coverage)),
            )
            for axes, achieved, promise in ((costs, cost, ratio), (coverages, coverage, promised)):
                axes.plot(along, achieved, f"C{at}o-", label=name)
                axes.plot(along, promise, f"C{at}--", label="its promise")
    figure.legend(*coverages.get_legend_handles_labels(), loc="outside upper center", ncols=3)
    figure.savefig(path, dpi=80)


if __name__ == "__main__":
    main(sys.argv[1] if sys.argv[1:] else "rounding.png")
