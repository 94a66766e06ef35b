"""How soon subcover, HiGHS and SCIP each prove an optimum."""

import argparse
import math
import sys
from statistics import median

from .command import arguments, print_table
from .national_cases import NATIONAL
from .runs import Run, Runs

PEERS = {"highs": "HiGHS", "scip": "SCIP"}
CLOSED = 1e-6  # the gap at which HiGHS stops


def gap_of(run: Run) -> float:
    if run["cost"] is None or run["bound"] is None:
        return math.inf
    return (run["cost"] - run["bound"]) / max(abs(run["cost"]), abs(run["bound"]))


def shown(seconds: float, gap: float, is_proved: bool) -> str:
    if is_proved:
        return f"{seconds:.1f} s"
    return f"{gap:.2%} open" if gap < math.inf else "no answer"


def row(name: str, runs: Runs, given: argparse.Namespace) -> list[str]:
    budget = NATIONAL[name].budget if name in NATIONAL else None
    peers = [runs.peer(peer, given.seconds, budget) for peer in given.peer]
    ours = [runs.ours(given.seconds, 2, seed, budget) for seed in range(given.seeds)]
    best = min(run["cost"] for run in (*peers, *ours) if run["cost"] is not None)
    if any(run["proved"] and run["cost"] > best for run in ours):
        sys.exit(f"{name}: a proved answer is worse than {best}.")
    seconds, gap = (median(run[key] for run in ours) for key in ("seconds", "gap"))
    theirs = [shown(run["seconds"], gap_of(run), gap_of(run) <= CLOSED) for run in peers]
    return [name, f"{abs(best):,.0f}", *theirs, shown(seconds, gap, gap == 0)]


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seconds", type=float, default=30.0)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--peer", nargs="*", choices=PEERS, default=list(PEERS))


if __name__ == "__main__":
    given, cases = arguments(__doc__, add_flags)
    headers = ["Case", "Best cost or profit", *map(PEERS.get, given.peer), "subcover"]
    print_table(headers, (row(name, runs, given) for name, runs in cases.items()))
