"""Amounts, shares, partial credit and directed boundaries, through each way in and out."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from truth import KINDS, assert_honest, build, optimum, random_case, with_amounts

import subcover as sc

CASE = {
    "sets": {"A": {"heath": 12.5, "owl": 0.4}, "B": {"heath": 3, "owl": 0}, "C": ["owl"]},
    "elements": {"heath": {"requirement": 14.2}, "owl": {"requirement": "30%"}},
    "cost": [
        {"kind": "linear", "costs": {"A": 5, "B": 2, "C": 1}},
        {"kind": "boundary", "edges": [["A", "B", 2]], "directed": True},
    ],
}


def test_a_problem_file_keeps_its_meaning(tmp_path):
    sc.write(build(CASE | {"partial_credit": True}), tmp_path / "p.json")
    problem = sc.read(tmp_path / "p.json")
    assert sc.solve(problem).selected == ["A", "B", "C"]  # 0.4 is less than 30% of 1.4
    assert [sc.check(problem, [one]).cost for one in "AB"] == [7, 2]
    assert sc.solve(problem, budget=3).coverage == pytest.approx((3 / 14.2 + 1) / 2)


def test_a_share_counts_forbidden_sets_and_needs_no_amounts():
    problem = sc.Problem({n: ["e"] for n in range(10)}, requirement="30%", forbidden=range(5))
    assert sc.solve(problem).cost == 3


def test_rounding_alone_does_not_leave_an_element_short():
    problem = sc.Problem({"a": {"e": 0.1}, "b": {"e": 0.7}, "c": {"e": 1e-3}}, requirement=0.8)
    assert sc.solve(problem).selected == ["a", "b"]
    assert sc.solve(problem, requirement=0.8 + 1e-13).cost == 3


def test_tables_and_matrices_hold_amounts(command, write):
    write("t/coverage.csv", "unit,feature,amount\nA,heath,12.5\nB,heath,3\nC,heath,1\n")
    write("t/elements.csv", "feature,share\nheath,90%\n")
    assert command("solve", "t", "--json").data["selected"] == ["A", "B"]
    write("m.csv", "test,f,g\nt1,5,0\nt2,1,2\nt3,0,7\n")
    flags = ["--rows", "sets", "--requirement", 6, "--json"]
    assert command("solve", "m.csv", *flags).data["cost"] == 3
    problem = sc.Problem.from_matrix(np.array([[5, 1, 0.5]]), amounts=True, requirement=6)
    assert sc.solve(problem).selected == [0, 1]


@pytest.mark.parametrize("method", ["threshold", "randomized", "expected"])
def test_a_rounding_refuses_by_name(method):
    with pytest.raises(sc.InputError, match=f"{method}.*amounts"):
        sc.solve(build(CASE), method=method)


@pytest.mark.parametrize("name", ["p.scp", "p.hgr"])
def test_a_format_without_amounts_refuses(tmp_path, name):
    with pytest.raises(sc.InputError, match="amounts"):
        sc.write(sc.Problem({1: {1: 0.5}, 2: {1: 0.7}}), tmp_path / name)


@pytest.mark.parametrize("seed", range(6))
def test_the_search_reaches_the_optimum_without_a_proof(seed, monkeypatch):
    monkeypatch.setattr("subcover._solver.exact.enumeration.MOST_CELLS", 0)
    monkeypatch.setattr("subcover._solver.engine.provers.highs.HighsProof.is_ready", False)
    monkeypatch.setattr(
        "subcover._solver.engine.provers.branch_and_cut.BranchAndCut.is_ready", False
    )
    case = with_amounts(random_case(seed, KINDS, sets=11, elements=9) | {"target": 0.5}, seed)
    result = sc.solve(build(case), work_limit=150, seed=seed)
    assert result.lower_bound <= optimum(case) * (1 + 1e-9)
    assert result.cost == pytest.approx(optimum(case))


def test_workers_starts_outputs_and_the_report(tmp_path):
    case = with_amounts(random_case(1, KINDS, sets=150, elements=30, most=9), 1)
    problem, files = build(case), {"output": tmp_path / "r.xlsx", "report": tmp_path / "r.html"}
    with ThreadPoolExecutor(1) as executor:
        result = sc.solve(problem, time_limit=0.6, executor=executor, start=["s1"], **files)
    assert_honest(case, result)
    assert sc.check(problem, files["output"]).cost == result.cost
