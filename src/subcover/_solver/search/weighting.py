"""One run of the weighting search."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from subcover._base.arrays import Floats, Mask, owners
from subcover._base.clock import Clock, work_per_call
from subcover._base.heap_kernel import ENTRY, Heap
from subcover._core.instance import Instance

from .anneal import typical_cost
from .random_kernel import random_state
from .state import Found, Space, State
from .weighting_kernel import COUNTERS, Weighting, weighting_steps


@dataclass(frozen=True)
class TabuParameters:
    tenure: int = 3  # a dropped set stays out for up to this many steps
    first_weight: float = 1.0  # the larger, the slower the weights move apart
    swaps: bool = False  # whether to score swaps jointly, if the instance `suits_swaps`
    memory: float = 0.0  # with swaps: the steps, per element, after which a raise is undone


def suits_weighting(instance: Instance) -> bool:
    return instance.is_full_cover and not (instance.is_constrained or instance.has_budget)


def suits_swaps(instance: Instance) -> bool:
    """Whether it is plain set cover, and each set costs the same."""
    linear = instance.costs.linear
    return instance.is_plain_set_cover and bool(linear.min() == linear.max())


class WeightingSearch:
    """A search for ever cheaper covers of every element. It can pause, and keeps its weights."""

    def __init__(
        self,
        space: Space,
        start: Mask,
        tabu: TabuParameters,
        clock: Clock,
        weight: Floats | None = None,
    ) -> None:
        self.state, self.clock = State(space, start), clock
        if weight is None:
            weight = np.full(space.instance.pairs.element_count, tabu.first_weight)
        self.run = _first_weighting(self.state, weight.astype(np.float64), tabu, clock)

    def search(self, seconds: float) -> Iterator[Found]:
        """Yields each new best."""
        until = self.clock.now + seconds
        self.state.resynchronise()
        while self.clock.now < until:
            work = weighting_steps(*self.state.arrays, self.run, work_per_call(seconds))
            if found := self.state.new_best():
                yield found
            self.clock.tick(work)


def _first_weighting(state: State, weight: Floats, tabu: TabuParameters, clock: Clock) -> Weighting:
    instance, short = state.instance, state.selection.short
    pairs, members = instance.pairs, np.flatnonzero(state.chosen)
    score = state.credit(weight * instance.requirement, partial=1).gain.round()
    held = pairs.by_set[members]
    score[members] = held @ (weight * (short >= 0))
    holders = np.zeros(pairs.element_count, np.uint32)
    np.bitwise_xor.at(holders, held.indices, members[owners(held.indptr)].astype(np.uint32))
    open_first = np.argsort(short <= 0, kind="stable").astype(np.uint32)
    open_place = np.empty_like(open_first)
    open_place[open_first] = np.arange(len(open_first))
    counters = np.zeros(1, COUNTERS)
    counters["step"], counters["tenure"], counters["last_added"] = tabu.tenure + 1, tabu.tenure, -1
    counters["swaps"], counters["leaving"] = tabu.swaps and suits_swaps(instance), -1
    counters["open_count"] = (short > 0).sum()
    counters["stale_count"] = len(members)
    drops = Heap(np.zeros(pairs.set_count + 1, ENTRY), np.zeros(pairs.set_count, np.uint32))
    drops.entries["item"][: len(members) + 1] = np.append(
        len(members), clock.rng.permutation(members)
    )
    drops.entries["key"] = np.inf
    drops.place[drops.entries["item"][1 : len(members) + 1]] = 1 + np.arange(len(members))
    counters["least_cost"] = 1e-6 * typical_cost(state)
    return Weighting(
        counters=counters,
        random=random_state(clock.rng),
        weight=weight,
        overlap=np.zeros(pairs.set_count),
        raised=np.full(int(tabu.memory * pairs.element_count), -1, np.int64),
        score=score,
        flipped_at=np.zeros(pairs.set_count, np.int64),
        holders=holders,
        single=instance.requirement == 1,
        open_elements=open_first,
        open_place=open_place,
        drops=drops,
        stale=np.resize(np.append(members, 0), pairs.set_count + 1).astype(np.uint32),
        is_stale=state.chosen.astype(np.uint8),
    )
