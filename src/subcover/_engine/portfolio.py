"""One worker's search under `auto`: it shares its time among tactics, by what they achieve."""

from .._model.subproblem import Subproblem
from .._search.state import Space
from .crew import Worker
from .judge import Judge
from .tactics.annealing import Anneal, Blend, Windows
from .tactics.bounding import Bound
from .tactics.branching import Branch
from .tactics.capping import Cap
from .tactics.committing import Commit
from .tactics.desk import Desk
from .tactics.merging import Merge
from .tactics.proving import Prove
from .tactics.reaching import Reach
from .tactics.refining import Refine
from .tactics.regrouping import Regroup
from .tactics.tactic import Tactic
from .tactics.weighting import Weigh

SEARCHES = (Weigh, Cap, Anneal, Commit, Windows, Blend, Merge, Refine, Regroup)
SHORTEST_TURN = 0.01
TURN_SHARE = 0.2  # of the time so far, so that turns lengthen and a longer limit keeps paying
NOTABLE, RATE_MEMORY = 0.15, 0.6  # a gain counts if it comes at this share of the fading best rate


class Portfolio:
    """Stride scheduling: a turn puts a tactic's next one off by its length over its share."""

    def __init__(self, worker: Worker, judge: Judge, part: Subproblem, space: Space) -> None:
        self.worker, self.desk = worker, Desk(worker, judge, part, space)
        tactics: list[Tactic] = [search(self.desk) for search in SEARCHES]
        tactics.append(Reach(self.desk, Portfolio))
        if worker.index == 0:
            insist = worker.crew.options.method == "exact"
            branch = Branch(self.desk, bound := Bound(self.desk))
            tactics[1:1] = [bound, branch, Prove(self.desk, bound, branch, insist)]
        tactics = [tactic for tactic in tactics if self.desk.uses(tactic.name)]
        self._due = dict.fromkeys(tactics, 0.0)
        self._clock = self._going_rate = 0.0

    def take_turn(self) -> None:
        desk, worker, due = self.desk, self.worker, self._due
        tactic = min((each for each in due if each.is_ready), key=due.__getitem__)
        began, before = worker.now, desk.gained
        with desk.counted_as(tactic.name):
            tactic.act(max(min(TURN_SHARE * began, 0.9 * worker.remaining), SHORTEST_TURN))
        worker.tick(1e5)
        spent = max(worker.now - began, 1e-4)
        rate = (desk.gained - before) / spent
        self._going_rate = max(rate, RATE_MEMORY * self._going_rate)
        tactic.learn(rate > NOTABLE * self._going_rate)
        self._clock = max(self._clock, due[tactic])
        due[tactic] = self._clock + spent / tactic.share
