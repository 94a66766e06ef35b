"""`--subcover-record`: gather each process's measures, time them again if need be, and save."""

import json
import pickle
from pathlib import Path
from typing import Any

import pytest

from subcover._base.errors import InputError, located
from subcover._files.destination import check_destination, packed_for, replace_file
from subcover._files.source import read_bytes
from subcover._present.numbers import counted

from . import telling
from .file_targets import file_targets
from .likely import Reordering, likely_first
from .measures import Measures
from .measuring import Hook, Measuring
from .names import project_folder
from .record_file import COLLECTING, LEFT_OUT, SLIGHT, problem_of
from .second_run import TRACED, SecondRun, hand_back, is_slowed, order_given
from .tracing import check_tracer_is_free, settings_for

AGAIN = "Tracing slowed the tests, so they now run again to be timed. --subcover-once skips that."


def start(config: pytest.Config) -> None:
    check_tracer_is_free(config)
    _check_record_destination(config.option.subcover_record)
    is_second = config.option.subcover_times is not None
    settings = None if is_second else settings_for(config, project_folder(config))
    config.pluginmanager.register(measuring := Measuring(config, settings))
    if is_second:
        config.pluginmanager.register(Reordering(order_given(config)))
    is_worker = hasattr(config, "workerinput")
    part = Sending if is_worker else HandingBack if is_second else Recording
    config.pluginmanager.register(part(config, measuring.measures))


def _check_record_destination(name: str) -> None:
    check_destination(name, (".json", ".json.gz"))
    if Path(name).is_file() and Path(name).stat().st_size:
        with located(name):
            if b'":' in (content := read_bytes(name)) and b'"sets"' not in content:
                raise InputError("this file is no record, and would be lost. Use another name.")


class Sending:
    """In a worker of pytest-xdist."""

    def __init__(self, config: Any, measures: Measures) -> None:
        self.config, self.measures = config, measures

    def pytest_sessionfinish(self) -> None:
        self.config.workeroutput["subcover"] = pickle.dumps(self.measures)


class Gathering:
    def __init__(self, config: pytest.Config, measures: Measures) -> None:
        self.config, self.measures, self.is_whole = config, measures, True

    @pytest.hookimpl(optionalhook=True)
    def pytest_testnodedown(self, node: Any) -> None:
        if sent := getattr(node, "workeroutput", {}).get("subcover"):
            self.measures.add(pickle.loads(sent))
        else:
            self.is_whole = False

    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        self.is_whole &= not report.failed


class HandingBack(Gathering):
    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtestloop(self) -> Hook:
        result = yield
        hand_back(self.config, self.measures)
        return result


class Recording(Gathering):
    def __init__(self, config: pytest.Config, measures: Measures) -> None:
        super().__init__(config, measures)
        self.name, self.targets = config.option.subcover_record, file_targets(config)
        self.path = Path(self.name).absolute()  # tests may change the folder
        self.second_run = SecondRun(config)
        self.reporter: Any = None
        self.first: list[str] | None = None  # of the second run, if there is to be one
        self.lines: list[str] = []
        self.fault = "the run did not reach its end"

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtestloop(self) -> Hook:
        result = yield
        option, measures = self.config.option, self.measures
        if not self.is_whole:
            self.fault = "a file could not be collected, or a worker was lost"
        elif option.collectonly or option.setuponly or not measures.ended("passed"):
            self.fault = "no test has run and passed"
        else:
            was_slowed = is_slowed(measures)
            problem = self._save([TRACED] * was_slowed)
            if problem and was_slowed and not option.subcover_once:
                self.first, self.lines = likely_first(problem), [AGAIN]
        return result

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        if self.fault and session.exitstatus == pytest.ExitCode.OK:
            session.exitstatus = pytest.ExitCode.USAGE_ERROR

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        self.reporter = terminalreporter
        self._tell()

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_unconfigure(self) -> Hook:
        """Only now have the project's hooks given up what a second run would need."""
        result = yield
        if self.first is not None:
            try:
                self._save(self.second_run.retime(self.measures, self.first))
            except KeyboardInterrupt:
                self.lines = [f"Stopped. {self.name} has the first run. {TRACED}"]
            self._tell()
        return result

    def _tell(self) -> None:
        if self.reporter:
            fault = self.fault and f"{self.name} was not written: {self.fault}."
            telling.tell(self.reporter, self.lines, fault)

    def _save(self, notes: list[str]) -> dict[str, Any] | None:
        problem = problem_of(self.measures, self.targets, notes)
        try:
            if not problem["elements"]:
                raise InputError(
                    "no test ran any code of the source, beside the tests' own files. Give "
                    "--subcover-source the name that the tests import"
                )
            replace_file(self.path, packed_for(self.path, (json.dumps(problem) + "\n").encode()))
        except InputError as error:
            self.lines, self.fault = [], str(error).removesuffix(".")
            return None
        self.lines, self.fault = [_summary(self.name, problem), *problem["notes"]], ""
        return problem


def _summary(name: str, problem: dict[str, Any]) -> str:
    linear, *charges = problem["cost"]
    shared = sum(one["cost"] for one in charges if one["name"] not in (COLLECTING, LEFT_OUT))
    total = sum(linear["costs"].values()) + sum(one["cost"] for one in charges)
    branches = sum(one.get("profit", 1) for one in problem["elements"].values())
    return (
        f"Wrote {name}: {counted(len(problem['sets']), 'test')} and {branches:,} branches, in "
        f"{telling.seconds(total)}"
        + f", of which shared fixtures take {telling.seconds(shared)}" * (shared >= SLIGHT)
        + "."
    )
