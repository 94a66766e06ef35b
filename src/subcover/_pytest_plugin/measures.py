"""What a run has found out about a suite. Each process measures its own tests."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Fixture(NamedTuple):
    """One that outlives a test, for one scope and parameter."""

    name: str
    definition: str  # which tells it from another of that name
    is_built_in: bool


Account = str | Fixture  # to which time and branches are booked. Text is a test's name
Branches = dict[str, dict[str, list[Account]]]  # by file and branch, those that ran it


@dataclass
class MeasuredTest:
    position: int
    is_always_run: bool
    outcome: str = "passed"
    fixtures: set[Fixture] = field(default_factory=set)


@dataclass
class Measures:
    tests: dict[str, MeasuredTest] = field(default_factory=dict)
    seconds: dict[Account, list[float]] = field(default_factory=dict)  # of each time that it ran
    branches: Branches = field(default_factory=dict)
    collecting: float = 0.0
    computing: float = 0.0  # the processor's seconds in tests and fixtures
    deselected: int = 0

    def add(self, other: "Measures") -> None:
        for name, test in other.tests.items():
            if self.tests.setdefault(name, test).outcome == "passed":
                self.tests[name].outcome = test.outcome
        for account, seconds in other.seconds.items():
            self.seconds.setdefault(account, []).extend(seconds)
        for file, branches in other.branches.items():
            own = self.branches.setdefault(file, {})
            for branch, accounts in branches.items():
                own.setdefault(branch, []).extend(accounts)
        self.collecting = max(self.collecting, other.collecting)
        self.deselected = max(self.deselected, other.deselected)
        self.computing += other.computing

    @property
    def total(self) -> float:
        return sum(map(sum, self.seconds.values()))

    def mean_seconds(self, account: Account) -> float:
        return sum(self.seconds[account]) / len(self.seconds[account])

    def ended(self, outcome: str) -> list[str]:
        """The tests with this outcome, in the suite's order."""
        names = (name for name, test in self.tests.items() if test.outcome == outcome)
        return sorted(names, key=lambda name: self.tests[name].position)
