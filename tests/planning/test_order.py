"""Phases and orders, against every nest and every permutation."""

import json
import math
from itertools import accumulate, permutations, product

import numpy as np
import pytest

import subcover as sc
from subcover._planning import small_phases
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
