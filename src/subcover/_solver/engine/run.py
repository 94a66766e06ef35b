"""One run: its clock, its workers, and the result that its incumbent amounts to."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from subcover._base.arrays import Array, Mask
from subcover._base.clock import run_time
from subcover._base.finishing import finishing_within, is_overdue, keeping_the_answer
from subcover._base.tolerances import is_proved
from subcover._core.instance import Instance
from subcover._core.subproblem import Subproblem
from subcover._present.assumptions import assumptions
from subcover._problem.costs.oracle import OracleCalls
from subcover._problem.data import ProblemData
from subcover._problem.options import Options
from subcover._problem.travel import LONGEST
from subcover._results.result import Progress, Result

from .board import Board
from .checker import Checker, LayoutChecker, SolutionChecker
from .incumbent import Incumbent, proved
from .loads import TRIPS_CUT_SHORT, load_lines
from .needless_changes import without_needless_changes
from .patch_lines import patch_lines, unruled_line
from .standing import penalty_warnings, rule_lines
from .threads import ThreadPool, Worker
from .trip_model import TripChecker, TripModel

WORK_PER_CALL = 3e4
MANY_PAIRS = 1_000_000
GRACE, LEAST_GRACE = 0.7, 0.01  # seconds past the time limit, for finishing work
ROW_SECONDS = 7e-6  # to write out where one place is served, which comes out of the grace
TRIP_SECONDS, MOST_FOR_FINISHING = 5e-6, 0.25  # per chosen pair; of the time limit
CUT_SHORT = (
    "The run ended before it had built a first plan of its own, so this one may be far from the "
    "best. Let it run for longer."
)
ORACLE_NOTE = (
    "The cost function was only spot-checked. Bounds and guarantees rest on your word that it "
    "is submodular, and monotone where declared."
)

Watcher = Callable[["Run", Progress], None]


class Run:
    def __init__(
        self, problem: ProblemData, options: Options, started: float, watcher: Watcher | None = None
    ) -> None:
        self.problem, self.options, self.watcher = problem, options, watcher
        self.oracle = OracleCalls(problem.oracles, problem.sets) if problem.oracles else None
        self.checker: Checker
        if problem.zoning:
            self.checker = LayoutChecker(problem.zone_instance(options.budget))
        elif problem.travel:
            self.checker = TripChecker(TripModel(problem, options.budget))
        else:
            self.checker = self.set_checker
        model = self.checker.whole if problem.zoning or problem.travel else self.allowed.instance
        self.step, traits = 0.0 if self.oracle else model.step, self.checker.whole.traits
        self.pool = ThreadPool(options, started, self.watch, self.step, traits)
        self.pool.accept(proved(model.floor, "the objective's range"))
        self.notes = self.pool.notes
        self.notes += [ORACLE_NOTE] if self.oracle else []
        self.fields: dict[str, Any] = {}  # what a method adds to the result
        self.unruled: tuple[Mask | None, float] = (None, 1.0)  # and its gap, with no patch rules
        rows = len(problem.elements) * (problem.capacity is not None)
        self.grace, self.has_first_answer = max(GRACE - ROW_SECONDS * rows, LEAST_GRACE), False
        self.shortens_trips = False  # among plans that tie, once the search is over
        self.is_trial = False  # so that only its incumbent is wanted
        self.overtime = 0.0  # seconds past its limit that a first answer may take
        self.before_finishing: Callable[[], None] = lambda: None
        self._kept_back = 0.0
        self._history: list[Progress] = []
        self._measured: tuple[Mask | None, dict[str, float], float] = (None, {}, 0.0)

    @cached_property
    def whole(self) -> Instance:
        """This, `allowed`, `set_checker` and `work` are for a problem without zones."""
        return self.problem.instance(self.options.budget)

    @cached_property
    def allowed(self) -> Subproblem:
        return Subproblem.whole(self.whole).restricted(self.problem.usable, self.problem.forced)

    @cached_property
    def set_checker(self) -> SolutionChecker:
        return SolutionChecker(self.whole, self.problem.forced, self.oracle)

    @cached_property
    def rough_plan(self) -> Mask | None:
        """Where sets fill up, and a flow through them all would take long."""
        whole, problem = self.whole, self.problem
        if not whole.service or whole.pairs.pair_count < MANY_PAIRS:
            return None
        from ..search.filling import filled

        return filled(whole, whole.service, problem.forced, problem.usable)

    def work(self, job: Callable[[Board], object], count: int = 1) -> None:
        """One phase of the run. An oracle is called from the caller's thread alone."""
        oracle = self.oracle
        if oracle is None:
            return self.pool.run(lambda worker: job(Board(worker, self.set_checker)), count)

        def watching_each_call(worker: Worker) -> None:
            oracle.before_call = lambda: worker.tick(WORK_PER_CALL)
            try:
                job(Board(worker, self.set_checker))
            finally:
                oracle.before_call = lambda: None

        return self.pool.run(watching_each_call, inline=True)

    def leave_time_to_finish(self) -> None:
        """End the search early if shortening the trips would take longer than the grace."""
        problem, chosen = self.problem, self.pool.incumbent.chosen
        if problem.service and chosen is not None and (problem.distances or problem.positions):
            pairs = np.diff(problem.pairs.by_set.indptr)[chosen].sum()
            wanted = max(TRIP_SECONDS * pairs - self.grace, 0)
            kept_back = min(wanted, MOST_FOR_FINISHING * self.options.seconds)
            self.pool.deadline -= kept_back - self._kept_back
            self._kept_back = kept_back

    def finished(self) -> Result:
        """The last result. The watcher may save it before any finishing work."""
        pool, options = self.pool, self.options
        if self.is_trial:
            return Result(status="unknown", method="auto", seed=0, seconds=0.0)
        with keeping_the_answer() as signalled:
            if kinds := self.problem.kinds:
                pool.incumbent = without_needless_changes(pool.incumbent, kinds, self.whole)
            chosen = pool.incumbent.chosen
            if self.problem.service and chosen is not None and not pool.interrupted and self.grace:
                with finishing_within(pool.started + options.seconds + self.grace - run_time()):
                    if not is_overdue():
                        self.before_finishing()
                        self.problem.assignment(chosen, improves=True)
            result = self.result()
        pool.interrupted |= signalled.is_set()
        return replace(result, interrupted=pool.interrupted)

    @finishing_within(0)
    def result(self, incumbent: Incumbent | None = None) -> Result:
        """As it stands, and quickly."""
        incumbent, budget = incumbent or self.pool.incumbent, self.options.budget
        known: dict[str, Any] = {
            "target": self.problem.target if budget is None else None,
            "budget": None if budget == math.inf else budget,
            **self.problem.goal.given(),
            **self.problem.chances.given(),
            **self.problem.travel_keys,
            "method": self.options.method,
            "seed": self.options.seed,
            "assumptions": assumptions(self.problem),
            "warnings": self.problem.warnings(budget is not None),
            "notes": list(self.notes),
            "input_notes": list(self.problem.notes),
            "interrupted": self.pool.interrupted,
        }
        known |= rule_lines(self.problem, incumbent.chosen)
        known["status"] = "infeasible" if incumbent.bound == math.inf else "unknown"
        if incumbent.chosen is not None:
            known |= self._answer(incumbent, incumbent.chosen)
            if self.problem.service and not self.problem.assignment(incumbent.chosen).is_shortest:
                known["notes"].append(TRIPS_CUT_SHORT)
            known["warnings"] += penalty_warnings(self.problem, known)
        if self.oracle:
            known["oracle_calls"] = self.oracle.count
        return Result(**known | self.fields, seconds=run_time() - self.pool.started)

    def scored(self, chosen: Array) -> Result:
        """A plan that was given, with no claim about it."""
        terms, coverage = self._measure(chosen)
        details: dict[str, Any] = rule_lines(self.problem, chosen) | self._details(chosen)
        details |= self.problem.travel_keys
        if details.get("minimise") and isinstance(model := self.checker.whole, TripModel):
            value = (
                model.least_radius(chosen)
                if details["minimise"] == LONGEST
                else model.travel(chosen)
            )
            details["trip_value"] = value * self._trip_factor if value < math.inf else None
        return Result(
            status="given",
            selected=self.problem.sets.at(np.flatnonzero(chosen)),
            cost=math.fsum(terms.values()),
            coverage=coverage,
            cost_by_term=terms,
            method="given",
            seed=self.options.seed,
            seconds=0.0,
            **self.problem.chances.given(),
            **details,
        )

    def _answer(self, incumbent: Incumbent, chosen: Mask) -> dict[str, Any]:
        now = self._progress(incumbent)
        unproved = "feasible" if incumbent.value < math.inf else "relaxed"
        answer = {
            "status": "optimal"
            if is_proved(incumbent.value, incumbent.bound, self.step)
            else unproved,
            "selected": self.problem.sets.at(np.flatnonzero(chosen)),
            "cost": now.cost,
            "coverage": now.coverage,
            "lower_bound": now.lower_bound,
            "coverage_bound": now.coverage_bound,
            "cost_by_term": self._measure(chosen)[0],
            "history": [*self._history, now],
        }
        answer |= self._details(chosen)
        if now.trip is not None and now.trip_bound is not None:
            answer |= {"trip_value": now.trip, "trip_bound": now.trip_bound}
            answer["gap"] = 1 - now.trip_bound / now.trip if now.trip else 0.0
        elif now.cost is not None and now.lower_bound is not None:
            size = max(abs(now.cost), -now.lower_bound)
            answer["gap"] = (now.cost - now.lower_bound) / size if size else 0.0
        elif now.coverage is not None and (most := now.coverage_bound) is not None:
            answer["gap"] = (most - now.coverage) / most if most else 0.0
        return answer

    def _details(self, chosen: Array) -> dict[str, Any]:
        if zoning := self.problem.zoning:
            names = map(zoning.names.__getitem__, chosen.tolist())
            details: dict[str, Any] = {
                "zones": dict(zip(self.problem.sets.items, names, strict=True))
            }
            if zoning.has_lengths:
                details |= {"blm": zoning.blm, "boundary_length": zoning.boundary_length(chosen)}
            return details
        answer = {**load_lines(self.problem, chosen), "patches": patch_lines(self.problem, chosen)}
        if self.problem.kinds:
            answer["kinds"] = self.problem.kinds.of_plan(chosen)
        if (free := self.unruled[0]) is not None:
            unruled = self.problem.without_patch_rules.instance(self.options.budget)
            free = min(chosen, free, key=unruled.objective)
            answer["without_patch_rules"] = unruled_line(self.problem, free, self.unruled[1])
        if blm := self.problem.blm:
            answer |= {"blm": blm.weight, "boundary_length": blm.length(chosen)}
        return answer

    @property
    def _trip_factor(self) -> float:
        """From the objective to the trip that is minimised, as it is told."""
        is_longest = self.problem.travel is not None and self.problem.travel.minimise == LONGEST
        return self.problem.trip_unit[1] / (1.0 if is_longest else self.checker.whole.total or 1.0)

    def coverage_of(self, chosen: Mask) -> float:
        return self._measure(chosen)[1]

    def _measure(self, chosen: Mask) -> tuple[dict[str, float], float]:
        if self._measured[0] is not chosen:
            terms = self.problem.cost_by_term(
                chosen, self.oracle.each(chosen) if self.oracle else ()
            )
            self._measured = (chosen, terms, self.problem.coverage(chosen))
        return self._measured[1:]

    def _progress(self, incumbent: Incumbent) -> Progress:
        seconds = run_time() - self.pool.started
        if incumbent.chosen is None:
            return Progress(seconds, None, None, None)
        terms, coverage = self._measure(incumbent.chosen)
        cost = math.fsum(terms.values())
        is_best = is_proved(incumbent.value, incumbent.bound, self.step)
        travel = self.problem.travel
        if travel and travel.minimise:
            factor = self._trip_factor
            bound = incumbent.value if is_best else max(min(incumbent.bound, incumbent.value), 0)
            return Progress(
                seconds, cost, coverage, None, None, factor * incumbent.value, factor * bound
            )
        if self.options.budget is None or (travel and not travel.fades):
            # Negative weights between zones cancel, so two counts of a cost can differ in sign.
            bound = incumbent.bound if incumbent.value == math.inf else min(incumbent.bound, cost)
            return Progress(seconds, cost, coverage, cost if is_best else bound)
        is_most, total = is_best and not self.problem.goal.slack, self.checker.whole.total or 1.0
        most = coverage if is_most else min(max(coverage, -incumbent.bound / total), 1.0)
        return Progress(seconds, cost, coverage, None, most)

    def watch(self) -> None:
        now = self._progress(self.pool.incumbent)
        if now.cost is not None and (not self._history or _differ(self._history[-1], now)):
            self._history.append(now)
        if self.watcher:
            self.watcher(self, now)


def _differ(old: Progress, new: Progress) -> bool:
    return vars(old) | {"seconds": 0} != vars(new) | {"seconds": 0}
