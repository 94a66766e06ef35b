"""`--subcover-select`: which tests run, in what order, and what is said of the others."""

import json

import pytest

import subcover as sc

PLAIN = """
import pytest, shop
def test_{0}1(database): shop.price(1)
def test_{0}2(): shop.price(10)
def test_{0}3(): shop.tax(1)
"""
SHARING = """
import pytest
from conftest import log

@pytest.fixture(scope="module")
def server(): log("server")

@pytest.fixture(scope="session", params="xy")
def engine(request): log(request.param)

def test_s1(server): pass
def test_s2(): pass
def test_s3(server): pass
def test_e1(engine): pass
def test_e2(engine): pass
"""


def named(*tests):
    return [f"tests/test_{'s' if one[0] == 'e' else one[0]}.py::test_{one}" for one in tests]


@pytest.fixture
def known(project):
    files = {f"tests/test_{letter}.py": PLAIN.format(letter) for letter in "ab"}
    project.write(files | {"tests/test_s.py": SHARING})
    tests = named("a1", "a2", "a3", "b1", "b2", "b3", "s1", "s2", "s3")
    tests += named("e1[x]", "e1[y]", "e2[x]", "e2[y]")
    cost = [{"kind": "linear", "costs": dict.fromkeys(tests, 2)}]
    project.write({"suite.json": json.dumps({"sets": {one: [] for one in tests}, "cost": cost})})
    return project


def test_the_plan_keeps_its_order_unless_a_fixture_would_be_set_up_twice(known):
    plan = named("b1", "s3", "a2", "e1[y]", "e1[x]", "s2", "b3", "s1", "e2[y]", "a1")
    assert "10 of the plan's 10 tests, recorded at 20.0 s" in known.select(plan)
    ran = " ".join(known.ran).replace("test_", "")
    assert ran == "b1 server s3 s1 a2 y e1[y] e2[y] x e1[x] s2 b3 a1"


@pytest.mark.parametrize("words", [(), ("-n", "2")], ids=["alone", "xdist"])
def test_new_renamed_and_marked_tests_run_and_those_that_have_gone_are_named(known, words):
    text = PLAIN.format("a").replace("test_a1", "test_renamed") + "def test_new(): pass"
    marked = text.replace("def test_a3", "@pytest.mark.subcover_always\ndef test_a3")
    known.write({"tests/test_a.py": marked})
    said = known.select(named("b2", "a1"), *words)
    assert sorted(known.ran) == ["test_a3", "test_b2", "test_new", "test_renamed"]
    assert "Gone from the plan, 1 test: 'tests/test_a.py::test_a1'" in said


def test_a_narrower_run_from_another_folder_calls_no_test_gone(known):
    said = known.select(named("a2", "b2"), "test_a.py", within="tests")
    assert known.ran == ["test_a2"]
    assert "not in this run, 1 test: 'tests/test_b.py::test_b2'" in said and "Gone" not in said


def test_nothing_is_never_run_in_silence(known):
    assert "nothing was run" in known.select(named("a2"), "-k", "b1", status=5)
    assert "plan.txt: the plan has no tests" in known.select([], status=4)
    assert "has none of its tests" in known.select(["other.py::test"], status=4)
    assert "no single plan" in known.select("suite.json", status=4)
    assert "absent.txt" in known.select("absent.txt", status=4)


def test_every_kind_of_output_is_a_plan(known):
    known.record()
    problem = sc.read(known.folder / "suite.json", budget="10s")
    for name in ("plan.json", "plan.xlsx"):
        chosen = sc.solve(problem, output=known.folder / name).selected
        known.select(name)
        assert sorted(known.ran) == sorted(one.partition("::")[2] for one in chosen)
        assert len(chosen) == 2
    steps = sc.order(problem, output=known.folder / "order.json").steps
    known.select("order.json")
    assert known.ran == [step["set"].partition("::")[2] for step in steps]


def test_a_class_stays_together_though_only_some_of_it_uses_the_modules_fixture(known):
    mixed = """
    import pytest
    from conftest import log

    @pytest.fixture(scope="module")
    def server(): log("server")

    @pytest.fixture(scope="class")
    def table(): log("table")

    class TestC:
        def test_c1(self, table): pass
        def test_c2(self, table, server): pass
    """
    known.write({"tests/test_c.py": mixed})
    known.select(
        ["tests/test_c.py::TestC::test_c1", *named("a2"), "tests/test_c.py::TestC::test_c2"]
    )
    assert known.ran == ["table", "test_c1", "server", "test_c2", "test_a2"]
