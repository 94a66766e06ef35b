"""What can be asked of a record, against enumeration."""

import json
from itertools import combinations
from pathlib import Path

import pytest

import subcover as sc

REACH = {"t1": "ab", "t2": "bc", "t3": "abc", "t4": "d", "t5": "ce"}
SECONDS = {"t1": 20, "t2": 30, "t3": 70, "t4": 200, "t5": 45}
FILES = {"a": "x.py", "b": "x.py", "c": "x.py", "d": "y.py", "e": "y.py"}
RECORD = {
    "words": {"set": "test", "element": "branch", "cost_unit": "s"},
    "notes": ["A note."],
    "sets": {name: list(own) for name, own in REACH.items()},
    "elements": {name: {"group": file} for name, file in FILES.items()},
    "cost": [{"kind": "linear", "costs": SECONDS}],
}


@pytest.fixture
def path(tmp_path):
    (path := tmp_path / "suite.json").write_text(json.dumps(RECORD))
    return path


def least(is_enough):
    plans = (plan for size in range(6) for plan in combinations(REACH, size))
    return min(
        sum(map(SECONDS.get, one)) for one in plans if is_enough("".join(map(REACH.get, one)))
    )


@pytest.mark.parametrize(("budget", "seconds"), [("90s", 90), ("5min", 300), ("1.5 min", 90)])
def test_a_budget_may_be_a_time(path, budget, seconds):
    assert sc.solve(sc.read(path, budget=budget)).budget == seconds
    assert sc.solve(sc.read(path), budget=budget).budget == seconds


@pytest.mark.parametrize(
    ("header", "budget"),
    [("seconds", 120), ("time (min)", 2), ("cost per hour", None), ("cost", None)],
)
def test_a_time_is_taken_only_where_the_costs_are_times(tmp_path, header, budget):
    (tmp_path / "sets.csv").write_text(f"id,{header}\nA,1\nB,2\n")
    (tmp_path / "coverage.csv").write_text("set,element\nA,x\nB,y\n")
    problem = sc.read(tmp_path, column={"sets.cost": header})
    if budget:
        assert sc.solve(problem, budget="2min").budget == budget
    else:
        with pytest.raises(sc.InputError, match="plain number"):
            sc.solve(problem, budget="2min")


def test_twice_where_two_tests_reach_it(path):
    every = "".join(REACH.values())
    best = least(lambda run: all(run.count(one) >= min(2, every.count(one)) for one in FILES))
    assert sc.solve(sc.read(path, requirement="up to 2")).cost == best
    assert any('"up to 2"' in note for note in sc.solve(sc.read(path, requirement=2)).notes)


def test_up_to_follows_the_radius_and_leaves_the_unreached_uncovered():
    sites, places = [(0, 0), (3, 0)], [(0, 0), (9, 0)]
    problem = sc.Problem.from_coordinates(
        sites, places, radius=1, requirement="up to 2", target=0.5
    )
    points = sc.curve(problem, vary="radius=1,4").points
    assert [(one.cost, one.coverage) for one in points] == [(1, 0.5), (2, 0.5)]


def test_a_target_for_each_file(path):
    best = least(lambda run: len({*run} & {*"abc"}) >= 2 and {*run} & {*"de"})
    result = sc.solve(sc.read(path, target=0, group_target="50%"))
    assert result.cost == best
    assert [one["name"] for one in result.group_coverage] == ["x.py", "y.py"]


def test_the_output_speaks_of_tests_branches_and_seconds_also_once_converted(path, command):
    sc.write(sc.read(path), copy := path.with_name("copy.json"))
    said = command("solve", copy, "--budget", "1min", "--group-target", "0").out
    assert "Choose 2 tests at a cost of 50 s" in said and "the most branches" in said
    assert "budget of 60 s" in said and "A note." in said


@pytest.mark.parametrize(
    "wrong",
    [
        {"words": {"sets": "test"}},
        {"words": {"set": 1}},
        {"words": {"cost_unit": "km"}},
        {"notes": "one"},
        {"elements": {"a": {"group": ["x.py"]}}},
    ],
)
def test_wrong_words_are_refused(path, wrong):
    path.write_text(json.dumps(RECORD | wrong))
    with pytest.raises(sc.InputError, match=r"suite\.json"):
        sc.read(path)


def test_a_record_from_the_fourth_release_opens():
    result = sc.solve(sc.read(Path(__file__).parents[1] / "saved/suite-4.json", budget="1min"))
    assert (len(result.selected), result.coverage) == (3, 1)


def test_a_budget_below_what_every_plan_pays_says_so(path):
    charge = {"kind": "setup", "cost": 100, "sets": list(REACH), "name": "collecting"}
    path.write_text(json.dumps(RECORD | {"cost": [*RECORD["cost"], charge]}))
    assert "brings 100 s for 'collecting'" in sc.solve(sc.read(path), budget="1min").notes[0]
    with pytest.raises(sc.InputError, match="90s or 5min"):
        sc.read(path, budget="1m")


@pytest.mark.parametrize("requirement", ["up to 2", "50%"])
def test_a_requirement_that_depends_on_the_reach_needs_a_radius(tmp_path, requirement):
    (tmp_path / "sets.csv").write_text("id,x,y\nA,0,0\nB,300,0\nC,900,0\n")
    (tmp_path / "elements.csv").write_text("id,x,y,population\nu,0,0,5\nv,800,0,7\n")
    asked = {"minimise": "longest-trip", "choose": 2, "requirement": requirement}
    with pytest.raises(sc.InputError, match="Give a radius"):
        sc.read(tmp_path, **asked)
    points = [(0, 0), (3, 0), (9, 0)]
    problem = sc.Problem.from_coordinates(points, points, None, requirement=requirement)
    with pytest.raises(sc.InputError, match="Give a radius"):
        sc.order(problem, minimise="longest-trip", counts=[2, 3])
    assert sc.solve(sc.read(tmp_path, radius=1000, **asked)).trip_value == 800


def test_an_element_in_no_group_is_warned_of_beside_a_group_target(path):
    path.write_text(json.dumps(RECORD | {"elements": {"a": {"group": "x.py"}}}))
    with pytest.warns(sc.InputWarning, match="No group is given for 4 branches"):
        sc.read(path, group_target="50%")
