"""Phases and orders, against every nest and every permutation."""

import json
import math
from itertools import accumulate, permutations, product

import numpy as np
import pytest

import subcover as sc
from subcover._planning import small_phases
from subcover._planning.phases import PhaseSearch
from subcover._solver.ordering import ranking

KINDS = ("plain", "backup", "shared", "amounts", "partial", "busy", "limits", "capacity", "trips")


class Case:
    """Its figures are counted here, from the definitions."""

    def __init__(self, kind, seed, sites=6, places=14):
        rng, self.kind = np.random.default_rng(seed), kind
        at, homes = rng.uniform(0, 10, (sites, 2)), rng.uniform(0, 10, (places, 2))
        self.lengths = np.linalg.norm(at[:, None] - homes, axis=2)
        self.held = (self.lengths <= 10 / sites**0.5) * 1.0
        self.costs, self.people = rng.integers(1, 6, sites), rng.integers(1, 30, places)
        self.forced, self.need = (
            [0] * (seed % 2),
            2 if kind in ("backup", "amounts", "partial") else 1,
        )
        cost = sc.Linear(self.costs) + sc.Setup(3 * (kind == "shared"), [1, 2, 3])
        details = {"profit": self.people, "forced": self.forced, "requirement": self.need}
        details |= {
            "partial_credit": kind == "partial",
            "capacity": 40 if kind == "capacity" else None,
        }
        if kind == "limits":
            details["limits"] = [sc.Limit([1, 2], at_most=1), sc.Limit([3, 4], at_least=1)]
        self.asked = {"busy": {"busy": 0.3}, "trips": {"minimise": "average-trip"}}.get(kind, {})
        if has_amounts := kind in ("amounts", "partial"):
            self.held *= rng.integers(2, 9, self.held.shape) / 4
        self.problem = (
            sc.Problem.from_coordinates(at, homes, None, cost, **details)
            if kind == "trips"
            else sc.Problem.from_matrix(
                self.held, cost, rows="sets", amounts=has_amounts, **details
            )
        )

    def cost(self, plan):
        return self.costs[list(plan)].sum() + 3 * (
            self.kind == "shared" and bool({1, 2, 3} & {*plan})
        )

    def merit(self, plan):
        plan, weights = list(plan), self.people / self.people.sum()
        held = self.held[plan].sum(axis=0)
        if self.kind == "trips":
            return -weights @ self.lengths[plan].min(axis=0, initial=1000)
        if self.kind == "capacity":  # the least cut
            cuts = map(np.array, product([False, True], repeat=len(plan)))
            return (
                min(
                    40 * cut.sum() + self.people @ self.held[plan][~cut.astype(bool)].any(axis=0)
                    for cut in cuts
                )
                / self.people.sum()
            )
        credit = {"partial": np.minimum(held / 2, 1), "busy": 1 - 0.3**held}
        return weights @ credit.get(self.kind, held >= self.need)

    def is_allowed(self, plan, budget, is_last):
        is_broken = {1, 2} <= {*plan} or (is_last and not {3, 4} & {*plan})
        is_kept = {*self.forced} <= {*plan} and not (self.kind == "limits" and is_broken)
        return is_kept and self.cost(plan) <= budget

    def best_sum(self, budgets):
        """Of the phases together, and each one's own best."""
        plans = [frozenset(np.flatnonzero(one)) for one in product([0, 1], repeat=len(self.costs))]
        merits, sums, alone = {plan: self.merit(plan) for plan in plans}, {frozenset(): 0}, []
        for budget in budgets:
            allowed = [one for one in plans if self.is_allowed(one, budget, budget == budgets[-1])]
            alone.append(max(map(merits.get, allowed)))
            sums = {
                plan: merits[plan]
                + max((sums[own] for own in sums if own <= plan), default=-math.inf)
                for plan in allowed
            }
        return max(sums.values()), alone

    def gives_something_up(self, budgets):
        best, alone = self.best_sum(budgets)
        return best < sum(alone) - 1e-6

    def area(self, order):
        plans = [[*self.forced, *order[:at]] for at in range(len(order) + 1)]
        paid = np.diff(list(map(self.cost, plans)))
        return sum(self.merit(plan) * cost for plan, cost in zip(plans, paid, strict=False))

    def assert_steps_recount(self, order):
        so_far = accumulate([step["set"]] for step in order.steps)
        for step, plan in zip(order.steps, so_far, strict=True):
            own = -step["average_trip"] if self.kind == "trips" else step["coverage"]
            assert (step["cost"], own) == pytest.approx((self.cost(plan), self.merit(plan)))
        for at, phase in enumerate(order.phases, 1):
            own = [one["set"] for one in order.steps if one["phase"] in range(at + 1)]
            assert sorted(own) == phase.selected


def assert_best_phases(case, budgets, is_proved=True):
    order = sc.order(case.problem, budgets=budgets, work_limit=3000, threads=1, **case.asked)
    best, alone = case.best_sum(budgets)
    case.assert_steps_recount(order)
    for phase, budget, own in zip(order.phases, budgets, alone, strict=True):
        assert case.is_allowed(phase.selected, budget, budget == budgets[-1])
        assert phase.alone == pytest.approx(abs(own))
    assert sum(case.merit(one.selected) for one in order.phases) == pytest.approx(best)
    assert (order.gap < 1e-5) == is_proved and (order.gap > 0 or order.status == "optimal")


@pytest.mark.parametrize("kind", KINDS)
def test_small_phases_are_the_best_and_proved(kind):
    for seed in range(4):
        assert_best_phases(Case(kind, seed), [6, 9, 13])


@pytest.mark.parametrize("way", ["one problem", "annealing"])
def test_the_larger_ways_find_the_best_phases_too(monkeypatch, way):
    monkeypatch.setattr(small_phases, "MOST_ENUMERATED", 0)
    kinds = ("plain", "backup", "amounts", "partial", "limits")
    if way == "annealing":
        monkeypatch.setattr(small_phases, "MOST_COPIES", 0)
        kinds = ("plain", "backup", "shared", "partial", "busy")
    for kind in kinds:
        cases, budgets = (Case(kind, seed, 9, 40) for seed in range(50)), [5, 7, 9, 12]
        case = next(one for one in cases if one.gives_something_up(budgets))
        assert_best_phases(case, budgets, is_proved=way != "annealing")


@pytest.mark.parametrize("kind", KINDS)
def test_a_small_order_has_the_greatest_area(kind):
    for seed in range(3):
        case = Case(kind, seed)
        order = sc.order(case.problem, choose=4, all=True, work_limit=500, threads=1, **case.asked)
        case.assert_steps_recount(order)
        assert sorted(step["set"] for step in order.steps) == list(range(6))
        own = [step["set"] for step in order.steps if step["phase"] == 1]
        if kind != "trips" or case.forced:  # or else it turns on what no trip at all is worth
            assert case.area(own) == pytest.approx(max(map(case.area, permutations(own))))


@pytest.mark.parametrize("kind", ["plain", "backup", "shared", "amounts", "partial", "busy"])
def test_no_move_of_one_set_betters_a_large_order(monkeypatch, kind):
    monkeypatch.setattr(ranking, "MOST_EXACT", 0)
    case = Case(kind, 1, 30, 200)
    order = sc.order(case.problem, choose=14, all=True, work_limit=500, threads=1, **case.asked)
    case.assert_steps_recount(order)
    own = [step["set"] for step in order.steps if step["phase"] == 1]
    for at, member in enumerate(own):
        rest = own[:at] + own[at + 1 :]
        others = ([*rest[:place], member, *rest[place:]] for place in range(len(own)))
        assert max(map(case.area, others)) <= case.area(own) + 1e-9


@pytest.fixture
def line(write):
    """The middle site is the best one, and the two others are the best two."""
    write("in/sites.csv", "site,x,y,cost\nwest,1,0,1\nmiddle,3,0,1\neast,5,0,1\n")
    write("in/homes.csv", "home,x,y,population\na,0,0,10\nb,2,0,35\nc,4,0,40\nd,6,0,15\n")
    return "in", "--radius", 1


def test_the_command_says_what_a_phase_gives_up(command, line, tmp_path):
    run = command("order", *line, "--counts", "1,2", "--output", "o.json", "--report", "o.html")
    assert run.out.startswith(
        "Phase 1 covers 75%, and phase 2 covers 90%. Begin with middle, then east. No phases do "
        "better in sum."
    )
    saved = json.loads((tmp_path / "o.json").read_text())
    assert [one["alone"] for one in saved["phases"]] == [0.75, 1.0]
    assert command("check", *line[:1], "o.json", *line[1:]).code == 0
    for ending in ("txt", "csv", "xlsx"):
        assert command("order", *line, "--output", f"o.{ending}", "--all").code == 0
    assert (tmp_path / "o.txt").read_text().split() == ["east", "west", "middle"]
    assert (tmp_path / "o.csv").read_text("utf-8-sig").startswith("id,rank,phase,cost,coverage")


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["--budgets", "2,1,1"], "must rise, but '1' follows '2'"),
        (["--counts", "1,1"], "give 1,2"),
        (["--counts", "1.5"], "a count"),
        (["--budgets", "0.5,2", "--fix", "west"], "fixed in advance cost 1"),
        (["--budgets", "1", "--counts", "1"], "just one"),
    ],
)
def test_phases_that_cannot_be_are_refused(command, line, words, said):
    run = command("order", *line, *words)
    assert run.code == 2 and said in " ".join(run.err.split())


@pytest.mark.parametrize("ending", ["csv", "xlsx", "gpkg", "geojson"])
def test_check_leaves_out_what_is_ranked_beyond_the_plan(command, write, ending):
    if ending.startswith("g"):
        pytest.importorskip("pyogrio")
    write("in/sites.csv", "site,lat,lon,cost\nnear,47,8,1\nfar,48,8,10\n")
    write("in/homes.csv", "home,lat,lon\na,47,8\n")
    assert command("order", "in", "--radius", "1km", "--all", "--output", f"o.{ending}").code == 0
    assert command("check", "in", f"o.{ending}", "--radius", "1km", "--json").data["cost"] == 1


def test_check_reads_phases_about_trips_and_holds_them_to_a_nest(command, line, tmp_path):
    command("order", "in", "--minimise", "average-trip", "--counts", "1,2", "--output", "o.json")
    assert command("check", "in", "o.json").out.startswith("All 2 answers are valid. The first ")
    saved = json.loads((tmp_path / "o.json").read_text())
    saved["phases"][0]["selected"], saved["phases"][1]["selected"] = ["middle"], ["west", "east"]
    (tmp_path / "o.json").write_text(json.dumps(saved))
    assert "Phase 2 lacks 'middle', which phase 1 has." in command("check", "in", "o.json").out


def test_hasty_phases_about_trips_still_use_their_counts():
    case = Case("trips", 0, sites=30, places=100)
    order = sc.order(case.problem, counts=[1, 3, 5], work_limit=0.001, **case.asked)
    assert [len(one.selected) for one in order.phases] == [1, 3, 5]


def test_one_dear_cell_hides_no_part_of_the_feature_curves():
    costs = sc.Linear([1] * 99 + [1e6])
    problem = sc.Problem.from_matrix(np.full((100, 1), 2.0), costs, rows="sets", amounts=True)
    order = sc.order(problem, requirement="17%", partial_credit=True, all=True, time_limit=2)
    held = {line["rank"]: line["worst"] for line in order.curves}
    assert held[17] == pytest.approx(0.17) and held[50] == pytest.approx(0.5)


def test_a_rank_begins_with_sets_of_the_plan_alone(command, line):
    said = command("order", *line, "--choose", 1, "--all").out
    assert said.startswith("Begin with middle. The whole plan adds 1 site")


def test_full_cover_of_trips_says_that_some_have_no_route(command, write):
    write("pairs.csv", "site,home,minutes\nA,near,1\n")
    write("homes.csv", "home,population\nnear,10\nisland,90\n")
    tables = "--coverage", "pairs.csv", "--elements", "homes.csv"
    run = command("solve", *tables, "--minimise", "average-trip", "--choose", 1)
    assert "100% of those with a route" in run.out


def test_phases_about_trips_survive_a_stop_after_the_sketch(monkeypatch):
    alone = PhaseSearch._solve_alone

    def stopped(search, at, seconds, method, starts):
        search.series.interrupted |= method == "auto"
        alone(search, at, seconds, method, starts)

    monkeypatch.setattr(PhaseSearch, "_solve_alone", stopped)
    problem = Case("trips", 0, sites=30, places=100).problem
    order = sc.order(problem, counts=[2, 6], minimise="longest-trip", requirement=2, work_limit=500)
    assert order.interrupted and len(order.phases[0].selected) == 2


def test_a_rank_with_no_plan_goes_by_the_area_alone(command, write):
    """The cheapest plan is `whole` alone, but `most` is the quicker way up."""
    cost = [{"kind": "linear", "costs": {"most": 1, "whole": 10}}]
    write("p.json", {"sets": {"most": [1, 2, 3], "whole": [1, 2, 3, 4]}, "cost": cost})
    assert command("order", "p.json", "--all").out.startswith("Begin with whole.")
    told = command("order", "p.json", "--all", "--target", "0").out
    assert told.startswith("Begin with most, then whole. All 2 sets have a rank.")
    assert "In what order do the sets cover the most" in told
