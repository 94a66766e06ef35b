"""One worker's search: it divides its time among heuristics and provers, by what they achieve."""

from subcover._base.accelerate import Deferred
from subcover._base.clock import CALL_WORK, STEPS_PER_SECOND

from .context import SearchContext
from .heuristics.annealing import CoreAnnealing
from .heuristics.core_refinement import CoreRefinement
from .heuristics.element_fixing import ElementFixing
from .heuristics.maximum_levels import MaximumLevels
from .heuristics.next_level import NextLevel
from .heuristics.patch_annealing import PatchAnnealing
from .heuristics.pool_annealing import PoolAnnealing
from .heuristics.priced_annealing import PricedAnnealing
from .heuristics.recombination import Recombination
from .heuristics.regions import Regions
from .heuristics.row_weighting import RowWeighting
from .heuristics.serving import ServingAnnealing
from .heuristics.swap_search import SwapSearch
from .procedure import Heuristic, Scheduled
from .provers.branch_and_cut import BranchAndCut
from .provers.corridor import Corridor
from .provers.counting import Counting
from .provers.decision_diagrams import DecisionDiagrams
from .provers.dense_boundary import DenseBoundary
from .provers.depth_first import DepthFirst
from .provers.element_branching import ElementBranching
from .provers.first_order import FirstOrderBound
from .provers.highs import HighsProof
from .provers.knapsacks import Knapsacks
from .zones.context import ZoneContext
from .zones.procedures import zone_procedures

HEURISTICS = (
    SwapSearch,
    Recombination,
    RowWeighting,
    Regions,
    MaximumLevels,
    CoreAnnealing,
    PricedAnnealing,
    PoolAnnealing,
    ElementFixing,
    CoreRefinement,
    ServingAnnealing,
    PatchAnnealing,
)
SHORTEST_TURN = 0.01
TURN_FRACTION = 0.2  # of the time so far, so that turns lengthen and a longer limit keeps paying
LAST_TURN_FRACTION = 0.9  # of the time that is left
NOTABLE, RATE_MEMORY = 0.15, 0.6  # a gain counts if it comes at this part of the fading best rate


def _set_procedures(context: SearchContext) -> list[Scheduled]:
    worker = context.worker
    procedures: list[Scheduled] = [heuristic(context) for heuristic in HEURISTICS]
    procedures.append(NextLevel(context, lambda inner: Scheduler(inner, worker.now).take_turn))
    is_last, diagrams = worker.index == worker.count - 1, DecisionDiagrams(context)
    if worker.index == 0:
        tree = BranchAndCut(context, bound := FirstOrderBound(context))
        procedures[1:1] = [
            Knapsacks(context),
            Corridor(context),
            bound,
            Counting(context),
            DenseBoundary(context),
            ElementBranching(context, bound),
            tree,
            HighsProof(context, bound, tree, diagrams if is_last else None),
        ]
    if is_last:
        procedures[:0] = [DepthFirst(context), diagrams]
    return procedures


class Scheduler:
    """Stride scheduling: a turn puts a procedure's next one off by its length over its weight."""

    def __init__(self, context: SearchContext | ZoneContext, born: float = 0.0) -> None:
        self.worker, self.context, self.born = context.worker, context, born
        if isinstance(context, ZoneContext):
            procedures = zone_procedures(context)
        else:
            procedures = _set_procedures(context)
        traits = context.traits
        usable = (one for one in procedures if traits in one.supports and context.uses(one.name))
        self._due = dict.fromkeys(usable, 0.0)
        if any(isinstance(one, Regions) and one.works_alone for one in self._due):
            self._due = {
                one: 0.0 for one in self._due if isinstance(one, Regions | FirstOrderBound)
            }
        self._virtual_time = self._going_rate = 0.0

    def _candidates(self) -> list[Scheduled]:
        ready = [one for one in self._due if one.is_ready]
        if any(one.is_leading for one in ready):
            return [one for one in ready if one.is_leading or not isinstance(one, Heuristic)]
        return ready

    def take_turn(self) -> None:
        context, worker, due = self.context, self.worker, self._due
        procedure = min(self._candidates(), key=due.__getitem__, default=None)
        if procedure is None:  # only if some are switched off
            worker.wait(SHORTEST_TURN)
            return
        began, before = worker.now, context.gained
        seconds = min(TURN_FRACTION * (began - self.born), LAST_TURN_FRACTION * worker.remaining)
        try:
            with context.counted_as(procedure.name):
                procedure.act(max(seconds, SHORTEST_TURN))
        except Deferred:
            procedure.weight = 0.0
            del due[procedure]
            return
        worker.tick(CALL_WORK)
        spent = max(worker.now - began, CALL_WORK / STEPS_PER_SECOND)
        rate = (context.gained - before) / spent
        self._going_rate = max(rate, RATE_MEMORY * self._going_rate)
        procedure.learn(rate > NOTABLE * self._going_rate)
        self._virtual_time = max(self._virtual_time, due[procedure])
        due[procedure] = self._virtual_time + spent / procedure.weight
