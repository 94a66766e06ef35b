"""Another solver reads our MPS and LP files, and finds the optimum that enumeration does."""

import math
from dataclasses import replace

import highspy
import pytest
from small import TRAITS, every_selection, small_problem

import subcover as sc
from subcover._problem.problem import as_problem


@pytest.mark.parametrize("extension", ["mps", "lp"])
@pytest.mark.parametrize("trait", [one for one in TRAITS if one != "constraint"])
def test_the_program_has_the_same_optimum(trait, extension, tmp_path):
    for seed in range(6):
        data, budget = small_problem(
            trait, seed, ("linear", "setup", "max", "polyline", "boundary")
        )
        first, second = every_selection(8)[1:3]
        data = replace(data, budget=budget and 9 * budget, forced=first, forbidden=second)
        sc.write(as_problem(data, sc.Problem), path := tmp_path / f"model.{extension}")
        allowed = [one for one in every_selection(8) if one[0] and not one[1]]
        best = min(map(data.instance(data.budget).objective, allowed))
        solver = highspy.Highs()
        solver.silent()
        solver.setOptionValue("mip_rel_gap", 0)
        solver.readModel(str(path))
        solver.run()
        is_solved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
        assert (solver.getObjectiveValue() if is_solved else math.inf) == pytest.approx(best, 1e-5)


def test_a_power_is_refused(tmp_path):
    with pytest.raises(sc.InputError, match="power"):
        sc.write(
            sc.Problem({1: [1], 2: [1]}, sc.Concave({1: 1, 2: 2}, power=0.5)), tmp_path / "m.lp"
        )
