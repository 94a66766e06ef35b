import math

import numpy as np
import pytest
from scipy import sparse
from truth import MIXES, build, cost_of, random_case

import subcover as sc
from subcover._core.subproblem import Subproblem
from subcover._problem.problem import data_of

SETS = {"A": ["x", "y"], "B": ["y", "z"], "C": ["x", "z"]}


@pytest.mark.parametrize("kinds", MIXES, ids="+".join)
def test_a_restriction_keeps_every_cost_and_the_step_divides_them(kinds):
    for seed in range(15):
        case, rng = random_case(seed, kinds), np.random.default_rng(seed)
        problem = build(case)
        part = Subproblem.whole(data_of(problem).instance())
        for _ in range(2):
            count = len(part.sets)
            part = part.restricted(rng.random(count) < 0.8, rng.random(count) < 0.15)
        costs = part.instance.costs
        for chosen in rng.random((10, len(part.sets))) < 0.5:
            whole = part.expand(chosen)
            truth = cost_of(case, data_of(problem).sets.at(np.flatnonzero(whole)))
            assert costs.value(chosen) == pytest.approx(truth, abs=1e-9)
            assert part.instance.rounded_up(truth) == pytest.approx(truth, abs=1e-9)
            assert part.instance.objective(chosen) == pytest.approx(
                data_of(problem).instance().objective(whole)
            )


def test_ids_come_back_as_the_objects_that_went_in():
    ids = [("a", 1), 7, "7", frozenset([2]), None]
    result = sc.solve(sc.Problem({id_: [at] for at, id_ in enumerate(ids)}), method="greedy")
    assert all(back is given for back, given in zip(result.selected, ids, strict=True))


@pytest.mark.parametrize(
    "layout", [sparse.csr_array, sparse.csc_matrix, sparse.coo_array, np.array]
)
def test_a_matrix_has_a_row_for_each_element_unless_told(layout):
    matrix, cost = np.array([[1, 0, 1], [0, 1, 1]]), sc.Linear(np.array([5, 9, 15]))
    assert sc.solve(sc.Problem.from_matrix(layout(matrix), cost), work_limit=30).selected == [0, 1]
    turned = sc.Problem.from_matrix(layout(matrix.T), rows="sets", set_ids=list("abc"))
    assert sc.solve(turned, work_limit=30).selected == ["c"]


def test_a_stored_zero_is_no_pair():
    matrix = sparse.csr_array(([0, 1], ([0, 1], [0, 0])), shape=(2, 1))
    assert sc.solve(sc.Problem.from_matrix(matrix)).uncoverable == [0]


def test_a_problem_keeps_no_link_to_its_inputs():
    sets, costs = {"A": ["x"], "B": ["x"]}, np.array([1.0, 2.0])
    problem = sc.Problem(sets, sc.Linear(costs))
    sets["A"].clear()
    costs[0] = 9
    assert sc.solve(problem, method="greedy").cost == 1


def test_many_terms_can_be_summed():
    cost = sum(sc.Setup(1, ["A"]) for _ in range(3000))
    assert sc.solve(sc.Problem({"A": [1]}, cost)).cost_by_term == {"setup": 3000}


@pytest.mark.parametrize(
    "problem",
    [sc.Problem({}), sc.Problem({"A": []}), sc.Problem(SETS, target=0), sc.Problem(SETS, profit=0)],
)
def test_nothing_to_cover_costs_nothing(problem):
    result = sc.solve(problem)
    assert (result.status, result.selected, result.cost, result.gap) == ("optimal", [], 0, 0)


@pytest.mark.parametrize(
    ("count", "target", "needed"), [(10, 0.7, 7), (25, 0.28, 7), (3, 1e-20, 1)]
)
@pytest.mark.parametrize("profit", [1, 0.1, 1e-9, 1e15])
def test_the_target_allows_for_float_rounding_alone(count, target, needed, profit):
    problem = sc.Problem({at: [at] for at in range(count)}, target=target, profit=profit)
    assert sc.solve(problem, method="greedy").cost == needed
    assert sc.solve(problem, method="greedy", target=needed / count + 1e-12).cost == needed + 1


@pytest.mark.parametrize(
    ("details", "culprit"),
    [
        ({"cost": sc.Linear({"A": math.nan})}, "'A' is nan"),
        ({"cost": sc.Linear({"A": -1})}, "'A' is -1"),
        ({"cost": sc.Linear({"A": True})}, "'A' is True"),
        ({"cost": sc.Linear({"a": 1})}, "unknown set 'a'. Did you mean 'A'"),
        ({"cost": sc.Linear([1, 2])}, "2 figures for 3 sets"),
        ({"cost": {"A": 1}}, "use Linear"),
        ({"cost": sc.Setup(1, "AB")}, "Give a list"),
        ({"cost": sc.Concave({"A": 1}, power=2)}, "power is 2"),
        ({"cost": sc.Concave({"A": 1})}, "'points' or 'power'"),
        ({"cost": sc.Concave({}, points=[[0, 0], [1, 1], [2, 5]])}, "not concave"),
        ({"cost": sc.Concave({}, points=[[0, 0], [1, 1], [2, 0]])}, "must not fall"),
        ({"cost": sc.Concave({}, points=[[1, 1], [2, 2]])}, "Start at"),
        ({"cost": sc.Boundary([("A", "B")], name="fence")}, "'fence'.*edges.0."),
        ({"target": 90}, "0.9 or '90%'"),
        ({"requirement": {"x": 1.5}}, "element 'x' is 1.5"),
        ({"profit": {"y": math.inf}}, "element 'y' is inf"),
        ({"forced": ["A"], "forbidden": ["A"]}, "'A' is both"),
        ({"positions": {"geographic": True, "sets": {"A": (8, 147)}}}, "swapped"),
    ],
)
def test_bad_input_names_the_culprit(details, culprit):
    with pytest.raises(sc.InputError, match=culprit):
        sc.Problem(SETS, **details)


def test_a_straight_polyline_is_concave_despite_rounding():
    curve = sc.Concave({"A": 1}, points=[[0, 0], [0.1, 0.3], [0.3, 0.9], [0.7, 2.1]])
    assert sc.solve(sc.Problem({"A": [1]}, curve)).cost == pytest.approx(3)
