"""Limits and group targets: the ways to state them, the search under them, and their conflicts."""

from concurrent.futures import ThreadPoolExecutor
from itertools import combinations, product

import numpy as np
import pytest
from truth import build

import subcover as sc
from subcover._base.clock import Clock
from subcover._core.subproblem import Subproblem
from subcover._problem.problem import data_of
from subcover._solver.presolve.cliques import with_cliques
from subcover._solver.search.anneal import cool
from subcover._solver.search.greedy import greedy
from subcover._solver.search.schedule import Schedule
from subcover._solver.search.state import Space, State

SITES = """id,cost,region,area (km2),x,y
A,1,north,120,0,0
B,2,north,80,1,0
C,3,north,10,2,0
D,9,south,5,9,0
"""
TOWNS = "id,population,region\na,50,north\nb,30,north\nc,15,north\nd,5,south\n"


@pytest.fixture
def plan(command, write):
    """Each site covers the town of its own letter."""

    def solve(*flags, verb="solve", **tables):
        pairs = "site,town\nA,a\nB,b\nC,c\nD,d\n"
        for name, text in ({"sets": SITES, "elements": TOWNS, "coverage": pairs} | tables).items():
            write(f"t/{name}.csv", text)
        return command(verb, "t", "--target", "65%", "--json", *flags)

    return solve


@pytest.mark.parametrize(
    ("flags", "tables", "selected"),
    [
        ([], {}, "AB"),
        (["--group-target", "50%"], {}, "ABD"),
        ([], {"targets": "region,target\nnorth,90%\n"}, "ABC"),
        (["--group-target", "0.1"], {"targets": "Region,Target (%)\nnorth,90\n"}, "ABCD"),
        (["--limit", "area<=150"], {}, "AC"),
        (["--limit", "count>=3", "--limit", "Area (km2) <= 209"], {}, "ABD"),
        (["--spacing", "1"], {}, "AC"),
        ([], {"conflicts": "a,b\nB,A\nA,B\n"}, "AC"),
        ([], {"groups": "region,at_least,at_most\nnorth,,2\nsouth,1,\n"}, "ABD"),
        ([], {"groups": "region,Min sites\nnorth,3\nsouth,0\n"}, "ABC"),
    ],
)
def test_each_way_to_state_a_rule(plan, command, flags, tables, selected):
    result = plan(*flags, "--output", "r.json", **tables).data
    assert (result["status"], "".join(result["selected"])) == ("optimal", selected)
    assert result["warnings"] == []
    assert command("convert", "t", "p.json", "--target", "65%", *flags).code == 0
    assert command("solve", "p.json", "--json").data["selected"] == result["selected"]
    assert command("check", "p.json", "r.json").code == 0
    assert sc.check(sc.read("p.json"), "AB".replace("", " ").split()).ok == (selected == "AB")


def test_the_result_says_what_was_asked_and_reached(plan):
    result = plan("--limit", "area<=150", "--group-target", "50%").data
    assert result["limits"] == [
        {"name": "area<=150", "at_least": None, "at_most": 150, "reached": 135}
    ]
    assert result["group_coverage"] == [
        {"name": "north", "target": 0.5, "reached": pytest.approx(65 / 95)},
        {"name": "south", "target": 0.5, "reached": 1},
    ]


def test_two_forced_sets_may_be_close(plan):
    sites = "id,status,x,y\nA,forced,0,0\nB,existing,1,0\nC,,2,0\nD,,9,0\n"
    assert plan("--spacing", 1.5, sets=sites).data["selected"] == ["A", "B"]


@pytest.mark.parametrize(
    ("flags", "tables", "words"),
    [
        (["--limit", "size<=3"], {}, "names 'size'"),
        (["--limit", "area=3"], {}, "<= or >="),
        (
            ["--group-target", "50%"],
            {"elements": "id,population\na,1\nb,1\nc,1\nd,1\n"},
            "Head one 'group'",
        ),
        ([], {"targets": "group,target\neast,0.5\n"}, "row 2"),
        ([], {"targets": "group,target\nnorth,85\n"}, "is no share"),
        ([], {"conflicts": "a,b\nA,Z\n"}, "'Z' is no site"),
        ([], {"conflicts": "A,C\nB,D\n"}, "header"),
        (["--limit", "count<=3", "--method", "threshold"], {}, "cannot go with limits"),
    ],
)
def test_a_bad_rule_is_refused(plan, flags, tables, words):
    ran = plan(*flags, **tables)
    assert ran.code == 2 and words in ran.err


def test_a_conflict_is_named_with_the_values_that_would_hold():
    limits = [sc.Limit([n, n + 1], at_most=2, name=f"loose {n}") for n in range(7)]
    limits.append(sc.Limit(range(8), at_most=3, name="few"))
    north = sc.GroupTarget("70%", range(7), name="north")
    problem = sc.Problem(
        {n: [n] for n in range(8)}, target=0.2, limits=limits, group_targets=[north]
    )
    result = sc.solve(problem)
    assert (result.status, result.conflict) == ("infeasible", ["few", "north"])
    assert "'few': at most 3 would need to be 5." in result.notes
    assert "'north' can reach 42.85%, not 70%." in result.notes


@pytest.mark.parametrize(
    ("headers", "spacing", "nearest"),
    [("x,y", "5", "2"), ("longitude,latitude", "500km", "222.39km")],  # two degrees of the equator
)
def test_a_spacing_too_wide_is_given_the_widest_that_holds(plan, headers, spacing, nearest):
    result = plan("--spacing", spacing, sets=SITES.replace("x,y", headers)).data
    assert result["conflict"] == [f"spacing {spacing}"]
    assert f"'spacing {spacing}' would hold if it were under {nearest}." in result["notes"]


def test_a_curve_marks_what_the_limits_put_out_of_reach(plan):
    curve = plan("--limit", "count<=2", "--targets", "0.5,0.8,0.9,1", verb="curve").data
    assert [point["cost"] for point in curve["points"]] == [1, 3, None, None]
    assert [point["conflict"] for point in curve["points"][2:]] == [["count<=2"]] * 2


def test_what_each_budget_buys(command, write):
    write("p.json", {"sets": {"A": ["a", "b"], "B": ["c"], "C": ["d"]}, "forced": ["C"]})
    curve = command("curve", "p.json", "--budgets", "2,0,3", "--json", "--output", "c.json").data
    points = [(point["budget"], point["coverage"]) for point in curve["points"]]
    assert points == [(0, None), (2, 0.75), (3, 1)]
    assert command("check", "p.json", "c.json").code == 0


def towns(seed, amounts=False, **rules):
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 12, (300, 2))
    apart = np.linalg.norm(points[:, None] - points, axis=2)
    regions = [np.flatnonzero(points[:, 0] // 3 == strip).tolist() for strip in range(4)]
    limits = [sc.Limit(pair, at_most=1) for pair in np.argwhere(np.triu(apart < 0.8, 1)).tolist()]
    limits += [sc.Limit(region, at_least=7, at_most=rules.get("most", 9)) for region in regions]
    return sc.Problem.from_matrix(
        (apart < 1.6) * (rng.uniform(1, 1.4, apart.shape) if amounts else 1),
        sc.Linear(rng.integers(10, 30, 300)),
        amounts=amounts,
        requirement=2,
        target=rules.get("target", 0.6),
        limits=limits,
        group_targets=[sc.GroupTarget(0.5, region) for region in regions],
    )


@pytest.mark.parametrize("amounts", [False, True])
def test_the_search_finds_a_selection_where_greedy_fails(amounts, monkeypatch):
    monkeypatch.setattr("subcover._solver.engine.provers.highs.HighsProof.is_ready", False)
    problem = towns(0, amounts, target=0.8)
    greedy_result = sc.solve(problem, method="greedy")
    assert greedy_result.status == "unknown" and "nearest miss" in greedy_result.notes[-1]
    result = sc.solve(problem, work_limit=600)
    assert result.gap < 0.4 and sc.check(problem, result).ok


def test_the_relaxation_alone_refutes_a_large_problem(monkeypatch):
    monkeypatch.setattr("subcover._solver.engine.provers.highs.HighsProof.is_ready", False)
    result = sc.solve(towns(0, target=0.99, most=7), work_limit=40)
    assert result.status == "infeasible" and result.conflict


def test_time_that_runs_out_is_exit_status_3(command):
    sc.write(towns(0, target=0.8), "p.json")
    assert command("solve", "p.json", "--method", "greedy").code == 3


def test_every_mode_keeps_the_rules(tmp_path):
    problem = towns(1)
    with ThreadPoolExecutor(1) as executor:
        result = sc.solve(problem, time_limit=1, executor=executor, output=tmp_path / "r.xlsx")
    others = sc.alternatives(problem, count=2, work_limit=300, report=tmp_path / "r.html")
    bought = sc.solve(problem, budget=result.cost * 1.1, work_limit=200)
    assert all(sc.check(problem, one).ok for one in (result, others, bought))
    assert not any("failed" in note for note in result.notes)


def test_the_running_counts_of_the_rules_match_a_recount():
    space, clock = Space(data_of(towns(2)).instance()), Clock(counted=True)
    state = State(space, greedy(space, clock))
    list(cool(space, state, Schedule(hot=1, cold=1), 0.01, clock))
    running = state.rules.rows["short"].copy(), state.rules.broken.copy()
    state.resynchronise()
    assert running[0] == pytest.approx(state.rules.rows["short"])
    assert state.tally["moves"] > 500 and (running[1] == state.rules.broken).all()


@pytest.mark.parametrize("seed", range(5))
def test_cliques_allow_the_same_selections(seed):
    rng = np.random.default_rng(seed)
    pairs = [pair for pair in combinations(range(8), 2) if rng.random() < 0.7]
    limits = [{"sets": list(pair), "at_most": 1} for pair in pairs]
    problem = build({"sets": {n: [0] for n in range(8)}, "limits": limits})
    merged = with_cliques(Subproblem.whole(data_of(problem).instance())).instance.limits
    assert len(merged) < len(pairs)
    for chosen in product([False, True], repeat=8):
        is_broken = any(chosen[a] and chosen[b] for a, b in pairs)
        assert (merged.miss(np.array(chosen)) > 0) == is_broken


def test_an_oracle_and_the_plain_formats_refuse_rules(tmp_path):
    limit = sc.Limit([1], at_most=1)
    with pytest.raises(sc.InputError, match=r"Oracle.*limits"):
        sc.solve(sc.Problem({1: [1]}, sc.Oracle(len), limits=[limit]))
    with pytest.raises(sc.InputError, match="limits"):
        sc.write(sc.Problem({1: [1]}, limits=[limit]), tmp_path / "p.scp")
