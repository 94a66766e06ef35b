"""Repeatability, starts, progress and interruption."""

import json
import os
import subprocess
import sys

import pytest
from truth import assert_honest, build, random_case, shared

import subcover as sc


def test_the_published_small_cases(write):
    for case in json.loads(shared("small_cases.json").read_text()):
        result = sc.solve(sc.read(write("case.json", case["problem"]))).to_dict()
        for key, expected in case["expected"].items():
            assert result[key] == expected, case["name"]
        if "just one" in case["name"]:
            assert len(result["selected"]) == 1


@pytest.mark.parametrize("threads", [1, 2, 3])
def test_a_work_limit_repeats(hard, threads):
    first, again, other = (
        sc.solve(hard, work_limit=250, threads=threads, seed=seed) for seed in (1, 1, 2)
    )
    assert (first.selected, first.lower_bound) == (again.selected, again.lower_bound)
    assert first.selected != other.selected


def test_a_start_is_never_made_worse(hard):
    good = sc.solve(hard, work_limit=300)
    assert sc.solve(hard, method="greedy").cost > good.cost
    assert sc.solve(hard, work_limit=1e-3, start=good).cost <= good.cost


def test_even_no_time_gives_a_valid_answer():
    case = random_case(1, sets=40, elements=60)
    assert_honest(case, sc.solve(build(case), time_limit=1e-9))


def test_ctrl_c_returns_the_best_so_far_and_writes_it(hard, tmp_path, capfd):
    seen = []

    def interrupt(now):
        if now.cost is not None:
            seen.append(now.cost)
        if len(seen) == 2:
            raise KeyboardInterrupt

    result = sc.solve(hard, time_limit=600, progress=interrupt, output=tmp_path / "out.json")
    assert result.interrupted
    assert result.cost <= min(seen)
    assert json.loads((tmp_path / "out.json").read_text())["selected"] == result.selected
    assert capfd.readouterr() == ("", "")


def test_an_error_in_the_callback_ends_the_run(hard):
    with pytest.raises(ZeroDivisionError):
        sc.solve(hard, time_limit=600, progress=lambda now: 1 / 0)


def test_help_loads_no_numba():
    code = "import sys; from subcover._cli.app import app"
    code += "; app(['solve', '--help'], standalone_mode=False)"
    code += "; assert 'numba' not in sys.modules"
    assert "Example" in subprocess.check_output([sys.executable, "-c", code], text=True)


def test_a_tiny_problem_loads_no_numba_and_no_linear_algebra():
    code = "import sys, scipy.sparse; before = set(sys.modules)"  # older ones load it themselves
    code += "; import subcover as sc; sc.solve(sc.Problem({1: [1, 2], 2: [2, 3]}))"
    code += "; assert not {'numba', 'scipy.linalg'} & set(sys.modules) - before"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_kernels_run_where_no_folder_is_writable(write):
    module = write(
        "probe.py",
        "from subcover._base import accelerate as _accelerate\n"
        "_accelerate._cache_roots = lambda: [_accelerate.Path(__file__) / 'under a file']\n"
        "@_accelerate.kernel\ndef double(x): return 2 * x\nprint(double(21))",
    )
    assert subprocess.check_output([sys.executable, module], text=True) == "42\n"
    assert os.listdir(module.parent) == ["probe.py"]
