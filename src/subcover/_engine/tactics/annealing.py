"""Annealing on a core, on the union of good answers, and in windows of the best one."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._model.arrays import Mask
from ..._search.anneal import Schedule
from ..._search.bundles import with_whole_bundles
from ..._search.windows import window
from .desk import Desk
from .tactic import Tactic


class Recipe(NamedTuple):
    schedule: Schedule
    core: float = 8  # sets of low reduced cost to keep, per chosen set
    from_guide: bool = False
    value: float = math.inf  # what it achieved


FIRST_RECIPES = (
    Recipe(Schedule(hot=0.1), core=math.inf),
    Recipe(Schedule(hot=0.3)),
    Recipe(Schedule(hot=0.1, first_partial=0.9), from_guide=True),
    Recipe(Schedule(hot=0.15, cold=0.035, first_partial=0.3, drift=0.6), core=4),
    Recipe(Schedule(hot=0.4, first_partial=0.8), core=25),
    Recipe(Schedule(hot=0.05), from_guide=True),
)
SWEEPING_RECIPES = (
    Recipe(Schedule(hot=0.7, cold=0.04, drift=0.02, sweeps=True), core=math.inf),
    Recipe(Schedule(hot=1.4, cold=0.05, first_partial=0.4, drift=0.02, sweeps=True), core=math.inf),
    Recipe(Schedule(hot=0.3, cold=0.04, drift=0.02, sweeps=True), from_guide=True),
)
SECONDS_PER_WINDOW_SET = 4e-4


def favourite(desk: Desk) -> Recipe:
    """The recipe of one of the best answers."""
    recipes = desk.shared("recipes")
    return (
        recipes[min(desk.rng.geometric(0.5), len(recipes)) - 1] if recipes else Recipe(Schedule())
    )


class Anneal(Tactic):
    """Recipes evolve: each is a variation on one that gave a good answer."""

    name = "annealing"
    least_share = 0.8

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.turns = 0
        self.recipes: list[Recipe] = []
        # Exchanges visit an element's every set, which is wasted where many of them are chosen.
        self.may_sweep = desk.has_high_requirements and desk.uses("sweeps")
        self.first = list(FIRST_RECIPES)
        for at, recipe in enumerate(SWEEPING_RECIPES * self.may_sweep):
            self.first.insert(2 * at + 1, recipe)

    def act(self, seconds: float) -> None:
        desk, best, recipe = self.desk, self.desk.best, self._next_recipe()
        start = self._level_set() if recipe.from_guide and desk.guide else best.chosen
        core = desk.core(start | best.chosen, recipe.core)
        seconds *= 1 if self.rng.random() < 0.35 else 0.3
        desk.keep(found := desk.anneal(core, start, recipe.schedule, seconds))
        # A run too cool to leave the best answer deserves no credit for that answer's value.
        if found.value < best.value or not desk.is_similar(found.chosen, best.chosen):
            self.recipes = desk.share(
                "recipes", [recipe._replace(value=found.value), *self.recipes]
            )

    def _next_recipe(self) -> Recipe:
        rng, turn = self.rng, self.turns
        self.turns += 1
        if turn < len(self.first):
            return self.first[turn - self.worker.index % 2]
        parent = favourite(self.desk)
        if rng.random() < 0.2:
            parent = self.first[rng.integers(len(self.first))]
        old = parent.schedule
        sweeps = old.sweeps ^ (self.may_sweep and rng.random() < 0.2)
        hot = float(np.clip(old.hot * rng.lognormal(0.15, 0.4), 0.02, 2.5 if sweeps else 0.8))
        schedule = replace(
            old,
            hot=hot,
            cold=float(np.clip(old.cold * rng.lognormal(0, 0.25), 0.008, min(0.06, hot))),
            first_partial=float(np.clip(old.first_partial + rng.normal(0, 0.15), 0.1, 0.97)),
            drift=float(np.clip(old.drift * rng.lognormal(0, 0.7), 0.003 if sweeps else 0.05, 1.5)),
            sweeps=sweeps,
        )
        core = float(np.clip(parent.core * rng.lognormal(0, 0.5), 2.5, 100))
        return Recipe(schedule, core, parent.from_guide ^ (rng.random() < 0.15))

    def _level_set(self) -> Mask:
        guide = self.desk.guide
        assert guide is not None
        return self.desk.part.expand(guide.chosen > self.rng.uniform(0.3, 0.7))


class Blend(Tactic):
    name = "pool annealing"
    share, least_share, most_share = 0.3, 0.15, 1.5

    @property
    def is_ready(self) -> bool:
        return len(self.desk.elites) > 3

    def act(self, seconds: float) -> None:
        desk, best = self.desk, self.desk.best.chosen
        parents = [elite.chosen for elite in desk.elites[: self.rng.integers(4, 13)]]
        used = desk.part.project(np.any([best, *parents], axis=0))
        union = desk.part.restricted(with_whole_bundles(desk.part.instance.costs, used))
        desk.keep(
            desk.anneal(union, best, favourite(desk).schedule, seconds * self.rng.uniform(0.1, 0.5))
        )


class Windows(Tactic):
    name = "neighbourhoods"
    share = 0.3

    def act(self, seconds: float) -> None:
        desk, worker, recipe = self.desk, self.worker, favourite(self.desk)
        current, until = desk.best, worker.now + seconds / 2
        core = desk.core(current.chosen, max(recipe.core, 8))
        # Cutting a window out takes a pass over the core, which must stay the lesser part.
        overhead = 1e-8 * core.instance.pairs.pair_count + 1e-7 * len(current.chosen)
        while worker.now < until and (chosen := core.project(current.chosen)).any():
            size = min(self.rng.lognormal(math.log(50), 0.6), 1 + chosen.sum() / 2)
            size = max(size, 4 * overhead / SECONDS_PER_WINDOW_SET)
            free = window(core.instance, chosen, int(size), self.rng)
            hot = self.rng.uniform(0.12, 0.4) * (3 if recipe.schedule.sweeps else 1)
            schedule = replace(recipe.schedule, hot=hot)
            length = min(size * SECONDS_PER_WINDOW_SET, seconds)
            found = desk.anneal(
                core.restricted(free, chosen & ~free), current.chosen, schedule, length
            )
            current = found if found.value <= current.value else current
        desk.keep(current)
