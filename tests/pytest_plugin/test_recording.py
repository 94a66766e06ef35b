"""`--subcover-record`, on suites whose every cost is known."""

import json
import re

import pytest

import subcover as sc
from subcover._pytest_plugin import record_file
from subcover._pytest_plugin.measures import MeasuredTest, Measures

SUITE = """
import pytest, shop

@pytest.fixture
def basket(spend):
    spend(0.25)
    yield
    spend(0.125)

@pytest.fixture(scope="module", params=["a", "b"])
def server(request, spend):
    spend({"a": 3, "b": 4}[request.param])

@pytest.fixture(scope="module")
def client(server, spend):
    spend(1)

def test_few(database, basket, spend):
    spend(1)
    shop.price(1)

def test_many(request, spend):
    request.getfixturevalue("database")
    spend(2)
    shop.price(10)

def test_tax(client, spend):
    spend(0.0005)
    shop.tax(5)

@pytest.mark.subcover_always
def test_nothing():
    pass

def test_broken(spend):
    spend(7)
    shop.price("many")

@pytest.mark.skip
def test_later():
    pass
"""


def charges(record):
    return {
        term["name"]: (term["cost"], sorted(one.partition("::")[2] for one in term["sets"]))
        for term in record["cost"][2:]
    }


@pytest.mark.parametrize("words", [(), ("-n", "2")], ids=["alone", "xdist"])
def test_each_second_and_branch_goes_to_the_right_test_or_fixture(project, words):
    project.write({"test_shop.py": SUITE})
    record = project.record(*words, status=1)
    own = {name.partition("::")[2]: cost for name, cost in record["cost"][0]["costs"].items()}
    assert own == {
        "test_few": 1.375,
        "test_many": 2,
        "test_tax[a]": 0.0005,
        "test_tax[b]": 0.0005,
        "test_nothing": 0,
    }
    assert charges(record) == {
        "tests left out of the record": (7, sorted(own)),
        "spend": (0, sorted(own.keys() - {"test_nothing"})),
        "database": (15, ["test_few", "test_many"]),
        "server[a] in test_shop.py": (3, ["test_tax[a]"]),
        "server[b] in test_shop.py": (4, ["test_tax[b]"]),
        "client[a] in test_shop.py": (1, ["test_tax[a]"]),
        "client[b] in test_shop.py": (1, ["test_tax[b]"]),
    }
    of_database = {"-2->3", "3->-2", "-5->6", "6->-5"}
    branches = {
        name: {one.partition(":")[2] for one in own} for name, own in record["sets"].items()
    }
    assert branches["test_shop.py::test_few"] == of_database | {"-8->9", "9->11", "11->-8"}
    assert branches["test_shop.py::test_many"] == of_database | {"-8->9", "9->10", "10->-8"}
    assert {one["group"] for one in record["elements"].values()} == {"shop/__init__.py"}
    assert "failed: 'test_shop.py::test_broken'" in project.said
    assert "to fail: 'test_shop.py::test_later'" in project.said

    result = sc.solve(sc.read(project.folder / "suite.json"))
    assert result.cost == pytest.approx(7 + 15 + 1.375 + 2 + 3 + 1 + 0.0005)
    assert "test_shop.py::test_nothing" in result.selected
    assert any("test_broken" in note for note in result.input_notes)


def test_fixtures_of_one_name_and_of_each_scope_are_told_apart(project):
    overriding = """
    import pytest, shop

    @pytest.fixture(scope="module")
    def database({needs}spend):
        spend(1)

    def test_one(database): shop.tax(1)
    def test_two(database): shop.tax(1)
    """
    classes = """
    import unittest, pytest, clock, shop

    class TestOld(unittest.TestCase):
        @classmethod
        def setUpClass(cls): clock.spend(6)
        def test_old(self): shop.tax(1)

    @pytest.fixture(scope="session")
    def engine(request): clock.spend(request.param["size"])

    @pytest.mark.parametrize("engine", [{"size": 2}], indirect=True)
    def test_small(engine): pass

    @pytest.mark.parametrize("engine", [{"size": 8}], indirect=True)
    def test_large(engine): pass
    """
    files = {"test_a.py": overriding.format(needs="database, "), "test_c.py": classes}
    project.write(files | {"test_b.py": overriding.format(needs="")})
    record = project.record()
    problem = sc.read(project.folder / "suite.json", target=0)
    costs = {name: sc.check(problem, [name]).cost for name in record["sets"]}
    assert costs == {
        "test_a.py::test_one": 16,
        "test_a.py::test_two": 16,
        "test_b.py::test_one": 1,
        "test_b.py::test_two": 1,
        "test_c.py::TestOld::test_old": 6,
        "test_c.py::test_small[engine0]": 2,
        "test_c.py::test_large[engine0]": 8,
    }
    assert sc.check(problem, list(costs)).cost == 15 + 1 + 1 + 6 + 2 + 8


def test_what_tracing_has_slowed_is_timed_again_with_the_likely_tests_first(project):
    slowed = """
    import sys, shop
    cache = []

    def work(spend):
        spend((1 if cache else 3) * (4 if sys.gettrace() else 1))
        cache.append(1)

    def test_needless(spend): work(spend), shop.tax(1)
    def test_needed(spend): work(spend), shop.tax(1), shop.price(1)
    """
    clock = (project.folder / "clock.py").read_text().replace("lambda: 0.0", "lambda: now[0]")
    hooks = """
    import os
    def pytest_configure(): os.mkdir("held")
    def pytest_unconfigure(): os.rmdir("held")
    """
    project.write({"test_shop.py": slowed, "clock.py": clock, "hooks.py": hooks})
    record = project.record("-phooks", "--junitxml=report.xml")
    assert list(record["cost"][0]["costs"].values()) == [1, 3]
    assert (
        re.findall(r"test_need\w+", (project.folder / "report.xml").read_text())[0]
        == "test_needless"
    )
    assert "under tracing" not in project.said
    assert "run again" in (project.record("-n", "2") and project.said)
    assert list(project.record("--subcover-once")["cost"][0]["costs"].values()) == [12, 4]
    assert "under tracing" in project.said and len(project.ran) == 2


@pytest.mark.parametrize(
    ("words", "status", "remedy"),
    [
        (["--cov=shop"], 4, "Add --no-cov"),
        (["--subcover-source=shoppe"], 4, "'shoppe' is no folder"),
        (["--subcover-source=shoppe", "-n", "2"], 2, "'shoppe' is no folder"),
        (["--subcover-record=suite.txt"], 4, "must end in .json"),
        (["--subcover-select=plan.txt"], 4, "Give one"),
        (["--subcover-target=shop"], 4, "Give files and a share"),
        (["--subcover-record=package.json"], 4, "would be lost"),
        (["-x"], 1, "did not reach its end"),
        (["-k", "nothing"], 4, "no test ran any code"),
        (["--collect-only"], 4, "no test has run"),
    ],
)
def test_a_run_that_cannot_be_recorded_says_why_and_keeps_the_last(project, words, status, remedy):
    project.write({"test_shop.py": SUITE, "suite.json": '"the last"', "package.json": '{"a": 1}'})
    assert project.record(*words, status=status) == "the last"
    assert remedy in project.said and "Traceback" not in project.said


def test_a_plan_pays_for_the_fixtures_of_tests_left_out_and_keeps_each_files_target(project):
    suite = """
    import pytest, shop, till, helper

    def test_shop(): shop.tax(1), helper.help()
    def test_till(spend): spend(2), till.open()

    @pytest.mark.xfail
    def test_known_fault(database): assert False
    """
    files = {"tests/test_shop.py": suite, "tests/helper.py": "def help():\n    pass"}
    project.write(files | {"till.py": "def open():\n    pass"})
    targets = ["--subcover-target=t*.py=100%", "--subcover-target=absent.py=1"]
    record = project.record("--subcover-source=.", *targets)
    assert {one["group"] for one in record["elements"].values()} == {
        "shop/__init__.py",
        "till.py",
        "clock.py",
    }
    assert "'absent.py' is not used" in project.said
    result = sc.solve(sc.read(project.folder / "suite.json", target=0))
    assert (result.selected, result.cost) == (["tests/test_shop.py::test_till"], 17)


def test_without_its_flags_the_plugin_loads_nothing(project):
    check = """
    import sys
    def test_light():
        assert {"numpy", "subcover._base"}.isdisjoint(sys.modules)
        assert "subcover._pytest_plugin.flags" in sys.modules
    """
    project.write({"test_light.py": check})
    assert "subcover" not in project.pytest()


def test_a_large_record_weighs_each_plan_as_a_small_one_does(monkeypatch, tmp_path):
    tests = {name: MeasuredTest(at, False) for at, name in enumerate("abc")}
    reach = {"1->2": "ab", "2->3": "ab", "3->4": "b", "4->5": "c", "5->6": "ab"}
    branches = {file: {key: list(own) for key, own in reach.items()} for file in ("x.py", "y.py")}
    measures = Measures(tests, {name: [1.0] for name in tests}, branches)
    for most, count in ((100, 10), (1, 6)):
        monkeypatch.setattr(record_file, "MOST_PAIRS", most)
        (path := tmp_path / "suite.json").write_text(
            json.dumps(record_file.problem_of(measures, {}, []))
        )
        problem = sc.read(path, target=0)
        assert len(problem.element_ids) == count
        assert [sc.check(problem, [name]).coverage for name in "abc"] == [0.6, 0.8, 0.2]
