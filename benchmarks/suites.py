"""Record a test suite, select from it, and set what was predicted beside what then happens.

Run this file in the suite's folder: `python suites.py PYTHON PACKAGE [pytest's arguments]`.
"""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import coverage

import subcover as sc

SHARES = ("10%", "30%")  # of the suite's time


def run_pytest(
    python: str, arguments: list[str], through: tuple[str, ...] = ()
) -> tuple[float, float]:
    """The seconds that pytest reports, and those of the whole process."""
    started = time.perf_counter()
    command = [python, *through, "-m", "pytest", "-q", "--color=no", *arguments]
    said = subprocess.run(command, capture_output=True, text=True).stdout
    return float(re.findall(r" in ([\d.]+)s", said)[-1]), time.perf_counter() - started


def branches(python: str, package: str, arguments: list[str], folder: Path) -> set[str]:
    """By coverage.py alone."""
    file = folder / "branches"
    tool = ("-m", "coverage", "run", "--branch", f"--source={package}", f"--data-file={file}")
    run_pytest(python, arguments, tool)
    data = coverage.CoverageData(str(file))
    data.read()
    return {
        f"{Path(name).resolve()}:{start}->{end}"
        for name in data.measured_files()
        if "tests" not in Path(name).parts
        for start, end in data.arcs(name) or ()
    }


def main(python: str, package: str, *given: str) -> None:
    with tempfile.TemporaryDirectory(dir=".") as name:
        folder, arguments = Path(name), list(given)
        record, plan = folder / "suite.json", folder / "plan.txt"
        imported = branches(python, package, [*arguments, "--collect-only"], folder)
        every = branches(python, package, arguments, folder) - imported
        whole, plain = run_pytest(python, arguments)
        flags = [f"--subcover-record={record}", f"--subcover-source={package}"]
        recording = run_pytest(python, [*arguments, *flags])[1]
        print(f"{whole:.1f} s. Recording takes {recording / plain:.1f} times as long.", flush=True)
        selecting = [*arguments, f"--subcover-select={plan}", f"--subcover-known={record}"]
        for budget in (None, *SHARES):
            result = sc.solve(sc.read(record, budget=budget), output=plan)
            if result.selected:
                measured = run_pytest(python, selecting)[0]
                kept = len(branches(python, package, selecting, folder) & every) / len(every)
                print(
                    f"{budget or 'all branches'}: {len(result.selected):,} tests, "
                    f"{result.cost:.2f} s predicted and {measured:.2f} s measured, "
                    f"{result.coverage:.2%} of the branches predicted and {kept:.2%} kept",
                    flush=True,
                )


if __name__ == "__main__":
    main(*sys.argv[1:])
