"""Cost against boundary length. Each weight's answer is a start for every other weight."""

import math
from collections.abc import Sequence
from dataclasses import replace

from subcover._base.arrays import Mask
from subcover._base.tolerances import COST_ERROR
from subcover._present.numbers import format_number
from subcover._results.result import Result
from subcover._results.studies import Curve

from .series import Series, is_open, notes_on_gaps, status_of

SKETCH_FRACTION = 0.1  # of the time, at most, for a first answer at every weight
SEARCH_FRACTION = 0.9  # of what is then left; the rest is for swapping answers


class TradeOffSearch:
    def __init__(self, series: Series, weights: Sequence[float], starts: Sequence[Mask]) -> None:
        self.series, self.weights, self.starts = series, weights, starts
        self.problems = [series.problem.with_blm(weight) for weight in weights]
        self.points: dict[int, Result] = {}

    def search(self) -> None:
        series, count = self.series, len(self.problems)
        sketching = SKETCH_FRACTION * series.remaining / count
        for at in range(count):
            self._solve(at, sketching, "greedy")
        for at in range(count):
            self._solve(at, SEARCH_FRACTION * series.remaining / (count - at), "auto")
        for at in range(count):
            self._solve(at, 0, "greedy")

    def _solve(self, at: int, seconds: float, method: str) -> None:
        problem, known = self.problems[at], self.points.get(at)
        if known and not is_open(known):
            return
        found = [problem.choice(point) for point in self.points.values() if point.cost is not None]
        starts = sorted(found or self.starts, key=problem.cost_of)[:1]
        if (
            known
            and method == "greedy"
            and (
                not found
                or (
                    known.cost is not None
                    and problem.cost_of(starts[0]) >= known.cost - COST_ERROR * abs(known.cost)
                )
            )
        ):
            return
        bound = known.lower_bound if known and known.lower_bound is not None else -math.inf
        self.points[at] = self.series.finish(
            self.series.point(problem, seconds, method, known), starts, bound
        )

    @property
    def has_answer(self) -> bool:
        return len(self.points) == len(self.problems)

    def study(self) -> Curve:
        points = [replace(self.points[at], blm=weight) for at, weight in enumerate(self.weights)]
        return Curve(
            points=points,
            varies="blm",
            status=status_of(points),
            notes=self.series.notes
            + notes_on_gaps(points, lambda one: format_number(one.blm or 0)),
            **self.series.fields(),
        )
