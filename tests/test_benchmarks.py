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
    case = random_case(3, ("linear", "setup", "max", "boundary")) | {"forced": [], "forbidden": []}
    for element in case["elements"].values():
        element["profit"] = round(element["profit"]) + 1  # the peers' program takes whole profits
    case["target"] = 0.5
    runs = Runs(tmp_path, "tiny", lambda: json.loads(json.dumps(case)))
    assert runs.peer("highs", 20)["cost"] == pytest.approx(optimum(case))
    assert runs.ours(20, 1, 0)["cost"] == pytest.approx(optimum(case))
