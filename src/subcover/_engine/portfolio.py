"""The searches of `auto`, which all start from the best answer that any of them has found."""

from itertools import count

from .._model.arrays import Mask
from .._model.subproblem import Subproblem
from .._search.anneal import Schedule, anneal
from .._search.greedy import greedy
from .._search.reduce import reduced
from .._search.state import Space
from .._search.weighting import weigh
from .crew import Worker
from .proof import Proof
from .run import Run

SCHEDULES = (Schedule(), Schedule(hot=0.4, cold=0.04), Schedule(hot=0.1))


def run_portfolio(run: Run, start: Mask | None) -> None:
    parts = [run.allowed]

    def prepare(worker: Worker) -> None:
        parts.append(part := reduced(run.allowed, start, worker, 0.05 * worker.seconds + 0.01))
        if not len(part.sets):
            nothing = part.project(part.fixed)
            run.judge.prove(worker, part, run.judge.offer(worker, part, nothing))

    run.work(prepare)
    space = Space(parts[-1].instance)
    run.work(lambda worker: search(run, worker, parts[-1], space), run.options.threads)


def search(run: Run, worker: Worker, part: Subproblem, space: Space) -> None:
    judge, proof, exact = run.judge, None, run.options.method == "exact"
    for turn in count():
        seconds = min(
            0.005 * 2 ** min(turn, 30), 0.3 * worker.seconds, max(worker.remaining * 0.95, 0.01)
        )
        start = greedy(space, worker, worker.best(part))
        if not part.instance.pairs.element_count:
            pass
        elif part.instance.is_full_cover and (turn + worker.index) % 3:
            judge.follow(worker, part, weigh(space, start, seconds, worker))
        else:
            schedule = SCHEDULES[(turn + worker.index) % len(SCHEDULES)]
            judge.follow(worker, part, anneal(space, start, schedule, seconds, worker))
        worker.tick(1e5)
        if worker.index == 0:
            proof = proof or Proof(worker, judge, part, space)
            proof.raise_bound(2 * seconds)
            if turn in (1, 6) and (proof.is_converged or exact):
                proof.close_gap(min(0.5 if turn == 1 else 1e9, 0.9 * worker.remaining), not exact)
