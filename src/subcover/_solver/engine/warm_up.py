"""Compile kernels ahead of need, by running each on a toy problem."""

from dataclasses import replace
from functools import cache

import numpy as np

from subcover._base.clock import Clock
from subcover._core.instance import Instance
from subcover._core.subproblem import Subproblem
from subcover._core.traits import RULES, Trait
from subcover._problem.chances import Chances
from subcover._problem.limits import Limit
from subcover._problem.patches import Patches
from subcover._problem.problem import Problem, data_of

from ..exact.diagrams import Decomposition
from ..exact.regret import Regrets
from ..exact.tree import Tree
from ..presolve.cliques import with_cliques
from ..presolve.rounds import reduced
from ..relaxation.bounding import Bounding
from ..relaxation.formulation import Formulation
from ..relaxation.group_cuts import GroupRows
from ..relaxation.mixing import MixingRows
from ..relaxation.zone_program import ZoneBounding
from ..search.anneal import anneal
from ..search.division import in_regions
from ..search.greedy import greedy
from ..search.priced_anneal import cool_amounts
from ..search.schedule import Schedule
from ..search.state import Space
from ..search.weighting import TabuParameters, WeightingSearch
from ..search.zone_anneal import ZoneAnnealing


def warm_up(traits: Trait = Trait.NONE) -> None:
    """A run starts on greedy itself, so this starts on what a run needs next."""
    if Trait.ZONES in traits:
        return _run_zones()
    if Trait.CONSTRAINTS in traits:
        _run_patches(bool(traits & RULES))
    if Trait.CHANCES in traits:
        return _run_chances(bool(traits & RULES))
    if Trait.AMOUNTS in traits:
        _run_amounts(bool(traits & RULES))
    elif traits & RULES:
        _run_rules()
    else:
        _run_annealing()
    _run_bounds()
    _run_annealing()
    _run_diagrams()
    _run_tree()
    return _run_search()


def _triangle() -> Instance:
    return data_of(Problem({0: [0, 1], 1: [1, 2], 2: [0, 2]})).instance()


@cache
def _run_annealing() -> None:
    list(anneal(Space(_triangle()), np.ones(3, bool), Schedule(), 1e-6, Clock(counted=True)))


@cache
def _run_bounds() -> None:
    instance, clock = _triangle(), Clock(counted=True)
    Bounding(instance, np.ones(3, bool)).improve(clock)
    for needed in (3.0, 2.0):
        reduced(Subproblem.whole(replace(instance, needed=needed)), None, clock)


@cache
def _run_search() -> None:
    space, clock = Space(_triangle()), Clock(counted=True)
    start = greedy(space, clock)
    list(WeightingSearch(space, start, TabuParameters(), clock).search(1e-6))
    list(anneal(space, start, Schedule(sweeps=True), 1e-6, clock))
    in_regions(space, start, 1, clock.rng, clock)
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
    list(anneal(space, np.zeros(2, bool), Schedule(), 1e-6, clock))


@cache
def _run_chances(has_rules: bool) -> None:
    problem = Problem({0: [0, 1], 1: [1]}, target=0.5, limits=[Limit([0], at_most=0)] * has_rules)
    instance, clock = (
        replace(data_of(problem), chances=Chances(0.3)).instance(),
        Clock(counted=True),
    )
    Bounding(instance, np.ones(2, bool)).improve(clock)
    list(anneal(Space(instance), np.zeros(2, bool), Schedule(), 1e-6, clock))


@cache
def _run_patches(has_rules: bool) -> None:
    sets, limits = {0: {0: 1, 1: 2}, 1: {0: 2, 1: 1}}, [Limit([0], at_most=1)] * has_rules
    problem = Problem(sets, requirement=2.5, limits=limits, patches=Patches([(0, 1)], at_most=1))
    space, clock = Space(data_of(problem).instance()), Clock(counted=True)
    list(cool_amounts(space, np.zeros(2, bool), Schedule(), 1e-6, clock, None, (1, 1)))


@cache
def _run_zones() -> None:
    zones = {"out": {}, "in": {"costs": 1, "contribution": 1}}
    instance, clock = data_of(Problem({0: [0], 1: [0]}, zones=zones)).zoned, Clock(counted=True)
    ZoneBounding(instance, instance.cheapest, clock).improve(1, clock)
    ZoneAnnealing(instance).cool(instance.cheapest, Schedule(), 1e-6, clock, None)


@cache
def _run_diagrams() -> None:
    regrets = Regrets(replace(_triangle(), needed=2.0), np.full(3, 0.5), 1.0)
    list(Decomposition(regrets, 1.0, Clock(counted=True)).search())


@cache
def _run_tree() -> None:
    instance, clock = (
        replace(_triangle(), requirement=np.full(3, 2), needed=1.0),
        Clock(counted=True),
    )
    Tree(instance, np.ones(3, bool), lambda chosen: None, clock.rng).solve(clock, 1e-6)
    formulation = Formulation(instance, instance.costs, tighten=True)
    MixingRows(formulation).separate(np.ones(len(formulation.price)), clock, 1e-6)
