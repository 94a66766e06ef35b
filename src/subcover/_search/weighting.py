"""One run of the weighting search."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._clock import Pace, slice_of
from .._model.arrays import Mask, owners
from .anneal import typical_cost
from .heap_kernel import ENTRY, Heap
from .random_kernel import random_state
from .state import Found, Space, State
from .weighting_kernel import CLOCK, Weighting, weighting_steps


@dataclass(frozen=True)
class Temper:
    tenure: int = 3  # a dropped set stays out for up to this many steps
    first_weight: float = 1.0  # the larger, the slower the weights move apart


class Weigher:
    """A search for ever cheaper covers of every element. It can pause, and keeps its weights."""

    def __init__(self, space: Space, start: Mask, temper: Temper, pace: Pace) -> None:
        self.state, self.pace = State(space, start), pace
        self.run = _first_weighting(self.state, temper, pace)

    def search(self, seconds: float) -> Iterator[Found]:
        """Yields each new record."""
        until = self.pace.now + seconds
        self.state.resynchronise()
        while self.pace.now < until:
            work = weighting_steps(*self.state.arrays, self.run, slice_of(seconds))
            if found := self.state.new_record():
                yield found
            self.pace.tick(work)


def _first_weighting(state: State, temper: Temper, pace: Pace) -> Weighting:
    instance, short = state.instance, state.selection.short
    pairs, members = instance.pairs, np.flatnonzero(state.chosen)
    weight = np.full(pairs.element_count, temper.first_weight, np.float64)
    score = state.credit(weight * instance.requirement, partial=1).gain.round()
    held = pairs.by_set[members]
    score[members] = held @ (weight * (short >= 0))
    holders = np.zeros(pairs.element_count, np.uint32)
    np.bitwise_xor.at(holders, held.indices, members[owners(held.indptr)].astype(np.uint32))
    open_first = np.argsort(short <= 0, kind="stable").astype(np.uint32)
    open_place = np.empty_like(open_first)
    open_place[open_first] = np.arange(len(open_first))
    clock = np.zeros(1, CLOCK)
    clock["step"], clock["tenure"], clock["last_added"] = temper.tenure + 1, temper.tenure, -1
    clock["open_count"] = (short > 0).sum()
    clock["stale_count"] = len(members)
    drops = Heap(np.zeros(pairs.set_count + 1, ENTRY), np.zeros(pairs.set_count, np.uint32))
    drops.entries["item"][: len(members) + 1] = np.append(
        len(members), pace.rng.permutation(members)
    )
    drops.entries["key"] = np.inf
    drops.place[drops.entries["item"][1 : len(members) + 1]] = 1 + np.arange(len(members))
    clock["least_cost"] = 1e-6 * typical_cost(state)
    return Weighting(
        clock=clock,
        random=random_state(pace.rng),
        weight=weight,
        raise_by=np.ones(pairs.element_count),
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
