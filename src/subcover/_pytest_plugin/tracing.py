"""Which branches each test and fixture runs, by coverage.py."""

import os
import sqlite3
import tempfile
from collections.abc import Collection, Sequence
from contextlib import closing, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pytest

from subcover._base.errors import InputError, show

from .measures import Account, Branches
from .names import file_name

# These are about coverage.py's reports. A record that holds nothing says so itself.
UNHEEDED = "module-not-imported module-not-measured no-data-collected already-imported".split()
BY_BRANCH = """
select path, fromno || '->' || tono, group_concat(context) from arc
join context on context.id = context_id join file on file.id = file_id
where context != '' group by file_id, fromno, tono"""


def check_tracer_is_free(config: pytest.Config) -> None:
    try:
        import coverage
    except ImportError:
        raise InputError("recording needs coverage.py. Install it: pip install coverage") from None
    if config.getoption("cov_source", None) and not config.getoption("no_cov", False):
        raise InputError(
            "pytest-cov is measuring too. Python has room for one tracer, so its report would be "
            "empty. Add --no-cov to record, and run pytest-cov separately."
        )
    if coverage.Coverage.current():
        raise InputError(
            "coverage.py is already measuring, and Python has room for one tracer. Record with "
            "plain pytest, and not under `coverage run`."
        )


def settings_for(config: pytest.Config, project: Path) -> dict[str, Any]:
    """Of the project's own settings for coverage.py, only those that say what to measure."""
    import coverage

    try:
        own: Any = coverage.Coverage(data_file=None)
    except coverage.CoverageException as error:
        raise InputError(f"coverage.py cannot read its settings. Correct them: {error}") from None
    given = [one for text in config.option.subcover_source or () for one in text.split(",")]
    sources = given or [*(own.get_option("run:source") or ()), *own.get_option("run:source_pkgs")]
    folders = [os.path.abspath(one) for one in sources if os.path.isdir(one)]
    # A package may be imported from elsewhere than the folder of its name.
    packages = [one for one in sources if all(map(str.isidentifier, one.split(".")))]
    for one in sources:
        if not os.path.isdir(one) and (one not in packages or os.path.isfile(one)):
            raise InputError(_no_source(one))
    libraries = set(own.get_option("run:concurrency") or ()) - {"multiprocessing"}
    return {
        "source": folders if sources else [str(project)],
        "source_pkgs": packages,
        "omit": own.get_option("run:omit"),
        "concurrency": sorted(libraries) or None,
    }


def _no_source(name: str) -> str:
    return (
        f"the source {show(name)} is no folder, and no package that can be imported. Give "
        "--subcover-source the name that the tests import."
    )


def check_packages(settings: dict[str, Any]) -> None:
    """Only once the tests are collected, since that can add to Python's path."""
    for name in settings["source_pkgs"]:
        with suppress(ImportError, ValueError):
            if os.path.abspath(name) in settings["source"] or find_spec(name):
                continue
        raise InputError(_no_source(name))


def _test_folders(test_file: Path, project: Path) -> list[Path]:
    """Those around it, in which the other files are the tests' helpers."""
    inner = (one for one in test_file.parents if not project.is_relative_to(one))
    return [one for one in inner if one.name in ("test", "tests")]


class Tracer:
    def __init__(self, settings: dict[str, Any]) -> None:
        import coverage

        self.folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self.file = os.path.join(self.folder.name, "branches")
        self.numbers: dict[Account, int] = {}
        with pytest.MonkeyPatch.context() as patch:
            # The default from Python 3.14 on sees only the first test to reach a line.
            patch.setenv("COVERAGE_CORE", "ctrace")
            self.coverage = coverage.Coverage(self.file, branch=True, config_file=False, **settings)
            self.coverage.set_option("run:disable_warnings", UNHEEDED)
            self.coverage.start()

    def book_to(self, account: Account | None) -> None:
        number = "" if account is None else self.numbers.setdefault(account, len(self.numbers))
        self.coverage.switch_context(str(number))

    def finish(self, project: Path, test_files: Collection[Path]) -> Branches:
        """Without the tests' own files, whose lines would make every test indispensable."""
        self.book_to(None)
        self.coverage.stop()
        accounts, left_out = list(self.numbers), {path.resolve() for path in test_files}
        homes = {one for path in left_out for one in _test_folders(path, project.resolve())}
        found: Branches = {}
        for text, branch, numbers in self._rows():
            found.setdefault(text, {})[branch] = [accounts[int(one)] for one in numbers.split(",")]
        return {
            file_name(path, project.resolve()): branches
            for text, branches in found.items()
            if (path := Path(text).resolve()) not in left_out and path.name != "conftest.py"
            if homes.isdisjoint(path.parents)
        }

    def _rows(self) -> Sequence[tuple[str, str, str]]:
        """coverage.py's own interface takes a query for each file and test."""
        with self.folder:
            if not os.path.exists(self.file):
                return []
            with closing(sqlite3.connect(self.file)) as database:
                return database.execute(BY_BRANCH).fetchall()
