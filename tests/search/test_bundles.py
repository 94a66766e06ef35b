import random

import numpy as np
import pytest
from truth import assert_honest, build, cost_of, coverage_of, meets, optimum

import subcover as sc
from subcover._base.clock import Clock
from subcover._problem.problem import data_of
from subcover._solver.search.anneal import anneal
from subcover._solver.search.bundles import Bundles
from subcover._solver.search.greedy import greedy
from subcover._solver.search.schedule import Schedule
from subcover._solver.search.state import Space


def masts(seed, sites=4, overlap=False):
    """Each site has three rings, and pays for the widest that it uses."""
    rng, elements = random.Random(seed), [f"e{at}" for at in range(14)]
    sets, terms = {}, []
    for site in range(sites):
        near, rings = rng.sample(elements, 12), [f"{site}.{ring}" for ring in range(3)]
        sets |= {name: near[4 * at : 4 * at + 4 + overlap] for at, name in enumerate(rings)}
        terms.append({"kind": "max", "weights": {name: rng.randint(20, 30) for name in rings}})
    return {
        "format": "subcover/1",
        "target": 0.7,
        "sets": sets,
        "elements": {e: {"profit": rng.randint(1, 5), "requirement": 2} for e in elements},
        "cost": [{"kind": "linear", "costs": {s: rng.randint(0, 1) for s in sets}}, *terms],
        "forced": [],
        "forbidden": [],
    }


@pytest.mark.parametrize("seed", range(6))
def test_bundles_cost_and_cover_what_their_members_do(seed):
    case, rng = masts(seed), np.random.default_rng(seed)
    bundles, names = Bundles.of(data_of(build(case)).instance()), np.array(list(case["sets"]))
    inner = bundles.instance
    for chosen in rng.random((30, len(names))) < 0.4:
        packed = bundles.packed(chosen)
        members = bundles.unpacked(packed)
        assert packed.reshape(-1, 3).sum(axis=1).max() <= 1
        assert (members >= chosen).all()
        assert inner.costs.value(packed) == pytest.approx(cost_of(case, names[members]))
        share = inner.profit[inner.covered(packed)].sum() / inner.total
        assert share == pytest.approx(float(coverage_of(case, names[members])))


def test_members_that_back_each_other_up_are_not_bundled():
    assert Bundles.of(data_of(build(masts(0, overlap=True))).instance()) is None


@pytest.mark.parametrize("sweeps", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_a_record_among_bundles_is_what_it_claims(seed, sweeps):
    case = masts(seed, sites=12)
    space, clock = Space(data_of(build(case)).instance()), Clock(seed=seed, counted=True)
    assert space.bundles
    for found in anneal(
        space, greedy(space, clock), Schedule(hot=1, sweeps=sweeps), 0.003, clock, space.bundles
    ):
        ids = np.array(list(case["sets"]))[found.chosen]
        assert meets(case, ids)
        assert found.value == pytest.approx(cost_of(case, ids))


@pytest.mark.parametrize("overlap", [False, True])
def test_masts_are_solved(overlap):
    case = masts(1, overlap=overlap)
    assert_honest(case, result := sc.solve(build(case), work_limit=300))
    assert result.cost == optimum(case)
