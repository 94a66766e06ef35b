"""Cost against coverage. An answer serves every lower target, and a bound every higher one."""

import math
from collections.abc import Sequence
from dataclasses import replace

from subcover._base.arrays import Mask
from subcover._present.numbers import percent
from subcover._results.result import Result
from subcover._results.studies import Curve

from .series import Series, is_open, notes_on_gaps, status_of, with_bound

DEFAULT_TARGETS = (0.1, 0.25, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99, 1.0)
SKETCH_FRACTION = 0.2  # of the time, at most, for a first answer at every target


class CurveSearch:
    def __init__(
        self, series: Series, targets: Sequence[float] | None, starts: Sequence[Mask]
    ) -> None:
        self.series, self.problem, self.starts = series, series.problem, starts
        self.most = self.problem.most_coverage
        zoned = self.problem.zoning and self.problem.zoned  # whose cost may be below 0
        self.floor = min(zoned.floor, 0.0) if zoned else 0.0
        self.step = zoned.step if zoned else self.problem.costs.step
        if targets is None:
            # The last point is the most that can be covered, in a number that a user could type.
            last = self.most if self.most == 1 else min(math.floor(1e4 * self.most), 9999) / 1e4
            targets = [
                target for target in (*DEFAULT_TARGETS, self.problem.target) if target < last
            ] + [last]
        self.targets = sorted(set(targets))
        self.points: dict[int, Result] = {}

    def search(self) -> None:
        series, count = self.series, len(self.targets)
        sketching = SKETCH_FRACTION * series.remaining / count
        for at in reversed(range(count)):
            nearest = sorted(
                self.starts, key=lambda start: abs(self.problem.coverage(start) - self.targets[at])
            )
            self._solve(
                at,
                min(sketching, 0.01) if series.options.work_limit else sketching,
                "greedy",
                nearest[:1],
            )
        for _ in range(2):  # the second pass has the time that proofs left over
            unproved = [at for at in range(count) if is_open(self.points[at])]
            for done, at in enumerate(unproved):
                if series.remaining > 0.02:
                    self._solve(at, series.remaining / (len(unproved) - done), "auto")

    def _solve(self, at: int, seconds: float, method: str, starts: Sequence[Mask] = ()) -> None:
        near = [self.points[other] for other in (at - 1, at, at + 1) if other in self.points]
        starts = [
            *starts,
            *(self.problem.choice(point) for point in near if point.cost is not None),
        ]
        if (below := self.points.get(at - 1)) and below.conflict:  # what is harder fails too
            self.points[at] = replace(below, target=self.targets[at], notes=[])
            return
        asked = self.problem.asking(target=self.targets[at])
        run = self.series.point(asked, seconds, method, self.points.get(at))
        self.points[at] = self.series.finish(run, starts, self._bound_at(at))
        cost = self.points[at].cost
        if cost is not None and below and (below.cost is None or cost < below.cost):
            self._solve(at - 1, 0, "greedy")

    def _bound_at(self, at: int) -> float:
        bounds = [point.lower_bound for other, point in self.points.items() if other <= at]
        return max((one for one in bounds if one is not None), default=self.floor)

    @property
    def has_answer(self) -> bool:
        return len(self.points) == len(self.targets)

    def study(self) -> Curve:
        """Also in the middle of a run, whose best so far then counts."""
        points = [self.points[at] for at in range(len(self.targets))]
        running = self.series.current.result() if self.series.current else points[0]
        for at, point in enumerate(points):
            serves = running.cost is not None and (running.target or 0) >= self.targets[at]
            if serves and (running.cost or 0) < (point.cost or 0):
                points[at] = replace(
                    running, target=point.target, status="feasible", lower_bound=self.floor, gap=1.0
                )
            points[at] = with_bound(points[at], self._bound_at(at), self.step)
        notes = self.series.notes + notes_on_gaps(
            points, lambda one: percent(one.target or 0, "up")
        )
        if self.most < 1:
            notes.append(f"At most {percent(self.most)} can be covered.")
        return Curve(
            points=points, status=status_of(points), notes=notes, **self.series.fields(True)
        )
