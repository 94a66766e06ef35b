"""Weighting search for a full cover, after RWLS (Gao, Yao, Weise and Li, 2015).

It stays just under the best cost, and raises the weight of whatever remains uncovered. Where all
sets cost alike it scores both halves of a swap together, and raises one weight at a time, after
Wang, Lü, Glover and Su (2021).
"""

from typing import NamedTuple

import numpy as np

from subcover._base.accelerate import inlined, kernel, signed, unsigned
from subcover._base.arrays import Array
from subcover._base.heap_kernel import Heap, precedes, remove, settle

from .cost_kernel import CostState, cost_change
from .random_kernel import below
from .state_kernel import Pairs, Selection, flip, note_best

CALM = 20  # with more elements uncovered than this, a search by swaps raises weights less often

COUNTERS = np.dtype(
    [
        ("step", "i8"),
        ("open_count", "i8"),
        ("stale_count", "i8"),
        ("tenure", "i8"),
        ("last_added", "i8"),
        ("swaps", "i8"),  # whether swaps are scored jointly
        ("leaving", "i8"),  # the second half of a swap, or -1
        ("least_cost", "f8"),  # stands in for a cost of zero or less in a ratio
    ],
    align=True,
)


class Weighting(NamedTuple):
    counters: Array
    random: Array
    weight: Array
    overlap: Array  # scratch, by set
    raised: Array  # a ring of the elements whose last raises are yet to be undone, or -1
    score: Array  # the weight that a set would gain if added or, if it is chosen, lose if dropped
    flipped_at: Array
    holders: Array  # by element: the exclusive-or of its chosen sets, which names a lone one
    single: Array  # by element: whether its requirement is 1
    open_elements: Array  # the uncovered elements, in the first `open_count` places
    open_place: Array
    drops: Heap  # the chosen sets, by weight lost per cost saved
    stale: Array  # the chosen sets whose keys are due, in the first `stale_count` places
    is_stale: Array


@inlined
def _mark_stale(run: Weighting, member: int) -> None:
    counters = run.counters[0]
    run.stale[unsigned(counters.stale_count)] = member
    counters.stale_count += 1 - run.is_stale[member]
    run.is_stale[member] = 1


@inlined
def _update_scores(pairs: Pairs, selection: Selection, run: Weighting, flipped: int) -> int:
    """Follow a flip that has just been made, and return the work done."""
    counters, chosen, score = run.counters[0], selection.chosen, run.score
    adding = chosen[flipped]
    own_score, work = score[flipped], 20
    for at in range(pairs.set_start[flipped], pairs.set_start[flipped + 1]):
        element = pairs.set_elements[at]
        others = run.holders[element] if adding else run.holders[element] ^ np.uint32(flipped)
        run.holders[element] ^= np.uint32(flipped)
        short_without = selection.short[element] + adding
        work += 4
        if short_without < 0 or short_without > 1:
            continue
        change = -run.weight[element] if adding else run.weight[element]
        if short_without == 0 and run.single[element]:
            score[others] += change
            _mark_stale(run, others)
            continue
        start, stop = pairs.element_start[element], pairs.element_start[element + 1]
        work += 8 + int(stop) - int(start)
        if short_without == 0:
            for holder in range(start, stop):
                member = pairs.element_sets[holder]
                if chosen[member]:
                    score[member] += change
                    _mark_stale(run, member)
            continue
        is_single = run.single[element]  # then none of its other sets is chosen
        for holder in range(start, stop):
            other = pairs.element_sets[holder]
            score[other] += change if is_single else change * (not chosen[other])
        if adding:
            counters.open_count -= 1
            last = run.open_elements[counters.open_count]
            run.open_elements[run.open_place[element]] = last
            run.open_place[last] = run.open_place[element]
        else:
            run.open_elements[counters.open_count] = element
            run.open_place[element] = counters.open_count
            counters.open_count += 1
    score[flipped] = own_score
    run.flipped_at[flipped] = counters.step
    if adding:
        run.drops.entries[0].item += 1
        settle(run.drops, run.drops.entries[0].item, flipped, np.inf, 0)
        _mark_stale(run, flipped)
    else:
        remove(run.drops, flipped)
    return work


@inlined
def _choose_drop(costs: CostState, selection: Selection, run: Weighting) -> int:
    """The least loss per cost saved, other than the set just added."""
    counters, entries = run.counters[0], run.drops.entries
    if len(costs.links) or len(costs.neighbour):
        # What a set saves changes with its company, unnoticed, so keys are also renewed at random.
        _mark_stale(run, entries[1].item)
        _mark_stale(run, selection.members[below(run.random, selection.tally[0].size)])
    for at in range(counters.stale_count):
        member = run.stale[at]
        run.is_stale[member] = 0
        if selection.chosen[member]:
            saved = -cost_change(costs, member, -1)
            key = run.score[member] / (
                saved if saved > counters.least_cost else counters.least_cost
            )
            settle(
                run.drops, run.drops.place[member], member, key, run.flipped_at[member] & 0xFFFFFFFF
            )
    counters.stale_count, best = 0, 1
    if entries[1].item == counters.last_added and entries[0].item > 1:
        best = 2
        if entries[0].item > 2 and precedes(entries, 3, entries[2].key, entries[2].age):
            best = 3
    return signed(entries[best].item)


@inlined
def _choose_addition(
    pairs: Pairs, costs: CostState, selection: Selection, run: Weighting, element: int
) -> int:
    """The most gain per cost among an element's sets that were not just dropped."""
    counters, best, most = run.counters[0], -1, -np.inf
    recent = counters.step - 1 - signed(below(run.random, counters.tenure))
    for at in range(pairs.element_start[element], pairs.element_start[element + 1]):
        candidate = pairs.element_sets[at]
        if selection.chosen[candidate]:
            continue
        cost = cost_change(costs, candidate, 1)
        ratio = run.score[candidate] / (cost if cost > counters.least_cost else counters.least_cost)
        if run.flipped_at[candidate] >= recent:
            ratio = -1.0
        if ratio > most or (ratio == most and run.flipped_at[candidate] < run.flipped_at[best]):
            best, most = signed(candidate), ratio
    return best


@inlined
def _choose_swap(
    pairs: Pairs, selection: Selection, run: Weighting, element: int, cheapest: int
) -> tuple[int, int]:
    """The best of an element's sets to add, and the work. It notes the set that then leaves:
    `cheapest`, or one that the newcomer makes nearly spare."""
    counters, score, flipped_at = run.counters[0], run.score, run.flipped_at
    recent = counters.step - 1 - signed(below(run.random, counters.tenure))
    best, most, oldest, work = -1, -np.inf, 0, 0
    for at in range(pairs.element_start[element], pairs.element_start[element + 1]):
        candidate = pairs.element_sets[at]
        if flipped_at[candidate] >= recent and best >= 0:
            continue
        leaving, loss = unsigned(cheapest), score[unsigned(cheapest)]
        start, stop = pairs.set_start[candidate], pairs.set_start[candidate + 1]
        for pair in range(start, stop):
            shared = pairs.set_elements[pair]
            if selection.short[shared] == 0:
                holder = run.holders[shared]
                run.overlap[holder] += run.weight[shared]
                rest = score[holder] - run.overlap[holder]
                is_less = rest < loss or (rest == loss and flipped_at[holder] < flipped_at[leaving])
                if is_less and holder != counters.last_added:
                    leaving, loss = unsigned(holder), rest
        for pair in range(start, stop):
            if selection.short[pairs.set_elements[pair]] == 0:
                run.overlap[run.holders[pairs.set_elements[pair]]] = 0.0
        gain = score[candidate] - loss if flipped_at[candidate] < recent else -1e300
        age = flipped_at[candidate] + flipped_at[leaving]
        if gain > most or (gain == most and age < oldest):
            best, most, oldest, counters.leaving = signed(candidate), gain, age, signed(leaving)
        work += 20 + 8 * signed(stop - start)
    return best, work


@inlined
def _forget(pairs: Pairs, selection: Selection, run: Weighting, latest: int) -> None:
    """Undo the oldest raise, and remember the latest in its place."""
    slot = run.counters[0].step % len(run.raised)
    element, run.raised[slot] = run.raised[slot], latest
    if element < 0:
        return
    run.weight[element] -= 1
    if selection.short[element] > 0:
        for at in range(pairs.element_start[element], pairs.element_start[element + 1]):
            run.score[pairs.element_sets[at]] -= 1
    elif selection.short[element] == 0:
        run.score[run.holders[element]] -= 1
        _mark_stale(run, run.holders[element])


@inlined
def _raise_weights(pairs: Pairs, selection: Selection, run: Weighting) -> int:
    work, first, last = 0, 0, run.counters[0].open_count
    if run.counters[0].swaps:
        first = signed(below(run.random, last))
        last = first + (below(run.random, last) < CALM)
        if len(run.raised):
            _forget(pairs, selection, run, signed(run.open_elements[first]) if last > first else -1)
    for place in range(first, last):
        element = run.open_elements[place]
        run.weight[element] += 1
        start, stop = pairs.element_start[element], pairs.element_start[element + 1]
        for at in range(start, stop):
            run.score[pairs.element_sets[at]] += 1
        if not run.single[element]:
            for at in range(start, stop):
                if selection.chosen[pairs.element_sets[at]]:
                    _mark_stale(run, pairs.element_sets[at])
        work += 8 + int(stop) - int(start)
    return work


@kernel
def weighting_steps(
    pairs: Pairs, costs: CostState, selection: Selection, run: Weighting, limit: int
) -> int:
    """Add a set for an uncovered element, then drop sets until under the best cost."""
    tally, counters, work = selection.tally[0], run.counters[0], 0
    while work < limit:
        if not counters.open_count:
            note_best(selection)
        is_over = tally.size and (not counters.open_count or tally.cost > tally.ceiling)
        flipped = counters.leaving if is_over else -1
        counters.leaving = -1
        if flipped < 0 and tally.size and (is_over or counters.swaps):
            work += 30 * counters.stale_count + 100
            flipped = _choose_drop(costs, selection, run)
        if not is_over:
            if not counters.open_count:
                return limit
            counters.step += 1
            work += _raise_weights(pairs, selection, run)
            element = run.open_elements[below(run.random, counters.open_count)]
            if flipped >= 0:
                flipped, done = _choose_swap(pairs, selection, run, element, flipped)
            else:
                flipped = _choose_addition(pairs, costs, selection, run, element)
                done = 4 * signed(pairs.element_start[element + 1] - pairs.element_start[element])
            counters.last_added, work = flipped, work + done
        flip(pairs, costs, selection, flipped)
        work += _update_scores(pairs, selection, run, flipped)
    return work
