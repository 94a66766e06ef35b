"""Each step that discards selections, by itself and under each trait, against enumeration."""

import math

import numpy as np
import pytest
from small import TRAITS, every_selection, least, small_part

from subcover._base.clock import Clock
from subcover._core.traits import RELAXABLE
from subcover._solver.exact.fixing import undecided
from subcover._solver.presolve import rounds
from subcover._solver.presolve.cliques import with_cliques
from subcover._solver.relaxation.bounding import Bounding

SEEDS = range(40)


def dropping(find):
    return lambda part: part.restricted(~find(part.instance))


STEPS = {
    "merging": (rounds.MERGING_SUPPORTS, lambda part: rounds.merge_elements(part, Clock(), 99)),
    "dominance": (
        rounds.DOMINATION_SUPPORTS,
        dropping(lambda instance: rounds.dominated_sets(instance, Clock(), 99)),
    ),
    "idle": (rounds.IDLE_SUPPORTS, dropping(rounds.idle_sets)),
    "affordable": (RELAXABLE, dropping(lambda instance: ~rounds.affordable_sets(instance))),
    "essential": (
        RELAXABLE,
        lambda part: part.restricted(
            every := np.ones(len(part.sets), bool), rounds.essential_sets(part.instance, every)
        ),
    ),
    "cliques": (RELAXABLE, with_cliques),
    "rounds": (RELAXABLE, lambda part: rounds.reduced(part, None, Clock(), 99)),
}


@pytest.mark.parametrize("trait", TRAITS)
def test_a_reduction_keeps_an_optimum_and_its_value(trait):
    for seed in SEEDS:
        whole, part = small_part(trait, seed, sets=7)
        if (best := least(whole, whole)) == math.inf:
            continue
        for name, (supports, step) in STEPS.items():
            if part.instance.traits in supports:
                rest = step(part)
                inner = min(map(rest.instance.objective, every_selection(len(rest.sets))))
                assert (least(whole, rest), inner) == pytest.approx((best, best)), (name, seed)


def tightened(instance, start):
    bounding, clock = Bounding(instance, start), Clock(counted=True)
    bounding.use_group_cuts()
    for _ in range(8):
        bounding.improve(clock)
    return bounding


@pytest.mark.parametrize("trait", TRAITS)
def test_cuts_and_fixing_keep_every_better_selection(trait):
    for seed in range(20):
        _, part = small_part(trait, seed, [("linear",), ("linear", "setup", "boundary")][seed % 2])
        selections = every_selection(len(part.sets))
        values = np.array([part.instance.objective(one) for one in selections])
        order = np.argsort(values)[: np.count_nonzero(values < math.inf)]
        if not len(order) or not len(part.elements):
            continue
        bounding = tightened(part.instance, selections[order[-1]])
        assert bounding.bound <= values.min() + 1e-9, seed
        for at in order[:30:3]:
            rest = undecided(part, bounding, selections[at], values[at])
            for better in selections[values < values[at] - 1e-6]:
                assert (rest.expand(rest.project(better)) == better).all(), seed
