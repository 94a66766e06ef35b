"""Run by the bundle's own Python: compile every kernel for each level of processor."""

import logging
import os
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from runpy import run_path

from subcover._base.accelerate import ship
from subcover._base.shipped_kernels import LEVELS, usable_levels


def compile_for(level: str) -> int:
    """With an empty cache and nothing shipped, since what Numba has loaded it cannot save again."""
    logging.disable()  # the notice that it compiles
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as cache:
        os.environ.update(NUMBA_CACHE_DIR=cache, NUMBA_CPU_NAME=level, NUMBA_CPU_FEATURES="")
        usable_levels().clear()
        # The bundle's Python does not import from a script's folder.
        signatures = run_path(str(Path(__file__).with_name("signatures.py")))
        kernels, listed = signatures["kernels"](), signatures["listed"]()
        jobs = [(kernel, one) for name, kernel in kernels.items() for one in listed[name]]
        for kernel, signature in jobs:
            ship(kernel, signature)
    return len(jobs)


if __name__ == "__main__":
    with ProcessPoolExecutor(len(LEVELS), max_tasks_per_child=1) as pool:
        for level, count in zip(LEVELS, pool.map(compile_for, LEVELS), strict=True):
            print(f"{count} kernels are compiled for {level}.")
