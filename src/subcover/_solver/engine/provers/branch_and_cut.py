"""Our own branch and cut, in passes that each prove a higher bound for a few times the work."""

import math
from functools import partial

from subcover._base.arrays import Mask
from subcover._base.clock import SET_UP_WORK
from subcover._core.cost_term import POWER
from subcover._core.subproblem import Subproblem
from subcover._core.traits import RULES, Trait

from ...exact.fixing import size_of, undecided
from ...exact.separate_parts import is_separable, main_part
from ...exact.tree import Tree
from ...presolve.rounds import reduced
from ..context import SearchContext
from ..procedure import Procedure
from .first_order import FirstOrderBound

MOST_FRACTIONAL, TINY_PAIRS, MOST_PAIRS = 600, 3000, 120_000
MOST_SETS_WITH_POWERS = 64  # chords leave a gap at each leaf, which only more branching closes
FAR = 0.07  # a bound further below the best answer is raised by this fraction at most
# Its weight if a proof is in sight, or else if the search has stopped gaining, or else.
EAGER, IDLE, BUSY = 12.0, 2.5, 0.6
GROWTH = 3.0  # in seconds, from one pass to the next
TINY_SECONDS = 0.5
EARLY = 0.4  # the fraction of the run in which a close bound alone earns it the most time
SHRINKAGE = 0.7  # a tree is built anew once the problem is down to this fraction
RETRY_GAIN = 0.05  # of the gap, which the search must close before a tree too large is tried again
LEAST_GROWTH, SLOWING, MOST_GROWTHS = 1.5, 0.75, 50  # of the model of a pass's length
FIRST_RISES = 8  # into which quick passes divide the gap
NARROWING_FRACTION = 0.02  # of the time that is left, for each of two steps
QUICK = 0.03  # seconds of a pass that are too few to judge by


class BranchAndCut(Procedure):
    name = "branch and cut"
    supports = Trait.BUDGET | Trait.AMOUNTS | RULES
    weight = EAGER

    def __init__(self, context: SearchContext, bound: FirstOrderBound) -> None:
        super().__init__(context)
        self.bound = bound
        self.tree: Tree | None = None
        self.built_size = 0
        has_powers = (self.part.instance.costs.groups["kind"] == POWER).any()
        is_small = len(self.part.sets) <= MOST_SETS_WITH_POWERS
        self.is_possible = (not has_powers or is_small) and context.uses("own tree")
        self.tried_at = self.built_for = math.inf
        self.passes: list[tuple[float, float]] = []  # each one's bound and seconds
        self.spent, self.is_between = 0.0, False
        self.last_gain = math.inf, 0.0  # the best value, and when it was first seen

    @property
    def is_ready(self) -> bool:
        bounding, is_tiny = self.bound.bounding, size_of(self.part) <= TINY_PAIRS
        if not (self.is_possible and bounding and (is_tiny or bounding.is_fair)):
            return False
        return self.tree is not None or self.board.incumbent.value < self.tried_at

    @property
    def is_promising(self) -> bool:
        """Whether a proof may come in time, which includes not knowing yet."""
        is_slow_for_its_size = size_of(self.part) <= TINY_PAIRS and self.spent > TINY_SECONDS
        return self.is_ready and self.weight == EAGER and not is_slow_for_its_size

    def act(self, seconds: float) -> None:
        worker, until = self.worker, self.worker.now + max(seconds, QUICK)
        if self.tree is None or (self.is_between and self.board.incumbent.value < self.built_for):
            self._build()
        while (tree := self.tree) and worker.now < until:
            tree.value = min(tree.value, self.board.incumbent.value)
            if self.is_between:
                tree.start_pass(self._next_goal(tree))
                self.spent = 0.0
            began, self.is_between = worker.now, tree.advance(worker, until)
            self.spent += worker.now - began
            self.board.prove(self.part, min(tree.bound, tree.ceiling), self.name)
            if tree.is_finished:
                self.tree, self.is_possible = None, False
            elif self.is_between:
                self.passes.append((tree.bound, self.spent if self.passes else 0.0))

    def learn(self, improved: bool) -> None:
        tree, worker = self.tree, self.worker
        if tree is None:
            return
        if self.board.incumbent.value < self.last_gain[0]:
            self.last_gain = self.board.incumbent.value, worker.now
        needed = max(self._seconds_for(tree.value) if self.passes else 0.0, 2 * self.spent)
        is_early = self.context.is_close and worker.now < EARLY * worker.seconds
        if tree.ceiling >= tree.value and (is_early or needed - self.spent < worker.remaining):
            self.weight = EAGER
        else:
            self.weight = IDLE if worker.now > 2 * self.last_gain[1] else BUSY

    def _build(self) -> None:
        context, worker, part, bounding = self.context, self.worker, self.part, self.bound.bounding
        assert bounding is not None
        best = context.best.chosen
        self.built_for = value = self.board.incumbent.value
        whole = self.board.checker.whole
        reach = FAR * (value if not whole.has_budget else whole.total / 2)
        ceiling = part.instance.rounded_up(min(value, bounding.bound + reach))
        rest = undecided(part, bounding, part.project(best), ceiling)
        worker.tick(3 * SET_UP_WORK + 20 * part.instance.pairs.pair_count)
        if self.tree and size_of(rest) > SHRINKAGE * self.built_size:
            return
        is_too_large = size_of(rest) > MOST_PAIRS or bounding.fractional > MOST_FRACTIONAL
        if is_too_large or not len(rest.sets):
            self.tried_at = value - RETRY_GAIN * (value - bounding.bound)
            return
        if rest.instance.objective(rest.project(best)) == math.inf:
            self.tried_at = value
            return
        self.built_size, self.passes, self.is_between, self.spent = size_of(rest), [], False, 0.0
        rest, best = self._narrowed(rest, best)
        offer = partial(context.adopt, rest)
        self.tree = Tree(rest.instance, rest.project(best), offer, self.rng, ceiling)

    def _narrowed(self, rest: Subproblem, best: Mask) -> tuple[Subproblem, Mask]:
        """With sets fixed, more elements are alike and more parts come loose."""
        context, seconds = self.context, NARROWING_FRACTION * self.worker.remaining
        if context.uses("second presolve"):
            with context.counted_as("second presolve"):
                smaller = reduced(rest, best, self.worker, seconds)
            if len(smaller.sets) and smaller.instance.objective(smaller.project(best)) < math.inf:
                rest = smaller
        if context.uses("separate parts") and is_separable(rest.instance):
            with context.counted_as("separate parts"):
                rest, best = main_part(rest, best, self.worker, seconds)
                context.adopt(rest, rest.project(best))
        return rest, best

    def _rise_per_growth(self, tree: Tree) -> float:
        """How much higher a pass can prove for `GROWTH` times the seconds of the last."""
        (earlier, before), (latest, seconds) = [(tree.root_bound, 0.0), *self.passes][-2:]
        gained = latest - tree.root_bound
        if seconds < QUICK:
            return max(gained, (min(tree.value, tree.ceiling) - tree.root_bound) / FIRST_RISES)
        growth = max(seconds / max(before, QUICK / GROWTH), LEAST_GROWTH)
        return min((latest - earlier) * math.log(GROWTH) / math.log(growth), gained / 2)

    def _seconds_for(self, goal: float) -> float:
        assert self.tree is not None
        latest, seconds = self.passes[-1]
        growths = (goal - latest) / max(self._rise_per_growth(self.tree), 1e-300)
        # Trees grow ever more slowly as the goal rises.
        return seconds * GROWTH ** min(max(growths, 0) ** SLOWING, MOST_GROWTHS)

    def _next_goal(self, tree: Tree) -> float:
        rise, step = self._rise_per_growth(tree), tree.instance.step
        if tree.value - tree.bound <= 2 * rise or (
            self._seconds_for(tree.value) < self.worker.remaining / 4 and self.passes[-1][1] > QUICK
        ):
            return math.inf
        return max(
            tree.bound + max(rise - step / 2, step / 2), self.board.incumbent.bound + step / 2
        )
