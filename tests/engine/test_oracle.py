import math
import threading

import numpy as np
import pytest
from truth import KINDS, assert_honest, build, cost_of, coverage_of, optimum, random_case

import subcover as sc
from subcover._base.clock import run_time
from subcover._problem.options import Options
from subcover._problem.problem import data_of
from subcover._solver.engine.run import Run
from subcover._solver.search.state import Found

SETS = {s: [s % 5, (s + 1) % 5] for s in range(7)}


def hidden(case, monotone, shown=0):
    """The case with all but its first `shown` terms behind a function."""
    rest = case | {"cost": case["cost"][shown:]}
    oracle = sc.Oracle(lambda chosen: cost_of(rest, chosen), monotone=monotone)
    elements = case["elements"]
    return sc.Problem(
        case["sets"],
        [*data_of(build(case)).terms[:shown], oracle],
        target=case["target"],
        profit={e: given["profit"] for e, given in elements.items()},
        requirement={e: given["requirement"] for e, given in elements.items()},
        forced=case["forced"],
        forbidden=case["forbidden"],
    )


@pytest.mark.parametrize("monotone", [True, False])
@pytest.mark.parametrize("seed", range(6))
def test_every_method_supports_a_function(monotone, seed):
    case = random_case(seed, KINDS[:-1] if monotone else KINDS, most=3 if monotone else 1)
    problem, best = hidden(case, monotone, shown=3 * (seed % 2)), optimum(case)
    proved = sc.solve(problem, method=("auto", "exact")[seed > 3], time_limit=60)
    assert_honest(case, proved)
    assert (proved.status, proved.cost) == ("optimal", pytest.approx(best))
    assert "your word" in proved.notes[0]
    assert_honest(case, sc.solve(problem, method="greedy"))
    assert sc.relax(problem).value == pytest.approx(sc.relax(build(case)).value, rel=1e-5)
    for method in ("threshold", "randomized"):
        result = sc.solve(problem, method=method)
        assert result.cost <= result.guarantee.ratio * best
        assert coverage_of(case, result.selected) >= result.guarantee.coverage - 1e-12


def test_calls_are_cached_counted_and_made_from_the_callers_thread():
    calls = []

    def function(chosen):
        calls.append((chosen, threading.current_thread()))
        return 5 + math.sqrt(len(chosen))

    result = sc.solve(sc.Problem(SETS, sc.Oracle(function, monotone=True)))
    assert result.cost == 5 + math.sqrt(3)
    assert result.oracle_calls == len(calls) == len(set(calls))
    assert {thread for _, thread in calls} == {threading.current_thread()}


def test_a_violation_comes_with_its_counterexample():
    with pytest.raises(sc.OracleError, match="not submodular") as caught:
        sc.solve(sc.Problem(SETS, sc.Oracle(lambda chosen: len(chosen) ** 2)))
    assert all(value == len(chosen) ** 2 for chosen, value in caught.value.counterexample.items())
    with pytest.raises(sc.OracleError, match="not monotone"):
        sc.solve(sc.Problem(SETS, sc.Oracle(lambda chosen: 9 - len(chosen), monotone=True)))
    with pytest.raises(sc.InputError, match="is nan"):
        sc.solve(sc.Problem(SETS, sc.Oracle(lambda chosen: math.nan)))


@pytest.mark.parametrize("method", ["auto", "threshold"])
def test_the_functions_exception_reaches_the_user_intact(method):
    error = KeyError("mine")

    def function(chosen):
        raise error

    with pytest.raises(KeyError) as caught:
        sc.solve(sc.Problem(SETS, sc.Oracle(function)), method=method)
    assert caught.value is error


def test_an_oracle_decides_between_sets_of_equal_built_in_cost():
    sets = {(element, twin): [element] for element in range(35) for twin in range(2)}
    fee = sc.Oracle(lambda chosen: 1e-3 * sum(twin == 0 for _, twin in chosen), monotone=True)
    problem = sc.Problem(sets, sc.Linear([1] * 70) + fee)
    run = Run(data_of(problem), Options.checked({}), run_time())
    run.pool.accept(run.checker.verdict(np.arange(70) % 2 == 0))
    cheaper = [Found(np.arange(70) % 2 == 1, 35.0)]
    run.work(lambda board: board.follow(run.allowed, cheaper))
    assert run.result().cost == 35
