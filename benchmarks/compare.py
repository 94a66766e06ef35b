"""subcover against HiGHS, SCIP, CP-SAT and pycft, one run at a time on this machine."""

import argparse
import math
import sys
from pathlib import Path
from statistics import geometric_mean, median

from matplotlib.figure import Figure

from .command import arguments, print_table
from .runs import Run, Runs

PEERS = {"highs": "HiGHS", "scip": "SCIP", "cpsat": "CP-SAT"}


class Comparison:
    def __init__(self, name: str, runs: Runs, given: argparse.Namespace) -> None:
        self.name, self.runs, self.seeds = name, runs, range(given.seeds)
        self.peers = {peer: runs.peer(peer, given.peer_seconds) for peer in PEERS}
        self.pycft = (
            runs.peer("pycft", given.seconds) if name.startswith("classic") else {"cost": None}
        )
        self.ours = [runs.ours(given.seconds, 2, seed) for seed in self.seeds]
        self.best_peer = min(peer["cost"] or math.inf for peer in self.peers.values())
        self.cost = median(run["cost"] for run in self.ours)
        if self.best_peer == math.inf:  # no peer has an answer, so there is no ratio
            self.best_peer = math.nan
        cheapest = min(
            run["cost"] or math.inf for run in (*self.peers.values(), self.pycft, *self.ours)
        )
        if any(run["bound"] > cheapest * (1 + 1e-9) for run in self.ours):
            sys.exit(f"{name}: a bound is above the known cost of {cheapest}.")

    def row(self) -> list[str]:
        bound = median(run["bound"] for run in self.ours)
        peer_bound = max(peer["bound"] or 0 for peer in self.peers.values())
        costs = sorted(run["cost"] for run in self.ours)
        return [
            self.name,
            *(shown(peer["cost"]) for peer in (*self.peers.values(), self.pycft)),
            f"**{shown(self.cost)}**",
            f"{shown(costs[0])}–{shown(costs[-1])}" if costs[0] < costs[-1] else "",
            f"{self.cost / self.best_peer:.4f}",
            f"{bound / peer_bound:.3f}",
            "proved" if all(run["proved"] for run in self.ours) else f"{1 - bound / self.cost:.2%}",
        ]

    def ratio(self, seconds: float, threads: int, seeds: int) -> float:
        return (
            median(self.runs.ours(seconds, threads, seed)["cost"] for seed in range(seeds))
            / self.best_peer
        )


def shown(cost: float | None) -> str:
    return "" if cost is None else f"{cost:,.{0 if cost % 1 == 0 or cost > 1000 else 2}f}"


def plot(comparisons: list[Comparison], until: float, path: Path) -> None:
    rows = math.ceil(len(comparisons) / 4)
    figure = Figure((12, 2.3 * rows + 0.5), layout="constrained")
    for at, one in enumerate(comparisons, 1):
        axes = figure.add_subplot(rows, 4, at, title=one.name, xscale="log", xlim=(0.03, until))
        named: dict[str, Run] = {
            "subcover": one.ours[0],
            **{PEERS[peer]: run for peer, run in one.peers.items()},
        }
        for label, run in named.items():
            times, costs = zip(*run["history"], (until, run["cost"]), strict=True)
            shares = [cost / one.cost if cost else math.nan for cost in costs]
            axes.step(
                times,
                shares,
                where="post",
                label=label,
                linewidth=2.5 if label == "subcover" else 1.2,
            )
        axes.set_ylim(0.98, max(1.25, 1.15 * one.best_peer / one.cost))
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    figure.supxlabel("seconds")
    figure.supylabel("cost over subcover's final cost")
    figure.savefig(path, dpi=80)


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--peer-seconds", type=float, default=60.0)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--more", action="store_true", help="also one thread, and the peers' time")


def main() -> None:
    given, cases = arguments(__doc__, add_flags)
    comparisons = [Comparison(name, runs, given) for name, runs in cases.items()]
    headers = [
        "Case",
        *PEERS.values(),
        "pycft",
        "subcover",
        "Range",
        "Cost ratio",
        "Bound ratio",
        "Gap",
    ]
    print_table(headers, [one.row() for one in comparisons])
    plot(comparisons, given.peer_seconds, given.out / "cost-against-time.png")
    settings = [(given.seconds / 10, 2, given.seeds), (given.seconds, 2, given.seeds)]
    settings += [(given.seconds, 1, 1), (given.peer_seconds, 2, 1)] * given.more
    rows = []
    for seconds, threads, seeds in settings:
        ratios = {one.name: one.ratio(seconds, threads, seeds) for one in comparisons}
        ratios = {name: ratio for name, ratio in ratios.items() if not math.isnan(ratio)}
        lost = [f"{name} ({ratio:.4f})" for name, ratio in ratios.items() if ratio > 1 + 1e-9]
        rows.append(
            [
                f"{seconds:g} s",
                threads,
                seeds,
                f"{geometric_mean(ratios.values()):.4f}",
                ", ".join(lost) or "none",
            ]
        )
    print_table(["Time limit", "Threads", "Seeds", "Mean cost ratio", "Cases lost"], rows)


if __name__ == "__main__":
    main()
