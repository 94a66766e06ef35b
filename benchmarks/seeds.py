"""subcover alone, on two threads: the median cost over some seeds, its spread, and the gap."""

import argparse
from statistics import median

from .command import arguments, print_table
from .runs import Runs


def row(name: str, runs: Runs, given: argparse.Namespace) -> list[str]:
    series = [[runs.ours(limit, 2, seed) for seed in range(given.seeds)] for limit in given.seconds]
    costs, longest = [[run["cost"] for run in one] for one in series], series[-1]
    gap = median(run["gap"] for run in longest)
    return [
        name,
        *(f"{median(one):,.1f}".removesuffix(".0") for one in costs),
        f"{max(costs[-1]) / min(costs[-1]) - 1:.2%}",
        "proved" if all(run["proved"] for run in longest) else f"{gap:.2%}",
    ]


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seconds", type=float, nargs="+", default=[10.0], help="in rising order")
    parser.add_argument("--seeds", type=int, default=3)


if __name__ == "__main__":
    given, cases = arguments(__doc__, add_flags)
    headers = ["Case", *(f"Cost, {limit:g} s" for limit in given.seconds), "Spread", "Gap"]
    print_table(headers, (row(name, runs, given) for name, runs in cases.items()))
