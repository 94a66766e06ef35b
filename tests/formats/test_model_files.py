"""Another solver reads our MPS and LP files, and finds the optimum that enumeration does."""

import random
from dataclasses import replace

import pytest
from small import TRAITS, every_selection, small_problem
from truth import build, by_highs, optimum, random_case, random_patch_rules, random_patches

import subcover as sc
from subcover._problem.problem import as_problem, data_of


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
        assert by_highs(path) == pytest.approx(best, 1e-5)


@pytest.mark.parametrize("extension", ["mps", "lp"])
def test_flows_keep_the_rules_on_patches(extension, tmp_path):
    for seed in range(30):
        rng, case = random.Random(seed), random_case(seed, ("linear", "setup"), most=1)
        case["patches"] = random_patches(rng, list(case["sets"]), random_patch_rules(rng))
        sc.write(build(case), path := tmp_path / f"model.{extension}")
        assert by_highs(path) == pytest.approx(optimum(case), abs=1e-4)


@pytest.mark.parametrize("extension", ["mps", "lp"])
def test_flows_keep_to_capacities(extension, tmp_path):
    for seed in range(8):
        case = random_case(seed, ("linear", "setup"), sets=6, most=1) | {"forced": []}
        case |= {"capacities": dict.fromkeys(case["sets"], 4 + seed), "forbidden": []}
        data = data_of(build(case | ({"budget": 12} if seed % 2 else {})))
        sc.write(as_problem(data, sc.Problem), path := tmp_path / f"model.{extension}")
        best = min(map(data.instance(data.budget).objective, every_selection(6)))
        assert by_highs(path) == pytest.approx(best, abs=1e-4)
