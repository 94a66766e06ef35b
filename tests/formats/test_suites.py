"""Real runs of pytest-cov, in the ways that people set it up."""

import os
import subprocess
import sys
from pathlib import Path

import pytest


def run(*words):
    traced = os.environ | {"COVERAGE_CORE": "ctrace"}
    arguments = [sys.executable, "-m", *words]
    return subprocess.run(arguments, capture_output=True, text=True, env=traced).stdout


MODULE = """
def sign(x):
    result = 1
    if x < 0:
        result = -1
    return result
"""
SUITE = """
import time, pytest
from signs import sign

def test_slow():
    time.sleep(0.3)
    assert sign(-1) == -sign(1)

class TestSign:
    @pytest.mark.parametrize("x", [-1, 1], ids=["below|zero", "a.b::c"])
    def test_one(self, x):
        assert sign(x) == x

def test_nothing():
    assert True
"""
BELOW, ABOVE = (
    f"tests/test_signs.py::TestSign::test_one[{id_}]" for id_ in ("below|zero", "a.b::c")
)


@pytest.mark.parametrize(
    ("flags", "file", "wanted"),
    [
        ([], ".coverage", [BELOW]),
        (["--cov-branch"], ".coverage", [BELOW, ABOVE]),
        ([], "c.json", [BELOW]),
        (["--junit-prefix=ci.linux", "--cov-config=static.ini"], ".coverage", [BELOW]),
    ],
)
def test_a_suite_is_shrunk_from_a_real_run(command, write, flags, file, wanted):
    write("signs.py", MODULE)
    write("tests/test_signs.py", SUITE)
    write("static.ini", "[run]\ncontext = linux")
    run("pytest", "--cov=.", "--cov-context=test", "--junitxml=j.xml", *flags)
    run("coverage", "json", "--show-contexts", "-o", "c.json")
    done = command("solve", file, "--sets", "j.xml", "--output", "tests.txt", "--json")
    assert done.data["selected"] == Path("tests.txt").read_text().splitlines() == wanted
    assert ["test_nothing" in warning for warning in done.data["warnings"]] == [True]
    assert command("check", file, "tests.txt").code == 0
    assert f" {len(wanted)} passed" in run("pytest", "@tests.txt")


WITH_A_FIXTURE = """
import pytest
from signs import sign, connect

@pytest.fixture(scope="session", autouse=True)
def database():
    connect()

def test_first():
    assert sign(1) == 1

def test_broken():
    assert sign(-1) == 1
"""


def test_fixtures_failures_and_a_nested_rootdir_are_told(command, write):
    write("signs.py", MODULE + "def connect():\n    return 1\n")
    write("tests/test_signs.py", WITH_A_FIXTURE)
    write("tests/pytest.ini", "[pytest]")
    run("pytest", "tests", "--cov=.", "--cov-context=test", "--junitxml=j.xml")
    done = command("solve", ".coverage", "--sets", "j.xml", "--json")
    assert done.data["selected"] == ["test_signs.py::test_broken"]
    for said in ("test_broken' failed", "--rootdir=.", "takes longer than its cost"):
        assert said in done.err


@pytest.mark.parametrize(
    ("second", "is_told"), [(["t.py::b|run"], True), (["t.py::a|run", "t.py::b|run"], False)]
)
def test_a_record_of_first_visits_only_is_questioned(command, write, second, is_told):
    contexts = {"1": ["t.py::a|run"], "2": second}
    report = write("c.json", {"meta": {}, "files": {"m.py": {"contexts": contexts}}})
    assert ("COVERAGE_CORE=ctrace" in command("solve", report).err) == is_told
