"""What each test runs, from coverage.py's contexts, and how long it takes, from JUnit XML."""

import os
import re
import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import polars as pl

from subcover._base.errors import InputError, show, show_some
from subcover._base.remarks import Remarks
from subcover._base.size_limits import PAIRS
from subcover._files.source import damage_explained
from subcover._files.strict_json import parse_json

from ..cells.column import Column
from ..cells.grid import Grid

_PHASE = re.compile(r"\|(?:run|setup|teardown)$")
_STATIC = re.compile(r"^(?:[^|:]*\|)+(?=[^|]*::)")  # what `context=` puts before a test's id
_TEST_FILE = re.compile(r"(?:^|/)(?:test_[^/]*|[^/]*_test|tests?)\.py$")
RECORD = "Record them with: pytest --cov=PACKAGE --cov-context=test"
UNBOOKED, START_UP = 0.25, 1.0  # of the tests' time; seconds that any run takes beside them
FEW_VISITS = 1.2  # tests per line. A record of first visits can still name two for a loop's head
CORE = (
    "From Python 3.14 on, coverage.py records only the first test to reach a line, unless the "
    "environment variable COVERAGE_CORE=ctrace is set. Record them again with it."
)

Runs = Iterable[tuple[str, str, Sequence[Any]]]  # a context, a file, and its lines or branches


def read_coverage_database(data: bytes, place: str, remarks: Remarks) -> Grid:
    """By branch if branches were recorded, and otherwise by line."""
    with damage_explained("coverage.py database"), closing(sqlite3.connect(":memory:")) as database:
        database.deserialize(data[:18] + b"\1\1" + data[20:])  # the bytes say: no write-ahead log
        kinds = dict(database.execute("select name, type from sqlite_master"))
        if any(kinds.get(name) != "table" for name in ("context", "file", "line_bits", "arc")):
            raise InputError("this database is not coverage.py's. Export its table as CSV.")
        joined = "join context on context.id = context_id join file on file.id = file_id"
        steps = "group_concat(fromno || '->' || tono, ' ')"
        arcs = database.execute(
            f"select context, path, {steps} from arc {joined} group by 1, 2 order by context_id"
        )
        runs = [(context, path, text.split()) for context, path, text in arcs]
        remarks.note(f"{place}: the tests are to cover {'branches' if runs else 'lines'}.")
        for context, path, bits in database.execute(
            f"select context, path, numbits from line_bits {joined} order by context_id"
        ):
            runs.append(
                (
                    context,
                    path,
                    np.flatnonzero(np.unpackbits(np.frombuffer(bits, np.uint8), bitorder="little")),
                )
            )
    return _grid(runs, place, remarks)


def read_coverage_json(text: bytes, place: str, remarks: Remarks) -> Grid:
    document, runs = parse_json(text), defaultdict(list)
    with damage_explained("coverage.py report"):
        for path, report in document["files"].items():
            if "contexts" not in report:
                raise InputError(
                    "the report does not say which test ran what. Write it with: coverage json "
                    "--show-contexts"
                )
            for line, contexts in report["contexts"].items():
                for context in contexts:
                    runs[str(context), path].append(int(line))
        if document.get("meta", {}).get("branch_coverage"):
            remarks.warn(
                f"{place} names the tests of each line, but not of each branch, so only lines are "
                "covered. For branches, give the .coverage file."
            )
    return _grid(((*key, lines) for key, lines in runs.items()), place, remarks)


def _grid(given: Runs, place: str, remarks: Remarks) -> Grid:
    """What runs outside any test, as imports do, runs whichever are chosen, and is left out."""
    given = list(given)
    outside = {"", *(found[0][:-1] for one, _, _ in given if (found := _STATIC.match(one)))}
    runs = [
        (_STATIC.sub("", context), path.replace("\\", "/"), items)
        for context, path, items in given
        if context not in outside
    ]
    if not runs:
        raise InputError(f"no test is named in it. {RECORD}")
    tests = list(dict.fromkeys(_PHASE.sub("", context) for context, _, _ in runs))
    _warn_of_rootdir(tests[0], place, remarks)
    if not any("::" in test for test in tests):
        remarks.warn(
            f"{place}: contexts such as {show(tests[0])} are not pytest's ids, so pytest cannot "
            f"run a list of them. {RECORD}"
        )
    # A test's own lines would make every test indispensable.
    homes = {
        "/" + test.partition("::")[0]
        for test in tests
        if _TEST_FILE.search(test.partition("::")[0])
    }
    paths = {path for _, path, _ in runs}
    if own := {path for path in paths if f"/{path}".endswith(tuple(homes))}:
        remarks.note(f"{place}: the tests' own files are left out: {show_some(sorted(own))}")
    runs = [run for run in runs if run[1] not in own and len(run[2])]
    if not runs:
        raise InputError(f"only the tests' own files are measured in it. {RECORD}")
    sizes = [len(items) for _, _, items in runs]
    PAIRS.check(sum(sizes), "the file has")
    owner, items = np.repeat(np.arange(len(runs)), sizes), [run[2] for run in runs]
    lines = (
        pl.Series(list(chain(*items)))
        if isinstance(items[0][0], str)
        else pl.Series(np.concatenate(items))
    )
    test, file, is_call = (
        pl.Series(values).gather(owner)
        for values in (
            [_PHASE.sub("", context) for context, _, _ in runs],
            [path for _, path, _ in runs],
            [not context.endswith(("|setup", "|teardown")) for context, _, _ in runs],
        )
    )
    pairs = pl.DataFrame({"test": test, "file": file, "line": lines, "is_call": is_call})
    pairs = _without_shared_fixtures(pairs, place, remarks).drop("is_call")
    idle = sorted(set(tests) - set(pairs["test"].unique()))
    return replace(Grid.of(pairs.columns, pairs.get_columns(), 1), is_exact=True, idle=idle)


def _without_shared_fixtures(pairs: pl.DataFrame, place: str, remarks: Remarks) -> pl.DataFrame:
    """A fixture of a session or module runs once, and is booked to whichever test came first."""
    is_lone = pl.col("test").n_unique().over("file", "line") == 1
    if pairs.n_unique(["test", "file", "line"]) < FEW_VISITS * pairs.n_unique(["file", "line"]):
        remarks.warn(f"{place}: hardly any line is recorded for more than one test. {CORE}")
    is_fixture = pairs.select(is_lone & ~pl.col("is_call").any().over("file", "line")).to_series()
    if not is_fixture.any() or is_fixture.all():
        return pairs
    hosts = pairs.filter(is_fixture)["test"].unique(maintain_order=True).to_list()
    remarks.warn(
        f"{place}: what runs only in the setup or teardown of {show_some(hosts)} is left out, as "
        "a session's fixture runs for whichever test comes first. Its time is booked to "
        "that test alone, so a selection of other tests that need it takes longer than its cost."
    )
    return pairs.filter(~is_fixture)


def _warn_of_rootdir(test: str, place: str, remarks: Remarks) -> None:
    """pytest's ids start from its rootdir, but it looks for them from where it is run."""
    file, folder = test.partition("::")[0], Path(place).absolute().parent
    if not file.endswith(".py") or os.path.exists(folder / file):
        return
    roots = chain(folder.parents, folder.glob("*/"), folder.glob("*/*/"))
    if root := next((one for one in roots if os.path.exists(one / file)), None):
        remarks.warn(
            f"{place}: ids such as {show(test)} start from {root}. Run a list of them from there, "
            "or record them with --rootdir=."
        )


def warn_of_idle(grid: Grid, remarks: Remarks) -> None:
    if idle := grid.idle:
        remarks.warn(
            f"{grid.place}: no coverage is recorded for {show_some(idle, 20)}, so the selection "
            "will not hold them. Add them by hand if they test what is not measured, such as a "
            "subprocess."
        )


def read_junit(text: bytes, place: str, remarks: Remarks) -> Grid:
    if b"<!DOCTYPE" in text:
        raise InputError("a JUnit file has no DOCTYPE. Write it with: pytest --junitxml=FILE")
    seconds: dict[str, float] = defaultdict(float)
    failed = []
    with damage_explained("JUnit file"):
        root = ElementTree.fromstring(text.decode())
        whole = max((float(one.get("time") or 0) for one in root.iter("testsuite")), default=0)
        for case in root.iter("testcase"):
            name = ".".join(filter(None, (case.get("classname"), case.get("name"))))
            if "time" not in case.attrib:
                raise InputError(
                    f"the test {show(name)} has no time. Write the file with: pytest "
                    "--junitxml=FILE"
                )
            seconds[name] += float(case.attrib["time"])
            failed += [name] * any(one.tag in ("failure", "error") for one in case)
    if (unbooked := whole - (booked := sum(seconds.values()))) > max(UNBOOKED * booked, START_UP):
        remarks.warn(
            f"{place}: the run took {whole:.1f} s, but its tests only {booked:.1f} s. The rest, "
            f"such as fixtures, is in no test's cost, so a selection may take up to {unbooked:.1f} "
            "s longer than its cost. Record without junit_duration_report=call, if you gave that."
        )
    if failed:
        remarks.warn(
            f"{place}: {show_some(failed, 20)} failed, and may be chosen for what ran before "
            "that. Mend them, or deselect them and record again."
        )
    cells = [
        pl.Series(list(seconds), dtype=pl.String),
        pl.Series(list(seconds.values()), dtype=pl.Float64),
    ]
    return replace(Grid.of(["test", "duration"], cells, 1), is_exact=True, cost_unit="s")


def under_node_ids(junit: Grid, holders: Column) -> Grid:
    """JUnit writes `tests/a.py::B::c[1]` as `tests.a.B.c[1]`, which cannot be undone."""
    names, seconds = (column.cells.to_list() for column in junit.columns)
    known, durations = dict(zip(names, seconds, strict=True)), {}
    by_ending = defaultdict(list)  # for names that --junit-prefix has lengthened
    for name in names:
        for dot in re.finditer(r"\.", name.partition("[")[0]):
            by_ending[name[dot.end() :]].append(name)
    for test in holders.labels.texts:
        address, bracket, parameters = test.partition("[")
        dotted = (
            re.sub(r"\.py(?=::)", "", address).replace("/", ".").replace("::", ".")
            + bracket
            + parameters
        )
        longer = sorted(by_ending.get(dotted, []), key=len)[:1]
        name = next((one for one in (test, dotted, *longer) if one in known), None)
        if name is None:
            raise InputError(
                f"{junit.place} has no duration for {show(test)}. Write both files in one run of "
                "pytest."
            )
        durations[test] = known.pop(name)
    return replace(
        junit,
        idle=list(known),
        columns=[
            Column("test", pl.Series(list(durations))),
            Column("duration", pl.Series(list(durations.values()))),
        ],
    )
