"""What every run of pytest loads, so it imports nothing until one of its flags is given."""

from __future__ import annotations

from argparse import SUPPRESS
from contextlib import suppress
from typing import Any

import pytest

from . import ALWAYS

LEAST_PYTEST = 8
FLAGS: dict[str, dict[str, Any]] = {
    "record": {
        "metavar": "SUITE.json",
        "help": "Write each test's branches and seconds as a problem for `subcover solve`.",
    },
    "source": {
        "metavar": "PACKAGE",
        "action": "append",
        "help": "The package or folder whose branches are recorded. May be repeated. The default "
        "is coverage.py's setting `source`, or else the project's folder.",
    },
    "target": {
        "metavar": "FILES=SHARE",
        "action": "append",
        "help": "Every plan must reach this share of each such file's branches. May be repeated.",
    },
    "once": {
        "action": "store_true",
        "help": "Record in one run. Otherwise tests that tracing has slowed run again to be timed.",
    },
    "select": {"metavar": "PLAN", "help": "Run this plan's tests, in its order."},
    "known": {
        "metavar": "SUITE.json",
        "help": "The record that the plan was made from. Tests that it lacks are run too.",
    },
    "times": {"help": SUPPRESS},  # the order for a record's second run
}
GOES_WITH = dict.fromkeys(("source", "target", "once", "times"), "record") | {"known": "select"}
REPORTS = ("xmlpath", "htmlpath", "report_log")  # of other plugins


def pytest_addoption(parser: pytest.Parser, pluginmanager: Any) -> None:
    group = parser.getgroup("subcover", "the quickest tests that cover enough (subcover)")
    for name, settings in FLAGS.items():
        group.addoption(f"--subcover-{name}", **settings)
    # pytest would compile all of a plugin's package anew, as it does tests, for whoever imports it.
    with suppress(AttributeError):
        pluginmanager.rewrite_hook._must_rewrite.discard("subcover")  # noqa: SLF001
        pluginmanager.rewrite_hook._marked_for_rewrite_cache.clear()  # noqa: SLF001


@pytest.hookimpl(tryfirst=True)
def pytest_cmdline_main(config: pytest.Config) -> None:
    """A record's second run must not write over the first one's reports."""
    if config.option.subcover_times:
        vars(config.option).update(dict.fromkeys(vars(config.option).keys() & REPORTS))


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", f"{ALWAYS}: subcover keeps this test in every plan.")
    given = {name for name in FLAGS if config.getoption(f"subcover_{name}") not in (None, False)}
    if not given or config.option.help:
        return
    for name in sorted(given & GOES_WITH.keys()):
        if GOES_WITH[name] not in given:
            raise pytest.UsageError(f"--subcover-{name} goes with --subcover-{GOES_WITH[name]}.")
    if given >= {"record", "select"}:
        raise pytest.UsageError(
            "--subcover-record needs the whole suite, and --subcover-select runs a part. Give one."
        )
    if int(pytest.__version__.partition(".")[0]) < LEAST_PYTEST:
        raise pytest.UsageError(f"subcover needs pytest {LEAST_PYTEST} or later. Upgrade it.")

    from subcover._base.errors import InputError

    try:
        if "record" in given:
            from .recording import start
        else:
            from .selecting import start
        start(config)
    except InputError as error:
        raise pytest.UsageError(f"subcover: {error}") from None
