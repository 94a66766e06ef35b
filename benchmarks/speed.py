"""Flips per second of the search kernels, at fixed work, on one thread and on two."""

import time
from concurrent.futures import ThreadPoolExecutor

import subcover as sc
from subcover._base.clock import Clock
from subcover._core.subproblem import Subproblem
from subcover._problem.problem import data_of
from subcover._solver.engine.warm_up import warm_up
from subcover._solver.search.anneal import cool
from subcover._solver.search.greedy import greedy
from subcover._solver.search.schedule import Schedule
from subcover._solver.search.state import Space, State
from subcover._solver.search.weighting import TabuParameters, WeightingSearch

from .command import arguments, print_table

COUNTED_SECONDS = 0.5


def weighting_flips(space: Space, clock: Clock) -> int:
    search = WeightingSearch(space, greedy(space, clock), TabuParameters(), clock)
    list(search.search(COUNTED_SECONDS))
    return int(search.state.tally["moves"])


def annealing_flips(space: Space, clock: Clock) -> int:
    """The moves that are made. Many more are weighed and rejected."""
    state = State(space, greedy(space, clock))
    list(cool(space, state, Schedule(), COUNTED_SECONDS, clock))
    return int(state.tally["moves"])


def rate(space: Space, threads: int) -> str:
    search = weighting_flips if space.instance.is_full_cover else annealing_flips
    began = time.monotonic()
    with ThreadPoolExecutor(threads) as pool:
        flips = sum(
            pool.map(lambda seed: search(space, Clock(seed=seed, counted=True)), range(threads))
        )
    return f"{flips / (time.monotonic() - began) / 1e3:,.0f}"


def main() -> None:
    rows = []
    warm_up()
    for name, runs in arguments(__doc__)[1].items():
        problem = sc.read(runs.path)
        space = Space(
            Subproblem.whole(data_of(problem).instance())
            .restricted(~data_of(problem).forbidden)
            .instance
        )
        kernel = "weighting" if space.instance.is_full_cover else "annealing"
        rows.append(
            [name, f"{space.instance.pairs.pair_count:,}", kernel, rate(space, 1), rate(space, 2)]
        )
    print_table(["Case", "Pairs", "Kernel", "Thousand flips/s, 1 thread", "2 threads"], rows)


if __name__ == "__main__":
    main()
