"""Kernels that come already compiled, and the list from which the bundle compiles them."""

import os
import platform
import re
import subprocess
import sys
from pathlib import Path
from runpy import run_path

import pytest
from truth import build, random_case

import subcover as sc

ROOT = Path(__file__).parents[2]
SIGNATURES = run_path(str(ROOT / "scripts/windows_bundle/signatures.py"))
OPENING = """
import sys, pathlib, numpy as np, llvmlite.binding
from subcover._base import accelerate, shipped_kernels
from subcover._solver.relaxation.knapsack_kernel import count_cover
shipped_kernels.FOLDER = pathlib.Path(sys.argv[1])
given = np.array([0, 2]), np.array([0, 1]), np.array([0.0, 1.0]), np.array([1.5]), np.ones(1)
"""
SHIP = """
import numba
accelerate.ship(count_cover, tuple(map(numba.typeof, (*given, np.zeros(2)))))
"""
CALL = """
count_cover(*given, cover := np.zeros(2))
assert cover.tolist() == [1, 0.5]
"""
OLD_PROCESSOR = """
shipped_kernels.LEVELS["x86-64-v2"] += " an-instruction-that-it-lacks"
"""


def test_every_kernel_has_its_types_listed():
    """After a change to a kernel's arguments, run `make kernel-signatures`."""
    kernels, listed = SIGNATURES["kernels"](), SIGNATURES["listed"]()
    sources = (path.read_text("utf-8") for path in (ROOT / "src").rglob("*.py"))
    assert len(kernels) == sum(len(re.findall(r"(?m)^@\w*kernel$", text)) for text in sources)
    assert listed.keys() == kernels.keys()
    for name, kernel in kernels.items():
        assert {len(one) for one in listed[name]} == {kernel.py_func.__code__.co_argcount}, name


def test_the_types_that_runs_have_used_are_listed():
    sc.solve(build(random_case(1, sets=60, elements=40)), work_limit=20)
    listed = SIGNATURES["listed"]()
    used = {
        (name, signature)
        for name, kernel in SIGNATURES["kernels"]().items()
        for signature in getattr(kernel._dispatcher, "signatures", ())
    }
    assert used
    assert [name for name, signature in used if signature not in listed[name]] == []


@pytest.mark.skipif(platform.machine().lower() not in ("x86_64", "amd64"), reason="x86-64 only")
def test_a_shipped_kernel_is_used_only_if_it_is_sound_and_fits_the_processor(tmp_path):
    def compiles(code, name, **variables):
        done = subprocess.run(
            [sys.executable, "-c", OPENING + code, str(tmp_path / "shipped")],
            env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / name)} | variables,
            check=True,
            capture_output=True,
            text=True,
        )
        return "Compiling" in done.stderr

    assert compiles(SHIP, "builder", NUMBA_CPU_NAME="x86-64-v2", NUMBA_CPU_FEATURES="")
    assert not compiles(CALL, "user")
    assert compiles(OLD_PROCESSOR + CALL, "old")
    (entry,) = (tmp_path / "shipped").iterdir()
    content = bytearray(entry.read_bytes())
    content[len(content) // 2] ^= 1
    entry.write_bytes(content)
    assert compiles(CALL, "damaged")
