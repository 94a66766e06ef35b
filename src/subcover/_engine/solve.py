"""From a problem and its options to a result."""

import math
import time

from .._model.arrays import Mask
from .._model.options import Options
from .._model.problem import Problem
from .._model.result import Result
from .._search.greedy import greedy
from .._search.state import Space
from .crew import Worker
from .infeasible import out_of_reach
from .portfolio import search
from .run import Run, Watcher
from .warm_up import warm_up


def solve(problem: Problem, options: Options, start: Mask | None, watcher: Watcher) -> Result:
    run = Run(problem, options, time.monotonic() + warm_up(), watcher)
    allowed = ~problem._forbidden
    if run.whole.objective(allowed) == math.inf:
        run.fields |= out_of_reach(problem)
        return run.result()
    part, space = run.allowed, Space(run.allowed.instance)

    def first_answer(worker: Worker) -> None:
        begun = None if start is None else part.project(start)
        run.judge.offer(worker, part, greedy(space, worker, begun))

    run.crew.run(first_answer)
    if options.method == "auto" and part.instance.pairs.element_count:
        run.crew.run(lambda worker: search(worker, run.judge, part, space), options.threads)
    if run.crew.standing.chosen is None:
        run.crew.accept(run.judge.verdict(allowed))
    run.crew.look()
    return run.result()
