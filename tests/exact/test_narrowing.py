"""The steps that make an integer program smaller, against enumeration."""

import itertools
import math

import numpy as np
import pytest
from scipy.linalg import block_diag
from small import TRAITS, every_selection, least, small_part

import subcover as sc
from subcover._base.clock import Clock
from subcover._core.subproblem import Subproblem
from subcover._problem.problem import data_of
from subcover._solver.exact.nested_elements import cancelled, needing_one_set, nests
from subcover._solver.exact.separate_parts import is_separable, main_part
from subcover._solver.relaxation.formulation import Formulation


def islands(seed, **details):
    rng = np.random.default_rng(seed)
    blocks = [rng.random((4, size)) < 0.5 for size in (4, 3, 3)]
    for block in blocks:
        block[:, 0] = block[np.arange(4), rng.integers(1, block.shape[1], 4)] = True
    matrix, cost = block_diag(*blocks), sc.Linear(rng.integers(1, 9, 10))
    details |= {"requirement": rng.integers(1, 3, 12), "profit": rng.uniform(0.1, 9, 12)}
    return Subproblem.whole(data_of(sc.Problem.from_matrix(matrix, cost, **details)).instance())


@pytest.mark.parametrize("seconds", [0, 99])
@pytest.mark.parametrize("seed", range(20))
def test_the_main_part_keeps_an_optimum(seed, seconds):
    whole = islands(seed)
    rest, start = main_part(whole, np.ones(10, bool), Clock(counted=True), seconds)
    assert len(rest.sets) == (4 if seconds else 10)
    inner = min(map(rest.instance.objective, every_selection(len(rest.sets))))
    assert inner == least(whole, rest) == least(whole, whole)
    assert (
        whole.instance.objective(start) == rest.instance.objective(rest.project(start)) < math.inf
    )


def test_parts_that_share_a_target_are_not_separate():
    assert not is_separable(islands(0, target=0.6).instance)


@pytest.mark.parametrize("trait", TRAITS)
def test_nested_rows_allow_every_selection_and_cover_nothing_more(trait):
    found = 0
    for seed in range(30):
        instance = small_part(trait, seed, sets=5, elements=14)[1].instance
        formulation = Formulation(instance, instance.costs, tighten=True)
        simple = needing_one_set(instance, formulation.optional)
        nested = nests(instance, simple, Clock(counted=True), 99)
        rows = cancelled(formulation.program, nested).matrix.tocsr()[simple]
        found += nested.shape[1]
        for chosen in every_selection(instance.pairs.set_count):
            point = np.zeros(rows.shape[1])
            point[: len(chosen)] = chosen
            covered, columns = instance.covered(chosen)[simple], formulation.covered_column[simple]
            point[columns] = covered
            assert (rows @ point >= 0).all()
            missed = columns[~covered]
            for claimed in [missed, *itertools.combinations(missed, 1)][: 9 * len(missed)]:
                more = point.copy()
                more[list(claimed)] = 1
                assert (rows @ more < 0).any()
    assert bool(found) == (trait in ("plain", "budget", "limits", "groups"))
