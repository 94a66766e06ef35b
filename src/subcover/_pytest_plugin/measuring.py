"""The hooks that book a run's time and branches to its tests and their wider fixtures."""

import re
import time
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import pytest

from subcover._base.errors import InputError

from . import ALWAYS
from .measures import Account, Fixture, MeasuredTest, Measures
from .names import node_name, parameter_name, project_folder
from .tracing import Tracer, check_packages

_MADE_BY_PYTEST = re.compile(r"^_(?:unittest|xunit)_(\w+?)_fixture_.*")  # as for setUpClass
Hook = Generator[None, Any, Any]


@dataclass(eq=False)
class Entry:
    """One run of a test, or one life of a fixture."""

    account: Account
    seconds: float = 0.0
    parameters: list[str] = field(default_factory=list)
    needs: list["Entry"] = field(default_factory=list)  # the fixtures that it has asked for

    def fixtures(self) -> Iterator[Fixture]:
        for one in self.needs:
            assert isinstance(one.account, Fixture)
            yield from (one.account, *one.fixtures())


class Ledger:
    """Each moment belongs to the innermost open entry, and the bookkeeping itself to none."""

    def __init__(self) -> None:
        self.open: list[Entry] = []
        self.entries: dict[Entry, None] = {}
        self.tracer: Tracer | None = None
        self.computing = 0.0
        self.clocks = time.perf_counter, time.process_time  # kept, since tests replace them
        self.since = [clock() for clock in self.clocks]

    def enter(self, entry: Entry) -> None:
        self.entries[entry] = None
        self._change_to([*self.open, entry])

    def leave(self, entry: Entry) -> None:
        self._change_to([one for one in self.open if one is not entry])

    def _change_to(self, entries: list[Entry]) -> None:
        if self.open:
            self.open[-1].seconds += self.clocks[0]() - self.since[0]
            self.computing += self.clocks[1]() - self.since[1]
        self.open = entries
        if self.tracer:
            self.tracer.book_to(entries[-1].account if entries else None)
        self.since = [clock() for clock in self.clocks]


class Measuring:
    """With no `settings` for coverage.py, it only takes the times."""

    def __init__(self, config: pytest.Config, settings: dict[str, Any] | None) -> None:
        self.project, self.settings = project_folder(config), settings
        self.measures, self.ledger = Measures(), Ledger()
        self.alive: dict[Any, Entry] = {}  # by definition
        self.positions: dict[pytest.Item, int] = {}
        self.test = MeasuredTest(0, False)

    @pytest.hookimpl(wrapper=True)
    def pytest_collection(self) -> Hook:
        started = self.ledger.clocks[0]()
        try:
            return (yield)
        finally:
            self.measures.collecting = self.ledger.clocks[0]() - started

    def pytest_deselected(self, items: Sequence[pytest.Item]) -> None:
        self.measures.deselected += len(items)

    @pytest.hookimpl(wrapper=True)
    def pytest_runtestloop(self, session: pytest.Session) -> Hook:
        self.positions = {item: at for at, item in enumerate(session.items)}
        if self.settings and session.items:
            try:
                check_packages(self.settings)
                self.ledger.tracer = Tracer(self.settings)
            except InputError as error:
                if not hasattr(session.config, "workerinput"):
                    raise pytest.UsageError(f"subcover: {error}") from None
                session.shouldfail = f"subcover: {error}"
        try:
            return (yield)
        finally:
            self._close(session)

    def _close(self, session: pytest.Session) -> None:
        measures, ledger = self.measures, self.ledger
        if tracer := ledger.tracer:
            # A doctest's file is the source itself.
            own = {item.path for item in session.items if isinstance(item, pytest.Function)}
            ledger.tracer, measures.branches = None, tracer.finish(self.project, own)
        for entry in ledger.entries:
            measures.seconds.setdefault(entry.account, []).append(entry.seconds)
        measures.computing += ledger.computing

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtest_protocol(self, item: pytest.Item) -> Hook:
        name, is_marked = node_name(item, self.project), bool(item.get_closest_marker(ALWAYS))
        test = MeasuredTest(self.positions.get(item, len(self.positions)), is_marked)
        self.test = self.measures.tests.setdefault(name, test)
        self.ledger.enter(entry := Entry(name))
        try:
            return (yield)
        finally:
            self.ledger.leave(entry)
            self.test.fixtures.update(entry.fixtures())

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_teardown(self, item: pytest.Item) -> Hook:
        if self.ledger.open:
            self.ledger.open[0].needs += (
                self.alive[one] for one in _used(item) if one in self.alive
            )
        return (yield)

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        is_part = hasattr(report, "context")  # a subtest, without which the rest still runs
        if report.outcome not in ("passed", "skipped"):
            self.test.outcome = "failed"
        elif report.skipped and not is_part and self.test.outcome == "passed":
            self.test.outcome = "skipped"

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_fixture_setup(self, fixturedef: Any, request: Any) -> Hook:
        if request.scope == "function":
            return (yield)
        ledger, entry = self.ledger, self._entry_for(fixturedef, request)
        if ledger.open:
            ledger.open[-1].needs.append(entry)
        # Finalizers run last first, so these two enclose the fixture's own.
        request.addfinalizer(lambda: self._end(fixturedef, entry))
        ledger.enter(entry)
        try:
            return (yield)
        finally:
            ledger.leave(entry)
            self.alive[fixturedef] = entry
            request.addfinalizer(lambda: ledger.enter(entry))

    def _end(self, definition: Any, entry: Entry) -> None:
        self.ledger.leave(entry)
        self.alive.pop(definition, None)

    def _entry_for(self, definition: Any, request: Any) -> Entry:
        """A fixture is set up anew for each parameter of those that it needs, too."""
        active = request._fixture_defs  # noqa: SLF001
        needs = [
            self.alive[one] for one in map(active.get, definition.argnames) if one in self.alive
        ]
        parameters = [text for one in needs for text in one.parameters]
        parameters += [parameter_name(request.param)] if hasattr(request, "param") else []
        name = _MADE_BY_PYTEST.sub(r"\1", definition.argname)
        name += f"[{'-'.join(parameters)}]" * bool(parameters)
        if request.node is not request.session:
            name += f" in {node_name(request.node, self.project)}"
        function = definition.func
        fixture = Fixture(
            name,
            f"{definition.baseid} {getattr(function, '__qualname__', '')}",
            (getattr(function, "__module__", None) or "").startswith("_pytest."),
        )
        return Entry(fixture, parameters=parameters, needs=needs)


def _used(item: Any) -> Iterator[Any]:
    """The definitions of a test's fixtures, with those that it asked for while it ran."""
    request: Any = getattr(item, "_request", None)
    for name, definition in getattr(request, "_fixture_defs", {}).items():
        yield definition
        # One that overrides another may ask for that one.
        chain = list(request._arg2fixturedefs.get(name) or ())  # noqa: SLF001
        while chain[1:] and name in chain.pop().argnames:
            yield chain[-1]
