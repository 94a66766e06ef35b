"""The run that takes the times again, with no tracing."""

import gc
import json
import os
import pickle
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from . import telling
from .measures import Measures

# Tracing slows only what computes. With less than this share, or these seconds, one run will do.
COMPUTING_SHARE, COMPUTING_SECONDS = 0.15, 0.25
PATIENCE, LEAST_PATIENCE = 3, 20  # times the first run's seconds, and so many more
TIMES = ".times"  # beside the order that it is given
TRACED = "The times were taken under tracing, which can make Python several times slower."


def is_slowed(measures: Measures) -> bool:
    return measures.computing > max(COMPUTING_SHARE * measures.total, COMPUTING_SECONDS)


def order_given(config: pytest.Config) -> list[str]:
    return json.loads(Path(config.option.subcover_times).read_bytes())


def hand_back(config: pytest.Config, measures: Measures) -> None:
    Path(config.option.subcover_times).with_suffix(TIMES).write_bytes(pickle.dumps(measures))


class SecondRun:
    def __init__(self, config: pytest.Config) -> None:
        self.invocation, self.environment = config.invocation_params, dict(os.environ)

    def retime(self, measures: Measures, first: list[str]) -> list[str]:
        """It returns notes on the tests whose times stay as they were."""
        plain = self._run(first, PATIENCE * (measures.total + measures.collecting) + LEAST_PATIENCE)
        if isinstance(plain, str):
            return [f"A second run, for the times, {plain}. --subcover-once skips it.", TRACED]
        passed = set(plain.ended("passed"))
        untimed = [name for name in measures.ended("passed") if name not in passed]
        for account in measures.seconds.keys() & plain.seconds.keys() - set(untimed):
            measures.seconds[account] = plain.seconds[account]
        measures.collecting, notes = plain.collecting, []
        if failed := [name for name in untimed if name in plain.tests]:
            notes.append(
                f"In another order {telling.some(failed)} did not pass, and so may fail in a "
                "plan. If one needs an earlier test, mark that one subcover_always."
            )
        if unnamed := [name for name in untimed if name not in plain.tests]:
            notes.append(
                f"A second run had no {telling.some(unnamed)}. A test whose id changes from run "
                "to run always counts as new."
            )
        return notes

    def _run(self, first: list[str], seconds: float) -> Measures | str:
        """Or else how it ended."""
        # `python -m pytest` imports from the current folder, and `pytest` does not.
        python = [sys.executable, *["-P"] * (Path(sys.argv[0]).name != "__main__.py")]
        gc.collect()  # which lets go of the first run's files and ports
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            order, output = Path(folder, "order.json"), Path(folder, "output")
            order.write_text(json.dumps(first))
            try:
                with output.open("wb") as file:
                    subprocess.run(
                        [
                            *python,
                            "-m",
                            "pytest",
                            f"--subcover-times={order}",
                            *self.invocation.args,
                        ],
                        cwd=self.invocation.dir,
                        env=self.environment,
                        stdin=subprocess.DEVNULL,
                        stdout=file,
                        stderr=file,
                        timeout=seconds,
                    )
            except subprocess.TimeoutExpired:
                return f"was stopped after {seconds:.0f} s, as it may wait for what the first holds"
            if (times := order.with_suffix(TIMES)).exists():
                return pickle.loads(times.read_bytes())
            last = output.read_text(errors="replace").strip().splitlines()[-1:]
            return f"ended early, with {telling.some(last) or 'no word'}"
