"""One run of the weighting search."""

from collections.abc import Iterator

import numpy as np

from .._model.arrays import Mask, owners
from .._pace import Pace, slice_of
from .anneal import typical_cost
from .random_kernel import random_state
from .state import Found, Space, State
from .weighting_kernel import CLOCK, Weighting, weighting_steps

FULL_SCAN = 1000  # up to this many chosen sets, all are compared for each drop
SAMPLE = 60
TENURE = 3
FIRST_WEIGHT = 1.0


def weigh(space: Space, start: Mask, seconds: float, pace: Pace) -> Iterator[Found]:
    """Search for ever cheaper covers of every element, yielding each new record."""
    state = State(space, start)
    run = start_weighting(state, pace)
    until = pace.now + seconds
    while pace.now < until:
        work = weighting_steps(*state.arrays, run, slice_of(seconds))
        if found := state.new_record():
            yield found
        pace.tick(work)


def start_weighting(state: State, pace: Pace) -> Weighting:
    instance, short = state.instance, state.selection.short
    pairs, members = instance.pairs, np.flatnonzero(state.chosen)
    weight = np.full(pairs.element_count, FIRST_WEIGHT)
    score = state.credit(weight * instance.requirement, partial=1).gain.round()
    held = pairs.by_set[members]
    score[members] = held @ (weight * (short >= 0))
    holders = np.zeros(pairs.element_count, np.uint32)
    np.bitwise_xor.at(holders, held.indices, members[owners(held.indptr)].astype(np.uint32))
    open_first = np.argsort(short <= 0, kind="stable").astype(np.uint32)
    open_place = np.empty_like(open_first)
    open_place[open_first] = np.arange(len(open_first))
    clock = np.zeros(1, CLOCK)
    clock["step"], clock["tenure"], clock["last_added"] = TENURE + 1, TENURE, -1
    clock["open_count"] = (short > 0).sum()
    clock["sample"] = FULL_SCAN if len(members) <= FULL_SCAN else SAMPLE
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
    )
