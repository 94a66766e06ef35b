"""What each part of the engine is worth: every case on which it is active, with and without it.

Runs have one thread and a work limit, so they repeat exactly and can share the machine.
`--part` without any case takes the cases of `ACTS_ON`.
"""

import argparse
import math
import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, replace
from functools import lru_cache, partial
from statistics import fmean, stdev
from typing import Any

import subcover as sc
from subcover._base.clock import run_time
from subcover._problem.options import Options
from subcover._problem.problem import data_of
from subcover._solver.engine.run import Run
from subcover._solver.engine.solve import completed

from .command import arguments, print_table
from .national_cases import NATIONAL
from .runs import Runs

Outcome = dict[str, Any]
Comparison = list[tuple[Outcome, Outcome]]  # with and without a part, seed by seed
# These are also run under a budget, of the cost that they reach.
BUDGETED = ("boundary-tasmania", "boundary-grid", "quorum-few", "classic-nrg1", "classic-random")
ACTS_ON = {
    "decision diagrams": ["national-france-70", "national-britain-budget"],
    "maximum levels": ["max-wide", "max-large"],
    "next level": ["boundary-tasmania", "quorum-few"],
    "pool annealing": ["compact-washington"],
    "sweeps": ["boundary-grid", "boundary-columbia"],
}
read = lru_cache(1)(sc.read)


def solve(runs: Runs, work: float, budget: float | None, seed: int, off: str = "") -> Outcome:
    def run() -> Outcome:
        options = Options.checked(
            {"work_limit": work, "threads": 1, "seed": seed, "budget": budget}
        )
        options = replace(options, switched_off=frozenset([off]))
        problem = data_of(read(runs.path))
        started = Run(problem, options, run_time())
        result = completed(started, [])
        return {
            "loss": result.cost if budget is None else 1 / result.coverage,
            "gap": result.gap,
            "parts": {name: asdict(one) for name, one in started.pool.statistics.items()},
        }

    return runs.kept(f"ablation-{work:g}-budget{budget}-seed{seed}-{off}", run)


def compare(given: argparse.Namespace, name: str, runs: Runs) -> dict[tuple[str, str], Comparison]:
    """Only `next level` is measured under a derived budget, since it acts nowhere else."""
    wanted = {part for part in given.part or [] if given.names or name in ACTS_ON[part]}
    comparisons, questions = {}, []
    if wanted != {"next level"}:
        questions.append((NATIONAL[name].budget if name in NATIONAL else None, wanted))
    if name in BUDGETED and (not wanted or "next level" in wanted):
        questions.append((solve(runs, given.work, None, 0)["loss"], {"next level"}))
    for budget, parts in questions:
        whole = [solve(runs, given.work, budget, seed) for seed in range(given.seeds)]
        active = {part for outcome in whole for part in outcome["parts"]}
        for part in sorted(active & (parts or active)):
            without = [solve(runs, given.work, budget, seed, part) for seed in range(given.seeds)]
            comparisons[part, name] = list(zip(whole, without, strict=True))
    return comparisons


def cases_for_parts(given: argparse.Namespace) -> list[str]:
    if unknown := set(given.part or []) - set(ACTS_ON):
        sys.exit(f"Name the cases for {min(unknown)}. Only these need none: {', '.join(ACTS_ON)}.")
    return [name for part in given.part or [] for name in ACTS_ON[part]]


def row(part: str, cases: dict[str, Comparison]) -> list[str]:
    changes = {
        name: [math.log(off["loss"] / on["loss"]) for on, off in pairs]
        for name, pairs in cases.items()
    }
    means = {name: fmean(seeds) for name, seeds in changes.items()}
    error = math.hypot(*(stdev(one) / len(one) ** 0.5 for one in changes.values())) / len(means)
    pairs = [pair for case in cases.values() for pair in case]
    counts = [on["parts"][part] for on, _ in pairs if part in on["parts"]]
    most = max(means, key=means.__getitem__)
    return [
        part,
        str(len(cases)),
        f"{sum(one['seconds'] for one in counts) / len(pairs):.2f}",
        f"{sum(one['improvements'] for one in counts) / len(pairs):.1f}",
        f"{fmean(means.values()):+.2%} ± {error:.2%}",
        f"{means[most]:+.2%} {most}",
        f"{100 * fmean(off['gap'] - on['gap'] for on, off in pairs):+.2f}",
    ]


def main() -> None:
    def add(parser: argparse.ArgumentParser) -> None:
        parser.add_argument("--work", type=float, default=3000, help="the work limit of a run")
        parser.add_argument("--seeds", type=int, default=3, help="at least 2")
        parser.add_argument("--part", action="append", help="the default is every part")
        parser.add_argument("--jobs", type=int, default=2, help="cases to run at a time")

    given, cases = arguments(__doc__, add, cases_for_parts)
    parts: dict[str, dict[str, Comparison]] = defaultdict(dict)
    with ProcessPoolExecutor(given.jobs) as pool:
        for comparisons in pool.map(partial(compare, given), cases, cases.values()):
            for (part, name), pairs in comparisons.items():
                parts[part][name] = pairs
    headers = [
        "Part",
        "Cases",
        "Seconds",
        "Gains",
        "Cost without",
        "At most",
        "Gap without, points",
    ]
    print_table(headers, [row(part, parts[part]) for part in sorted(parts)])


if __name__ == "__main__":
    main()
