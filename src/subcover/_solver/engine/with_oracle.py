"""The methods `auto`, `greedy` and `exact` when a user's function is part of the cost."""

from functools import partial
from itertools import count

import numpy as np

from subcover._problem.costs.oracle import OracleCalls

from ..exact.integer_program import IntegerProgram
from ..relaxation.lovasz import SetFunction
from ..search.oracle_search import greedy_with_oracle, search_with_oracle
from .board import Board
from .incumbent import proved
from .run import Run
from .threads import Worker

SPOT_CHECKS, SPOT_CHECK_FRACTION = 100, 0.1
SMALL_SETS = 60  # up to here `auto` tries the integer program


def spot_check(oracle: OracleCalls, worker: Worker) -> None:
    until = worker.now + SPOT_CHECK_FRACTION * worker.remaining
    for _ in range(SPOT_CHECKS):
        if worker.now < until:
            oracle.spot_check(worker.rng)


def solve_with_oracle(run: Run, board: Board) -> None:
    part, method, worker = run.allowed, run.options.method, board.worker
    cost = SetFunction(part, run.oracle)
    nothing = np.zeros(cost.count, bool)
    if run.oracle:
        spot_check(run.oracle, worker)
    if not cost.count:
        board.publish(proved(cost(nothing), "enumeration"))
    board.offer(part, greedy_with_oracle(part.instance, cost.oracle_value, nothing, worker))
    if method == "greedy":
        return
    board.settle(part)
    program = None
    for turn in count():
        worker.tick()
        seconds = min(0.1 * 2 ** min(turn, 30), worker.seconds / 8)
        search = search_with_oracle(
            part.instance, cost.oracle_value, board.best(part), seconds, worker
        )
        board.follow(part, search)
        if program is None:
            program = IntegerProgram(cost, board.best(part), partial(board.offer, part))
        for bound in program.relaxation_bounds(worker, seconds + 0.3):
            board.publish(proved(bound, "HiGHS"))
        if method == "exact" or cost.count <= SMALL_SETS:
            program.adopt(board.best(part))
            for bound in program.bounds(worker, 4 * seconds + 0.3):
                board.publish(proved(bound, "HiGHS"))
