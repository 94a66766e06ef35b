"""`--subcover-record`: gather each process's measures, time them again if need be, and save."""

import gzip
import json
import os
import pickle
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import pytest

from subcover._base.errors import InputError, show_some
from subcover._files.destination import check_destination, replace_file

from . import telling
from .likely import Reordering, likely_first
from .measures import Measures
from .measuring import Hook, Measuring
from .names import project_folder
from .record_file import COLLECTING, LEFT_OUT, SLIGHT, problem_of
from .tracing import check_tracer_is_free, settings_for

# Tracing slows only what computes. With less than this share, or these seconds, one run will do.
COMPUTING_SHARE, COMPUTING_SECONDS = 0.15, 0.25
TIMES = ".times"  # beside the order that the second run is given
TRACED = "The times were taken under tracing, which can make Python several times slower."


def start(config: pytest.Config) -> None:
    check_tracer_is_free(config)
    check_destination(config.option.subcover_record, (".json", ".json.gz"))
    is_timing = config.option.subcover_times is not None
    measuring = Measuring(
        config, None if is_timing else settings_for(config, project_folder(config))
    )
    if is_timing:
        first = json.loads(Path(config.option.subcover_times).read_bytes())
        config.pluginmanager.register(Reordering(first))
    is_worker = hasattr(config, "workerinput")
    config.pluginmanager.register(measuring)
    config.pluginmanager.register((Sending if is_worker else Recording)(config, measuring))


class Sending:
    """In a worker of pytest-xdist."""

    def __init__(self, config: Any, measuring: Measuring) -> None:
        self.config, self.measuring = config, measuring

    def pytest_sessionfinish(self) -> None:
        self.config.workeroutput["subcover"] = pickle.dumps(self.measuring.measures)


class Recording:
    def __init__(self, config: pytest.Config, measuring: Measuring) -> None:
        self.config, self.measures = config, measuring.measures
        self.name = config.option.subcover_record
        self.path = Path(self.name).absolute()  # tests may change the folder, and the environment
        self.environment = dict(os.environ)
        self.lines: list[str] = []
        self.fault, self.is_whole = "the run did not reach its end", True

    @pytest.hookimpl(optionalhook=True)
    def pytest_testnodedown(self, node: Any) -> None:
        if sent := getattr(node, "workeroutput", {}).get("subcover"):
            self.measures.add(pickle.loads(sent))
        else:
            self.is_whole = False

    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        self.is_whole &= not report.failed

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtestloop(self) -> Hook:
        """Other plugins write their reports later, and so over those of the second run."""
        result = yield
        option = self.config.option
        if option.subcover_times:
            Path(option.subcover_times).with_suffix(TIMES).write_bytes(pickle.dumps(self.measures))
        elif not self.is_whole:
            self.fault = "a file could not be collected, or a worker was lost"
        elif option.collectonly or option.setuponly or not self.measures.ended("passed"):
            self.fault = "no test has run and passed"
        else:
            try:
                self._record()
            except InputError as error:
                self.fault = str(error).removesuffix(".")
        return result

    def _record(self) -> None:
        total = sum(map(sum, self.measures.seconds.values()))
        is_slowed = self.measures.computing > max(COMPUTING_SHARE * total, COMPUTING_SECONDS)
        problem = self._save([TRACED] * is_slowed)  # so an interrupt loses just the second run
        if is_slowed and not self.config.option.subcover_once:
            self._save(self._time_again(likely_first(problem)))

    def _save(self, notes: list[str]) -> dict[str, Any]:
        problem = problem_of(self.measures, notes)
        if not problem["elements"]:
            raise InputError(
                "no test ran any code of the source, beside the tests' own files. Give "
                "--subcover-source the name that the tests import"
            )
        content = (json.dumps(problem) + "\n").encode()
        is_packed = self.path.suffix.lower() == ".gz"
        replace_file(self.path, gzip.compress(content, 6, mtime=0) if is_packed else content)
        self.lines, self.fault = [_summary(self.name, problem), *problem["notes"]], ""
        return problem

    def _time_again(self, first: list[str]) -> list[str]:
        """Take the times of a run without tracing, and return notes on any that it lacks."""
        reporter = self.config.pluginmanager.get_plugin("terminalreporter")
        if reporter:
            reporter.write_line(
                "\nsubcover: tracing slowed the tests, so they run again, unseen, for their times."
            )
            reporter.flush()
        invocation = self.config.invocation_params
        # `python -m pytest` imports from the current folder, and `pytest` does not.
        python = [sys.executable, *["-P"] * (Path(sys.argv[0]).name != "__main__.py")]
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "order.json")
            file.write_text(json.dumps(first))
            subprocess.run(
                [*python, "-m", "pytest", f"--subcover-times={file}", *invocation.args],
                cwd=invocation.dir,
                env=self.environment,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            if not (file := file.with_suffix(TIMES)).exists():
                return [f"A second run, for the times, did not reach its end. {TRACED}"]
            plain: Measures = pickle.loads(file.read_bytes())
        untimed = set(self.measures.ended("passed")) - set(plain.ended("passed"))
        for account in self.measures.seconds.keys() & plain.seconds.keys() - untimed:
            self.measures.seconds[account] = plain.seconds[account]
        self.measures.collecting = plain.collecting
        return [
            f"In a second run {show_some(sorted(untimed))} did not pass, or had another name, and "
            "so kept the time taken under tracing."
        ] * bool(untimed)

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        if self.fault and session.exitstatus == pytest.ExitCode.OK:
            session.exitstatus = pytest.ExitCode.USAGE_ERROR

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        fault = self.fault and f"{self.name} was not written: {self.fault}."
        telling.tell(terminalreporter, self.lines, fault)


def _summary(name: str, problem: dict[str, Any]) -> str:
    linear, *charges = problem["cost"]
    shared = sum(one["cost"] for one in charges if one["name"] not in (COLLECTING, LEFT_OUT))
    total = sum(linear["costs"].values()) + sum(one["cost"] for one in charges)
    branches = sum(one.get("profit", 1) for one in problem["elements"].values())
    return (
        f"Wrote {name}: {telling.tests(len(problem['sets']))} and {branches:,} branches, in "
        f"{telling.seconds(total)}"
        + f", of which shared fixtures take {telling.seconds(shared)}" * (shared >= SLIGHT)
        + "."
    )
