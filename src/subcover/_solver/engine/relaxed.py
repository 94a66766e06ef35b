"""A relaxation's value and solution, in the user's ids."""

import numpy as np

from subcover._base.clock import run_time
from subcover._base.errors import InputError
from subcover._base.values import one_of
from subcover._present.numbers import percent
from subcover._problem.combinations import refuse_clashes
from subcover._problem.data import ProblemData
from subcover._problem.options import Options
from subcover._results.result import Relaxation

from ..relaxation.elements import KINDS, most_covers
from ..relaxation.lovasz import SetFunction
from ..relaxation.relax import Fractional, fractional, solve_relaxation
from ..search.greedy import greedy
from ..search.state import Space
from .board import Board
from .infeasible import settle_feasibility
from .rounded import fractional_part
from .run import Run
from .with_oracle import spot_check

MOST_COVERS = 1e9


def relax(problem: ProblemData, kind: str, options: Options) -> Relaxation:
    one_of(kind, "the kind", KINDS)
    refuse_clashes(problem, "relax")
    run = Run(problem, options, run_time())
    if settle_feasibility(run) is None:
        most = percent(problem.coverage(~problem.forbidden))
        raise InputError(f"the target is out of reach: at most {most} can be covered. Lower it.")
    cost = SetFunction(fractional_part(run), run.oracle)
    instance = cost.part.instance
    if kind == "cover" and most_covers(instance) > MOST_COVERS:
        raise InputError(
            f"an element has {most_covers(instance):.3g} covers or more, which is beyond the "
            "precision of a linear program. Use kind='hull', which is at least as tight."
        )
    found: list[Fractional] = []

    def job(board: Board) -> None:
        worker = board.worker
        if run.oracle:
            spot_check(run.oracle, worker)
        feasible = greedy(Space(instance), worker)
        for solution in solve_relaxation(cost, kind, feasible, worker, worker.remaining, True):
            found[:] = [solution]

    run.work(job)
    best = found[0] if found else fractional(cost, kind, np.ones(cost.count))
    chosen = problem.forced.astype(np.float64)
    chosen[cost.part.sets] = best.point
    settled = run.whole.covered(problem.forced)
    covered = settled.astype(np.float64)
    covered[~settled & run.whole.covered(~problem.forbidden) & (problem.profit > 0)] = best.covered
    return Relaxation(
        kind,
        best.value,
        min(best.bound, best.value),
        best.is_solved,
        dict(zip(problem.sets.items, chosen.tolist(), strict=True)),
        dict(zip(problem.elements.items, covered.tolist(), strict=True)),
    )
