"""Questions that are answered by trials, each of which asks whether a value can be reached: the
least radius by covers, and the least cost under a fade by budgets."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from subcover._base.arrays import Floats, Mask, frozen, owners
from subcover._base.clock import run_time
from subcover._base.size_limits import PAIRS
from subcover._base.tolerances import SMALLEST_GAIN
from subcover._core.incidence import Incidence
from subcover._geo.near import Near
from subcover._problem.data import ProblemData
from subcover._problem.goal import Goal

from ..incumbent import Incumbent, proved
from ..run import Run
from ..threads import WORK_UNIT
from ..trip_model import TripModel
from .least_travel import search_median
from .posing import median_of, near_of

Solve = Callable[[Run, Sequence[Mask]], object]
FIRST_SHARE, SHORTEST = 0.02, 0.01  # of the run, for one trial, and in seconds
ALL_PLACES_UP_TO, MOST_ADDED = 400_000, 200  # pairs, and places in one round


class Narrowing:
    """Halves the range between the bound and the best. A trial that settles nothing is tried again
    later, with more time."""

    def __init__(self, run: Run) -> None:
        self.run, self.pool, self.share = run, run.pool, FIRST_SHARE
        assert isinstance(run.checker.whole, TripModel)
        self.model: TripModel = run.checker.whole

    def between(self, low: float, high: float) -> float | None:
        """A value to try, from `low` up to but not including `high`."""
        raise NotImplementedError

    def attempt(self, value: float) -> bool:
        """Whether it has found that the value can be reached, or that it cannot."""
        raise NotImplementedError

    def narrow(self) -> None:
        undecided = -math.inf
        while not self.is_over:
            known = self.pool.incumbent
            value = self.between(max(known.bound, undecided), known.value)
            if value is None and undecided <= known.bound:
                return self.pool.accept(proved(known.value, "trials"))
            if value is None:
                undecided, self.share = -math.inf, 3 * self.share
            elif not self.attempt(value):
                undecided = math.nextafter(value, math.inf)
            self.run.watch()

    @property
    def is_over(self) -> bool:
        pool, limit = self.pool, self.run.options.work_limit
        is_spent = run_time() >= pool.deadline or bool(limit and pool.work >= limit * WORK_UNIT)
        return pool.over.is_set() or pool.interrupted or is_spent

    def trial(
        self, problem: ProblemData, enough: float, solve: Callable[[Run], object]
    ) -> Incumbent:
        """It ends once it has reached `enough`, or has proved that it cannot."""
        pool, options, now = self.pool, self.run.options, run_time()
        seconds = max(min(self.share * options.seconds, pool.deadline - now), SHORTEST)
        work = options.work_limit and min(
            self.share * options.work_limit, options.work_limit - pool.work / WORK_UNIT
        )
        changes = replace(
            options,
            seconds=seconds,
            work_limit=work and max(work, 1.0),
            gap=0.0,
            method="auto",
            budget=problem.budget,
        )
        trial = Run(problem, changes, now, lambda *_: self.run.watch())
        trial.grace, trial.pool.enough, trial.is_trial = 0, enough, True
        solve(trial)
        pool.interrupted |= trial.pool.interrupted
        pool.work += trial.pool.work + WORK_UNIT
        return trial.pool.incumbent


class LeastRadius(Narrowing):
    """For a full cover, places are added only as they are missed."""

    def __init__(self, run: Run, solve: Solve) -> None:
        super().__init__(run)
        self.solve, problem = solve, run.problem
        has_route = ~np.isnan(problem.nearest(~problem.forbidden)[1])
        self.near: Near = near_of(self.model, np.flatnonzero(self.model.counted & has_route))
        self.sets = np.flatnonzero(~problem.forbidden)
        self.is_held = np.zeros(len(self.near.order), bool)
        self._pairs: tuple[float, np.ndarray, np.ndarray, Floats] | None = None
        self._last: list[Mask] = []

    def search(self) -> None:
        model, pool = self.model, self.pool
        ample = replace(model, budget=None).least_radius(~self.run.problem.forbidden)
        pool.accept(proved(ample, "every site"))
        if ample < math.inf:
            self._farthest_first()
            self.narrow()

    def _farthest_first(self) -> None:
        """A first plan, and the places that are the first to be held to."""
        problem, (costs, _, most), order = self.run.problem, self.model.spending, self.near.order
        home, plan = problem.nearest(~problem.forbidden)[0][order], problem.forced.copy()
        rng = np.random.default_rng(self.run.options.seed)
        while len(order) and not self.is_over:
            radii = np.minimum(self.model.radii(plan)[order], 1e100)
            far = rng.permutation(np.flatnonzero((radii >= 0.9 * radii.max()) & ~plan[home]))[
                : 1 + int(plan.sum()) // 4
            ]
            self.is_held[far], wider = True, plan.copy()
            wider[home[far]] = True
            if not len(far) or costs.value(wider) > most:
                break
            plan = wider
        self.pool.accept(self.run.checker.verdict(plan))
        radius = min(self.pool.incumbent.value, self.near.horizon)
        few = self.near.columns(self.sets, np.full(len(order), radius), ALL_PLACES_UP_TO)
        self.is_held |= problem.target < 1 or len(few.sets) == len(self.sets)

    def _listed(self, radius: float) -> tuple[np.ndarray, np.ndarray, Floats]:
        """The pairs of the places that are held to, up to at least this length."""
        if self._pairs is None or self._pairs[0] < radius or self._pairs[0] > 1.5 * radius:
            columns = self.near.columns(
                self.sets, np.where(self.is_held, radius, -1.0), PAIRS.value
            )
            PAIRS.check(
                len(columns.lengths) * len(self.sets) // max(len(columns.sets), 1),
                "the longest trip needs",
            )
            self._pairs = (
                radius,
                columns.sets[owners(columns.starts)],
                self.near.order[columns.elements],
                columns.lengths,
            )
        return self._pairs[1:]

    def between(self, low: float, high: float) -> float | None:
        lengths = self._listed(min(high, self.near.horizon))[2]
        inside = lengths[(lengths >= low) & (lengths < high * (1 - SMALLEST_GAIN))]
        if not len(inside):
            return None if high <= self.near.horizon or low >= self.near.horizon else low
        return float(np.partition(inside, len(inside) // 2)[len(inside) // 2])

    def attempt(self, value: float) -> bool:
        run, top = self.run, min(self.pool.incumbent.value, self.near.horizon)
        costs, limits, _ = run.problem.spending(run.options.budget)
        while not self.is_over:
            sets, elements, lengths = self._listed(top)
            within, profit = lengths <= value, np.zeros(len(run.problem.elements))
            held = self.near.order[self.is_held]
            profit[held] = run.problem.profit[held]
            profit = run.problem.profit_at_stake if run.problem.target < 1 else profit
            pairs = Incidence.of_pairs(
                sets[within], elements[within], (len(run.problem.sets), len(profit))
            )
            cover = replace(
                run.problem,
                travel=None,
                distances=None,
                pairs=pairs,
                profit=frozen(profit),
                costs=costs,
                limits=limits,
                budget=None,
                goal=Goal(),
            )
            enough = self.model.spending[2]
            found = self.trial(cover, enough, lambda trial: self.solve(trial, self._last))
            if found.bound > enough:
                self.pool.accept(proved(float(lengths[~within].min(initial=top)), "a cover"))
                return True
            if found.chosen is None or found.value > enough:
                return False
            self._last = [found.chosen]
            self.pool.accept(run.checker.verdict(found.chosen))
            if not self._hold_the_missed(found.chosen, value):
                return self.pool.incumbent.value <= value * (1 + SMALLEST_GAIN)
            top = min(top, self.pool.incumbent.value)
        return False

    def _hold_the_missed(self, plan: Mask, radius: float) -> bool:
        """The farthest from each chosen set."""
        order = self.near.order
        radii, nearest = self.model.radii(plan)[order], self.run.problem.nearest(plan)[0][order]
        missed = np.flatnonzero((radii > radius * (1 + SMALLEST_GAIN)) & ~self.is_held)
        missed = missed[np.argsort(-radii[missed], kind="stable")]
        self.is_held[
            missed[np.sort(np.unique(nearest[missed], return_index=True)[1])][:MOST_ADDED]
        ] = True
        self._pairs = None if len(missed) else self._pairs
        return bool(len(missed))


class LeastCost(Narrowing):
    """Under a fade, for a target."""

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.near: Near | None = None
        self.share, self.step = 3 * FIRST_SHARE, self.model.step

    def search(self) -> None:
        problem = self.run.problem
        unruled = replace(problem, limits=problem.limits.where(np.zeros(0, np.int64)))
        if TripModel(unruled, None).objective(~problem.forbidden) == math.inf:
            return self.pool.accept(proved(math.inf, "every site"))
        for plan in (problem.forced, ~problem.forbidden):
            self.pool.accept(self.run.checker.verdict(plan))
        self.narrow()

    def between(self, low: float, high: float) -> float | None:
        costs = self.run.problem.costs
        if high == math.inf:
            return costs.highest if low <= costs.highest else None
        last = high - (self.step or SMALLEST_GAIN * high)
        if low > last + self.step / 2 * bool(self.step) or not high:
            return None
        middle = math.sqrt(max(low, high / 16) * high)
        middle = self.step * math.floor(middle / self.step) if self.step else middle
        return last if not self.step and high - low < 0.02 * high else min(max(middle, low), last)

    def attempt(self, value: float) -> bool:
        problem, best = replace(self.run.problem, budget=value), self.pool.incumbent.chosen
        enough = -self.model.needed

        def solve(trial: Run) -> None:
            assert isinstance(trial.checker.whole, TripModel)
            median = median_of(trial.checker.whole, self.near)
            self.near = median.near
            search_median(trial, median, [])

        found = self.trial(problem, enough, solve)
        if found.chosen is not None:
            self.pool.accept(self.run.checker.verdict(found.chosen))
        if found.bound > enough:
            is_last = value >= problem.costs.highest
            above = (
                self.step * (math.floor(value / self.step + 1e-9) + 1)
                if self.step
                else math.nextafter(value, math.inf)
            )
            self.pool.accept(proved(math.inf if is_last else above, "a budget"))
        return found.bound > enough or self.pool.incumbent.chosen is not best
