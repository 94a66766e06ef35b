"""Given plans are scored, and the first is set beside the best for its money and its coverage."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from subcover._base.arrays import Array, accurate_sum
from subcover._present.decision import gains, money_of
from subcover._problem.data import ProblemData
from subcover._problem.goal import Goal
from subcover._results.result import Result
from subcover._results.studies import Comparison

from .series import Series, status_of

SAME_COST, SAME_COVERAGE = "The best for the same money", "The cheapest that does as well"
SKETCH_FRACTION, HALVINGS = 0.05, 7


class ComparisonSearch:
    """`plans` are by name, each with its faults."""

    def __init__(self, series: Series, plans: Mapping[str, tuple[Array, list[str]]]) -> None:
        self.series, problem = series, series.problem
        scoring = series.run(problem, 0)
        self.plans = [
            replace(scoring.scored(plan), name=name, faults=faults)
            for name, (plan, faults) in plans.items()
        ]
        first, plan = self.plans[0], next(iter(plans.values()))[0]
        self.start = plan if problem.zoning else plan & ~problem.forbidden
        self.questions = {SAME_COVERAGE: problem.asking(target=first.coverage)}
        travel = problem.travel
        if travel and not travel.fades:  # everyone is covered, and the trips are what differs
            self.questions = {} if travel.minimise else {SAME_COVERAGE: problem}
        if travel and travel.trip_cost is not None:
            series.notes.append(
                "With a trip cost all is money, so there is just the cheapest plan."
            )
        elif problem.oracles:
            series.notes.append(
                "With an Oracle there is no search for the best plan for the same money."
            )
        else:
            spending = problem.with_goal(Goal(penalty_outside=problem.has_penalty))
            self.questions[SAME_COST] = spending.with_budget(max(_money(problem, plan, first), 0))
        self.found: dict[str, Result] = {}

    def search(self) -> None:
        series = self.series
        for name in self.questions:
            self._solve(name, SKETCH_FRACTION * series.remaining, "greedy")
        is_minimised = self.plans[0].minimise is not None
        for left, name in zip(range(len(self.questions), 0, -1), self.questions, strict=True):
            self._solve(name, series.remaining / (left + is_minimised), "auto")
        if is_minimised:
            self._lower_the_budget()

    def _lower_the_budget(self) -> None:
        """By halves, for the cheapest plan whose trips are as short as the first one's."""
        series, spending, wanted = self.series, self.questions[SAME_COST], self.plans[0].trip_value
        low, high = spending.money.value(spending.forced), spending.budget or 0.0
        known, step = self.found[SAME_COST], spending.money.step
        for left in range(HALVINGS, -1, -1):
            if known.trip_value is None or known.trip_value > (
                math.inf if wanted is None else wanted
            ):
                low = known.budget or low
            elif (spent := money_of(known)) < money_of(self.plans[0]):
                high, self.found[SAME_COVERAGE] = spent, replace(known, name=SAME_COVERAGE)
            if not left or high - low <= step or series.remaining <= 0:
                return
            budget = max((low + high) / 2, low + step) if left < HALVINGS else (low + 2 * high) / 3
            run = series.run(spending.with_budget(budget), series.remaining / left, budget=budget)
            known = series.finish(run, explains=False)

    def _solve(self, name: str, seconds: float, method: str) -> None:
        problem, known = self.questions[name], self.found.get(name)
        others = [problem.choice(one) for one in self.found.values() if one.cost is not None]
        run = self.series.point(problem, seconds, method, known, problem.budget)
        self.found[name] = replace(self.series.finish(run, [self.start, *others]), name=name)

    @property
    def has_answer(self) -> bool:
        return self.found.keys() >= self.questions.keys()

    def study(self) -> Comparison:
        same_cost, same_coverage = map(self.found.get, (SAME_COST, SAME_COVERAGE))
        others = [
            one
            for one in (*self.plans[1:], same_cost, same_coverage)
            if one and one.cost is not None
        ]
        is_proved = status_of(list(self.found.values())) == "optimal"
        return Comparison(
            plans=self.plans,
            same_cost=same_cost,
            same_coverage=same_coverage,
            changes=[self._change(one) for one in others],
            status="optimal" if is_proved else "feasible",
            notes=self.series.notes,
            **self.series.fields(may_leave_out=True),
        )

    def _change(self, result: Result) -> dict[str, Any]:
        change = gains(self.series.problem, self.plans[0], result)
        return {
            "name": result.name,
            "gains": accurate_sum(change[change > 0]),
            "loses": accurate_sum(-change[change < 0]),
        }


def _money(problem: ProblemData, plan: Array, result: Result) -> float:
    """Counted by itself, as taking the penalty from the total would round."""
    if not problem.has_penalty or problem.travel:
        return money_of(result)
    return sum(problem.with_blm(0).cost_by_term(plan).values())
