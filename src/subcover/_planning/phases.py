"""Plans that each hold the one before, with the best sum. Each budget is also solved alone."""

import math
from collections.abc import Sequence
from dataclasses import replace

from subcover._base.arrays import Mask
from subcover._base.tolerances import is_proved
from subcover._problem.data import ProblemData
from subcover._results.result import Result
from subcover._solver.engine.incumbent import Incumbent
from subcover._solver.engine.threads import Worker
from subcover._solver.ordering.phasing import anneal_nest
from subcover._solver.ordering.tallies import adds_up

from .series import Series
from .small_phases import Nest, by_enumeration, by_one_problem, can_enumerate, fits_one_problem

SKETCH_FRACTION, ALONE_FRACTION = 0.1, 0.2  # of the time
CHAIN_FRACTION, FORWARD_FRACTION, QUICK_ANNEALING = 0.6, 0.4, 0.1  # of what is then left


def _builds_afresh(problem: ProblemData, method: str) -> bool:
    """A hasty search for trips keeps its start as it is, which leaves a larger budget unspent."""
    return method == "greedy" and problem.travel is not None


class PhaseSearch:
    """`problems` are the phases' own, each with its budget. It leaves `kept` seconds unused."""

    def __init__(self, series: Series, problems: Sequence[ProblemData], kept: float) -> None:
        self.series, self.problems, self.kept, self.count = series, problems, kept, len(problems)
        self.runs = [series.run(one, 0, budget=one.budget) for one in problems]
        self.alone = [Incumbent() for _ in problems]
        self.failures: dict[int, Result] = {}
        self.nest: Nest | None = None
        self.value, self.bound = math.inf, -math.inf  # of the objectives' sum, which is minimised

    @property
    def remaining(self) -> float:
        return max(self.series.remaining - self.kept, 0)

    @property
    def is_proved(self) -> bool:
        return self.value < math.inf and is_proved(self.value, self.bound, 0.0)

    def search(self, starts: Sequence[Mask]) -> None:
        for method, share in (("greedy", SKETCH_FRACTION), ("auto", ALONE_FRACTION)):
            kept = (1 - share) * self.remaining
            for at in range(self.count):
                self._solve_alone(at, (self.remaining - kept) / (self.count - at), method, starts)
            if _builds_afresh(self.problems[-1], method) and not self.failures:
                # A run that is stopped later has no time to build a plan within another.
                self._chain(self.count - 1, 0.03 * self.remaining, method)
        if self.failures:
            return
        self.bound = math.fsum(one.bound for one in self.alone)
        self._chain(self.count - 1, 0.03 * self.remaining, "greedy")
        if not self.is_proved and can_enumerate(self.problems[-1]) and self.remaining:
            self._take_proof(*by_enumeration(self.problems[-1], self.runs, self._is_late))
        if adds_up(self.problems[-1]) and not self.runs[-1].whole.is_constrained:
            self._chains([0], FORWARD_FRACTION * self.remaining)
        else:
            last = self.count - 1
            self._chains(sorted({0, last // 2, last}), CHAIN_FRACTION * self.remaining)
        if not adds_up(self.problems[-1]):
            return self._solve_each_between_its_neighbours()
        is_small = fits_one_problem(self.problems[-1], self.runs)
        self._anneal(min(0.2, QUICK_ANNEALING * self.remaining) if is_small else self.remaining)
        if is_small and self._is_open:
            self._take_proof(*by_one_problem(self.series, self.runs, self.nest, self.remaining))

    def _is_late(self) -> bool:
        return self.remaining <= 0

    @property
    def _is_open(self) -> bool:
        return not (self.is_proved or self._is_late())

    def _solve_alone(self, at: int, seconds: float, method: str, starts: Sequence[Mask]) -> None:
        known, problem = self.alone[at], self.problems[at]
        if known.bound == math.inf or is_proved(known.value, known.bound, self.runs[at].step):
            return
        near = [one.chosen for one in self.alone[max(at - 1, 0) : at + 1] if one.chosen is not None]
        run = self.series.point(problem, max(seconds, 0), method, None, problem.budget)
        begun = [] if _builds_afresh(problem, method) else [*near, *starts]
        result = self.series.finish(run, begun, known.bound)
        self.alone[at] = run.pool.incumbent
        if result.cost is None:
            self.failures[at] = result
        else:
            self.failures.pop(at, None)

    def _between(
        self, at: int, inner: Mask, outer: Mask, seconds: float, method: str, start: Mask | None
    ) -> Mask:
        problem = replace(self.problems[at], forced=inner, forbidden=~outer)
        run = self.series.point(problem, seconds, method, None, problem.budget)
        begun = [] if start is None or _builds_afresh(problem, method) else [start & outer | inner]
        self.series.finish(run, begun, explains=False)
        return inner if run.pool.incumbent.chosen is None else run.pool.incumbent.chosen

    def _chain(self, anchor: int, seconds: float, method: str) -> None:
        """From one phase's best plan, the earlier ones within it and the later ones round it."""
        whole, each, plan = self.problems[-1], seconds / self.count, self.alone[anchor].chosen
        assert plan is not None
        nest = [plan] * self.count
        for at in [*range(anchor - 1, -1, -1), *range(anchor + 1, self.count)]:
            inner, outer = (
                (whole.forced, nest[at + 1]) if at < anchor else (nest[at - 1], ~whole.forbidden)
            )
            nest[at] = self._between(at, inner, outer, each, method, self.alone[at].chosen)
        self._offer(nest)

    def _chains(self, anchors: Sequence[int], seconds: float) -> None:
        for anchor in anchors:
            if self._is_open:
                self._chain(anchor, seconds / len(anchors), "auto")

    def _solve_each_between_its_neighbours(self) -> None:
        whole, before = self.problems[-1], math.inf
        while self.nest and self.value < before and self._is_open:
            before, each = self.value, self.remaining / self.count / 2
            for at in range(self.count):
                inner, plan, outer = [whole.forced, *self.nest, ~whole.forbidden][at : at + 3]
                plan = self._between(at, inner, outer, each, "auto", plan)
                self._offer([*self.nest[:at], plan, *self.nest[at + 1 :]])

    def _anneal(self, seconds: float) -> None:
        if not self._is_open or (start := self.nest) is None:
            return
        problem, phases = self.problems[-1], [run.whole for run in self.runs]
        run, found = self.series.run(problem, seconds, budget=problem.budget), dict[int, Nest]()

        def job(worker: Worker) -> None:
            anneal_nest(
                problem, phases, start, worker, lambda one: found.update({worker.index: one})
            )

        run.pool.run(job, run.options.threads)
        self.series.interrupted |= run.pool.interrupted
        for _, nest in sorted(found.items()):
            self._offer(nest)

    def _offer(self, nest: Nest) -> None:
        values = [
            run.checker.whole.objective(plan) for run, plan in zip(self.runs, nest, strict=True)
        ]
        if (value := math.fsum(values)) < self.value:
            self.nest, self.value = nest, value
        for at, (plan, own) in enumerate(zip(nest, values, strict=True)):
            if own < self.alone[at].value:
                self.alone[at] = replace(self.alone[at], chosen=plan, value=own)

    def _take_proof(self, nest: Nest | None, bound: float) -> None:
        if nest:
            self._offer(nest)
        self.bound = max(self.bound, bound)

    def results(self) -> list[Result]:
        """Each has the bound of its budget alone, which holds for it too."""
        assert self.nest
        results = []
        for run, plan, alone in zip(self.runs, self._lean(self.nest), self.alone, strict=True):
            value = run.checker.whole.objective(plan)
            own, best = run.result(replace(alone, chosen=plan, value=value)), run.result(alone)
            figure = best.coverage if best.coverage_bound is not None else best.cost
            figure = best.trip_value if best.minimise else figure
            results.append(replace(own, alone=figure, history=[]))
        return results

    def _lean(self, nest: Nest) -> Nest:
        """Without the sets that no phase has a use for."""
        lean: Nest = []
        for run, plan in zip(self.runs, nest, strict=True):
            own, whole = run.checker.verdict(plan).chosen, run.checker.whole
            own = plan if own is None else own | lean[-1] if lean else own
            lean.append(own if whole.objective(own) <= whole.objective(plan) else plan)
        return lean
