"""Improve a large selection one region at a time, as in POPMUSIC (Taillard and Voss, 2002).

Each thread has a territory of its own, and keeps the coverage that it found there. So the
threads' gains add up, and do not compete.
"""

from dataclasses import replace
from functools import cached_property
from statistics import fmean

import numpy as np

from subcover._base.arrays import Indices, Mask, mask_of
from subcover._base.clock import SET_UP_WORK
from subcover._core.subproblem import Subproblem
from subcover._core.traits import RULES, Trait

from ...relaxation.bounding import Bounding
from ...search.anneal import anneal
from ...search.bundles import with_whole_bundles
from ...search.division import in_regions, inner_fraction, territory
from ...search.schedule import Schedule
from ...search.weighting import TabuParameters, WeightingSearch, suits_swaps, suits_weighting
from ..context import SearchContext, core_of
from ..incumbent import Incumbent
from ..procedure import Heuristic
from .evolution import good_parameters

FEWEST_CHOSEN = 150  # in a region
REGION_PAIRS = 1_000_000
HUGE = 3 * REGION_PAIRS  # beyond this no search of the whole gets far, so this one works alone
WEIGHT_IF_HUGE = 8.0  # against the bound's
BLOCK = 8  # regions that are cut out of the whole together
LOCAL = 0.6  # the least `inner_fraction` of a region that is worth searching
SECONDS_PER_PAIR = 5e-7  # for a huge problem's first sweep. Each later one takes twice the last
TURN_SECONDS_PER_PAIR = 8e-8  # the least, since a turn ends in a recount of the whole
SWEEP_FRACTION = 0.75  # of the time that is left, at most
SHORTEST_SEARCH = 0.002
SWAPS = TabuParameters(1, 10, swaps=True)
CORES, HOT = (4, 8), (0.07, 0.15)


class Regions(Heuristic):
    name = "regions"
    supports = Trait.BUDGET | RULES
    weight, least_weight, most_weight = 0.7, 0.2, 2.0

    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        self.pairs = self.part.instance.pairs
        self.is_huge = self.pairs.pair_count > HUGE
        if self.is_huge:
            self.weight = self.least_weight = self.most_weight = WEIGHT_IF_HUGE
        self.waiting: list[Indices] = []  # the regions that this sweep has yet to visit
        self.sweeps = 0

    @cached_property
    def _most_regions(self) -> int:
        chosen = int(self.board.best(self.part).sum())
        return chosen // FEWEST_CHOSEN

    @cached_property
    def is_suited(self) -> bool:
        # Row weighting already moves to where the gains are, and loses its weights at each start.
        if self._most_regions < 2 or (self.part.instance.is_full_cover and not self.is_huge):
            return False
        count = self.pairs.set_count
        size = count // min(max(self.pairs.pair_count // REGION_PAIRS, 2), self._most_regions)
        rng = np.random.default_rng(0)  # so that all threads agree
        order = in_regions(self.context.space, np.ones(count, bool), size, rng, self.worker)
        samples = (order[at : at + size] for at in range(0, min(4 * size, count - size + 1), size))
        return fmean(inner_fraction(self.pairs, sets) for sets in samples) >= LOCAL

    @property
    def is_ready(self) -> bool:
        return self.board.incumbent.chosen is not None and self.is_suited

    @property
    def works_alone(self) -> bool:
        return self.is_huge and self.is_ready

    def act(self, seconds: float) -> None:
        context, worker = self.context, self.worker
        regions = self.waiting = self.waiting or self._divided()
        if not regions:  # with very many threads, a territory can be all border
            return worker.wait(seconds)
        each = seconds / len(regions)
        if self.is_huge:
            first_sweep = SECONDS_PER_PAIR * max(self.pairs.sizes[regions[0]].sum(), 1)
            usual = first_sweep * 2 ** min(self.sweeps - 1, 20)
            each = max(min(usual, SWEEP_FRACTION * worker.remaining / len(regions)), usual / 10)
            seconds = max(seconds, TURN_SECONDS_PER_PAIR * self.pairs.pair_count)
            count = max(1, int(min(seconds, SWEEP_FRACTION * worker.remaining) / each))
            regions, each = regions[:count], min(each, SWEEP_FRACTION * worker.remaining)
        self.waiting = self.waiting[len(regions) :]
        base = chosen = context.best.chosen
        for first in range(0, len(regions), BLOCK):
            chosen = self._swept(regions[first : first + BLOCK], chosen, max(each, SHORTEST_SEARCH))
        context.graft(base, chosen)

    def _swept(self, regions: list[Indices], chosen: Mask, seconds: float) -> Mask:
        free = mask_of(np.concatenate(regions), self.pairs.set_count)
        block = self.part.restricted(free, self.part.project(chosen) & ~free)
        for region in regions:
            free = mask_of(np.searchsorted(block.sets, self.part.sets[region]), len(block.sets))
            rest = block.restricted(free, block.project(chosen) & ~free)
            chosen = self._improved(rest, chosen, seconds)
        return chosen

    def _divided(self) -> list[Indices]:
        worker, space, division = self.worker, self.context.space, self.board.incumbent.division
        threads = min(worker.count, worker.pool.options.threads)
        if worker.index % threads == threads - 1:
            self.board.publish(Incumbent(division=(division := division + (self.sweeps > 0))))
        rng = np.random.default_rng([worker.pool.options.seed, division])
        own = territory(space, worker.index % threads, threads, rng, worker)
        if not own.any():
            return []
        count: int = 2 ** int(self.rng.integers(threads == 1, 4))
        if self.is_huge:
            count = -(-int(self.pairs.sizes[own].sum()) // REGION_PAIRS)
        size = -(-int(own.sum()) // int(max(1, min(count, self._most_regions // threads))))
        order = in_regions(space, own, size, self.rng, worker)
        self.sweeps += 1
        return np.split(order, np.arange(size, len(order), size))

    def _improved(self, rest: Subproblem, start: Mask, seconds: float) -> Mask:
        context, instance, until = self.context, rest.instance, self.worker.now + seconds
        self.worker.tick(2 * SET_UP_WORK + 20 * instance.pairs.pair_count)
        if not len(rest.elements):
            return start
        core = rest.restricted(with_whole_bundles(instance.costs, self._core(rest, start)))
        space, best = context.space_of(core), core.project(start)
        if not len(core.elements):
            return start
        seconds = max(until - self.worker.now, seconds / 2)
        if suits_weighting(core.instance):
            tabu = SWAPS if suits_swaps(core.instance) else TabuParameters()
            search = WeightingSearch(space, best, tabu, self.worker).search(seconds)
        else:
            schedule = good_parameters(context).schedule
            if self.is_huge:
                schedule = Schedule(hot=self.rng.uniform(*HOT))
            search = anneal(space, best, schedule, seconds, self.worker, context.bundles(space))
        found = min(search, key=lambda one: one.value, default=None)
        if found and space.merit(found.chosen) <= space.merit(best):
            return core.expand(found.chosen)
        return start

    def _core(self, rest: Subproblem, start: Mask) -> Mask:
        """By the whole problem's LP solution or, where that is late, a rough one of its own."""
        chosen, lp = rest.project(start), self.context.lp
        if lp is None or self.is_huge:
            lp = Bounding(rest.instance, chosen, tighten=False).improve(self.worker)
            lp = replace(lp, chosen=np.zeros(len(chosen)))
        else:
            at = np.searchsorted(self.part.sets, rest.sets)
            lp = replace(lp, chosen=lp.chosen[at], reduced_costs=lp.reduced_costs[at])
        return core_of(lp, chosen, self.rng.uniform(*CORES))
