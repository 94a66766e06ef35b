"""What a worker's tactics share: the reduced problem, the guide, and a pool of good answers."""

import math
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from ..._exact.tree import Tree
from ..._model.arrays import Mask
from ..._model.subproblem import Subproblem
from ..._presolve.rounds import reduced
from ..._relaxation.bounding import Guide
from ..._search.anneal import Schedule, anneal
from ..._search.bundles import with_whole_bundles
from ..._search.greedy import greedy
from ..._search.state import Found, Space, merit
from ..crew import Worker
from ..judge import Judge
from ..standing import Standing

POOL_SIZE = 8  # per worker
SIMILAR = 0.1  # the share of their sets in which two answers may differ and count as one
CLOSE_COST, CLOSE_COVERAGE = 0.05, 0.025
HIGH_REQUIREMENT = 5
SET_UP_WORK = 2e6  # what preparing a search costs, whatever its size


class Elite(NamedTuple):
    value: float  # its merit
    chosen: Mask  # of the whole problem


def core_of(guide: Guide, chosen: Mask, factor: float) -> Mask:
    """The chosen sets, the relaxation's, and `factor` times as many of least reduced cost."""
    wanted = factor * max(int(chosen.sum()), 10)
    if wanted > 0.8 * len(chosen):
        return np.ones_like(chosen)
    free = chosen | (guide.chosen > 1e-3)
    free[np.argpartition(guide.reduced_costs, int(wanted))[: int(wanted)]] = True
    return free


def shared_in(standing: Standing, name: str) -> list[Any]:
    """What all workers have published under a name, best first."""
    keys = sorted(key for key in standing.findings if key[0] == name)
    entries = (entry for key in keys for entry in standing.findings[key])
    return sorted(entries, key=lambda entry: entry.value)


class Desk:
    """All masks here are of the whole problem, so that they pass between subproblems."""

    def __init__(self, worker: Worker, judge: Judge, part: Subproblem, space: Space) -> None:
        self.worker, self.judge, self.part, self.space = worker, judge, part, space
        self.rng = worker.rng
        self.gained = 0.0  # by how much in all it has beaten the pool's best
        self._pool: list[Elite] = []
        self._best: tuple[Mask | None, Elite] | None = None

    @property
    def guide(self) -> Guide | None:
        return self.worker.standing.findings.get("guide")

    @property
    def best(self) -> Elite:
        """The best selection, made to agree with the reductions. That may cost more, or less."""
        chosen = self.worker.standing.chosen
        if self._best is None or self._best[0] is not chosen:
            given = self.worker.best(self.part)
            rated = [
                self.rated(self.part.expand(one))
                for one in (greedy(self.space, self.worker, given), given)
            ]
            self._best = chosen, min(rated, key=lambda elite: elite.value)
        return min([*self.elites[:1], self._best[1]], key=lambda elite: elite.value)

    @property
    def elites(self) -> list[Elite]:
        return self.shared("pool")

    @property
    def is_close(self) -> bool:
        """Whether the bound is near enough for its prices, or for a proof, to promise much."""
        has_budget = self.judge.whole.has_budget
        return self.worker.standing.is_within(CLOSE_COVERAGE if has_budget else CLOSE_COST)

    @cached_property
    def has_high_requirements(self) -> bool:
        """A boundary counts too, since it also makes many sets come and go together."""
        instance = self.part.instance
        is_high = instance.requirement.max(initial=0) >= HIGH_REQUIREMENT
        return bool(is_high or len(instance.costs.edges.weight))

    def uses(self, name: str) -> bool:
        return name not in self.worker.crew.options.switched_off

    @contextmanager
    def counted_as(self, name: str) -> Iterator[None]:
        worker, began, before = self.worker, self.worker.now, self.worker.standing
        try:
            yield
        finally:
            improved = worker.standing.value < before.value or worker.standing.bound > before.bound
            worker.crew.statistics[name].add_turn(worker.now - began, improved)

    def is_similar(self, first: Mask, second: Mask) -> bool:
        size = np.count_nonzero(first) - np.count_nonzero(self.part.fixed)
        return bool(np.count_nonzero(first != second) <= SIMILAR * size)

    def rated(self, chosen: Mask) -> Elite:
        return Elite(self.space.merit(self.part.project(chosen)), chosen)

    def keep(self, elite: Elite) -> None:
        """Add to the pool, where of two similar answers only the better stays."""
        if elite.value == math.inf:
            return
        if self.judge.beats_standing(self.worker, elite.value):
            self.judge.offer(self.worker, self.part, self.part.project(elite.chosen))
        for top in self.elites[:1]:
            self.gained += max(0.0, top.value - elite.value - 1e-12 * abs(top.value))
        others = [kept for kept in self._pool if not self.is_similar(kept.chosen, elite.chosen)]
        rivals = [kept for kept in self._pool if self.is_similar(kept.chosen, elite.chosen)]
        # The newest wins a tie, so that the pool keeps turning over on a plateau.
        if all(elite.value <= kept.value for kept in rivals):
            self._pool = self.share("pool", [elite, *others])

    def shared(self, name: str) -> list[Any]:
        return shared_in(self.worker.standing, name)

    def share(self, name: str, entries: list[Any]) -> list[Any]:
        """Publish the best few entries, and return them. The earlier wins a tie."""
        kept = sorted(entries, key=lambda entry: entry.value)[:POOL_SIZE]
        self.worker.publish(Standing(findings={(name, self.worker.index): kept}))
        return kept

    def attractive(self, start: Mask, factor: float) -> Mask:
        """A core, as a mask of the reduced problem. Until there is a guide, it is every set."""
        chosen, guide = self.part.project(start), self.guide
        if guide is None:
            return np.ones_like(chosen)
        return with_whole_bundles(self.part.instance.costs, core_of(guide, chosen, factor))

    def core(self, start: Mask, factor: float) -> Subproblem:
        free = self.attractive(start, factor)
        return self.part if free.all() else self.part.restricted(free)

    def prepared(self, part: Subproblem, start: Mask) -> tuple[Space, Mask]:
        """A subproblem's space, and a start completed within it."""
        space = self.space if part is self.part else Space(part.instance, self.space.bonus)
        self.worker.tick(SET_UP_WORK + 20 * part.instance.pairs.pair_count)
        return space, greedy(space, self.worker, part.project(start))

    def anneal(self, part: Subproblem, start: Mask, schedule: Schedule, seconds: float) -> Elite:
        space, begun = self.prepared(part, start)
        if not part.instance.pairs.element_count:
            return self.follow(part, [Found(begun, space.merit(begun))])
        bundles = space.bundles if self.uses("bundles") else None
        with ExitStack() as counts:
            for name in ["bundles"] * bool(bundles) + ["sweeps"] * schedule.sweeps:
                counts.enter_context(self.counted_as(name))
            return self.follow(part, anneal(space, begun, schedule, seconds, self.worker, bundles))

    def branch(self, part: Subproblem, start: Mask, seconds: float) -> tuple[Elite, bool]:
        """The best that the tree finds in a subproblem, and whether that is proved."""
        part = reduced(part, start, self.worker, seconds / 4)
        chosen, is_proved = self.prepared(part, start)[1], True
        if len(part.sets) and part.instance.objective(chosen) < math.inf:
            tree = Tree(
                part.instance, chosen, partial(self.judge.offer, self.worker, part), self.rng
            )
            with self.counted_as("own tree"):
                is_proved, chosen = tree.solve(self.worker, seconds), tree.best
        return self.rated(part.expand(chosen)), is_proved

    def follow(self, part: Subproblem, search: Iterable[Found]) -> Elite:
        """Run a search, and recount its best."""
        if (found := self.judge.follow(self.worker, part, search)) is None:
            return Elite(math.inf, part.fixed)
        return Elite(
            merit(part.instance, found.chosen, self.space.bonus), part.expand(found.chosen)
        )
