"""Of the plans that cover the most, the cheapest; `choose`; and a penalty outside the budget."""

import itertools

import numpy as np
import pandas as pd
import pytest

import subcover as sc

pytestmark = pytest.mark.filterwarnings("ignore::subcover.InputWarning")
COUNT = 15  # more than the solver enumerates
PLANS = np.array(list(itertools.product([0, 1], repeat=COUNT)), bool)


def drawn(seed):
    rng = np.random.default_rng(seed)
    holds, costs = rng.random((COUNT, 9)) < 0.2, rng.integers(1, 20, COUNT)
    profit, edges = rng.integers(1, 4, 9), rng.integers(1, 9, COUNT - 1)
    holds[rng.integers(COUNT, size=9), np.arange(9)] = True
    ids, setup = [f"s{at}" for at in range(COUNT)], 7 * (seed % 2)
    site, place = holds.nonzero()
    tables = {
        "coverage": pd.DataFrame({"set": np.array(ids)[site], "element": place}),
        "sets": pd.DataFrame({"id": ids, "cost": costs, "group": ["g"] * 5 + [""] * (COUNT - 5)}),
        "groups": pd.DataFrame({"id": ["g"], "setup": [setup]}),
        "elements": pd.DataFrame({"id": range(9), "profit": profit}),
        "boundaries": pd.DataFrame({"a": ids[:-1], "b": ids[1:], "cost": edges}),
    }
    money = PLANS @ costs + setup * PLANS[:, :5].any(axis=1)
    penalty = (PLANS[:, :-1] ^ PLANS[:, 1:]) @ edges
    return tables, money, penalty, (PLANS @ holds) @ profit / profit.sum()


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    "asked",
    [
        {"budget": 60},
        {"budget": 30, "penalty_outside": True},
        {"budget": 30, "penalty_outside": True, "slack": 0.2},
        {"choose": 2},
        {"choose": 3, "budget": 55},
    ],
)
def test_both_aims_match_enumeration(seed, asked, tmp_path):
    tables, money, penalty, coverage = drawn(seed)
    problem = sc.read(**tables, fix=["s0"], **asked)
    spent = money if asked.get("penalty_outside") else money + penalty
    allowed = PLANS[:, 0] & (spent <= asked.get("budget", np.inf))
    allowed &= PLANS[:, 1:].sum(axis=1) <= asked.get("choose", COUNT)
    result = sc.solve(problem, work_limit=2000, threads=1)
    if not allowed.any():
        assert result.status == "infeasible"
        return
    most = coverage[allowed].max()
    near = allowed & (coverage >= most * (1 - asked.get("slack", 0)) - 1e-12)
    assert (result.status, result.coverage_bound) == ("optimal", pytest.approx(most))
    assert result.cost == (money + penalty)[near].min()
    assert (result.budget, result.choose) == (asked.get("budget"), asked.get("choose"))
    assert sc.check(sc.read(**tables, fix=["s0"]), result).faults == []
    sc.write(problem, tmp_path / "p.json")
    again = sc.solve(sc.read(tmp_path / "p.json"), work_limit=2000, threads=1)
    assert again.coverage_bound == pytest.approx(most) or "penalty_outside" in asked


def test_too_many_new_sites_fail_the_check():
    problem = sc.Problem({"A": ["x"], "B": ["y"], "C": ["z"]}, forced=["A"])
    result = sc.solve(problem, choose=1)
    assert len(result.selected) == 2
    forged = sc.Result(**vars(result) | {"selected": list("ABC"), "cost": 3, "coverage": 1})
    assert "The limit 'choose 1' is at most 1, but has 2." in sc.check(problem, forged).faults


def test_the_islands_budget_buys_every_feature_once_the_penalty_is_outside(command):
    command("example", "island", "--reserve")
    words = "solve", "island", "--budget", 13000, "--work-limit", 600, "--json"
    inside, outside = command(*words), command(*words, "--penalty-outside")
    assert inside.data["coverage"] == 7 / 8 and "give --penalty-outside" in inside.err
    assert outside.data["coverage"] == 1 and not outside.err
    assert outside.data["cost"] - outside.data["blm"] * outside.data["boundary_length"] <= 13000


@pytest.mark.parametrize("given", ["10,000,20,000", "12,500,25,500"])
def test_thousands_in_a_list_of_budgets_are_refused(given):
    problem = sc.Problem({"A": ["x"]})
    with pytest.raises(sc.InputError, match="one number or two"):
        sc.curve(problem, budgets=given)
    assert [one.budget for one in sc.curve(problem, budgets="1,000;2,500").points] == [1000, 2500]
    assert [one.budget for one in sc.curve(problem, budgets="50,100,200").points] == [50, 100, 200]
