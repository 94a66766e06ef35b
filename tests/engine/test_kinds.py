"""Kinds of site, against every way to build each site, and through every output."""

import math
from itertools import combinations, product

import numpy as np
import polars as pl
import pytest

import subcover as sc

pytestmark = pytest.mark.filterwarnings("ignore::subcover.InputWarning")
NAMES, QUICK = ("post", "clinic", "hospital"), {"threads": 1, "time_limit": 20}


class Town:
    """Five sites, of which the first exists, and eight places."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.sites, self.places = rng.uniform(0, 10, (5, 2)), rng.uniform(0, 10, (8, 2))
        self.lengths = np.linalg.norm(self.sites[:, None] - self.places, axis=2)
        self.own, self.people = rng.integers(0, 5, 5), rng.integers(1, 20, 8)
        self.radius, self.cost = rng.uniform(2, 8, 3), rng.integers(5, 30, 3)
        self.capacity = rng.integers(10, 50, 3) if seed % 3 == 0 else None
        self.needs = 2 if seed % 6 == 1 else 1
        self.standard = rng.uniform(3, 9, 8) if seed % 4 == 2 else np.full(8, np.inf)
        self.most, self.least = (
            [None, None, 1 if seed % 2 else None],
            [1 if seed % 5 == 0 else None, None, None],
        )
        self.was, self.fixed, self.as_table = int(rng.integers(3)), seed % 4 == 3, seed % 2 == 0

    def read(self, **asked):
        ids = [f"s{at}" for at in range(5)], [f"p{at}" for at in range(8)]
        sets = {"site": ids[0], "cost": self.own, "status": ["existing", "", "", "", ""]}
        sets["kind"] = [NAMES[self.was], "", "", "", NAMES[1]]
        elements = {"place": ids[1], "people": self.people}
        elements |= {"radius": self.standard} if np.isfinite(self.standard).all() else {}
        kinds = {"kind": NAMES, "cost": self.cost, "radius": self.radius}
        kinds |= {"at_least": self.least, "at_most": self.most}
        kinds |= {} if self.capacity is None else {"capacity": self.capacity}
        tables = {"sets": sets, "elements": elements, "kinds": kinds}
        for table, points in ((sets, self.sites), (elements, self.places)):
            table |= {"x": points[:, 0], "y": points[:, 1]}
        if self.as_table:
            ends = {"site": np.repeat(ids[0], 8), "place": np.tile(ids[1], 5)}
            tables["coverage"] = ends | {"distance": self.lengths.ravel()}
        frames = {name: pl.DataFrame(one) for name, one in tables.items()}
        decided = {"fix": ["s1"], "rule_out": ["s2"]} if self.fixed else {}
        return sc.read(**frames, **decided, requirement=self.needs, **asked)

    def figures(self, plan):
        """The cost, coverage and new sites of a kind by site, or None if that is not allowed."""
        counts = [list(plan.values()).count(at) for at in range(3)]
        if 0 not in plan or plan.get(4, 1) != 1 or (self.fixed and (1 not in plan or 2 in plan)):
            return None
        if counts[0] < (self.least[0] or 0) or counts[2] > (self.most[2] or 5):
            return None
        cost = max(self.cost[plan[0]] - self.cost[self.was], 0)
        cost += sum(self.own[at] + self.cost[kind] for at, kind in plan.items() if at)
        near = {
            at: self.lengths[at] <= np.minimum(self.radius[kind], self.standard)
            for at, kind in plan.items()
        }
        served = self.people[sum(near.values()) >= self.needs].sum()
        if self.capacity is not None:  # the least cut of the flow
            served = min(
                sum(self.capacity[plan[at]] for at in cut)
                + self.people[
                    sum((near[at] for at in plan if at not in cut), np.zeros(8)) > 0
                ].sum()
                for size in range(len(plan) + 1)
                for cut in combinations(plan, size)
            )
        return cost, served / self.people.sum(), len(plan) - 1 - self.fixed

    def plans(self):
        for kinds in product(range(3), *[range(-1, 3)] * 3, (-1, 1)):
            plan = {at: kind for at, kind in enumerate(kinds) if kind >= 0}
            if found := self.figures(plan):
                yield plan, *found

    def recount(self, result):
        assert list(result.kinds) == result.selected == sorted(set(result.selected))
        plan = {int(id_[1:]): NAMES.index(kind) for id_, kind in result.kinds.items()}
        found = self.figures(plan)
        assert found[:2] == pytest.approx((result.cost, result.coverage))
        return plan


@pytest.mark.parametrize("seed", range(12))
def test_each_question_has_the_best_of_all_plans(seed):
    town = Town(seed)
    problem, plans = town.read(), list(town.plans())
    for target in (0.6, 1):
        least = min((one[1] for one in plans if one[2] >= target), default=None)
        result = sc.solve(problem, target=target, **QUICK)
        assert (result.status, result.cost) == ("infeasible" if least is None else "optimal", least)
        if least is not None:
            plan = town.recount(result)
            kept = town.figures(plan | {0: town.was})
            assert plan[0] == town.was or kept is None or kept[1] < target
            assert sc.check(problem, result, target=target).faults == []
    for asked, at in (({"budget": 35}, 1), ({"choose": 1}, 3)):
        most = max((one[2] for one in plans if one[at] <= next(iter(asked.values()))), default=None)
        result = sc.solve(problem, **asked, **QUICK)
        assert result.coverage == pytest.approx(most)
        assert most is None or (town.recount(result) and sc.check(problem, result).ok)


@pytest.mark.parametrize("seed", [2, 5])
def test_curves_and_alternatives_speak_of_sites(seed):
    town = Town(seed)
    problem, plans = town.read(), list(town.plans())
    for point in sc.curve(problem, budgets=[30, 60], **QUICK).points:
        town.recount(point)
        assert point.coverage == pytest.approx(
            max(one[2] for one in plans if one[1] <= point.budget)
        )
    target = 0.99 * max(one[2] for one in plans)
    study = sc.alternatives(problem, target=target, count=3, within=0.5, threads=1, time_limit=1)
    assert all(map(town.recount, study.alternatives)) and sc.check(problem, study).ok
    for line in study.frequency:
        assert line["count"] == sum(line["set"] in one.selected for one in study.alternatives)
    for line in study.without:
        others = (
            one[1] for one in plans if one[2] >= target and int(line["set"][1:]) not in one[0]
        )
        least = min(others, default=math.inf)
        assert (line["lower_bound"] or 0) <= least <= (line["cost"] or math.inf)
        assert (line["status"] == "forced") == (line["set"] == "s0")


FILES = {
    "sets.csv": "site,name,lat,lon,kind,status\n1,Old,47,8,post,existing\n"
    "2,New,47,8.1,,\n3,Far,47,8.5,,\n",
    "kinds.csv": "kind,radius,cost,capacity\npost,2km,30,100\nhospital,10km,50,300\n",
    "elements.csv": "place,lat,lon,people\na,47.01,8,50\nb,47.01,8.1,150\nc,47.01,8.5,50\n",
}


@pytest.fixture
def folder(write):
    for name, text in FILES.items():
        path = write(f"in/{name}", text)
    return path.parent


def test_every_output_keeps_the_kinds(folder, tmp_path):
    problem = sc.read(folder)
    result = sc.solve(problem, **QUICK)
    assert (result.kinds, result.cost) == ({"1": "hospital", "3": "post"}, 50)
    assert problem.set_ids == ("1", "2", "3") and result.before["coverage"] == 0.2
    assert [line["capacity"] for line in result.loads] == [300, 100]
    for ending in ("json", "csv", "xlsx", "gpkg", "geojson"):
        sc.write(result, path := tmp_path / f"plan.{ending}")
        assert (verdict := sc.check(problem, path)).ok and verdict.cost == 50, ending
    assert list(result.to_frame()["changed from"]) == ["post", ""]
    sc.write(result, tmp_path / "plan.html")
    assert "and change the kind of 1" in (tmp_path / "plan.html").read_text("utf-8")
    for name in ("plan.txt", "problem.json"):
        with pytest.raises(sc.InputError, match="kinds of site cannot go with"):
            sc.write(result if name == "plan.txt" else problem, tmp_path / name)


def test_given_plans_have_kinds(folder, write):
    problem = sc.read(folder)
    ours = write("ours.csv", "site,kind\nNew,hospital\nFar,post\n")
    found = sc.compare(problem, [ours, ["Far"]], **QUICK)
    assert [(one.cost, one.coverage, one.faults) for one in found.plans] == [
        (80, 1, []),
        (30, 0.4, []),
    ]
    assert found.same_coverage.cost == 50
    with pytest.raises(sc.InputError, match=r"row 3: 'Far' cannot be built as 'tent'"):
        sc.compare(problem, [write("odd.csv", "site,kind\nNew,post\nFar,tent\n")])
    assert "No kind is given for '3'" in sc.check(problem, ["1", "3"]).faults[0]
    assert sc.check(problem, {"1": "hospital", "3": "post"}).ok
    assert not sc.check(problem, {"2": "hospital", "3": "post"}).ok
    assert sc.solve(problem, start={"2": "hospital"}, **QUICK).cost == 50


@pytest.mark.parametrize(
    "words",
    [
        "solve --requirement 1 --rule-out Far",
        "solve --spacing 50km",
        "curve --targets 50%,100%",
        "curve --vary choose=0,1",
        "alternatives --count 2 --within 90%",
    ],
)
def test_each_command_shows_and_reports_them(folder, command, words):
    name, *flags = words.split()
    done = command(
        name, folder, *flags, "--time-limit", 1, "--report", "r.html", "--output", "r.xlsx"
    )
    assert done.code == (name == "solve"), done.err + done.out
