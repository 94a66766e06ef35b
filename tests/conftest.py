import json
import os
import shutil
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import subcover as sc
from subcover._cli.app import main
from subcover._core.traits import RULES, Trait
from subcover._solver.engine.warm_up import warm_up


def pytest_configure():
    # The tables are tiny and both cores are busy, so more threads would only wait for each other.
    os.environ.setdefault("POLARS_MAX_THREADS", "1")


@pytest.fixture(scope="session", autouse=True)
def compiled():
    for traits in (Trait.AMOUNTS, RULES, Trait.AMOUNTS | RULES):
        warm_up(traits)


@pytest.fixture(scope="session")
def hard():
    """Too hard to prove, so a run on it lasts until it is stopped."""
    rng = np.random.default_rng(0)
    cost = sc.Linear(rng.integers(20, 30, 900)) + sc.Concave(np.ones(900), power=0.5, scale=9)
    return sc.Problem.from_matrix(rng.random((700, 900)) < 0.02, cost, target=0.9, requirement=2)


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    """Run the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["subcover", *map(str, words)])
        with pytest.raises(SystemExit) as ending:
            main()
        out, err = capsys.readouterr()
        data = json.loads(out) if "--json" in words and out else None
        return SimpleNamespace(code=int(ending.value.code or 0), out=out, err=err, data=data)

    return run


@pytest.fixture
def spawn(tmp_path):
    """Start the command as a process of its own."""
    started = []

    def start(*words, **more):
        arguments = [sys.executable, "-m", "subcover", *map(str, words)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(subprocess.Popen(arguments, cwd=tmp_path, **pipes | more))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


@pytest.fixture
def write(tmp_path):
    def put(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if not isinstance(content, str | bytes):
            content = json.dumps(content)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return put


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-quic"])
