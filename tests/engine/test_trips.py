"""Questions about trips, against enumeration and against SciPy's integer programs."""

import math
import os
from itertools import combinations, product

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, linprog, milp
from scipy.sparse import eye, hstack, kron

import subcover as sc
from subcover._solver.engine.trips import least_travel

PROBLEMS = int(os.environ.get("SUBCOVER_TEST_TRIPS", 30))
KINDS = ("average", "longest", "priced", "fade", "fade target")


class Town:
    def __init__(self, seed, sites=8, homes=14):
        self.rng = rng = np.random.default_rng(seed)
        on_a_grid = seed % 3 == 0  # with many ties
        self.sites, self.homes = (
            rng.integers(0, 5, (n, 2)) * 2.0 if on_a_grid else rng.uniform(0, 10, (n, 2))
            for n in (sites, homes)
        )
        self.lengths = np.linalg.norm(self.sites[:, None] - self.homes, axis=2)
        self.costs, self.people = (
            rng.integers(1, 9, sites),
            rng.integers(0, 4, homes) * rng.choice([1, 7, 300], homes) + (np.arange(homes) == 0),
        )
        self.forced, self.forbidden = [0] * (rng.random() < 0.4), [1] * (rng.random() < 0.4)
        self.setup, self.limit = (
            4 * (rng.random() < 0.3),
            rng.choice([None, None, "at_most", "at_least"]),
        )
        self.radius = rng.choice([None, None, 5.5])
        self.goal = [
            {"choose": int(rng.integers(1, 4))},
            {"budget": int(rng.integers(3, 16))},
            {"choose": 2, "budget": 9},
        ][rng.integers(3)]

    def problem(self, radius, **more):
        cost = sc.Linear(self.costs) + sc.Setup(self.setup, [2, 3, 4])
        limits = [sc.Limit([2, 5, 6], **{self.limit: 1})] if self.limit else []
        return sc.Problem.from_coordinates(
            self.sites,
            self.homes,
            radius,
            cost,
            profit=self.people,
            forced=self.forced,
            forbidden=self.forbidden,
            limits=limits,
            **more,
        )

    def plans(self, goal):
        """Each allowed one, with its cost."""
        for flags in product([False, True], repeat=len(self.sites)):
            plan = np.array(flags)
            cost, count = self.costs @ plan + self.setup * plan[2:5].any(), plan[[2, 5, 6]].sum()
            is_barred = not plan[self.forced].all() or plan[self.forbidden].any()
            is_barred |= {"at_most": count > 1, "at_least": count < 1}.get(self.limit, False)
            is_barred |= cost > goal.get("budget", math.inf) or plan.sum() - len(
                self.forced
            ) > goal.get("choose", math.inf)
            if not is_barred:
                yield plan, cost

    def value(self, kind, plan, cost, share):
        trips, people = (
            self.lengths[plan].min(0, initial=np.inf)[self.people > 0],
            self.people[self.people > 0],
        )
        if kind.startswith("fade"):
            earned = np.average(np.clip((6 - trips) / 4, 0, 1), weights=people)
            return -earned if kind == "fade" else cost if earned >= 0.6 else math.inf
        if kind == "longest":
            longest = min(
                one for one in trips if people[trips <= one].sum() >= share * people.sum()
            )
            return longest if longest <= (self.radius or math.inf) else math.inf
        if trips.max() > (self.radius or 1e9):
            return math.inf
        return (
            np.average(trips, weights=people) if kind == "average" else cost + 0.01 * people @ trips
        )


@pytest.mark.parametrize("kind", KINDS)
def test_small_towns_are_solved_as_by_enumeration(kind):
    for seed in range(PROBLEMS):
        town, share = Town(seed), 0.75 if seed % 2 else 1
        goal = {} if kind == "fade target" or (kind == "priced" and seed % 2) else town.goal
        asked = {
            "average": {"minimise": "average-trip"},
            "longest": {"minimise": "longest-trip", "target": share},
            "priced": {"trip_cost": 0.01},
            "fade": {"fade_to": 6},
            "fade target": {"fade_to": 6, "target": 0.6},
        }[kind]
        problem = town.problem(2 if "fade" in kind else town.radius)
        result = sc.solve(problem, **asked, **goal, threads=1 + seed % 2, time_limit=60)
        best = min((town.value(kind, *one, share) for one in town.plans(goal)), default=math.inf)
        assert result.status == ("infeasible" if best == math.inf else "optimal"), seed
        if best < math.inf:
            found = (
                result.trip_value
                if result.minimise
                else -result.coverage
                if kind == "fade"
                else result.cost
            )
            assert found == pytest.approx(best, abs=1e-9), seed
            assert sc.check(problem, result).faults == [], seed


def test_the_average_trip_under_capacities():
    for seed in range(PROBLEMS // 5):
        town = Town(seed, sites=7, homes=8)
        room, (count, homes), best = 0.45 * town.people.sum(), town.lengths.shape, math.inf
        for plan, _ in town.plans({"choose": 3}):
            if plan.sum() >= 3:
                served, loads = kron(np.ones(count), eye(homes)), kron(eye(count), np.ones(homes))
                flow = linprog(town.lengths.ravel(), loads, room * plan, served, town.people)
                best = min(best, flow.fun / town.people.sum())
        problem = town.problem(None, capacity=room)
        result = sc.solve(problem, minimise="average-trip", choose=3, threads=1, time_limit=60)
        assert (result.status, result.average_trip) == ("optimal", pytest.approx(best, rel=1e-6)), (
            seed
        )
        assert sc.check(problem, result).faults == []


@pytest.mark.parametrize("seed", range(6))
def test_a_larger_town_against_an_integer_program(seed):
    town = Town(100 + seed, sites=45, homes=70)
    town.forced, town.forbidden, town.setup = [], [], 0
    town.limit, (count, homes) = "at_least" if seed % 3 == 2 else None, town.lengths.shape
    rows = [
        LinearConstraint(
            hstack([np.zeros((homes, count)), kron(np.ones(count), eye(homes))]), 1, 1
        ),
        LinearConstraint(
            hstack([-kron(eye(count), np.ones((homes, 1))), eye(count * homes)]), ub=0
        ),
        LinearConstraint(np.r_[town.costs, np.zeros(count * homes)], ub=17),
        LinearConstraint(np.isin(np.arange(count * (homes + 1)), [2, 5, 6]), lb=bool(town.limit)),
    ]
    cost, whole = (
        np.r_[np.zeros(count), (town.lengths * town.people).ravel()],
        np.arange(count * (homes + 1)) < count,
    )
    best = (
        milp(
            cost,
            constraints=rows,
            integrality=whole,
            bounds=Bounds(0, 1),
            options={"mip_rel_gap": 0},
        ).fun
        / town.people.sum()
    )
    problem = town.problem(None)
    result = sc.solve(problem, minimise="average-trip", budget=17, threads=1, time_limit=60)
    assert (result.status, result.average_trip) == ("optimal", pytest.approx(best))
    for work in (3, 10, 30):
        early = sc.solve(problem, minimise="average-trip", budget=17, threads=1, work_limit=work)
        assert early.trip_bound is None or early.trip_bound <= best * (1 + 1e-9)


SITES = "site,x,y,cost\nA,0,0,5\nB,10,0,1\nC,5,0,3\nD,20,0,2\n"
HOMES = "home,x,y,population\nh1,1,0,10\nh2,6,0,20\nh3,11,0,30\nh4,19,0,40\n"
AVERAGE = "in", "--minimise", "average-trip"


@pytest.fixture
def line(write):
    write("in/sites.csv", SITES)
    write("in/homes.csv", HOMES)


def test_every_mode_speaks_of_trips(command, line, write, tmp_path):
    outputs = "--report", "r.html", "--output", "r.xlsx"
    run = command("solve", *AVERAGE, "--choose", 2, *outputs)
    assert run.out.startswith(
        "Choose 2 sites at a cost of 3 to make the average trip 2.4. This is proved optimal."
    )
    assert "Which 2 sites make the average trip shortest?" in run.out and run.err == ""
    assert command("check", *AVERAGE[:1], "r.xlsx", *AVERAGE[1:], "--choose", 2).code == 0
    points = command("curve", *AVERAGE, "--vary", "choose=1,2,3", "--json", *outputs).data["points"]
    assert [one["trip_value"] for one in points] == pytest.approx([5.6, 2.4, 1.3])
    found = command(
        "alternatives", *AVERAGE, "--choose", 2, "--within", "20%", "--json", *outputs
    ).data
    assert [one["selected"] for one in found["alternatives"]] == [["B", "D"], ["C", "D"]]
    write("ours.txt", "A\nD\n")
    assert command("compare", *AVERAGE, "--plan", "ours.txt", *outputs).out.startswith(
        "'ours', with 2 sites at a cost of 7, makes the average trip 4.4. For the same money, the "
        "average trip can be 1.3. 2 sites at a cost of 3 would do as well."
    )
    for asked in (
        ["--trip-cost", 0.1],
        ["--radius", 1, "--fade-to", 5, "--target", "80%"],
        ["--minimize", "longest-trip", "--choose", 2],
    ):
        for mode in (["solve"], ["curve"], ["alternatives"], ["compare", "--plan", "ours.txt"]):
            run = command(*mode, "in", *asked, "--report", "r.html", "--output", "r.json")
            assert run.code == 0 and "inf" not in run.out.split(), (mode, asked)
            assert command("check", "in", "r.json", *asked).code == 0, (mode, asked)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["--minimise", "average-trip"], "Give --choose or --budget"),
        (["--minimise", "average-trip", "--trip-cost", 1], "different questions"),
        (
            ["--minimise", "average-trip", "--choose", 1, "--requirement", 2],
            "only the longest trip",
        ),
        (["--trip-cost", 1, "--target", "50%"], "a target does not apply"),
        (["--fade-to", 3, "--choose", 1], "needs a --radius"),
        (["--radius", 4, "--fade-to", 3], "not beyond the radius"),
    ],
)
def test_what_cannot_be_asked(command, line, words, said):
    run = command("solve", "in", *words)
    assert run.code == 2 and said in run.err


def test_an_average_of_other_places_is_not_said_to_fall(command, write):
    write("in/coverage.csv", "site,place,minutes\nA,p,9\nB,q,1\nB,r,2\n")
    write("in/sites.csv", "site,existing\nA,yes\nB,no\n")
    said = command("solve", *AVERAGE, "--choose", 1).out
    assert "average trip 4 min." in said and "down from" not in said
    assert "2 places, left out of the trips before" in said


def test_a_place_with_no_route_is_named_and_has_no_trip(command, write):
    write("in/coverage.csv", "site,place,minutes\nA,p,3\nA,q,9\nB,q,1\nB,far,\nC,r,2\n")
    write("in/elements.csv", "place,population\np,1\nq,1\nr,2\nfar,50\n")
    run = command("solve", *AVERAGE, "--choose", 2, "--json")
    assert (run.data["average_trip"], run.data["trip_unit"], run.data["unreached"]) == (4, "min", 1)
    assert "has a route to 'far'" in run.err
    assert command("solve", *AVERAGE, "--choose", 1).code == 1


def test_trips_by_road(command):
    assert command("example", "town", "--town").code == 0
    roads = "town", "--roads", "town/streets.geojson"
    assert command("convert", *roads[:1], "trips.csv", *roads[1:], "--radius", "99min").code == 0
    table = np.genfromtxt("trips.csv", delimiter=",", skip_header=1, dtype=None, encoding="utf-8")
    longest = {}
    for site, _, length, *_ in table.tolist():
        longest[site] = max(longest.get(site, 0), length)
    found = command(
        "solve", *roads, "--minimise", "longest-trip", "--choose", 1, "--json", "--report", "r.html"
    ).data
    assert (found["status"], found["longest_trip"]) == (
        "optimal",
        pytest.approx(min(longest.values()), rel=1e-5),
    )


@pytest.mark.parametrize("forced", [[], [0]])
def test_merging_near_places_leaves_the_answer_and_the_bound_true(monkeypatch, forced):
    town = Town(1, sites=9, homes=400)
    problem = sc.Problem.from_coordinates(town.sites, town.homes, None, forced=forced)
    best = min(
        town.lengths[[*forced, *plan]].min(axis=0).mean() for plan in combinations(range(9), 3)
    )
    monkeypatch.setattr(least_travel, "MOST_CELLS", 10)
    result = sc.solve(problem, minimise="average-trip", choose=3, work_limit=200, threads=2)
    assert result.status == "optimal" and result.trip_value == pytest.approx(best)


def test_a_start_that_is_under_the_budget_is_topped_up_at_once():
    town = Town(1, sites=200, homes=400)
    problem = sc.Problem.from_coordinates(town.sites, town.homes, None)
    result = sc.solve(problem, minimise="average-trip", choose=40, start=[0], method="greedy")
    assert len(result.selected) == 40
