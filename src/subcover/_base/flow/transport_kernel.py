"""The cheapest flow that serves everyone, by an auction with a price on each set.

Each element is at a set whose cost plus price is within `epsilon` of its best. A set that is
overfull raises its price until enough elements leave. Then one with room and a price lowers it
until enough come (the forward and reverse auctions of Bertsekas and Castañon).
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..accelerate import inlined, kernel, signed
from ..arrays import Array, owners

PLACING, RAISING, LOWERING, DONE = range(4)
END, UNLISTED = -1, -2
ROUND = np.dtype([(name, "i8") for name in "epsilon stage cursor waiting turns work".split()])
OFFER = np.dtype([("key", "i8"), ("source", "i4"), ("sink", "i4")])


class Auction(NamedTuple):
    """Pairs are in the order of their elements."""

    element_start: Array
    element: Array  # of each pair
    site: Array  # likewise
    cost: Array
    carried: Array
    demand: Array
    main: Array  # by element: the pair that it last moved to
    set_start: Array
    set_pairs: Array
    first_used: Array  # by set: the head of a list that holds each of its pairs that carries any
    next_used: Array
    price: Array
    excess: Array  # by set: its load less its capacity
    queue: Array  # a ring of the sets that wait for a turn
    is_queued: Array
    offers: Array  # a heap
    round: Array

    @classmethod
    def of(cls, by_set: csr_array, capacity: Array, demand: Array, cost: Array) -> "Auction":
        """Each element must have a set that never fills."""
        count, size = len(capacity), by_set.nnz
        numbered = np.arange(size, dtype=np.int32), by_set.indices, by_set.indptr
        by_element = csr_array(numbered, shape=by_set.shape).tocsc()
        set_pairs = np.empty(size, np.int32)
        set_pairs[by_element.data] = numbered[0]
        return cls(
            by_element.indptr.astype(np.int64),
            owners(by_element.indptr).astype(np.int32),
            by_element.indices.astype(np.int32),
            cost[by_element.data],
            np.zeros(size, np.int64),
            demand.astype(np.int64),
            np.full(len(demand), END, np.int32),
            by_set.indptr.astype(np.int64),
            set_pairs,
            np.full(count, END, np.int32),
            np.full(size, UNLISTED, np.int32),
            np.zeros(count, np.int64),
            -capacity.astype(np.int64),
            np.zeros(count, np.int32),
            np.zeros(count, bool),
            np.empty(size, OFFER),
            np.zeros(1, ROUND),
        )


@kernel
def bid(auction: Auction, limit: int) -> int:
    """Go on with a round for about so many steps, or until it is done. Returns the steps."""
    state, count = auction.round[0], len(auction.price)
    state.work = 0
    while state.work < limit and state.stage != DONE:
        if state.stage == PLACING and state.cursor < len(auction.demand):
            _place(auction, state.cursor)
            state.cursor += 1
        elif state.waiting:
            site = signed(auction.queue[state.cursor])
            state.cursor, state.waiting = (state.cursor + 1) % count, state.waiting - 1
            state.turns += 1
            if state.stage == RAISING:
                _raise_price(auction, site)
            else:
                _lower_price(auction, site)
        else:
            state.stage, state.cursor = state.stage + 1, 0
            for site in range(count):
                _call_up(auction, site)
    return state.work


@inlined
def _call_up(auction: Auction, site: int) -> None:
    state, excess = auction.round[0], auction.excess[site]
    is_over = state.stage == RAISING and excess > 0
    is_dear = state.stage == LOWERING and excess < 0 and auction.price[site] > 0
    if (is_over or is_dear) and not auction.is_queued[site]:
        auction.queue[(state.cursor + state.waiting) % len(auction.queue)] = site
        auction.is_queued[site], state.waiting = True, state.waiting + 1


@inlined
def _value(auction: Auction, pair: int) -> int:
    return auction.cost[pair] + auction.price[auction.site[pair]]


@inlined
def _best_pair(auction: Auction, element: int, but: int) -> int:
    start, stop = auction.element_start[element], auction.element_start[element + 1]
    best, least = END, 2**62
    for pair in range(start, stop):
        value = _value(auction, pair)
        if value < least and pair != but:
            best, least = pair, value
    auction.round[0].work += 30 + 2 * (stop - start)
    return best


@inlined
def _add(auction: Auction, pair: int, amount: int) -> None:
    site = signed(auction.site[pair])
    auction.carried[pair] += amount
    auction.excess[site] += amount
    if amount > 0:
        auction.main[auction.element[pair]] = pair
    if auction.next_used[pair] == UNLISTED:
        auction.next_used[pair], auction.first_used[site] = auction.first_used[site], pair
    _call_up(auction, site)


@inlined
def _place(auction: Auction, element: int) -> None:
    best = _best_pair(auction, element, signed(END))
    lacking, most = auction.demand[element], _value(auction, best) + auction.round[0].epsilon
    for pair in range(auction.element_start[element], auction.element_start[element + 1]):
        if auction.carried[pair] and _value(auction, pair) > most:
            _add(auction, pair, -auction.carried[pair])
        lacking -= auction.carried[pair]
    if lacking:
        _add(auction, best, lacking)


@inlined
def _raise_price(auction: Auction, site: int) -> None:
    """An offer's key is the price at which its element would as soon leave."""
    count, pair = 0, signed(auction.first_used[site])
    auction.first_used[site] = END
    while pair != END:
        following, auction.next_used[pair] = signed(auction.next_used[pair]), UNLISTED
        if auction.carried[pair]:
            auction.next_used[pair], auction.first_used[site] = auction.first_used[site], pair
            other, offer = (
                _best_pair(auction, signed(auction.element[pair]), pair),
                auction.offers[count],
            )
            offer.key, offer.source, offer.sink = (
                _value(auction, other) - auction.cost[pair],
                pair,
                other,
            )
            count += 1
        pair = following
    key = _take_offers(auction, site, signed(count))
    auction.price[site] = max(auction.price[site], key + auction.round[0].epsilon)


@inlined
def _lower_price(auction: Auction, site: int) -> None:
    """An offer's key is the price at which its element would as soon come, negated."""
    count, epsilon = 0, auction.round[0].epsilon
    for pair in auction.set_pairs[auction.set_start[site] : auction.set_start[site + 1]]:
        element = auction.element[pair]
        start, stop = auction.element_start[element], auction.element_start[element + 1]
        main = signed(auction.main[element])
        if main != END and auction.carried[main] == auction.demand[element]:
            start, stop = main, main + 1
        for other in range(start, stop):
            key = auction.cost[pair] - _value(auction, other)
            if auction.carried[other] and other != pair and key < -epsilon:
                offer = auction.offers[count]
                offer.key, offer.source, offer.sink = key, other, pair
                count += 1
    auction.round[0].work += 20 * (auction.set_start[site + 1] - auction.set_start[site])
    key = _take_offers(auction, site, signed(count))
    auction.price[site] = 0 if auction.excess[site] else -key - epsilon


@inlined
def _take_offers(auction: Auction, site: int, count: int) -> int:
    """The lowest keys first, until the set is just full. Returns the last key."""
    offers, key = auction.offers, 0
    for at in range(count // 2 - 1, -1, -1):
        _sift(offers, at, count)
    while count and auction.excess[site]:
        key, source, sink = offers[0].key, signed(offers[0].source), signed(offers[0].sink)
        amount = min(abs(auction.excess[site]), auction.carried[source])
        _add(auction, source, -amount)
        _add(auction, sink, amount)
        count -= 1
        offers[0] = offers[count]
        _sift(offers, signed(0), count)
    auction.is_queued[site] = False  # only now, so that its own moves did not call it up
    return key


@inlined
def _sift(offers: Array, at: int, count: int) -> None:
    key, source, sink = offers[at].key, offers[at].source, offers[at].sink
    while 2 * at + 1 < count:
        child = 2 * at + 1
        if child + 1 < count and offers[child + 1].key < offers[child].key:
            child += 1
        if offers[child].key >= key:
            break
        offers[at] = offers[child]
        at = child
    offers[at].key, offers[at].source, offers[at].sink = key, source, sink
