"""A small project, on which pytest is run in a process of its own."""

import json
import os
import subprocess
import sys
from textwrap import dedent

import pytest

SHOP = """
def connect(kind):
    return {"kind": kind}

def close(database):
    database.clear()

def price(count):
    if count > 9:
        return count * 2
    return count * 3

def tax(amount):
    return amount // 5
"""
# Time passes only when a test says so, so that every cost is known exactly.
CONFTEST = """
import pytest
import shop

def log(word):
    with open("log", "a") as file:
        print(word, file=file)

@pytest.fixture(scope="session")
def spend(pytestconfig):
    return pytestconfig.pluginmanager.get_plugin("clock").spend

@pytest.fixture(autouse=True)
def logged(request):
    log(request.node.name)

@pytest.fixture(scope="session")
def database(spend):
    spend(10)
    yield (database := shop.connect("plain"))
    spend(5)
    shop.close(database)
"""
CLOCK = """
import time
now = [0.0]
time.perf_counter = lambda: now[0]
time.process_time = lambda: 0.0

def spend(seconds):
    now[0] += seconds
"""


class Project:
    def __init__(self, folder):
        self.folder = folder
        files = {"shop/__init__.py": SHOP, "conftest.py": CONFTEST, "clock.py": CLOCK}
        self.write(files | {"pytest.ini": "[pytest]\naddopts = -p clock --strict-markers\n"})

    def write(self, files):
        for name, text in files.items():
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / name).write_text(dedent(text), "utf-8")

    def pytest(self, *words, status=0, within="."):
        (self.folder / within / "log").write_text("")
        others = [f"-pno:{name}" for name in ("anyio", "zarr", "playwright", "cacheprovider")]
        done = subprocess.run(
            [sys.executable, "-B", "-m", "pytest", "-q", *others, *words],
            cwd=self.folder / within,
            env=os.environ | {"PYTHONPATH": os.pathsep.join([str(self.folder), *sys.path])},
            capture_output=True,
            text=True,
        )
        assert done.returncode == status, done.stdout + done.stderr
        self.ran = (self.folder / within / "log").read_text().split()
        return done.stdout + done.stderr

    def record(self, *words, **keywords):
        flags = ["--subcover-record", "suite.json", "--subcover-source", "shop"]
        self.said = self.pytest(*flags, *words, **keywords)
        path = self.folder / "suite.json"
        return json.loads(path.read_text("utf-8")) if path.exists() else None

    def select(self, plan, *words, **keywords):
        if isinstance(plan, list):
            self.write({"plan.txt": "\n".join(plan)})
            plan = "plan.txt"
        flags = [f"--subcover-select={self.folder / plan}"]
        return self.pytest(
            *flags, f"--subcover-known={self.folder / 'suite.json'}", *words, **keywords
        )


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)
