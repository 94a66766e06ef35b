"""`--subcover-select`: run a plan's tests, and those of which its record cannot speak."""

import os
from collections.abc import Generator, Sequence
from pathlib import Path
from typing import Any

import pytest

from subcover._present.numbers import counted

from . import ALWAYS, telling
from .names import folder_of_record, node_name
from .ordering import together
from .plans import read_plan, read_record

MOST_NAMED = 10
NOTHING = "None of the tests that were collected is in the plan, so nothing was run."


def start(config: pytest.Config) -> None:
    config.pluginmanager.register(Selecting(config))


class Selecting:
    def __init__(self, config: pytest.Config) -> None:
        self.config, known = config, config.option.subcover_known
        self.record = None if known is None else read_record(known)
        self.plan = read_plan(config.option.subcover_select, known, self.record)
        self.lines: list[str] = []
        self.fault = ""

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> Generator[None, Any, Any]:
        """After all other plugins, so that their choices hold and their orders do not."""
        collected = list(items)
        result = yield
        known = dict.fromkeys([*self.plan, *(self.record.own_seconds if self.record else ())])
        folder = folder_of_record(self.config, {item.path for item in collected}, known)
        names = {item: node_name(item, folder) for item in (*collected, *items)}
        place = {name: at for at, name in enumerate(self.plan)}
        planned = sorted(
            (one for one in items if names[one] in place), key=lambda one: place[names[one]]
        )
        others = [one for one in items if names[one] not in place]
        new = [one for one in others if self.record and names[one] not in known]
        marked = [one for one in others if one.get_closest_marker(ALWAYS)]
        chosen = dict.fromkeys([*planned, *marked, *new])
        self.config.hook.pytest_deselected(items=[one for one in items if one not in chosen])
        items[:] = together(list(chosen))

        run, unknown = [names[one] for one in planned], [names[one] for one in new]
        self.lines = [self._headline(run)]
        self._name(unknown, "Added, as new, renamed or left out of the record")
        self._name([names[one] for one in marked if one not in new], f"Added, as {ALWAYS}")
        gone = self._gone(list(known), set(names.values()), folder)
        self._name([one for one in gone if one in place], "Gone from the plan")
        self._name([one for one in gone if one not in place], "Gone from the rest of the suite")
        absent = place.keys() - {*run, *gone}
        self._name([one for one in self.plan if one in absent], "In the plan, but not in this run")
        if not self.record:
            self.lines.append("Without --subcover-known, no test is run for being new or left out.")
        elif gone:
            self.lines.append("The plan may now cover less than it did. Record and solve again.")
        self.fault = "" if items else NOTHING
        return result

    def _headline(self, run: list[str]) -> str:
        count = f"{len(run):,} of the plan's {counted(len(self.plan), 'test')}"
        if not self.record or not run:
            return f"Selected {count}."
        return f"Selected {count}, recorded at {telling.seconds(self.record.seconds(set(run)))}."

    def _name(self, names: Sequence[str], what: str) -> None:
        if names:
            most = len(names) if self.config.option.verbose > 0 else MOST_NAMED
            self.lines.append(f"{what}, {counted(len(names), 'test')}: {telling.some(names, most)}")

    def _gone(self, known: list[str], found: set[str], folder: Path) -> list[str]:
        """A test is not gone if this run was just not asked to collect it."""
        files = {name.partition("::")[0] for name in found}
        if any("::" in one for one in self.config.args) or self.config.getoption("lf", False):
            files = set()
        missing = [(name, name.partition("::")[0]) for name in known if name not in found]
        return [
            name for name, file in missing if file in files or not os.path.exists(folder / file)
        ]

    def pytest_sessionfinish(self) -> None:
        if (output := getattr(self.config, "workeroutput", None)) is not None:
            output["subcover"] = self.lines, self.fault

    @pytest.hookimpl(optionalhook=True)
    def pytest_testnodedown(self, node: Any) -> None:
        """Under pytest-xdist only the workers collect."""
        if sent := getattr(node, "workeroutput", {}).get("subcover"):
            self.lines, self.fault = sent

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        if self.lines:
            telling.tell(terminalreporter, self.lines, self.fault)
