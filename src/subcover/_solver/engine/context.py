"""What a worker's procedures share: the reduced problem, the pool, and ways to search a part."""

import math
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property, partial
from typing import Any, Generic, TypeVar

import numpy as np

from subcover._base.arrays import Floats, Mask
from subcover._base.clock import SET_UP_WORK
from subcover._core.subproblem import Subproblem
from subcover._core.traits import Trait

from ..exact.tree import Tree
from ..presolve.rounds import reduced
from ..relaxation.bounding import LpSolution
from ..search.anneal import anneal
from ..search.bundles import Bundles, with_whole_bundles
from ..search.greedy import greedy
from ..search.schedule import Schedule
from ..search.state import Found, Space, merit
from .board import Board, ModelBoard
from .incumbent import Elite, Incumbent, best_first

POOL_SIZE = 8  # per worker
SIMILAR = 0.1  # the fraction of their sets in which two answers may differ and count as one
CLOSE_COST, CLOSE_COVERAGE = 0.05, 0.025  # gaps
HIGH_REQUIREMENT = 5
SETS_PER_ELEMENT = 3  # with more elements than this allows, too few choices of them can be tried
FEWEST_CHOSEN, LARGEST_CORE = 10, 0.8  # the second is a fraction of all sets
IN_USE = 1e-3  # the least value in the LP solution that counts

_Board = TypeVar("_Board", bound=ModelBoard[Any])


def core_of(lp: LpSolution, chosen: Mask, factor: float) -> Mask:
    """The chosen sets, the relaxation's, and `factor` times as many of least reduced cost."""
    wanted = factor * max(int(chosen.sum()), FEWEST_CHOSEN)
    if wanted > LARGEST_CORE * len(chosen):
        return np.ones_like(chosen)
    free = chosen | (lp.chosen > IN_USE)
    free[np.argpartition(lp.reduced_costs, int(wanted))[: int(wanted)]] = True
    return free


class Context(Generic[_Board]):
    """What the scheduler needs, for any model."""

    def __init__(self, board: _Board, traits: Trait) -> None:
        self.board, self.worker, self.traits = board, board.worker, traits
        self.gained = 0.0  # by how much in all it has beaten the best

    @property
    def lp(self) -> LpSolution | None:
        return self.board.incumbent.lp

    def uses(self, name: str) -> bool:
        return name not in self.worker.pool.options.switched_off

    @contextmanager
    def counted_as(self, name: str) -> Iterator[None]:
        began, before = self.worker.now, self.board.incumbent
        try:
            yield
        finally:
            after = self.board.incumbent
            improved = bool(after.value < before.value or after.bound > before.bound)
            self.worker.pool.statistics[name].add_turn(self.worker.now - began, improved)


class SearchContext(Context[Board]):
    """All masks here are of the whole problem, so that they pass between subproblems."""

    def __init__(self, board: Board, part: Subproblem, space: Space) -> None:
        super().__init__(board, part.instance.traits)
        self.part, self.space = part, space
        self._pool: list[Elite] = []
        self._best: tuple[Mask | None, Elite] | None = None

    @property
    def best(self) -> Elite:
        """The best selection, made to agree with the reductions. That may cost more, or less.

        Until there is one it is the nearest miss, with an infinite value.
        """
        chosen = self.board.best_or_nearest
        if self._best is None or self._best[0] is not chosen:
            given = self.board.best(self.part)
            rated = [
                self.rated(self.part.expand(one))
                for one in (greedy(self.space, self.worker, given), given)
            ]
            self._best = chosen, min(rated, key=lambda elite: elite.value)
        return min([*self.elites[:1], self._best[1]], key=lambda elite: elite.value)

    @property
    def elites(self) -> list[Elite]:
        return best_first(self.board.incumbent.elites)

    @property
    def is_close(self) -> bool:
        """Whether the bound is near enough for its prices, or for a proof, to promise much."""
        has_budget = self.board.checker.whole.has_budget
        return self.board.incumbent.is_within(CLOSE_COVERAGE if has_budget else CLOSE_COST)

    @cached_property
    def has_high_requirements(self) -> bool:
        """A boundary counts too, since it also makes many sets come and go together."""
        instance = self.part.instance
        is_high = instance.requirement.max(initial=0) >= HIGH_REQUIREMENT
        return bool(is_high or len(instance.costs.edges.weight))

    @cached_property
    def has_few_large_elements(self) -> bool:
        pairs = self.part.instance.pairs
        are_few = 0 < SETS_PER_ELEMENT * pairs.element_count <= pairs.set_count
        return are_few and (pairs.has_amounts or self.has_high_requirements)

    def is_similar(self, first: Mask, second: Mask) -> bool:
        size = np.count_nonzero(first) - np.count_nonzero(self.part.fixed)
        return bool(np.count_nonzero(first != second) <= SIMILAR * size)

    def rated(self, chosen: Mask) -> Elite:
        return Elite(self.space.merit(self.part.project(chosen)), chosen)

    def keep(self, elite: Elite) -> None:
        """Add to the pool, where of two similar answers only the better stays."""
        if elite.value == math.inf:
            return
        if self.board.is_improvement(elite.value):
            self.board.offer(self.part, self.part.project(elite.chosen))
        for top in self.elites[:1]:
            self.gained += max(0.0, top.value - elite.value - 1e-12 * abs(top.value))
        others = [kept for kept in self._pool if not self.is_similar(kept.chosen, elite.chosen)]
        rivals = [kept for kept in self._pool if self.is_similar(kept.chosen, elite.chosen)]
        # The newest wins a tie, so that the pool keeps turning over on a plateau.
        if all(elite.value <= kept.value for kept in rivals):
            self._pool = sorted([elite, *others], key=lambda kept: kept.value)[:POOL_SIZE]
            self.board.publish(Incumbent(elites={self.worker.index: self._pool}))

    def adopt(self, part: Subproblem, chosen: Mask) -> None:
        self.keep(self.rated(part.expand(chosen)))

    def graft(self, base: Mask, found: Mask) -> None:
        """Keep an improvement on `base`, and make the same changes to what is now the best."""
        if np.array_equal(base, found):
            return
        candidates = [self.rated(found)]
        if not np.array_equal(best := self.best.chosen, base):
            both = self.part.project(np.where(base != found, found, best))
            candidates.append(self.rated(self.part.expand(greedy(self.space, self.worker, both))))
        self.keep(min(candidates, key=lambda elite: elite.value))

    def attractive(self, start: Mask, factor: float) -> Mask:
        """A core, as a mask of the reduced problem. With no LP solution yet, it is every set."""
        chosen, lp = self.part.project(start), self.lp
        if lp is None:
            return np.ones_like(chosen)
        return with_whole_bundles(self.part.instance.costs, core_of(lp, chosen, factor))

    def core(self, start: Mask, factor: float) -> Subproblem:
        free = self.attractive(start, factor)
        return (
            self.part if free.all() or self.best.value == math.inf else self.part.restricted(free)
        )

    def space_of(self, part: Subproblem) -> Space:
        return self.space if part is self.part else Space(part.instance, self.space.bonus)

    def prepared(
        self, part: Subproblem, start: Mask, prices: Floats | None = None
    ) -> tuple[Space, Mask]:
        """A subproblem's space, and a start completed within it."""
        space = self.space_of(part)
        self.worker.tick(2 * SET_UP_WORK + 20 * part.instance.pairs.pair_count)
        return space, greedy(space, self.worker, part.project(start), prices)

    def bundles(self, space: Space) -> Bundles | None:
        return space.bundles if self.uses("bundles") else None

    def anneal(self, part: Subproblem, start: Mask, schedule: Schedule, seconds: float) -> Elite:
        space, begun = self.prepared(part, start)
        if not part.instance.pairs.element_count:
            return self.follow(part, [Found(begun, space.merit(begun))])
        bundles = self.bundles(space)
        with ExitStack() as counts:
            for name in ["bundles"] * bool(bundles) + ["sweeps"] * schedule.sweeps:
                counts.enter_context(self.counted_as(name))
            return self.follow(part, anneal(space, begun, schedule, seconds, self.worker, bundles))

    def branch(self, part: Subproblem, start: Mask, seconds: float) -> tuple[Elite, bool]:
        """The best that the tree finds in a subproblem, and whether that is proved."""
        part = reduced(part, start, self.worker, seconds / 4)
        chosen, is_proved = self.prepared(part, start)[1], True
        if len(part.sets) and part.instance.objective(chosen) < math.inf:
            tree = Tree(part.instance, chosen, partial(self.board.offer, part), self.worker.rng)
            with self.counted_as("own tree"):
                is_proved, chosen = tree.solve(self.worker, seconds), tree.best
        return self.rated(part.expand(chosen)), is_proved

    def follow(self, part: Subproblem, search: Iterable[Found]) -> Elite:
        """Run a search, and recount its best."""
        if (found := self.board.follow(part, search)) is None:
            return Elite(math.inf, part.fixed)
        return Elite(
            merit(part.instance, found.chosen, self.space.bonus), part.expand(found.chosen)
        )
