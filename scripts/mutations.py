"""Makes each of a few steps unsound, in a copy of the source. The tests must then fail."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
TESTS = ["tests/presolve", "tests/exact/test_narrowing.py", "tests/engine/test_provers.py"]
MUTATIONS = {
    "dominance under limits": (
        "_solver/presolve/dominated_sets.py",
        "SUPPORTS = Trait.BUDGET",
        "SUPPORTS = Trait.BUDGET | Trait.LIMITS",
    ),
    "one set dominates in a multi-cover": (
        "_solver/presolve/dominated_sets.py",
        "(outers >= wanted)",
        "(outers >= 1)",
    ),
    "half the margin in fixing": (
        "_solver/exact/fixing.py",
        "(reduced <= room)",
        "(reduced <= room / 2)",
    ),
    "idle sets go under a constraint": (
        "_solver/presolve/idle_sets.py",
        "SUPPORTS = LINEAR",
        "SUPPORTS = LINEAR | ~LINEAR",
    ),
    "idle sets go from a quota": ("_solver/presolve/idle_sets.py", " & ~fills_quota", ""),
    "any element's sets are essential": (
        "_solver/presolve/essential_sets.py",
        "tight = instance.mandatory & ",
        "tight = ",
    ),
    "the knapsack is too small": (
        "_solver/exact/depth_first_kernel.py",
        "ratio * room < wanted",
        "ratio * room < 1.3 * wanted",
    ),
    "a part is fixed before it is solved": (
        "_solver/exact/separate_parts.py",
        "chosen[own] = tree.best",
        "pass",
    ),
    "elements that need two sets are nested": (
        "_solver/exact/nested_elements.py",
        "[elements] == 1",
        "[elements] <= 2",
    ),
    "a cut is counted twice": (
        "_solver/exact/cut_sizes.py",
        "weights += weights.T",
        "weights = 2 * (weights + weights.T)",
    ),
}


def is_caught(file: str, old: str, new: str) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        path = shutil.copytree(ROOT / "src/subcover", Path(folder, "subcover")) / file
        if (source := path.read_text("utf-8")).count(old) != 1:
            sys.exit(f"{file} no longer holds {old!r} once. Update the mutation.")
        path.write_text(source.replace(old, new), "utf-8")
        variables = os.environ | {
            "PYTHONPATH": folder,
            "NUMBA_CACHE_DIR": str(ROOT / ".venv/mutants"),
        }
        command = [sys.executable, "-m", "pytest", "-x", "-q", "-n", "2", *TESTS]
        return subprocess.run(command, cwd=ROOT, env=variables, capture_output=True).returncode in (
            1,
            2,
        )


if __name__ == "__main__":
    if is_caught("__init__.py", "__all__ = [", "__all__ = ["):
        sys.exit("The tests fail without any mutation.")
    missed = 0
    for name, mutation in MUTATIONS.items():
        caught = is_caught(*mutation)
        missed += not caught
        print("caught" if caught else "MISSED", name, flush=True)
    sys.exit(missed)
