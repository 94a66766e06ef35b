"""The sets of some phases in their order, each with the figures so far."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from subcover._base.arrays import Floats, Indices
from subcover._core.cost_table import CostTable
from subcover._problem.data import ProblemData
from subcover._results.result import Result
from subcover._solver.engine.trip_model import TripModel
from subcover._solver.ordering.earners import Earner, Served, Travelled, ordered_by
from subcover._solver.ordering.ranking import Ranking, Spend
from subcover._solver.ordering.tallies import adds_up

CURVE_POINTS, MOST_CURVES = 40, 2000


class Steps:
    """The order goes by money, so a boundary penalty has no say in it."""

    def __init__(self, problem: ProblemData, spend: Spend) -> None:
        self.problem, self.spend, self.is_exact = problem, spend, True
        self.order, self.money, self.area = np.zeros(0, np.int64), np.zeros(0), 0.0
        self.ends = np.zeros(0, np.int64)  # the last rank of each phase

    def through(self, phases: Sequence[Result], ranks_all: bool) -> list[dict[str, Any]]:
        problem = self.problem
        plans = [problem.forced, *map(problem.selection, phases), *[~problem.forbidden] * ranks_all]
        parts: list[Indices] = list(map(np.flatnonzero, np.diff(plans, axis=0, prepend=False)))
        figures = self._added_up(parts) if adds_up(problem) else self._earned(parts)
        self.order = np.concatenate(parts)
        self.money, self.ends = self._so_far(problem.money), np.cumsum(list(map(len, parts)))
        costs = self._so_far(problem.costs) if problem.has_penalty else self.money
        coverage = np.array(figures.pop("coverage", ()), float)
        for plan, part, end in zip(plans, parts, self.ends.tolist(), strict=True):
            if len(part):  # running sums must not round past a recount
                own, last = coverage[end - len(part) : end], problem.coverage(plan)
                own[:] = np.where(own < own[-1], np.minimum(own, last), last)
                costs[end - 1] = problem.costs.value(plan)
        self.area = self._area(coverage, len(parts[0]))
        numbers: list[int | None] = [*range(len(phases) + 1), None]
        columns = {
            "set": problem.sets.at(self.order),
            "phase": [numbers[at] for at, part in enumerate(parts) for _ in range(len(part))],
            "cost": costs.tolist(),
            "coverage": coverage.tolist(),
            **({"money": self.money.tolist()} if problem.has_penalty else {}),
            **figures,
        }
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def _area(self, coverage: Floats, fixed: int) -> float:
        """The mean coverage while the money for the new sets is spent."""
        nothing = np.zeros(len(self.problem.sets), bool)
        covered = np.append(self.problem.coverage(nothing), coverage)[fixed:]
        paid = np.diff(np.append(self.problem.money.value(nothing), self.money)[fixed:])
        return float(covered[:-1] @ paid / paid.sum() if paid.sum() > 0 else covered[-1])

    def _so_far(self, costs: CostTable) -> Floats:
        paid = costs.linear[self.order]
        if not costs.is_linear:
            paid = Ranking(self.problem, costs).taken(self.order)[1]
        return costs.value(np.zeros(len(costs.linear), bool)) + np.cumsum(paid)

    def _added_up(self, parts: list[Indices]) -> dict[str, Any]:
        """It puts each part in order."""
        problem, gains = self.problem, []
        ranking = Ranking(problem, problem.money)
        for at, part in enumerate(parts):
            if at and len(part):
                parts[at], is_exact = ranking.ordered(part, self.spend)
                self.is_exact &= is_exact
            gains.append(ranking.taken(parts[at])[0])
        first = problem.coverage(np.zeros(len(problem.sets), bool))
        total = problem.profit_at_stake.sum() or 1.0
        return {"coverage": first + np.cumsum(np.concatenate(gains)) / total}

    def _earned(self, parts: list[Indices]) -> dict[str, Any]:
        earner, lines = self._earner(), []
        for at, part in enumerate(parts):
            if at and len(part):
                parts[at], is_exact = ordered_by(earner, part, self.problem.money, self.spend)
                self.is_exact &= is_exact
            for member in parts[at].tolist():
                lines.append((earner := earner.plus(member)).figures())
        return {key: [line[key] for line in lines] for key in (lines[0] if lines else ())}

    def _earner(self) -> Earner:
        if (problem := self.problem).service:
            return Served(problem)
        from subcover._solver.engine.trips.posing import near_of

        model, has_route = (
            TripModel(problem, problem.budget),
            problem.nearest(~problem.forbidden)[1],
        )
        places = np.flatnonzero(model.counted & ~np.isnan(has_route))
        return Travelled(problem, near_of(model, places))


def feature_curves(problem: ProblemData, steps: Steps) -> dict[str, Any]:
    """The share of each feature that is held, at even steps of the money and of the rank.

    A few dear sets can take most of the money, and would hide all that comes before them.
    """
    rows, money = problem.pairs.by_set, np.maximum.accumulate(steps.money)
    if not (problem.pairs.has_amounts and len(money)):
        return {}
    totals = np.asarray(rows.sum(axis=0)).ravel()
    counted = np.flatnonzero((totals > 0) & (problem.profit > 0))
    shares = np.linspace(0, 1, CURVE_POINTS // 2 + 1)
    by_money = np.searchsorted(money, shares * money[-1], "right")
    ranks = np.concatenate([by_money, np.ceil(shares * len(money)).astype(int), steps.ends])
    held, before, curves = np.zeros(len(totals)), 0, []
    for rank in np.unique(ranks[ranks > 0]).tolist() if len(counted) else ():
        held += rows[steps.order[before:rank]].sum(axis=0)
        shares, before = np.minimum(held[counted] / totals[counted], 1), rank
        curves.append(
            {
                "rank": rank,
                "cost": float(steps.money[rank - 1]),
                "worst": float(shares.min()),
                "mean": float(shares.mean()),
                "shares": shares[:MOST_CURVES].tolist(),
            }
        )
    names = list(map(str, problem.element_labels(counted[:MOST_CURVES])))
    return {"curves": curves, "features": names}
