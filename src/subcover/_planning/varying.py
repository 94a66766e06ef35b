"""A curve over any option. Each point has a problem of its own, and starts from its neighbours."""

import math
from collections.abc import Sequence

from subcover._base.arrays import Array
from subcover._present.assumptions import assumptions
from subcover._problem.data import ProblemData
from subcover._problem.varying import Variation
from subcover._results.result import Result
from subcover._results.studies import Curve

from .series import Series, is_open, notes_on_gaps, status_of

SKETCH_FRACTION = 0.1  # of the time, at most, for a first answer at every point
SEARCH_FRACTION = 0.95  # of what is then left; the rest is for swapping answers


class VaryingSearch:
    def __init__(
        self,
        series: Series,
        variation: Variation,
        problems: Sequence[ProblemData],
        starts: Sequence[Array],
    ) -> None:
        self.series, self.variation, self.problems, self.starts = (
            series,
            variation,
            problems,
            starts,
        )
        self.points: dict[int, Result] = {}
        self.bounds = [-math.inf] * len(problems)

    def search(self) -> None:
        series, count = self.series, len(self.problems)
        sketching = SKETCH_FRACTION * series.remaining / count
        for at in range(count):
            self._solve(at, sketching, "greedy")
        for at in range(count):
            waiting = sum(is_open(self.points[later]) for later in range(at, count))
            if is_open(self.points[at]):
                self._solve(at, SEARCH_FRACTION * series.remaining / waiting, "auto")
        # So that an easier question never has the worse answer.
        for at in [*range(count), *reversed(range(count))]:
            if is_open(self.points[at]) and self._has_better_neighbour(at):
                self._solve(at, 0, "greedy")

    def _plans_near(self, at: int) -> list[Array]:
        """Its own comes first."""
        near = (self.points.get(at + step) for step in (0, -1, 1))
        return [self.problems[at].choice(one) for one in near if one and one.cost is not None]

    def _has_better_neighbour(self, at: int) -> bool:
        problem = self.problems[at]
        model = self.series.run(problem, 0, budget=problem.budget).checker.whole
        values = list(map(model.objective, self._plans_near(at)))
        own = values[0] if self.points[at].cost is not None else math.inf
        return min(values, default=own) < own

    def _solve(self, at: int, seconds: float, method: str) -> None:
        problem, known = self.problems[at], self.points.get(at)
        run = self.series.point(problem, seconds, method, known, problem.budget)
        starts = self._plans_near(at) or self.starts
        self.points[at] = self.series.finish(run, starts, self.bounds[at])
        self.bounds[at] = run.pool.incumbent.bound

    @property
    def has_answer(self) -> bool:
        return len(self.points) == len(self.problems)

    def study(self) -> Curve:
        name, values = self.variation
        points = [self.points[at] for at in range(len(values))]
        label = {id(point): str(value) for point, value in zip(points, values, strict=True)}
        fields = self.series.fields(may_leave_out=True)
        every = [assumptions(problem) for problem in self.problems]
        fields["assumptions"] = [text for text in every[0] if all(text in own for own in every)]
        doubts = (text for problem in self.problems for text in problem.warnings())
        fields["warnings"] = list(dict.fromkeys(doubts))
        notes = self.series.notes + notes_on_gaps(points, lambda one: label[id(one)])
        return Curve(
            points=points,
            varies=name,
            values=values,
            status=status_of(points),
            notes=notes,
            **fields,
        )
