"""All selections of little regret, by a decision diagram for each part of the map.

Once the sets of high reduced cost are gone, a country falls into parts that share only the target
or the budget. A tree would multiply their branches. Here each part yields its least regret at each
cost, and a knapsack over the parts adds those up.
"""

import math
from collections.abc import Generator, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from subcover._base.arrays import Array, Floats, Indices, Mask, least_by_key, owners
from subcover._base.clock import CALL_WORK, SET_UP_WORK, Clock, work_per_call

from . import diagram_kernel as kernels
from .diagram_kernel import BUILD, LABEL, NODE, NONE, Diagram, Layers, Ordering
from .regret import Regrets

MOST_NODES, MOST_WORDS, MOST_LABELS, MOST_SUMS = 12_000_000, 2**22, 1_000_000, 4_000_000
FEW_LAYERS = 40  # a part with more is solved from its end
LAYERS_PER_DOLL, MOST_DOLLS = 10, 100
GROWTH, FIRST_FRACTION = 1.4, 0.15  # of a limit on regret
FIRST_EXCESS = 0.25  # regret beyond the least, in steps of cost or in this part of the room


class TooLarge(Exception):
    """A diagram has outgrown its memory."""


class Finding(NamedTuple):
    bound: float
    chosen: Mask | None = None


class Frontier(NamedTuple):
    """A part's least regret at each cost, with a row of its choices for each."""

    cost: Array
    regret: Floats
    taken: Mask


class Decomposition:
    """The selections whose regret is at most `room`."""

    def __init__(self, regrets: Regrets, room: float, clock: Clock) -> None:
        self.regrets, self.room, self.clock = regrets, room, clock
        pairs = regrets.instance.pairs
        sets = np.flatnonzero((regrets.reduced_cost <= room) & (pairs.sizes > 0))
        by_set = pairs.by_set[sets]
        ordering = _ordering(by_set, regrets.reduced_cost[sets], regrets.missed, room)
        self.certain = float(regrets.missed[ordering.waiting == 0].sum())
        clock.tick(SET_UP_WORK + 100 * by_set.nnz + kernels.order_sets(ordering))
        order = np.argsort(ordering.layer)
        self.sets, by_set = sets[order], by_set[order]
        layer, element = owners(by_set.indptr), by_set.indices
        last = np.zeros(pairs.element_count, np.int64)
        np.maximum.at(last, element, layer)
        opened = np.full(pairs.element_count, len(sets))
        np.minimum.at(opened, element, layer)
        stays, start = last[element] > layer, by_set.indptr.astype(np.int64)
        element = element[np.lexsort((-regrets.price[element], 2 * layer + stays))]
        self.layers = Layers(
            regrets.cost[self.sets],
            regrets.reduced_cost[self.sets],
            start,
            start[:-1] + np.bincount(layer[~stays], minlength=len(sets)),
            ordering.bit[element],
            regrets.price[element],
            regrets.missed[element],
            opened[element],
            np.zeros(len(sets)),
        )
        reached = np.maximum.accumulate(last[element])[start[1:] - 1]
        ends = (np.flatnonzero(reached == np.arange(len(sets))) + 1).tolist()
        self.parts = sorted(map(range, [0, *ends], ends), key=len)

    @cached_property
    def _diagram(self) -> Diagram:
        return Diagram(
            np.empty(MOST_NODES, NODE),
            np.empty((2, MOST_WORDS), np.uint64),
            np.empty(MOST_WORDS, np.int32),
            np.empty(len(self.sets) + 1, np.int64),
            np.zeros(1, BUILD),
        )

    @cached_property
    def _labels(self) -> tuple[Array, Array]:
        return np.empty(MOST_LABELS, LABEL), np.empty(MOST_NODES, np.int32)

    def search(self) -> Iterator[Finding | None]:
        """Yields None wherever it may be paused. The last finding covers the whole room."""
        regrets, total, leasts = self.regrets, self.certain, []
        for part in self.parts if total <= self.room else []:
            leasts.append((yield from self._least_regret(part, self.room - total)))
            if (total := total + leasts[-1]) > self.room:
                break
        yield Finding(regrets.bound_beyond(min(total, self.room)))
        excess = FIRST_EXCESS * min(1, self.room) / 2
        while total <= self.room:
            excess, frontiers = min(2 * excess, self.room - total), []
            for part, least in zip(self.parts, leasts, strict=True):
                frontiers.append((yield from self._frontier(part, least + excess)))
            yield self._best(frontiers, excess, regrets.bound_beyond(total + excess))
            if excess >= self.room - total:
                break

    def _least_regret(self, part: range, room: float) -> Generator[None, None, float]:
        """Infinite if it is above the room. The work grows steeply with the limit, so ever longer
        ends of the part are solved in turn, and each one's regret is then known to be to come.

        That is the Russian doll search of Verfaillie, Lemaître and Schiex (1996).
        """
        if len(part) <= FEW_LAYERS:
            return (yield from self._build(part, room))
        count, least = min(len(part) // LAYERS_PER_DOLL, MOST_DOLLS), 0.0
        for start in np.linspace(part.stop, part.start, count + 1).astype(int).tolist()[1:]:
            floor, more, least = least, FIRST_FRACTION * room / count, math.inf
            while least == math.inf:
                least = yield from self._build(range(start, part.stop), min(floor + more, room))
                if least == math.inf and floor + more >= room:
                    return least
                more *= GROWTH
            self.layers.to_come[part.start : start] = least * (1 - 1e-9)
        return least

    def _build(
        self, part: range, limit: float, whole: bool = False
    ) -> Generator[None, None, float]:
        """Returns the length of the shortest path. Unless it is wanted `whole`, old layers go."""
        layers, diagram, build = self.layers, self._diagram, self._diagram.build[0]
        words = int(layers.bit[layers.start[part.start] : layers.start[part.stop]].max()) // 64 + 1
        diagram.build[0] = part.start, 0, 1, False, part.start
        diagram.nodes["reach"][0] = diagram.states[part.start & 1, :words] = 0
        while build["layer"] < part.stop and build["first"] < build["last"]:
            work = kernels.extend(layers, diagram, part.stop, words, limit, work_per_call(0.3))
            self.clock.tick(CALL_WORK / 4 + work)
            if build["is_full"]:
                raise TooLarge
            if not whole:
                width = build["last"] - build["first"]
                diagram.nodes[:width] = diagram.nodes[build["first"] : build["last"]]
                build["first"], build["last"] = 0, width
            yield None
        has_path = build["first"] < build["last"]
        return float(diagram.nodes["reach"][build["first"]]) if has_path else math.inf

    def _frontier(self, part: range, limit: float) -> Generator[None, None, Frontier]:
        limit += 1e-9 * (1 + limit)  # so that no order of adding can lose a path
        yield from self._build(part, limit, whole=True)
        labels, heads = self._labels
        work = kernels.label_paths(self.layers, self._diagram, part.start, limit, labels, heads)
        if work == NONE:
            raise TooLarge
        ends = [int(heads[self._diagram.build[0]["first"]])]
        while (following := int(labels["next"][ends[-1]])) != NONE:
            ends.append(following)
        taken = np.empty((len(ends), len(part)), bool)
        kernels.trace(labels, np.array(ends), taken)
        self.clock.tick(CALL_WORK + work)
        return Frontier(labels["cost"][ends], labels["regret"][ends], taken)

    def _best(self, frontiers: list[Frontier], excess: float, beyond: float) -> Finding:
        """The knapsack over the parts, whose state is the cost so far."""
        cost, regret = np.zeros(1, np.int64), np.array([self.certain])
        origins: list[tuple[Indices, Indices]] = []
        for frontier in frontiers:
            if len(cost) * len(frontier.cost) > MOST_SUMS:
                raise TooLarge
            costs = np.add.outer(cost, frontier.cost).ravel()
            sums = np.add.outer(regret, frontier.regret).ravel()
            kept = np.flatnonzero(sums <= sums.min() + excess)
            distinct, key = np.unique(costs[kept], return_inverse=True)
            kept = kept[least_by_key(key, sums[kept], len(distinct))]
            cost, regret = costs[kept], sums[kept]
            origins.append(np.divmod(kept, len(frontier.cost)))
            self.clock.tick(CALL_WORK + 20 * len(sums))
        bounds = self.regrets.bounds_at(cost, regret)
        if (bound := float(bounds[at := bounds.argmin()])) == math.inf:
            return Finding(beyond)
        chosen = np.zeros(len(self.regrets.cost), bool)
        for index in reversed(range(len(frontiers))):
            earlier, own = origins[index]
            chosen[self.sets[self.parts[index]]], at = frontiers[index].taken[own[at]], earlier[at]
        return Finding(min(bound, beyond), chosen)


def _ordering(by_set: csr_array, reduced_cost: Floats, missed: Floats, room: float) -> Ordering:
    by_element, count = by_set.T.tocsr(), len(missed)
    weight = np.exp(-3 * reduced_cost.clip(min=0) / room)
    left = by_element @ weight
    rows = by_set.indptr, by_set.indices, by_element.indptr, by_element.indices
    set_start, set_elements, element_start, element_sets = (one.astype(np.int64) for one in rows)
    return Ordering(
        set_start,
        set_elements,
        element_start,
        element_sets,
        weight,
        1 / (np.maximum(left, 1e-9) * (np.minimum(missed / room, 1) + 0.02)),
        left,
        np.diff(element_start),
        np.full(count, NONE, np.int64),
        np.empty(count, np.int64),
        np.empty(count, np.int64),
        np.full(len(weight), NONE, np.int64),
    )
