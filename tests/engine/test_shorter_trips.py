"""Of plans that tie on cover and cost, `solve` prefers one with shorter trips."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import subcover as sc
from subcover._solver.engine import solve as engine

RUN = {"threads": 1, "work_limit": 100}
SITES = {"edge": (4.0, 0.0), "middle": (0.0, 0.0), "near": (1.0, 0.0), "other edge": (-4.0, 0.0)}
PLACES = {"a": (0.0, 1.0), "b": (0.0, -1.0), "c": (0.2, 0.0)}


@pytest.mark.parametrize("asked", [{}, {"choose": 1}, {"budget": 1}, {"target": 0.5}])
def test_the_site_in_the_middle_wins_a_tie(asked):
    result = sc.solve(sc.Problem.from_coordinates(SITES, PLACES, 5), **asked, **RUN)
    assert (result.selected, result.status) == (["middle"], "optimal")


@pytest.mark.parametrize(
    "details",
    [
        {"forbidden": ["middle"]},
        {"limits": [sc.Limit(["middle"], at_most=0)]},
        {"cost": sc.Linear(dict.fromkeys(SITES, 1)) + sc.Setup(1, ["middle"])},
    ],
)
def test_no_rule_is_broken_and_nothing_is_paid_for_it(details):
    problem = sc.Problem.from_coordinates(SITES, PLACES, 5, **details)
    assert (
        sc.solve(problem, **RUN).selected == sc.solve(problem, choose=1, **RUN).selected == ["near"]
    )


def test_a_start_that_is_as_good_stays():
    problem = sc.Problem.from_coordinates(SITES, PLACES, 5)
    assert sc.solve(problem, start=["edge"], **RUN).selected == ["edge"]


@pytest.mark.parametrize("asked", [{}, {"target": 0.9}, {"choose": 9}, {"requirement": 2}])
def test_trips_fall_while_cover_and_cost_hold_and_it_repeats(asked, monkeypatch):
    rng = np.random.default_rng(0)
    towns = 100 * rng.random((14, 2))
    sites, places = (
        np.repeat(towns, count, 0) + rng.normal(0, 2, (14 * count, 2)) for count in (8, 12)
    )
    people = rng.integers(1, 100, len(places))
    problem = sc.Problem.from_coordinates(
        dict(enumerate(map(tuple, sites))), dict(enumerate(map(tuple, places))), 11, profit=people
    )
    found, again = (sc.solve(problem, **asked, **RUN) for _ in range(2))
    monkeypatch.setattr(engine, "shorten_trips", lambda *_: None)
    plain = sc.solve(problem, **asked, **RUN)
    assert found.selected == again.selected and found.status == plain.status
    assert found.cost <= plain.cost and found.coverage >= plain.coverage
    trips = cdist(sites[found.selected], places).min(axis=0)
    assert np.average(trips, weights=people) == pytest.approx(found.average_trip)
    assert found.average_trip < plain.average_trip
    own = {key: one for key, one in asked.items() if key != "choose"}
    assert sc.check(problem, found, **own).ok
