"""Under a budget: a sub-solver covers the next level of profit at least cost, until that fits.

Coverage gives a search no slope where elements are few, or where nearly all are covered. Cost does.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from subcover._base.tolerances import COST_ERROR, SMALLEST_GAIN
from subcover._core.subproblem import Subproblem
from subcover._core.traits import Trait

from ...search.greedy import greedy
from ...search.state import search_space
from ..board import Board, SubSolverBoard
from ..checker import SolutionChecker
from ..context import SearchContext
from ..procedure import Heuristic

FEW_ELEMENTS, NEARLY_ALL = 200, 0.97
NEARLY_ONE = 0.999  # of a step of profit: less would only loosen the sub-solver's relaxation
HEAD_START, LONGEST_HEAD_START = 0.03, 0.3  # of the budget's own search: a fraction, and seconds

Turn = Callable[[], None]


class NextLevel(Heuristic):
    name = "next level"
    supports = Trait.BUDGET | Trait.AMOUNTS
    weight = least_weight = most_weight = 60.0

    def __init__(self, context: SearchContext, schedule: Callable[[SearchContext], Turn]) -> None:
        super().__init__(context)
        self.schedule, self.needed, self.out_of_reach = schedule, 0.0, math.inf
        self.sub_solver: tuple[Board, Turn] | None = None

    @property
    def is_ready(self) -> bool:
        is_due = self.worker.now >= min(HEAD_START * self.worker.seconds, LONGEST_HEAD_START)
        return self.part.instance.has_budget and is_due and self._next_level() < self.out_of_reach

    def _next_level(self) -> float:
        """Infinite where the budget's own search does better."""
        instance, incumbent = self.part.instance, self.board.incumbent
        covered, total = -incumbent.value - instance.earned, instance.total
        if covered >= total:
            return math.inf
        if covered >= NEARLY_ALL * total and incumbent.bound <= instance.floor * (1 - COST_ERROR):
            return total - float(instance.profit.min()) / 2
        if len(instance.profit) > FEW_ELEMENTS:
            return math.inf
        return min(covered + max(NEARLY_ONE * instance.step, SMALLEST_GAIN * total), total)

    def act(self, seconds: float) -> None:
        context, instance = self.context, self.part.instance
        if (needed := self._next_level()) == math.inf:
            return
        if self.sub_solver is None or needed != self.needed:
            self.sub_solver, self.needed = self._started(needed), needed
        board, take_turn = self.sub_solver
        take_turn()
        found = board.incumbent
        context.adopt(self.part, greedy(context.space, self.worker, found.chosen))
        if found.bound > instance.budget * (1 + 2 * SMALLEST_GAIN):
            self.out_of_reach = needed
            self.board.prove(self.part, -instance.earned - needed, found.source)

    def _started(self, needed: float) -> tuple[Board, Turn]:
        instance = replace(self.part.instance, budget=math.inf, needed=needed, earned=0.0)
        board = SubSolverBoard(self.board, SolutionChecker(instance), needed)
        whole, space = Subproblem.whole(instance), search_space(instance)
        board.prove(whole, instance.floor, "the objective's range")
        board.offer(whole, greedy(space, self.worker, self.part.project(self.context.best.chosen)))
        board.offer(whole, ~whole.fixed)
        return board, self.schedule(SearchContext(board, whole, space))
