"""Alternatives for a question about trips: it is asked again with some chosen sets ruled out."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from subcover._base.arrays import Mask
from subcover._present.numbers import counted
from subcover._results.result import Result
from subcover._results.studies import Alternatives

from .series import Series

FIRST_FRACTION, TRIES_FOR_EACH = 0.35, 3
NO_WITHOUT = "For a question about trips, what doing without each site costs is not worked out."


class ForbiddingSearch:
    def __init__(self, series: Series, count: int, within: float, starts: Sequence[Mask]) -> None:
        self.series, self.count, self.within, self.starts = series, count, within, starts
        self.found: dict[bytes, tuple[float, Mask]] = {}
        self.first: Result | None = None
        self.bound = -np.inf

    def search(self) -> None:
        series, problem = self.series, self.series.problem
        run = series.run(problem, series.remaining * (FIRST_FRACTION if self.count > 1 else 1))
        self.first = series.finish(run, self.starts)
        self.bound, best = run.pool.incumbent.bound, run.pool.incumbent
        if best.chosen is None:
            return
        self.found[best.chosen.tobytes()] = best.value, best.chosen
        rng, share, tries = (
            np.random.default_rng(series.options.seed),
            0.5,
            TRIES_FOR_EACH * self.count,
        )
        for left in range(tries, 0, -1):
            if len(kept := self._kept()) >= self.count or series.remaining <= 0:
                return
            barred = np.zeros(len(problem.sets), bool)
            for plan in kept:  # at least one of each, so that it is new
                own = rng.permutation(np.flatnonzero(plan & ~problem.forced))
                barred[own[: max(1, int(share * len(own)))]] = True
            other = replace(problem, forbidden=problem.forbidden | barred)
            run = series.run(other, 2 * series.remaining / (left + 1))
            series.finish(run, [kept[0] & ~barred], explains=False)
            if (new := run.pool.incumbent.chosen) is not None:
                self.found[new.tobytes()] = self._value(new), new
            share *= 1.2 if len(self._kept()) > len(kept) else 0.4

    def _value(self, plan: Mask) -> float:
        return self.series.run(self.series.problem, 0).checker.whole.objective(plan)

    def _kept(self) -> list[Mask]:
        ranked = sorted(self.found.values(), key=lambda one: one[0])
        most = ranked[0][0] + self.within * abs(ranked[0][0]) if ranked else 0
        return [plan for value, plan in ranked if value <= most][: self.count]

    @property
    def has_answer(self) -> bool:
        return self.first is not None

    def study(self) -> Alternatives:
        assert self.first
        series, plans, results = self.series, self._kept(), []
        for plan in plans:
            run = series.run(series.problem, 0)
            known = run.pool.incumbent
            results.append(
                run.result(replace(known, chosen=plan, value=self._value(plan), bound=self.bound))
            )
        counts = Counter(chain.from_iterable(one.selected for one in results)).most_common()
        notes = [*(series.notes if plans else self.first.notes), NO_WITHOUT]
        if 0 < len(plans) < self.count:
            notes.append(f"Just {counted(len(plans), 'selection')} turned up within the margin.")
        return Alternatives(
            alternatives=results,
            within=self.within,
            differences=[[int((one != other).sum()) for other in plans] for one in plans],
            frequency=[
                {"set": id_, "count": count, "share": count / len(plans)} for id_, count in counts
            ],
            without=[],
            status="feasible" if plans else self.first.status,
            notes=notes,
            **series.fields(may_leave_out=True),
        )
