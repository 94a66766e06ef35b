"""What each budget buys. An answer is a start for its neighbours, and serves every higher
budget."""

from collections.abc import Sequence

from subcover._base.arrays import Mask
from subcover._present.numbers import format_number
from subcover._results.result import Result
from subcover._results.studies import Curve

from .series import Series, is_open, notes_on_gaps, status_of

SKETCH_FRACTION = 0.1  # of the time, at most, for a first answer at every budget
SEARCH_FRACTION = 0.95  # of what is then left


class BudgetSearch:
    def __init__(self, series: Series, budgets: Sequence[float], starts: Sequence[Mask]) -> None:
        self.series, self.problem, self.budgets, self.starts = (
            series,
            series.problem,
            budgets,
            starts,
        )
        self.points: dict[int, Result] = {}

    def search(self) -> None:
        series, count = self.series, len(self.budgets)
        sketching = SKETCH_FRACTION * series.remaining / count
        for at in range(count):
            self._solve(at, sketching, "greedy")
        for at in range(count):
            if is_open(self.points[at]) and series.remaining:
                self._solve(at, SEARCH_FRACTION * series.remaining / (count - at), "auto")

    def _solve(self, at: int, seconds: float, method: str) -> None:
        near = [self.points[other] for other in (at, at - 1) if other in self.points]
        found = [self.problem.choice(point) for point in near if point.cost is not None]
        run = self.series.point(
            self.problem, seconds, method, self.points.get(at), self.budgets[at]
        )
        self.points[at] = self.series.finish(run, [*found, *self.starts])

    @property
    def has_answer(self) -> bool:
        return len(self.points) == len(self.budgets)

    def study(self) -> Curve:
        points = [self.points[at] for at in range(len(self.budgets))]
        notes = notes_on_gaps(points, lambda point: format_number(point.budget or 0))
        fields = self.series.fields(may_leave_out=True)
        fields["warnings"] = list(dict.fromkeys([*fields["warnings"], *points[-1].warnings]))
        return Curve(
            points=points,
            varies="budget",
            status=status_of(points),
            notes=self.series.notes + notes,
            **fields,
        )
