"""The searches of `auto`, which all start from the best answer that any of them has found."""

from itertools import count

from .._model.subproblem import Subproblem
from .._search.anneal import Schedule, anneal
from .._search.greedy import greedy
from .._search.state import Space
from .._search.weighting import weigh
from .crew import Worker
from .judge import Judge

SCHEDULES = (Schedule(), Schedule(hot=0.4, cold=0.04), Schedule(hot=0.1))


def search(worker: Worker, judge: Judge, part: Subproblem, space: Space) -> None:
    for turn in count():
        seconds = min(0.02 * 2**turn, 0.3 * worker.seconds, max(worker.remaining * 0.95, 0.01))
        assert worker.standing.chosen is not None
        start = greedy(space, worker, part.project(worker.standing.chosen))
        if part.instance.is_full_cover and (turn + worker.index) % 3:
            episode = weigh(space, start, seconds, worker)
        else:
            schedule = SCHEDULES[(turn + worker.index) % len(SCHEDULES)]
            episode = anneal(space, start, schedule, seconds, worker)
        judge.follow(worker, part, episode)
