"""The method `auto`: each worker shares its time among tactics, by what they have achieved."""

from .._model.arrays import Mask
from .._search.reduce import reduced
from .._search.state import Space, tie_breaker
from .crew import Worker
from .run import Run
from .tactics.annealing import Anneal, Blend, Windows
from .tactics.desk import Desk
from .tactics.merging import Merge
from .tactics.proving import Bound, Prove
from .tactics.refining import Refine
from .tactics.regrouping import Regroup
from .tactics.tactic import Tactic
from .tactics.weighting import Weigh

SHORTEST_TURN = 0.01
TURN_SHARE = 0.2  # of the time so far, so that turns lengthen and a longer limit keeps paying
NOTABLE, RATE_MEMORY = 0.15, 0.6  # a gain counts if it comes at this share of the fading best rate
LOG = []


def run_portfolio(run: Run, start: Mask | None) -> None:
    parts = [run.allowed]

    def prepare(worker: Worker) -> None:
        parts.append(part := reduced(run.allowed, start, worker, 0.05 * worker.seconds + 0.01))
        if not len(part.sets):
            nothing = part.project(part.fixed)
            run.judge.prove(worker, part, run.judge.offer(worker, part, nothing))

    def search(worker: Worker) -> None:
        desk = Desk(worker, run.judge, parts[-1], space)
        tactics = [Weigh(desk), Anneal(desk), Windows(desk), Blend(desk), Merge(desk), Refine(desk), Regroup(desk)]
        if worker.index == 0:
            tactics[1:1] = [bound := Bound(desk), Prove(desk, bound, run.options.method == "exact")]
        _take_turns(desk, tactics)

    run.work(prepare)
    space = Space(parts[-1].instance, tie_breaker(parts[-1].instance))
    run.work(search, run.options.threads)


def _take_turns(desk: Desk, tactics: list[Tactic]) -> None:
    """Stride scheduling: a turn puts a tactic's next one off by its length over its share."""
    worker, due, clock, going_rate = desk.worker, dict.fromkeys(tactics, 0.0), 0.0, 0.0
    while True:
        tactic = min((each for each in tactics if each.is_ready), key=due.__getitem__)
        clock, began, before = max(clock, due[tactic]), worker.now, desk.gained
        tactic.act(max(min(TURN_SHARE * began, 0.9 * worker.remaining), SHORTEST_TURN))
        worker.tick(1e5)
        spent = max(worker.now - began, 1e-4)
        rate = (desk.gained - before) / spent
        going_rate = max(rate, RATE_MEMORY * going_rate)
        tactic.learn(rate > NOTABLE * going_rate)
        LOG.append((worker.index, type(tactic).__name__, began, worker.now - began, rate > 0, worker.standing.value, worker.standing.bound, [], 0))
        due[tactic] = clock + spent / tactic.share
