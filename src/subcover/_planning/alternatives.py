"""Selections that cost nearly the least, and differ from each other as much as can be found."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from subcover._base.arrays import Array, Mask
from subcover._present.numbers import counted, percent
from subcover._problem.data import ProblemData
from subcover._results.result import Progress, Result
from subcover._results.studies import Alternatives
from subcover._solver.engine.incumbent import best_first
from subcover._solver.engine.run import CUT_SHORT

from .ledger import Ledger
from .series import Series
from .variations import vary, vary_layouts, with_burden
from .without import (
    enumerate_more,
    estimate_by_repair,
    mark_indispensable,
    solve_without,
    without_lines,
)

# Each step's share of the time that is left when it starts.
BEST_FRACTION, REPAIR_FRACTION, SPREAD_FRACTION = 0.35, 0.35, 0.8
BEST_ALONE, VARIATION_FRACTION = 0.7, 0.6
TRIES_PER_ALTERNATIVE = 4
SHORTEST_TRY = 0.05


class AlternativesSearch:
    def __init__(
        self,
        series: Series,
        count: int,
        within: float,
        starts: Sequence[Mask],
        does_without: bool = True,
    ) -> None:
        """`does_without` also finds the cost of doing without each set of the best."""
        self.series, self.problem, self.starts = series, series.problem, starts
        self.does_without = does_without
        self.first = series.run(
            self.problem, (BEST_FRACTION if does_without else BEST_ALONE) * series.remaining
        )
        self.first.overtime = series.remaining * (1 - BEST_ALONE)
        self.ledger = Ledger(self.first.checker, self.problem, within, count)

    def search(self) -> None:
        series, ledger = self.series, self.ledger
        result = series.finish(self.first, self.starts)
        incumbent = self.first.pool.incumbent
        if incumbent.chosen is None:
            return
        series.shown = Progress(
            0, result.cost, result.coverage, result.lower_bound, result.coverage_bound
        )
        ledger.add(incumbent.chosen)
        for elite in best_first(incumbent.elites):
            ledger.add(elite.chosen)
        mark_indispensable(self.problem, ledger)
        if self.problem.zoning:
            vary_layouts(series, ledger, VARIATION_FRACTION * series.remaining)
        else:
            if self.does_without:
                estimate_by_repair(series, ledger, REPAIR_FRACTION * series.remaining)
            if self.first.whole.has_amounts or ledger.whole.has_budget or not self.does_without:
                vary(series, ledger, VARIATION_FRACTION * series.remaining)
        self._spread(SPREAD_FRACTION * series.remaining)
        if self.does_without:
            solve_without(series, ledger, incumbent.bound)
        enumerate_more(series, ledger, incumbent.bound)

    def _spread(self, seconds: float) -> None:
        """Solve with a surcharge on the sets in use. It floats, to land just inside the margin."""
        series, ledger = self.series, self.ledger
        rng, kept_back = np.random.default_rng(series.options.seed), series.remaining - seconds
        surcharge = 3 * ledger.within + 1e-3
        for done, left in enumerate(range(TRIES_PER_ALTERNATIVE * (ledger.count - 1), 0, -1)):
            if (seconds := series.remaining - kept_back) < SHORTEST_TRY:
                return
            picks = ledger.most_different(1 + done // TRIES_PER_ALTERNATIVE)
            used = [ledger.selections[at] for at in picks]
            problem = self._burdened(used, surcharge, rng)
            run = series.run(problem, max(seconds / left, SHORTEST_TRY))
            starts = [one * ~problem.forbidden for one in (ledger.best, ledger.selections[-1])]
            series.finish(run, starts, is_local=True, explains=False)
            chosen = run.pool.incumbent.chosen
            is_within = chosen is not None and ledger.add(chosen) <= ledger.ceiling
            surcharge = min(surcharge * (1.7 if is_within else 0.5), 1e3)

    def _burdened(
        self, used: list[Array], surcharge: float, rng: np.random.Generator
    ) -> ProblemData:
        """It is a surcharge or, under a budget, each set's chance of being barred."""
        problem, ledger = self.problem, self.ledger
        if problem.zoning:
            return with_burden(problem, used, surcharge, ledger.whole.has_budget, rng)
        burden = surcharge * np.mean(used, axis=0)
        if ledger.whole.has_budget:
            barred = (rng.random(len(burden)) < burden) & ~problem.is_fixed
            return replace(problem, forbidden=problem.forbidden | barred)
        unit = min(ledger.costs) / max(1, ledger.best.sum()) or 1.0
        return replace(
            problem, costs=problem.costs.plus(burden * unit * rng.uniform(0.9, 1.1, len(burden)))
        )

    @property
    def has_answer(self) -> bool:
        return self.first.pool.incumbent.chosen is not None

    def study(self) -> Alternatives:
        ledger, incumbent, notes = self.ledger, self.first.pool.incumbent, list(self.series.notes)
        if incumbent.chosen is not None and not ledger.costs:  # the first run is not over
            ledger = Ledger(ledger.checker, self.problem, ledger.within, ledger.count)
            ledger.add(incumbent.chosen)
        if ledger.costs and CUT_SHORT in self.first.notes:
            notes.append(CUT_SHORT)
        fields = {"within": ledger.within, "notes": notes, **self.series.fields()}
        if not ledger.costs:
            notes += self.first.notes
            return Alternatives(
                status=self.first.result().status,
                alternatives=[],
                differences=[],
                frequency=[],
                without=[],
                **fields,
            )
        picks = sorted(ledger.most_different(ledger.count), key=ledger.costs.__getitem__)
        if len(picks) < ledger.count:
            notes.append(
                f"Only {counted(len(picks), 'selection')} of the {ledger.count} asked for turned "
                f"up within {percent(ledger.within, 'up')}. A wider margin may give more."
            )
        plans = [self.problem.by_site(ledger.selections[at]) for at in picks]
        counts = np.count_nonzero(plans, axis=0)
        used = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        results = [self._result(ledger.selections[at], ledger.costs[at]) for at in picks]
        return Alternatives(
            status=results[0].status,
            alternatives=results,
            differences=ledger.differences(picks).tolist(),
            frequency=[
                {"set": id_, "count": count, "share": count / len(picks)}
                for id_, count in zip(
                    self.problem.sites.sets.at(used), counts[used].tolist(), strict=True
                )
            ],
            without=without_lines(self.problem, ledger, incumbent.bound),
            **fields,
        )

    def _result(self, chosen: Mask, cost: float) -> Result:
        incumbent = replace(self.first.pool.incumbent, chosen=chosen, value=cost)
        return replace(self.first.result(incumbent), history=[], notes=[], input_notes=[])
