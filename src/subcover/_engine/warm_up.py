"""Compile or load every kernel before the clock starts."""

import subprocess
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from numba.core import event

from .._accelerate import is_cached
from .._clock import Clock
from .._exact.tree import Tree
from .._exact.tree_kernel import explore
from .._host import COMPILING, check_stop, stage
from .._model.instance import Instance
from .._model.limits import Limit
from .._model.options import available_cores
from .._model.problem import Problem, data_of
from .._model.subproblem import Subproblem
from .._model.traits import RULES, Trait
from .._presolve.cliques import with_cliques
from .._presolve.rounds import reduced
from .._python import END_WITH_PARENT, start_python, stop
from .._relaxation.bounding import Bounding
from .._relaxation.formulation import Formulation
from .._relaxation.group_cuts import GroupRows
from .._relaxation.mixing import MixingRows
from .._search.anneal import anneal
from .._search.division import in_regions
from .._search.greedy import greedy
from .._search.schedule import Schedule
from .._search.state import Space
from .._search.weighting import TabuParameters, WeightingSearch

HELPER_PATIENCE = 3  # times as long as this process compiled. Then it compiles the tree itself
_lock = threading.Lock()


class _Compilation(event.Listener):  # type: ignore[misc]
    def __init__(self, announce: Callable[[], None]) -> None:
        self.announce, self.happened = announce, False

    def on_start(self, _: Any) -> None:
        check_stop()
        if not self.happened:
            self.happened = True
            self.announce()

    def on_end(self, _: Any) -> None:
        pass


def warm_up(traits: Trait = Trait.NONE) -> float:
    """Returns the seconds spent on compiling, which no time limit covers."""
    began = time.monotonic()
    helpers: list[subprocess.Popen[bytes]] = []

    def announce() -> None:
        stage(COMPILING, 0)

    def share_the_work() -> None:
        announce()
        # The tree takes as long as the rest together, so another core caches it meanwhile.
        if is_cached(explore) and available_cores() > 1:
            code = f"{END_WITH_PARENT}; import {__name__} as module; module._run_tree()"
            helpers.extend(filter(None, [start_python(["-c", code], subprocess.DEVNULL)]))

    compilation = _Compilation(share_the_work)
    with _lock, event.install_listener("numba:run_pass", compilation):
        try:
            _run_search()
            if Trait.AMOUNTS in traits:
                _run_amounts(False)
            if traits & RULES:
                _run_rules()
            if traits & RULES and Trait.AMOUNTS in traits:
                _run_amounts(True)
            compilation.announce = announce
            for helper in helpers:
                _wait_for(helper, HELPER_PATIENCE * (time.monotonic() - began))
            _run_tree()
        finally:
            for helper in helpers:
                stop(helper)
    return time.monotonic() - began if compilation.happened else 0.0


def _wait_for(helper: subprocess.Popen[bytes], seconds: float) -> None:
    until = time.monotonic() + seconds
    while helper.poll() is None and time.monotonic() < until:
        check_stop()
        time.sleep(0.02)


def _triangle() -> Instance:
    return data_of(Problem({0: [0, 1], 1: [1, 2], 2: [0, 2]})).instance()


@cache
def _run_search() -> None:
    space, clock = Space(_triangle()), Clock(counted=True)
    start = greedy(space, clock)
    for sweeps in (False, True):
        list(anneal(space, start, Schedule(sweeps=sweeps), 1e-6, clock))
    list(WeightingSearch(space, start, TabuParameters(), clock).search(1e-6))
    in_regions(space, start, 1, clock.rng, clock)
    reduced(Subproblem.whole(space.instance), None, clock)
    Bounding(space.instance, start).improve(clock)
    formulation = Formulation(space.instance, space.instance.costs, tighten=True)
    GroupRows(formulation).separate(np.ones(len(formulation.price)), clock)


@cache
def _run_rules() -> None:
    limits = [Limit(pair, at_most=1) for pair in ([0, 1], [1, 2], [0, 2])]
    problem = Problem({0: [0, 1], 1: [1, 2], 2: [0, 2]}, target=0.5, limits=limits)
    part, clock = with_cliques(Subproblem.whole(data_of(problem).instance())), Clock(counted=True)
    space = Space(part.instance)
    start = greedy(space, clock, np.arange(3) < 2)
    greedy(space, clock)
    for sweeps in (False, True):
        list(anneal(space, start, Schedule(sweeps=sweeps), 1e-6, clock))


@cache
def _run_amounts(has_rules: bool) -> None:
    sets, limits = {0: {0: 1, 1: 2}, 1: {0: 2, 1: 1}}, [Limit([0], at_most=1)] * has_rules
    problem = Problem(sets, requirement=2.5, limits=limits)
    space, clock = Space(data_of(problem).instance()), Clock(counted=True)
    list(anneal(space, greedy(space, clock), Schedule(), 1e-6, clock))


@cache
def _run_tree() -> None:
    instance, clock = (
        replace(_triangle(), requirement=np.full(3, 2), needed=1.0),
        Clock(counted=True),
    )
    Tree(instance, np.ones(3, bool), lambda chosen: None, clock.rng).solve(clock, 1e-6)
    formulation = Formulation(instance, instance.costs, tighten=True)
    MixingRows(formulation).separate(np.ones(len(formulation.price)), clock, 1e-6)
