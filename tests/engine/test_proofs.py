import csv
import math

import numpy as np
import pytest
from truth import KINDS, MIXES, assert_honest, build, optimum, random_case, shared

import subcover as sc
from subcover._base.clock import Clock
from subcover._core.subproblem import Subproblem
from subcover._problem.problem import data_of
from subcover._solver.exact.integer_program import IntegerProgram
from subcover._solver.presolve.rounds import reduced
from subcover._solver.relaxation import highs
from subcover._solver.relaxation.lovasz import SetFunction


@pytest.mark.parametrize("kinds", MIXES, ids="+".join)
@pytest.mark.parametrize("scale", [1e-6, 1, 1e9])
def test_small_problems_end_with_a_true_proof(kinds, scale):
    for seed in range(8):
        case = random_case(seed, kinds, scale=scale)
        result = sc.solve(build(case), method=("auto", "exact")[seed % 2], time_limit=60)
        assert_honest(case, result)
        assert (result.status, result.gap) == ("optimal", 0), seed
        assert result.cost == pytest.approx(optimum(case), rel=1e-9, abs=0), seed


@pytest.mark.parametrize("kinds", MIXES, ids="+".join)
def test_the_integer_program_finds_the_optimum_from_a_poor_start(kinds):
    for seed in range(8):
        case = random_case(seed, kinds)
        problem = build(case)
        part = Subproblem.whole(data_of(problem).instance()).restricted(
            ~data_of(problem).forbidden, data_of(problem).forced
        )
        start = np.ones(len(part.sets), bool)
        program = IntegerProgram(SetFunction(part), start, lambda chosen: None)
        bounds = list(program.bounds(Clock(), 60))
        assert program.value == pytest.approx(optimum(case))
        assert bounds[-1] == pytest.approx(program.value)


@pytest.mark.parametrize(
    "kinds", [("linear",), ("linear", "setup"), ("linear", "boundary"), KINDS], ids="+".join
)
def test_reductions_keep_an_optimum(kinds):
    shrunk = 0
    for seed in range(60):
        case = random_case(seed, kinds, sets=7, elements=3 + seed % 5, most=1 + seed % 3)
        problem = build(case)
        allowed = Subproblem.whole(data_of(problem).instance()).restricted(
            ~data_of(problem).forbidden, data_of(problem).forced
        )
        part = reduced(allowed, None, Clock())
        options = (np.arange(2 ** len(part.sets))[:, None] >> np.arange(len(part.sets)) & 1) > 0
        best = min(options, key=part.instance.objective)
        assert data_of(problem).instance().objective(part.expand(best)) == pytest.approx(
            optimum(case)
        )
        shrunk += part.instance.pairs.pair_count < allowed.instance.pairs.pair_count
    assert shrunk > 10


@pytest.mark.parametrize("seed", range(12))
def test_figures_of_very_different_sizes_give_no_false_proof(seed):
    case, rng = random_case(seed, ("linear", "setup")), np.random.default_rng(seed)
    costs = case["cost"][0]["costs"]
    for name in costs:
        costs[name] = (
            float(rng.choice([0, 1e9]) + rng.integers(9)) if seed % 2 else 10 ** rng.uniform(-6, 9)
        )
    for given in case["elements"].values():
        given["profit"] *= float(rng.choice([1, 1e10]))
    result = sc.solve(build(case), time_limit=2)
    if optimum(case) < math.inf:
        assert_honest(case, result)
        assert result.lower_bound <= optimum(case) * (1 + 1e-11)
    else:
        assert result.status == "infeasible"


@pytest.mark.parametrize("name", ["scp41", "scp51", "scp61", "scpa1"])
def test_or_library_is_proved_at_the_published_value(name):
    rows = csv.DictReader(shared("data/orlib/best_known.csv").read_text().splitlines())
    published = next(float(row["value"]) for row in rows if row["name"] == name)
    result = sc.solve(sc.read(shared(f"data/orlib/{name}.txt.gz")), time_limit=60)
    assert (result.status, result.cost) == ("optimal", published)


def test_a_gap_ends_the_run():
    matrix = np.random.default_rng(0).random((500, 800)) < 0.02
    result = sc.solve(sc.Problem.from_matrix(matrix), gap="50%", time_limit=600)
    assert (result.status, result.gap <= 0.5) == ("feasible", True)


def test_a_solver_that_never_answers_is_killed(monkeypatch):
    monkeypatch.setattr(highs.Child, "_send", lambda self, request: None)
    monkeypatch.setattr(highs, "_idle", [])
    case = random_case(0, sets=25, elements=40)
    result = sc.solve(build(case), method="threshold", time_limit=0.5)
    assert result.guarantee is None
    assert not [kept for kept in highs._idle if kept.busy]
