"""A suite's measures as a problem file."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from . import telling
from .file_targets import group_targets
from .measures import Account, Fixture, Measures

FORMAT = "subcover/1"
COLLECTING, LEFT_OUT = "collecting the tests", "tests left out of the record"
DIGITS = 6  # of a second
SLIGHT = 0.02  # seconds, below which pytest's own fixtures and the tests left out get no line
MOST_PAIRS = 2_000_000  # beyond which a file's branches that the same tests reach become one


def problem_of(
    measures: Measures, targets: Mapping[str, float], notes: Sequence[str]
) -> dict[str, Any]:
    tests = measures.ended("passed")
    users: dict[Account, list[str]] = {name: [name] for name in tests}
    for name in tests:
        for fixture in sorted(measures.tests[name].fixtures):
            users.setdefault(fixture, []).append(name)
    blocks = list(_blocks(measures, users))
    is_merged = sum(len(branches) * len(own) for _, branches, own in blocks) > MOST_PAIRS
    sets: dict[str, list[str]] = {name: [] for name in tests}
    elements: dict[str, dict[str, Any]] = {}
    for file, branches, reaching in blocks:
        if is_merged:
            more = f" and {len(branches) - 1} more" * (len(branches) > 1)
            own = {f"{file}:{branches[0]}{more}": {"group": file, "profit": len(branches)}}
        else:
            own = {f"{file}:{branch}": {"group": file} for branch in branches}
        elements |= own
        for name in reaching:
            sets[name] += own
    words = {"element": "branch group", "profit": "the branches"} if is_merged else {}
    groups, unmatched = group_targets(targets, elements)
    return {
        "format": FORMAT,
        "words": {"set": "test", "element": "branch", "cost_unit": "s"} | words,
        "notes": [*_notes(measures, sets), *unmatched, *notes],
        "cost": _costs(measures, tests, users),
        "forced": [name for name in tests if measures.tests[name].is_always_run],
        "group_targets": groups,
        "elements": elements,
        "sets": sets,
    }


def _blocks(
    measures: Measures, users: dict[Account, list[str]]
) -> Iterator[tuple[str, list[str], frozenset[str]]]:
    """A file, some of its branches, and the tests that reach each of them."""
    for file in sorted(measures.branches):
        by_accounts: dict[frozenset[Account], list[str]] = {}
        for branch in sorted(measures.branches[file], key=_lines):
            by_accounts.setdefault(frozenset(measures.branches[file][branch]), []).append(branch)
        for accounts, branches in by_accounts.items():
            if tests := frozenset(name for one in accounts for name in users.get(one, ())):
                yield file, branches, tests


def _lines(branch: str) -> list[tuple[int, str]]:
    return [(abs(int(line)), line) for line in branch.split("->")]


def _costs(measures: Measures, tests: list[str], users: dict[Account, list[str]]) -> list[Any]:
    def seconds(account: Account) -> float:
        return round(measures.mean_seconds(account), DIGITS)

    shared = [(COLLECTING, round(measures.collecting, DIGITS), tests)]
    # Every selection runs the tests that are left out, and so pays for them and their fixtures.
    left_out = measures.tests.keys() - set(tests)
    if (spent := sum(map(seconds, left_out))) >= SLIGHT:
        shared.append((LEFT_OUT, round(spent, DIGITS), tests))
    theirs = {one for name in left_out for one in measures.tests[name].fixtures}
    payers = users | {one: tests for one in sorted(theirs) if seconds(one) >= SLIGHT}
    shared += [
        (one.name, seconds(one), own)
        for one, own in payers.items()
        if isinstance(one, Fixture) and (not one.is_built_in or seconds(one) >= SLIGHT)
    ]
    return [
        {"kind": "linear", "name": "tests", "costs": {name: seconds(name) for name in tests}},
        *({"kind": "setup", "name": name, "cost": cost, "sets": own} for name, cost, own in shared),
    ]


def _notes(measures: Measures, sets: dict[str, list[str]]) -> Iterator[str]:
    for outcome, how in (("failed", "failed"), ("skipped", "skipped or expected to fail")):
        if names := measures.ended(outcome):
            some = telling.some(names)
            yield f"Left out, as {how}: {some}. Each plan runs them, and its cost counts that."
    if measures.deselected:
        yield (
            f"Left out, as deselected: {measures.deselected:,} of the tests. Give the same -m or -k"
            " when you select, or they will run as new ones."
        )
    if idle := [
        name for name, own in sets.items() if not own and not measures.tests[name].is_always_run
    ]:
        yield (
            f"No branch is recorded for {telling.some(idle)}, which no plan then needs. "
            "Mark a test subcover_always if it tests what is not measured, such as another process."
        )
