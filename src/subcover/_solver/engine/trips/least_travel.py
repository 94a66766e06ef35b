"""The search for the least travel. One thread raises prices, and the others swap sets by them."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from subcover._base.arrays import Floats, Indices, Mask

from ...trips.median import Median
from ...trips.prices import Pricing
from ...trips.program import MedianProgram
from ...trips.swaps import Swaps, drawn_by, seeded
from ...trips.tree import Tree
from ..board import ModelBoard
from ..incumbent import Incumbent, proved
from ..run import Run
from ..threads import Worker
from ..trip_model import TripChecker
from .posing import whole_plan

FIRST_CORE, FIRST_PAIRS = 3, 400_000  # sets for each chosen one, and pairs
CORE, LEAST_CORE, CORE_PAIRS = 4, 60, 1_500_000
COOLEST, HOTTEST = 0.002, 0.06  # as shares of one set's travel
QUICK_GAIN, PAIRS_PER_SECOND = 0.002, 1.5e8
ROUNDS, LEAST_GAIN = 60, 0.03  # of the gap, for a round of prices to count as progress
MOST_FOR_A_TREE = 22  # free sets, if the prices do not know all the rules
CELLS_PER_SET, FEWEST_CELLS, MOST_CELLS, LEAST_MERGING = 20, 1500, 40_000, 3
PLACES_PER_CELL = 25  # in larger cells, the prices no longer suit the places
MERGED_SHARE, MERGED_SECONDS = 0.5, 4e-5  # of the time at most, and for each place


class Context:
    """One worker's view of the search."""

    def __init__(self, worker: Worker, checker: TripChecker, median: Median, rough: Mask) -> None:
        self.worker, self.median, self.rough = worker, median, rough
        self.board = ModelBoard(worker, checker)
        self.first_prices: Floats | None = None

    @cached_property
    def pricing(self) -> Pricing:
        pricing = Pricing(self.median, self.best, self.worker)
        if self.first_prices is None:
            pricing.start(self.best)
        else:
            pricing.start_from(self.first_prices)
        return pricing

    @property
    def value(self) -> float:
        return self.board.incumbent.value

    @property
    def best(self) -> Mask:
        chosen = self.board.incumbent.chosen
        return self.rough if chosen is None else chosen[self.median.sets]

    def offer(self, plan: Mask) -> None:
        self.board.submit(whole_plan(self.board.checker.whole, self.median.sets, plan))
        self.worker.tick(600 * len(self.median.weights) + 1e5)

    def prove(self, bound: float, source: str) -> None:
        """Of the plans that are better than the best."""
        value = self.value
        is_closed = bound == math.inf or bound > self.median.cutoff(value)
        self.board.publish(proved(value if is_closed else self.median.rounded_up(bound), source))


class MergedContext(Context):
    """Near places count as one. It keeps its own best plan, and proves nothing."""

    def __init__(self, whole: Context, median: Median) -> None:
        self.worker, self.board, self.first_prices = whole.worker, whole.board, None
        self.median, self.rough, self._whole = median, whole.best, whole
        self._best, self._value = whole.best, median.objective(whole.best)
        self._passed_on, self._due = self._best, 0.0

    @property
    def value(self) -> float:
        return self._value

    @property
    def best(self) -> Mask:
        return self.rough if self._value == math.inf else self._best

    def offer(self, plan: Mask) -> None:
        if (value := self.median.objective(plan)) < self._value:
            self._best, self._value = plan, value
        self.worker.tick(600 * len(self.median.weights) + 1e5)
        if self.worker.now >= self._due:
            self.pass_on()

    def pass_on(self) -> None:
        if self._passed_on is not self._best:
            began, self._passed_on = self.worker.now, self._best
            self._whole.offer(self._best)
            self._due = self.worker.now + 10 * (self.worker.now - began)

    def prove(self, bound: float, source: str) -> None:
        pass


def search_median(run: Run, median: Median, starts: Sequence[Mask]) -> None:
    checker, rough = run.checker, np.zeros(len(median.sets), bool)
    assert isinstance(checker, TripChecker)
    if not (len(median.sets) and len(median.weights)):
        return _settle_without_travel(run, checker, median)
    merged = _merged(median)

    def first_answer(worker: Worker) -> None:
        nonlocal rough
        context = Context(worker, checker, median, rough)
        context = MergedContext(context, merged[0]) if merged else context
        # A start may leave much of the budget unspent.
        begun = starts[0][median.sets] if starts and context.value == math.inf else context.best
        context.rough = rough = seeded(context.median, worker.rng, begun)
        context.offer(rough)
        wanted = _guessed(context, FIRST_CORE)
        swaps = Swaps(context.median, context.best, wanted, FIRST_PAIRS, worker)
        if (plan := swaps.cooled(context.best, 0, 3)[0]) is not None:
            context.offer(rough := plan)
        if isinstance(context, MergedContext):
            context.pass_on()

    def search(worker: Worker) -> None:
        context = Context(worker, checker, median, rough)
        if merged:
            own = MergedContext(context, merged[0])
            seconds = min(MERGED_SHARE * worker.remaining, MERGED_SECONDS * len(median.weights))
            _take_turns(own, _raising(own), worker.now + seconds)
            own.pass_on()
            context.first_prices = own.pricing.lengths[merged[1]] if worker.index == 0 else None
        _take_turns(context, _bounding(context), math.inf)

    run.pool.run(first_answer)
    run.pool.accept(proved(median.floor, "each place's nearest site"))
    if run.options.method != "greedy":
        run.pool.run(search, run.options.threads)


def _merged(median: Median) -> tuple[Median, Indices] | None:
    """If each set of a plan would still have many cells, and each cell several places."""
    sizes, room = median.knapsack(None)
    count = room / sizes.mean() if sizes.any() else math.inf
    wanted = max(CELLS_PER_SET * count, len(median.weights) / PLACES_PER_CELL, FEWEST_CELLS)
    cells = int(min(wanted, MOST_CELLS))
    return median.merged(cells) if len(median.weights) > LEAST_MERGING * cells else None


def _take_turns(context: Context, bounding: Iterator[float], until: float) -> None:
    worker, swapping = context.worker, _swapping(context)
    spent, share = 0.0, (1.0 if worker.count > 1 else 0.5) * (worker.index == 0)
    began = worker.now
    while worker.now < until:
        worker.tick(1e4)
        if share and spent <= share * (worker.now - began):
            before = worker.now
            share = min(share, next(bounding, 0.0))
            spent += worker.now - before
        else:
            next(swapping)


def _settle_without_travel(run: Run, checker: TripChecker, median: Median) -> None:
    """With no free set there is one plan. With nobody to travel, the cheapest is the best."""
    run.pool.accept(checker.verdict(checker.whole.problem.forced))
    if not len(median.sets) or (not median.pays and run.pool.incumbent.chosen is not None):
        run.pool.accept(proved(run.pool.incumbent.value, "enumeration"))


def _guessed(context: Context, factor: int) -> Indices:
    """Before there are prices: sets by those who travel far, by the chosen ones, and anywhere."""
    median, rng, plan = context.median, context.worker.rng, context.best
    (home, least), count = median.home, max(factor * int(plan.sum()), LEAST_CORE)
    extra = np.maximum(median.spans(plan)[0] - least, 0)
    chances = (
        median.weights * extra,
        median.weights * (extra > 0) / (extra + 0.1 * extra.mean() + 1e-100) ** 2,
    )
    drawn = np.concatenate(
        [
            *(home[drawn_by(one, count // 2, rng)] for one in chances),
            rng.integers(len(plan), size=count // 3),
        ]
    )
    return (
        np.arange(len(plan)) if len(plan) <= 2 * LEAST_CORE else rng.permutation(drawn[drawn >= 0])
    )


def _swapping(context: Context) -> Iterator[None]:
    """Descents on fresh cores, for as long as they gain much. Then ever longer annealing."""
    median, worker, rng = context.median, context.worker, context.worker.rng
    seconds = 0.02
    while True:
        plan, ranks, before = context.best, context.board.incumbent.margins, context.value
        swaps = Swaps(median, plan, _wanted(context, ranks), CORE_PAIRS, worker)
        best = swaps.cooled(plan, 0, 0)
        if ranks is not None:
            best = min(best, swaps.cooled(_rounded(median, ranks, plan, rng), 0, 0), key=_value)
        _take(context, best[0])
        if before - context.value < QUICK_GAIN * swaps.unit * plan.sum() or before == math.inf:
            seconds = min(1.3 * seconds, worker.seconds / 15, max(0.6 * worker.remaining, 0.01))
            sweeps = min(
                max(seconds * PAIRS_PER_SECOND / swaps.sweep / rng.choice([1, 3]), 5), 3000
            )
            until, price, found = worker.now + 0.7 * seconds, _price(median, plan, swaps), best
            while worker.now < until:
                start, heat = (
                    plan if best[0] is None else best[0],
                    COOLEST * (HOTTEST / COOLEST) ** rng.random(),
                )
                best = min(best, swaps.cooled(start, heat, sweeps, price), key=_value)
            _take(context, None if best is found else best[0])
        yield


def _value(found: tuple[Mask | None, float]) -> float:
    return found[1]


def _take(context: Context, plan: Mask | None) -> None:
    if plan is not None and not np.array_equal(plan, context.best):
        context.rough = plan
        context.offer(plan)


def _wanted(context: Context, ranks: Floats | None) -> Indices:
    median, rng = context.median, context.worker.rng
    if ranks is None or (not median.is_plain and rng.random() < 0.5):
        return _guessed(context, CORE)
    noisy = np.where(ranks > 0, ranks * rng.exponential(size=len(ranks)), ranks)
    count = max(CORE * int(context.best.sum()), LEAST_CORE, int((ranks < 0).sum()))
    likely = np.argsort(noisy, kind="stable")[:count]
    return np.concatenate([likely[noisy[likely] < np.inf], _guessed(context, 1)[: count // 4]])


def _price(median: Median, plan: Mask, swaps: Swaps) -> float:
    """What a unit of the budget is worth. On a plane, travel falls with the root of the sets."""
    spent = median.costs.value(plan) - median.costs.base
    return 0.0 if median.pays or not spent else swaps.travel / spent / 2


def _rounded(median: Median, ranks: Floats, plan: Mask, rng: np.random.Generator) -> Mask:
    """The sets that the bound takes the most, as far as they fit."""
    order = np.argsort(ranks * rng.uniform(0.8, 1, len(ranks)), kind="stable")
    order, (sizes, room) = order[ranks[order] < (-0.4 if median.pays else 0)], median.knapsack(plan)
    rounded = np.zeros(len(ranks), bool)
    rounded[order[np.cumsum(sizes[order]) <= room]] = True
    return rounded


def _ample(pricing: Pricing) -> float:
    """In place of the best plan's value, while there is none."""
    return pricing.constant + 2 * float(pricing.median.weights @ (pricing.lengths + pricing.spread))


def _raising(context: Context) -> Iterator[float]:
    """Rounds of prices, until they stall."""
    median, pricing, stalls = context.median, context.pricing, 0
    pricing.priced(median.cutoff(context.value))
    context.prove(pricing.bound, "prices")
    for _ in range(1000):
        before, value, guess = pricing.bound, context.value, _ample(pricing)
        pricing.rise(value if value < math.inf else max(guess, before + abs(before)), ROUNDS)
        pricing.priced(median.cutoff(value))
        context.prove(pricing.bound, "prices")
        context.board.publish(Incumbent(margins=pricing.ranks))
        is_stalled = pricing.bound - before < LEAST_GAIN * (min(value, guess) - pricing.bound)
        stalls = stalls + 1 if is_stalled else max(stalls - 1, 0)
        if is_stalled:
            pricing.steady()
        yield 1.0
        if stalls >= 6:
            return


def _bounding(context: Context) -> Iterator[float]:
    """After each turn, the share of its worker's time that it still deserves."""
    yield from _raising(context)
    median, worker, pricing = context.median, context.worker, context.pricing
    if not median.is_plain and len(median.sets) > MOST_FOR_A_TREE:
        return (yield from _by_program(context))
    while True:
        tree, value = Tree(pricing, context.offer, lambda: context.value), context.value
        began = worker.now
        while tree.is_whole:
            tree.grow(0.02)
            context.prove(tree.bound, "a tree")
            yield 1.0
            # A much better plan rules out so many more sets that it pays to begin again.
            if value - context.value > 0.3 * (value - pricing.bound) and worker.now - began > 0.2:
                break
        for _ in range(3):
            pricing.rise(context.value if context.value < math.inf else _ample(pricing), ROUNDS)
            pricing.priced(median.cutoff(context.value))
            context.prove(pricing.bound, "prices")
            context.board.publish(Incumbent(margins=pricing.ranks))
            yield 1.0


def _by_program(context: Context) -> Iterator[float]:
    program = MedianProgram(context.median, context.best, context.offer)
    if program.is_small_enough:
        seconds = min(context.worker.remaining * (1 if context.worker.count > 1 else 0.7), 1e9)
        for bound in program.bounds(context.worker, seconds):
            context.prove(bound, "HiGHS")
    yield 0.0
