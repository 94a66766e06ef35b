import json

import pytest
from truth import KINDS, cost_of, meets, optimum, random_case, selections

from benchmarks.referee import cost_if_feasible
from benchmarks.runs import Runs


@pytest.mark.parametrize("seed", range(4))
def test_the_referee_agrees_with_the_tests_own_recount(seed):
    case = random_case(seed, KINDS)
    for chosen in selections(case):
        expected = pytest.approx(cost_of(case, chosen)) if meets(case, chosen) else None
        assert cost_if_feasible(case, chosen) == expected


def test_a_peer_and_we_reach_the_enumerated_optimum(tmp_path, monkeypatch, request):
    monkeypatch.chdir(request.config.rootpath)
    case = random_case(3, ("linear", "setup", "max", "boundary"))
    for element in case["elements"].values():
        element["profit"] = round(element["profit"]) + 1  # the peers' program takes whole profits
    case["target"] = 0.5
    runs = Runs(tmp_path, "tiny", lambda: json.loads(json.dumps(case)))
    assert runs.peer("highs", 20)["cost"] == pytest.approx(optimum(case))
    assert runs.ours(20, 1, 0)["cost"] == pytest.approx(optimum(case))


def test_the_peers_program_has_amounts_and_rules(tmp_path, monkeypatch, request):
    monkeypatch.chdir(request.config.rootpath)
    case = {
        "target": 0.5,
        "sets": {"A": {"x": 3}, "B": {"y": 1}, "C": {"y": 1.5}, "D": {"y": 4}, "E": {"y": 9}},
        "elements": {"y": {"requirement": 2.5}},
        "cost": [
            {"kind": "linear", "costs": {"A": 1, "B": 1, "C": 1, "D": 5, "E": 1}},
            {"kind": "boundary", "edges": [["D", "B", 0.5], ["A", "D", 9]], "directed": True},
        ],
        "forbidden": ["E"],
        "limits": [{"sets": ["B", "C"], "at_most": 1}],
        "group_targets": [{"elements": ["y"], "target": 1}],
    }
    runs = Runs(tmp_path, "tiny", lambda: case)
    assert runs.peer("highs", 20)["cost"] == runs.ours(20, 1, 0)["cost"] == 5.5
