"""The methods `auto`, `greedy` and `exact` when a user's function is part of the cost."""

from itertools import count

import numpy as np

from .._exact.integer_program import IntegerProgram
from .._model.costs.oracle import OracleCalls
from .._relaxation.lovasz import SetFunction
from .._search.oracle_search import greedy_with_oracle, search_with_oracle
from .crew import Worker
from .run import Run
from .standing import Standing

SPOT_CHECKS, SPOT_CHECK_SHARE = 100, 0.1
SMALL_SETS = 60  # up to here `auto` tries the integer program


def spot_check(oracle: OracleCalls, worker: Worker) -> None:
    until = worker.now + SPOT_CHECK_SHARE * worker.remaining
    for _ in range(SPOT_CHECKS):
        if worker.now < until:
            oracle.spot_check(worker.rng)


def solve_with_oracle(run: Run, worker: Worker) -> None:
    part, method = run.allowed, run.options.method
    cost = SetFunction(part, run.oracle)
    nothing = np.zeros(cost.count, bool)
    if run.oracle:
        spot_check(run.oracle, worker)
    if not cost.count:
        worker.publish(Standing(bound=cost(nothing)))
    run.judge.offer(
        worker, part, greedy_with_oracle(part.instance, cost.oracle_value, nothing, worker)
    )
    if method == "greedy":
        return
    run.judge.settle(worker, part)
    program = None
    for turn in count():
        worker.tick()
        seconds = min(0.1 * 2 ** min(turn, 30), worker.seconds / 8)
        search = search_with_oracle(
            part.instance, cost.oracle_value, worker.best(part), seconds, worker
        )
        run.judge.follow(worker, part, search)
        if program is None:
            program = IntegerProgram(
                cost,
                worker.best(part),
                lambda chosen: run.judge.offer(worker, part, chosen),
            )
        for bound in program.relaxation_bounds(worker, seconds + 0.3):
            worker.publish(Standing(bound=bound))
        if method == "exact" or cost.count <= SMALL_SETS:
            program.adopt(worker.best(part))
            for bound in program.bounds(worker, 4 * seconds + 0.3):
                worker.publish(Standing(bound=bound))
